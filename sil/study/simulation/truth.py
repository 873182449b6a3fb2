"""The population that a replicate is drawn from, and the graph of it that the methods are told."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets import Datasets
from sil.graph.adjacency import undirected
from sil.losses import DEFAULT_FAMILY, loss_of
from sil.study.simulation.design import Design, Streams
from sil.study.user_code import load_module


@dataclass(frozen=True)
class Truth:
    """M populations of B independent blocks with s features each. No p x p matrix is formed."""

    pattern: Mask  # (M, B, s, s): the edges of each block, above the diagonal
    precision: Floats  # (M, B, s, s)
    coef: Floats  # (M, B s)
    design: Design

    def sample(
        self, sizes: Iterable[int], rng: np.random.Generator, family: str = DEFAULT_FAMILY
    ) -> Datasets:
        """Draw rows ``x ~ N(0, inv(precision))``, and the family's outcomes for ``x' coef``."""
        loss = loss_of(family)
        if loss.sample is None:
            raise ValueError(f"the family {family} cannot be simulated: its LOSS has no `sample`")
        values = {name: getattr(self.design, name) for name in loss.design_values}
        factors = np.linalg.cholesky(np.linalg.inv(self.precision))
        X, y = [], []
        for size, factor, coef in zip(sizes, factors, self.coef, strict=True):
            columns = factor @ rng.standard_normal((*factor.shape[:2], size))
            X.append(columns.reshape(-1, size).T)
            y.append(loss.sample(X[-1] @ coef, rng, **values))
        return Datasets(X, y, family=family)


def draw_truth(design: Design, rng: np.random.Generator) -> Truth:
    """Draw the graphs, precision matrices and coefficients of one replicate.

    An edge has a weight from U(-1.5, -0.5), drawn for each dataset, and the diagonal makes every
    row sum to 0.5. Each block is then rescaled to ``D Omega D``, where ``D^2 = diag(inv(Omega))``,
    so that the features have variance 1. A signal block has the coefficients ``Omega alpha``.

    With an `effect_correlation` the datasets share one Omega, and differ in the signs of alpha.
    """
    edges, size = load_module(design.graph_module).edges, design.block_size
    drawn = (edges(size, rng, **deepcopy(design.graph_options)) for _ in range(design.blocks))
    shared = np.array([_triangle(pairs, size) for pairs in drawn])
    pattern = np.array([_rewire(shared, design.graph_difference, rng) for _ in design.train_sizes])

    precision = np.where(pattern, rng.uniform(-1.5, -0.5, pattern.shape), 0.0)
    precision = precision + precision.swapaxes(-1, -2)
    diagonal = np.arange(size)
    precision[..., diagonal, diagonal] = 0.5 - precision.sum(axis=-1)
    spread = np.sqrt(np.linalg.inv(precision)[..., diagonal, diagonal])
    precision *= spread[..., :, None] * spread[..., None, :]

    alpha = np.pad(design.alpha, (0, size - len(design.alpha)), mode="edge")
    active = rng.random((design.datasets, design.blocks)) >= design.heterogeneity
    active[:, 0] = True
    active[:, design.signal_blocks :] = False
    effects = precision @ alpha
    if design.effect_correlation is not None:
        precision[:] = precision[0]
        signs = _correlated_signs(precision.shape[:3], design.effect_correlation, rng)
        effects = np.einsum("mbij,mbj->mbi", precision, signs * alpha)
    coef = np.where(active[..., None], effects, 0.0)
    return Truth(pattern, precision, coef.reshape(design.datasets, -1), design)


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


def _correlated_signs(
    shape: tuple[int, ...], correlation: float, rng: np.random.Generator
) -> Floats:
    """Draw signs that are fair in each dataset, the first axis, and so correlated between two."""
    common = rng.choice([-1.0, 1.0], shape[1:])
    return np.where(rng.random(shape) < (1 + np.sqrt(correlation)) / 2, common, -common)


def _triangle(edges: Iterable[tuple[int, int]], size: int) -> Mask:
    """Return one block's edges as an upper triangle."""
    pairs = np.array(list(edges))
    pattern = np.zeros((size, size), dtype=bool)
    if pairs.size:
        if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
            raise ValueError("edges() must return pairs of whole numbers")
        if pairs.min() < 0 or pairs.max() >= size:
            raise ValueError(f"edges() must number the features from 0 to {size - 1}")
        pattern[pairs[:, 0], pairs[:, 1]] = True
    return np.triu(pattern | pattern.T, k=1)


def _rewire(shared: Mask, probability: float, rng: np.random.Generator) -> Mask:
    """Move each edge, with some probability, to a free pair of its own block."""
    if not probability:
        return shared
    pattern = shared & (rng.random(shared.shape) >= probability)
    for block, before in zip(pattern, shared, strict=True):
        free = np.flatnonzero(np.triu(~block, k=1))
        block.flat[rng.choice(free, before.sum() - block.sum(), replace=False)] = True
    return pattern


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
