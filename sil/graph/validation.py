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
        rows, columns, values = _stored_entries(adjacency)
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise ValueError(f"the graph is a corrupt {adjacency.format} matrix: {error}") from None
    return np.array([rows, columns], dtype=np.intp).T[values != 0]


def _stored_entries(matrix: Any) -> tuple[Any, Any, Any]:
    _check_layout(matrix)
    size = matrix.shape[0]
    if matrix.format == "csr":  # the usual format, which a conversion would copy and check again
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
        columns, values = matrix.indices, matrix.data
    else:
        entries = matrix.tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    for indices in rows, columns:
        if indices.dtype.kind not in "iu" or indices.shape != (len(values),) or values.ndim != 1:
            raise ValueError("it needs one whole row and column index for each value")
        if (outside := indices[(indices < 0) | (indices >= size)]).size:
            raise ValueError(f"the index {outside[0]} is not from 0 to {size - 1}")
    return rows, columns, values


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
