"""The graph that the methods are told, with the errors that a design puts in it."""

from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from sil._utils.arrays import Floats, Indices
from sil.graph.adjacency import undirected
from sil.study.simulation.design import Design, Streams


def working_graph(true: Any, design: Design, streams: Streams) -> Any:
    """Return the working graph, given the true adjacency, a list of one a dataset, or None.

    Edges are removed, false ones are added, and the features are relabelled, in that order. The
    draws are the same for all datasets and levels, so a higher level adds to a lower one's errors.
    """
    if true is None or design == design.sampling():
        return true
    graphs = true if isinstance(true, list) else [true]
    p = graphs[0].shape[0]
    keys = [edge_list(graph) @ [p, 1] for graph in graphs]  # the edge j < k is j p + k
    anywhere, everywhere = reduce(np.union1d, keys), reduce(np.intersect1d, keys)
    known = {"own": keys, "union": [anywhere], "intersection": [everywhere]}
    ends = np.column_stack(np.divmod(anywhere, p))
    draws = _removal_draws(ends, design, streams("edge removal"))
    n_false = round(design.false_edges * sum(map(len, keys)) / len(keys))
    false = _false_edges(ends, n_false, p, streams("false edges"))
    labels = np.arange(p)
    if design.relabel:
        streams("relabelling").shuffle(labels)

    told = []
    for edges in known[design.working_graph]:
        present, threshold = np.isin(anywhere, edges), design.edge_removal
        if design.exact_removal:
            ranked = np.append(np.sort(draws[present]), 1.0)
            threshold = ranked[round(design.edge_removal * len(edges))]
        told.append(labels[np.vstack([ends[present & (draws >= threshold)], false])])
    return adjacency(told, p)


def adjacency(edges: list[Indices], n_features: int) -> sparse.csr_array | list[sparse.csr_array]:
    """Return a symmetric adjacency for each dataset, or a single one if they are all equal."""
    if all(np.array_equal(pairs, edges[0]) for pairs in edges[1:]):
        return undirected(edges[0], n_features, float)
    return [undirected(pairs, n_features, float) for pairs in edges]


def edge_list(graph: sparse.csr_array) -> Indices:
    """Return each edge of a symmetric adjacency once, as sorted pairs of features, (E, 2)."""
    ends = np.column_stack(graph.sorted_indices().nonzero()).astype(np.intp)
    return ends[ends[:, 0] < ends[:, 1]]


def _removal_draws(ends: Indices, design: Design, rng: np.random.Generator) -> Floats:
    """Draw a uniform number for each edge. Within the design's blocks, each pair has its own."""
    (block, other), (j, k) = np.divmod(ends.T, design.block_size)
    if (block == other).all() and (block < design.blocks).all():
        return rng.random((design.blocks, design.block_size, design.block_size))[block, j, k]
    return rng.random(len(ends))


def _false_edges(true: Indices, count: int, n_features: int, rng: np.random.Generator) -> Indices:
    taken = set(map(tuple, true.tolist()))
    free = n_features * (n_features - 1) // 2 - len(taken)
    if count > free:
        raise ValueError(f"false_edges asks for {count} edges, but only {free} pairs are free")
    found: list[tuple[int, int]] = []
    while len(found) < count:
        for j, k in np.sort(rng.integers(n_features, size=(256, 2))).tolist():
            if j != k and (j, k) not in taken:
                taken.add((j, k))
                found.append((j, k))
    return np.array(found[:count], dtype=np.intp).reshape(-1, 2)
