"""From pairs of nodes to distinct edges, where a node may stand for many names; and the limit."""

from collections.abc import Collection, Sequence
from itertools import chain, islice, pairwise

import numpy as np
from scipy import sparse

from sil.files.graphs import Node, Pairs
from sil.files.messages import AnyPath, FileError

MAX_EDGES = 10_000_000

_BLOCK_ENTRIES = 4_000_000  # made at once, so that a refusal comes before the memory runs out


def check_pair_count(path: AnyPath, count: int) -> None:
    """Refuse more pairs than a graph at the limit has, if it lists each edge in both directions."""
    if count > 2 * MAX_EDGES:
        raise _too_large(path)


def index_pairs(path: AnyPath, pairs: Pairs) -> tuple[sparse.csr_array, list[str]]:
    """Return the upper triangle of the adjacency between the names in the pairs, and the names."""
    numbers: dict[Node, int] = {}
    nodes = chain.from_iterable(islice(pairs, 2 * MAX_EDGES + 1))
    ends = np.fromiter((numbers.setdefault(node, len(numbers)) for node in nodes), np.int32)
    check_pair_count(path, len(ends) // 2)
    shape = len(numbers), len(numbers)
    joined = sparse.csr_array((np.ones(len(ends) // 2, bool), (ends[::2], ends[1::2])), shape)
    members = [node if isinstance(node, frozenset) else [str(node)] for node in numbers]
    return expand(path, joined, members)


def expand(
    path: AnyPath, joined: sparse.csr_array, members: Sequence[Collection[str]]
) -> tuple[sparse.csr_array, list[str]]:
    """Replace each node of a graph by its `members`; return the upper triangle, and its names."""
    names, rows = np.unique(np.fromiter(chain.from_iterable(members), object), return_inverse=True)
    sizes = np.array([len(group) for group in members], dtype=np.intp)
    columns, shape = np.arange(len(members)).repeat(sizes), (len(names), len(members))
    belongs = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)
    adjacency, holds = joined + joined.T, belongs.T.tocsr()
    most_neighbours = np.minimum(belongs @ (adjacency @ sizes), len(names))
    starts = np.flatnonzero(np.diff(most_neighbours.cumsum() // _BLOCK_ENTRIES, prepend=-1))
    blocks, n_edges = [sparse.csr_array((0, len(names)), dtype=bool)], 0
    for start, stop in pairwise([*starts, len(names)]):
        blocks.append(sparse.triu(belongs[start:stop] @ adjacency @ holds, start + 1, "csr"))
        if (n_edges := n_edges + blocks[-1].nnz) > MAX_EDGES:
            raise _too_large(path)
    return sparse.vstack(blocks, "csr").sorted_indices(), names.tolist()


def _too_large(path: AnyPath) -> FileError:
    advice = "keep fewer with --min-score, --max-set-size or --collapse, or cut it to the features"
    return FileError(path, f"gives more than the limit of {MAX_EDGES:,} edges; {advice}")
