"""The gradient of a sum of squares, in double precision."""

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.interface import Scratch, empty_scratch
from sil.solvers.jit import entry, lean_kernel
from sil.solvers.quadratic import Quadratic


@lean_kernel
def subtract_multiple(target: Floats, factor: float, row: Floats) -> None:
    """Do ``target -= factor * row`` without a temporary."""
    for i in range(len(target)):
        target[i] -= factor * row[i]


@lean_kernel
def dot(left: Floats, right: Floats) -> float:
    """Return ``left @ right`` without BLAS."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@lean_kernel
def scale_into(source: Floats, factor: float, target: Floats) -> None:
    """Do ``target[:] = factor * source`` on tables, without a temporary."""
    for m in range(source.shape[0]):
        for k in range(source.shape[1]):
            target[m, k] = factor * source[m, k]


@lean_kernel
def descent(loss: Quadratic, coef: Floats, out: Floats, scratch: Scratch) -> None:
    """Write the negative gradient of the loss to `out`; both are (M, p)."""
    seen, product = coef, out
    scale_into(loss.covariance, 1.0, out)
    if len(loss.root):
        seen, product = scratch.tables[0], scratch.tables[1]
        scale_into(out, 0.0, seen)
        scale_into(out, 0.0, product)
        add_mixed(loss.root, coef, seen)
    for m in range(len(loss.gram)):
        for k in range(coef.shape[1]):
            if seen[m, k] != 0:
                subtract_multiple(product[m], seen[m, k], loss.gram[m, k])
    if not len(loss.gram):
        predict_rows(loss, seen, scratch.rows)
        add_products(loss, -1.0, scratch.rows, product)
    add_mixed(loss.root, product, out)


_descent = entry(descent)


def least_squares_gradient(loss: Quadratic, coef: Floats) -> Floats:
    """Return the negative gradient at `coef`, for a caller in Python."""
    out = np.empty_like(coef)
    _descent(loss, coef, out, empty_scratch(loss, n_blocks=1))
    return out


@lean_kernel
def add_mixed(root: Floats, values: Floats, out: Floats) -> None:
    """Do ``out += root @ values``; an empty root adds nothing."""
    for m in range(len(root)):
        for other in range(len(root)):
            subtract_multiple(out[m], -root[m, other], values[other])


@lean_kernel
def predict_rows(loss: Quadratic, coef: Floats, fitted: Floats) -> None:
    """Write each dataset's ``X coef / sqrt(n)``, side by side, to `fitted`."""
    for i in range(len(fitted)):
        fitted[i] = 0.0
    for k in range(coef.shape[1]):
        for m in range(len(coef)):
            if coef[m, k] != 0:
                low, high = loss.bounds[m], loss.bounds[m + 1]
                subtract_multiple(fitted[low:high], -coef[m, k], loss.columns[k, low:high])


@lean_kernel
def add_products(loss: Quadratic, factor: float, rows: Floats, out: Floats) -> None:
    """Do ``out += factor X' rows / sqrt(n)`` in each dataset."""
    for k in range(out.shape[1]):
        for m in range(len(out)):
            low, high = loss.bounds[m], loss.bounds[m + 1]
            out[m, k] += factor * dot(loss.columns[k, low:high], rows[low:high])
