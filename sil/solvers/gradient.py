"""The gradient of a sum of squares, in double precision, and the vector operations it needs."""

from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Mask
from sil.solvers.jit import entry, lean_kernel
from sil.solvers.quadratic import Quadratic


class Scratch(NamedTuple):
    """Work arrays for gradients and for the checks of a fit."""

    gradient_norms: Floats  # (p, blocks of a group); this and the next are from `find_entry_lams`
    entry_lams: Floats  # (p,)
    residuals: Floats  # (p,): each group's KKT residual
    marks: Mask  # (p,)
    tables: Floats  # (4, M, p): `negative_gradient` uses two, and `find_entry_lams` the first
    rows: Floats  # a value for each row of the data


def empty_scratch(quadratic: Quadratic, n_blocks: int) -> Scratch:
    """Allocate the work arrays, since kernels that allocate nothing compile and run faster."""
    M, p = quadratic.covariance.shape
    norms, tables = np.empty((p, n_blocks)), np.empty((4, M, p))
    rows = np.empty(quadratic.columns.shape[1])
    return Scratch(norms, np.empty(p), np.empty(p), np.empty(p, np.bool_), tables, rows)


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
def negative_gradient(quadratic: Quadratic, coef: Floats, out: Floats, scratch: Scratch) -> None:
    """Write the negative gradient of the sum of squares at `coef` to `out`; both are (M, p)."""
    mixed, product = coef, out
    scale_into(quadratic.covariance, 1.0, out)
    if len(quadratic.root):
        mixed, product = scratch.tables[0], scratch.tables[1]
        scale_into(out, 0.0, mixed)
        scale_into(out, 0.0, product)
        add_mixed(quadratic.root, coef, mixed)
    for m in range(len(quadratic.gram)):
        for k in range(coef.shape[1]):
            if mixed[m, k] != 0:
                subtract_multiple(product[m], mixed[m, k], quadratic.gram[m, k])
    if not len(quadratic.gram):
        predict_rows(quadratic, mixed, scratch.rows)
        add_products(quadratic, -1.0, scratch.rows, product)
    add_mixed(quadratic.root, product, out)


_negative_gradient = entry(negative_gradient)


def least_squares_gradient(quadratic: Quadratic, coef: Floats) -> Floats:
    """Return the `negative_gradient` at `coef`, for a caller in Python."""
    out = np.empty_like(coef)
    _negative_gradient(quadratic, coef, out, empty_scratch(quadratic, n_blocks=1))
    return out


@lean_kernel
def add_mixed(root: Floats, values: Floats, out: Floats) -> None:
    """Do ``out += root @ values``; an empty root adds nothing."""
    for m in range(len(root)):
        for other in range(len(root)):
            subtract_multiple(out[m], -root[m, other], values[other])


@lean_kernel
def predict_rows(quadratic: Quadratic, coef: Floats, fitted: Floats) -> None:
    """Write each dataset's ``X coef / sqrt(n)``, side by side, to `fitted`."""
    for i in range(len(fitted)):
        fitted[i] = 0.0
    for k in range(coef.shape[1]):
        for m in range(len(coef)):
            if coef[m, k] != 0:
                low, high = quadratic.bounds[m], quadratic.bounds[m + 1]
                subtract_multiple(fitted[low:high], -coef[m, k], quadratic.columns[k, low:high])


@lean_kernel
def add_products(quadratic: Quadratic, factor: float, rows: Floats, out: Floats) -> None:
    """Do ``out += factor X' rows / sqrt(n)`` in each dataset."""
    for k in range(out.shape[1]):
        for m in range(len(out)):
            low, high = quadratic.bounds[m], quadratic.bounds[m + 1]
            out[m, k] += factor * dot(quadratic.columns[k, low:high], rows[low:high])
