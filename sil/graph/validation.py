"""Read an adjacency's edges, but only after checking the indices of a sparse one.

scipy checks few of them when it builds a matrix, and none that change later. Its compiled routines,
like our kernels, then read and write wherever they point.
"""

from typing import Any

import numpy as np

from sil._utils.arrays import Indices

_FARTHEST_DIAGONAL = 2**30  # scipy adds offsets in 32 bits


def checked_edges(adjacency: Any) -> Indices:
    """Return the row and column, (E, 2), of each nonzero entry of a square matrix."""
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
        rows = np.arange(size).repeat(np.diff(matrix.indptr))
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
