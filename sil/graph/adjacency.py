"""Adjacency matrices: building them, joining them, and reading their edges safely."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sil._utils.arrays import Indices

_FARTHEST_DIAGONAL = 2**30  # scipy adds offsets in 32 bits


def undirected(edges: ArrayLike, n_features: int, dtype: type = bool) -> sparse.csr_array:
    """Return the symmetric adjacency of edges, (E, 2), with 1 for each and no self-loops."""
    rows, columns = np.divmod(entry_keys(edges, n_features), n_features)
    starts = rows.searchsorted(np.arange(n_features + 1))
    return sparse.csr_array((np.ones(len(rows), dtype), columns, starts), (n_features, n_features))


def entry_keys(edges: ArrayLike, p: int) -> Indices:
    """Return ``j p + k``, sorted, for each entry (j, k) of that adjacency over p features."""
    j, k = np.array(edges, dtype=np.intp).reshape(-1, 2).T
    keys = np.concatenate([np.ravel_multi_index((j, k), (p, p)), k * p + j])
    return distinct_keys(keys[keys % (p + 1) > 0])  # the others are on the diagonal


def distinct_keys(keys: Indices) -> Indices:
    """Return what `numpy.unique` does, in a fraction of its time."""
    keys = np.sort(keys)
    return np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])


def union(adjacency: Any) -> sparse.csr_array:
    """Return the edges that any dataset has, given one adjacency or a list of them."""
    if not isinstance(adjacency, list):
        return adjacency
    counts: Any = sum(adjacency[1:], adjacency[0])
    return counts.astype(bool).astype(adjacency[0].dtype)


def checked_edges(adjacency: Any, p: int) -> Indices:
    """Return the row and column, (E, 2), of each nonzero entry of a p x p matrix.

    scipy checks few of a sparse matrix's indices when it builds one, and none that change later.
    Its compiled routines, like our kernels, then read and write wherever they point.
    """
    if np.shape(adjacency) != (p, p):
        cause = f"it has shape {np.shape(adjacency)}, but there are {p} features"
        raise ValueError(f"graph must be a {p} x {p} adjacency: {cause}")
    if not hasattr(adjacency, "tocoo"):
        return np.column_stack(adjacency.nonzero())
    try:
        return _sparse_edges(adjacency)
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise ValueError(f"the graph is a corrupt {adjacency.format} matrix: {error}") from None


def _sparse_edges(matrix: Any) -> Indices:
    _check_layout(matrix)
    size = matrix.shape[0]
    if matrix.format == "csr":  # the usual format, which a conversion would copy and check again
        rows = np.arange(size).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
        columns, values = matrix.indices, matrix.data
    else:
        entries = matrix.tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    if columns.dtype.kind not in "iu" or not rows.shape == columns.shape == values.shape:
        raise ValueError("it needs one whole row and column index for each value")
    ends = np.array([rows, columns], dtype=np.intp)
    for index in ends.min(initial=0), ends.max(initial=0):
        if not 0 <= index < size:
            raise ValueError(f"the index {index} is not from 0 to {size - 1}")
    return ends.compress(values != 0, axis=1).T


def _check_layout(matrix: Any) -> None:
    """Check the arrays by which scipy finds a matrix's entries when it converts them."""
    size = matrix.shape[0]
    if matrix.format in ("csr", "csc", "bsr"):
        indptr, count = matrix.indptr, len(matrix.indices)
        n_starts = size // matrix.blocksize[0] if matrix.format == "bsr" else size
        if indptr.dtype.kind not in "iu" or indptr.shape != (n_starts + 1,):
            raise ValueError(f"indptr must hold {n_starts + 1} whole numbers")
        if indptr[0] != 0 or indptr[-1] != count or (indptr[1:] < indptr[:-1]).any():
            raise ValueError(f"indptr must rise from 0 to the number of indices, {count}")
    elif matrix.format == "lil":
        lengths = [len(row) for row in matrix.rows]
        if len(lengths) != size or lengths != [len(values) for values in matrix.data]:
            raise ValueError(f"it needs {size} rows, each with as many indices as values")
    elif matrix.format == "dia":
        if matrix.data.ndim != 2 or matrix.offsets.shape != (len(matrix.data),):
            raise ValueError("it needs one offset for each diagonal")
        if (np.abs(matrix.offsets.astype(float)) > _FARTHEST_DIAGONAL).any():
            raise ValueError("an offset is far outside it")
