"""The paper's generator: Gaussian features in independent blocks, each with a graph."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets import Datasets
from sil.study.contract import Replicate
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.generators.outcomes import NORMAL, Noise, draw_outcomes, given_coef
from sil.study.simulation.working_graph import adjacency
from sil.study.user_code import load_module


def generate(
    design: Design, rng: Streams, coef: Sequence[Any] | str | None = None, **noise: Any
) -> Replicate:
    """Draw the truth, and independent training, validation and test rows.

    Parameters
    ----------
    design : Design
    rng : Streams
    coef : list, list of lists, or path, optional
        The coefficients, in place of the design's; see `outcomes.given_coef`.
    **noise
        The options of `outcomes.Noise`.
    """
    departures, truth, M = Noise(**noise), draw_truth(design, rng("truth")), design.datasets
    if coef is not None:
        truth = replace(truth, coef=given_coef(coef, M, design.n_features))
    return Replicate(
        truth.sample(design.train_sizes, rng("train"), departures),
        truth.sample([design.n_validation] * M, rng("validation"), departures),
        truth.sample([design.n_test] * M, rng("test"), departures, is_test=True),
        coef=truth.coef,
        graph=truth.graph,
        precision=truth.precision,
    )


@dataclass(frozen=True)
class Truth:
    """M populations of B independent blocks with s features each. No p x p matrix is formed."""

    pattern: Mask  # (M, B, s, s): the edges of each block, above the diagonal
    precision: Floats  # (M, B, s, s)
    coef: Floats  # (M, B s)
    design: Design

    @property
    def graph(self) -> Any:
        """The adjacency, or a list of one for each dataset if theirs differ."""
        return adjacency(list(map(_edges_of, self.pattern)), self.design.n_features)

    def sample(
        self,
        sizes: Iterable[int],
        rng: np.random.Generator,
        noise: Noise = NORMAL,
        is_test: bool = False,
    ) -> Datasets:
        """Draw rows ``x ~ N(0, inv(precision))``, and the family's outcomes for ``x' coef``."""
        factors = np.linalg.cholesky(np.linalg.inv(self.precision))
        X, y = [], []
        for m, (size, factor) in enumerate(zip(sizes, factors, strict=True)):
            columns = factor @ rng.standard_normal((*factor.shape[:2], size))
            X.append(columns.reshape(-1, size).T)
            y.append(draw_outcomes(X[m], self.coef, m, self.design, rng, noise, is_test))
        return Datasets(X, y, family=self.design.family)


def draw_truth(design: Design, rng: np.random.Generator) -> Truth:
    """Draw the graphs, precision matrices and coefficients of one replicate.

    An edge has a weight from U(-1.5, -0.5), drawn for each dataset, and the diagonal makes every
    row sum to 0.5. Each block is then rescaled to ``D Omega D``, where ``D^2 = diag(inv(Omega))``,
    so that the features have variance 1. A signal block has the coefficients ``Omega alpha``.

    With an `effect_correlation` the datasets share one Omega, and differ in the signs of alpha.
    """
    _check(design)
    shared, size = _draw_pattern(design, rng), design.block_size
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


def _check(design: Design) -> None:
    if design.signal_blocks > design.blocks:
        raise ValueError(f"signal_blocks must be at most {design.blocks}")
    if len(design.alpha) > design.block_size:
        raise ValueError(f"alpha may have {design.block_size} values")
    if design.effect_correlation is not None and design.graph_difference > 0:
        reason = "effect_correlation gives all datasets one graph"
        raise ValueError(f"{reason}, so graph_difference must be 0")


def _draw_pattern(design: Design, rng: np.random.Generator) -> Mask:
    """Draw the edges that the datasets share, (B, s, s)."""
    edges, size = load_module(design.graph_module).edges, design.block_size
    try:
        drawn = (edges(size, rng, **deepcopy(design.graph_options)) for _ in range(design.blocks))
        return np.array([_triangle(pairs, size) for pairs in drawn])
    except Exception as error:  # a user's graph module can raise anything
        raise ValueError(f"graph {design.graph}: {error}") from error


def _edges_of(pattern: Mask) -> Indices:
    """Return the edges of a pattern of shape (B, s, s) as pairs of features, (E, 2)."""
    block, j, k = np.nonzero(pattern)
    return np.column_stack([j, k]) + block[:, None] * pattern.shape[-1]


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
