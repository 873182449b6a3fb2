"""The tuning values of SIL, and the curves of candidates that a search scores."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class EstimatedSimilarity:
    """A similarity that each fold estimates anew, from separate fits with this ridge.

    `sil.datasets.similarity.estimate_similarity` takes the `power`.
    """

    ridge: float
    power: int


class PathParams(NamedTuple):
    """The tuning values that stay fixed along a path in lambda."""

    estimated_edges: int = 0
    eta: float | None = None
    ridge: float = 0.0
    mix: float = 0.0
    similarity: float | Matrix | EstimatedSimilarity = 0.0
    balance: str = "datasets"
    weights: str | None = None  # None for the estimator's own
    use_graph: bool = True


class Curve(NamedTuple):
    """Candidates that differ in one value: lambda or, if `ridge_only`, the ridge at lambda 0."""

    params: PathParams
    grid: Floats
    ridge_only: bool = False

    @property
    def lams(self) -> Floats:
        """Each candidate's lambda."""
        return np.zeros(len(self.grid)) if self.ridge_only else self.grid

    def params_at(self, k: int) -> PathParams:
        """Return the tuning values of candidate `k`, besides its lambda."""
        return self.params._replace(ridge=float(self.grid[k])) if self.ridge_only else self.params


def hashable(similarity: float | Floats) -> float | Matrix:
    """Return a similarity as `PathParams` holds it, so that it can be compared and hashed."""
    if isinstance(similarity, np.ndarray):
        return tuple(map(tuple, similarity.tolist()))
    return similarity
