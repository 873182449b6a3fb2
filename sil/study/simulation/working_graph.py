"""The graph that the methods are told, with the errors that a design puts in it."""

import numpy as np
from scipy import sparse

from sil._utils.arrays import Indices, Mask
from sil.graph.adjacency import undirected
from sil.study.simulation.design import Design, Streams


def edge_list(pattern: Mask) -> Indices:
    """Return the edges of a pattern of shape (B, s, s) as pairs of features, (E, 2)."""
    block, j, k = np.nonzero(pattern)
    return np.column_stack([j, k]) + block[:, None] * pattern.shape[-1]


def working_edges(pattern: Mask, design: Design, streams: Streams) -> list[Indices]:
    """Return each dataset's working edges, given the true pattern of shape (M, B, s, s).

    Edges are removed, false ones are added, and the features are relabelled, in that order. The
    draws are the same for all datasets and levels, so a higher level adds to a lower one's errors.
    """
    anywhere = np.any(pattern, axis=0)
    everywhere = np.all(pattern, axis=0)
    known = {"own": pattern, "union": anywhere[None], "intersection": everywhere[None]}
    draws = streams("edge removal").random(anywhere.shape)
    n_false = round(design.false_edges * pattern.sum() / len(pattern))
    false = _false_edges(edge_list(anywhere), n_false, design.n_features, streams("false edges"))
    labels = np.arange(design.n_features)
    if design.relabel:
        streams("relabelling").shuffle(labels)

    graphs = []
    for edges in known[design.working_graph]:
        threshold = design.edge_removal
        if design.exact_removal:
            ranked = np.append(np.sort(draws[edges]), 1.0)
            threshold = ranked[round(design.edge_removal * edges.sum())]
        graphs.append(labels[np.vstack([edge_list(edges & (draws >= threshold)), false])])
    return graphs * (len(pattern) // len(graphs))


def adjacency(edges: list[Indices], n_features: int) -> sparse.csr_array | list[sparse.csr_array]:
    """Return a symmetric adjacency for each dataset, or a single one if they are all equal."""
    if all(np.array_equal(pairs, edges[0]) for pairs in edges[1:]):
        return undirected(edges[0], n_features, float)
    return [undirected(pairs, n_features, float) for pairs in edges]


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
