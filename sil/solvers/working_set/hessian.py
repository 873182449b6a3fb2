"""Hessian-vector products over the working features, in single precision.

Single precision only steers the search: every convergence check uses the double-precision gradient.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil.graph.neighbourhoods import Indices32
from sil.solvers.jit import inlined, lean_kernel, short_loops
from sil.solvers.likelihood import Likelihood, RowHessian, row_hessian_product
from sil.solvers.quadratic import Quadratic
from sil.solvers.working_set import simd
from sil.solvers.working_set.simd import DOUBLES, SINGLES, load_singles, single_zeros, store, total

Singles = NDArray[np.float32]


class Hessian(NamedTuple):
    """For each dataset, a table with a row for each feature, in the order they were added.

    A row is that of X'X / n, or else the feature's column of X / sqrt(n).
    """

    table: Singles  # dataset m's starts at width * first[m]
    first: NDArray[np.int64]  # its rows have the length first[m + 1] - first[m]
    fitted: Singles  # X times a vector; empty for Gram matrices
    root: Singles  # as in `Quadratic`
    mixed: Singles  # (2, M, width): a vector and its product as the data see them


def empty_hessian(quadratic: Quadratic, width: int) -> Hessian:
    """Allocate a Hessian of `width` features. Only the rows that get used take up memory."""
    M, is_gram = len(quadratic.covariance), len(quadratic.gram) > 0
    first = width * np.arange(M + 1)
    if not is_gram:
        first[1:] = np.cumsum(simd.padded(np.diff(quadratic.bounds), SINGLES))
    table = simd.aligned_zeros(width * first[-1], np.float32)
    fitted = simd.aligned_zeros(0 if is_gram else first[-1], np.float32)
    mixed = np.zeros((2, M, width), np.float32)
    return Hessian(table, first, fitted, quadratic.root.astype(np.float32), mixed)


@lean_kernel
def add_feature(hessian: Hessian, quadratic: Quadratic, features: Indices32, place: int) -> None:
    """Fill in the entries of ``features[place]``, given those of the features before it."""
    short_loops()
    table, first, width, k = hessian.table, hessian.first, hessian.mixed.shape[2], features[place]
    for m in range(len(first) - 1):
        start, low = width * first[m], quadratic.bounds[m]
        row = start + place * (first[m + 1] - first[m])
        if len(quadratic.gram):
            for other in range(place + 1):
                entry = quadratic.gram[m, k, features[other]]
                table[row + other] = table[start + other * width + place] = entry
        else:
            for i in range(quadratic.bounds[m + 1] - low):
                table[row + i] = quadratic.columns[k, low + i]


@inlined
def hessian_product(
    hessian: Hessian,
    likelihood: Likelihood | None,
    count: int,
    vector: Singles,
    out: Singles,
    iteration: int,
) -> None:
    """Write the Hessian times `vector`, over the first `count` features, to `out`.

    `count` is a multiple of `DOUBLES`. A likelihood's Hessian stands between X' and X. Odd
    iterations take the datasets backward, and so start with the tables still in the cache.
    """
    table, first, fitted, root = hessian.table, hessian.first, hessian.fitted, hessian.root
    M, width = vector.shape
    used, mixed, product = simd.padded(count, SINGLES), vector, out
    if len(root):
        mixed, product = hessian.mixed[0], hessian.mixed[1]
        _mix(root, used, vector, mixed)
    for k in range(M):
        m = M - 1 - k if iteration % 2 else k
        start, length = width * first[m], first[m + 1] - first[m]
        if not len(fitted):
            _combine_rows(table, start, width, mixed[m], count, product[m], used)
            continue
        # Both products in turn, while this dataset's table is in the cache.
        _combine_rows(table, start, length, mixed[m], count, fitted, length)
        if likelihood is not None:
            low, high = likelihood.bounds[m], likelihood.bounds[m + 1]
            _apply_row_hessian(likelihood.hessian, low, high, fitted)
        _dot_rows(table, start, length, fitted, count, product[m])
    if len(root):
        _mix(root, used, product, out)


@lean_kernel
def _combine_rows(
    table: Singles, start: int, stride: int, weights: Singles, count: int, out: Singles, length: int
) -> None:
    """Write the weighted sum of `count` rows, which are `stride` apart, to `out`."""
    short_loops()
    for i in range(0, length, SINGLES):
        store(out, i, single_zeros())
    for j in range(0, count, DOUBLES):
        a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        if abs(a) + abs(b) + abs(c) + abs(d) == 0:
            continue
        for i in range(0, length, SINGLES):
            at = start + j * stride + i
            at_c = at + 2 * stride
            sums = a * load_singles(table, at) + b * load_singles(table, at + stride)
            sums += c * load_singles(table, at_c) + d * load_singles(table, at_c + stride)
            store(out, i, load_singles(out, i) + sums)


@lean_kernel
def _dot_rows(
    table: Singles, start: int, length: int, vector: Singles, count: int, out: Singles
) -> None:
    """Write the products of `count` rows with `vector` to `out`."""
    short_loops()
    for j in range(0, count, DOUBLES):
        a = b = c = d = single_zeros()
        for i in range(0, length, SINGLES):
            at, values = start + j * length + i, load_singles(vector, i)
            a += values * load_singles(table, at)
            b += values * load_singles(table, at + length)
            c += values * load_singles(table, at + 2 * length)
            d += values * load_singles(table, at + 3 * length)
        out[j], out[j + 1], out[j + 2], out[j + 3] = total(a), total(b), total(c), total(d)


@lean_kernel
def _mix(root: Singles, count: int, values: Singles, out: Singles) -> None:
    """Write ``root @ values``, over the first `count` features, to `out`."""
    short_loops()
    M, width = values.shape
    for m in range(M):
        for i in range(0, count, SINGLES):
            sums = single_zeros()
            for other in range(M):
                sums += root[m, other] * load_singles(values, other * width + i)
            store(out, m * width + i, sums)


@lean_kernel
def _apply_row_hessian(hessian: RowHessian, low: int, high: int, fitted: Singles) -> None:
    """Multiply one dataset's `fitted` values by a likelihood's Hessian, in double precision."""
    rows = hessian.work[low:high]
    for i in range(len(rows)):
        rows[i] = fitted[i]
    row_hessian_product(hessian, low, rows)
    for i in range(len(rows)):
        fitted[i] = rows[i]
