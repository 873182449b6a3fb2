"""Sparse symmetric adjacency matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse


def undirected(edges: ArrayLike, n_features: int, dtype: type = bool) -> sparse.csr_array:
    """Return the symmetric adjacency of edges, (E, 2), with 1 for each and no self-loops."""
    ends = np.array(edges, dtype=np.intp).reshape(-1, 2).T
    ends = ends[:, ends[0] != ends[1]]
    rows, columns = np.hstack([ends, ends[::-1]])
    present = np.ones(len(rows), dtype=bool)
    matrix = sparse.csr_array((present, (rows, columns)), shape=(n_features, n_features))
    return matrix.astype(dtype, copy=False)


def union(adjacency: Any) -> sparse.csr_array:
    """Return the edges that any dataset has, given one adjacency or a list of them."""
    if not isinstance(adjacency, list):
        return adjacency
    counts: Any = sum(adjacency[1:], adjacency[0])
    return counts.astype(bool).astype(adjacency[0].dtype)
