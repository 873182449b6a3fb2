"""Training rows made ready for the solver, and tuning values that suit their scale."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats
from sil.datasets import Datasets, Scaling
from sil.datasets.similarity import estimate_similarity
from sil.graph.adjacency import union
from sil.graph.estimation import augment_graph, cap_neighbourhoods
from sil.penalties import Scales, penalties
from sil.solvers.adjustment import covariate_effects
from sil.solvers.functional import SILPath, fit_grid


@dataclass(frozen=True)
class Estimated:
    """A similarity that each set of training rows estimates anew, from fits with this ridge."""

    ridge: float
    power: int


class PathValues(NamedTuple):
    """The tuning values that stay fixed along a path in lambda."""

    estimated_edges: int = 0
    eta: float | None = None
    ridge: float = 0.0
    mix: float = 0.0
    similarity: float | tuple[tuple[float, ...], ...] | Estimated = 0.0
    balance: str = "datasets"
    weights: str | None = None  # None for those of the `Options`
    use_graph: bool = True


def frozen(similarity: float | Floats) -> Any:
    """Return a similarity as `PathValues` holds it, which can be compared and hashed."""
    return similarity if isinstance(similarity, float) else tuple(map(tuple, similarity.tolist()))


@dataclass(frozen=True)
class Options:
    """An estimator's choices that are not tuned."""

    graph: Any
    penalty: str
    structure: str
    weights: Any
    fit_intercept: bool
    standardize: bool
    solver: str
    tol: float
    max_iter: int
    graph_estimator: str
    max_neighbourhood_size: int | None


class Training:
    """Everything that is learnt from one set of training rows before a fit.

    That is the centring, the scaling, the estimated edges and similarity, and the adaptive
    weights. Each fold of a search gets its own, so held-out rows reach none of them.
    """

    def __init__(self, data: Datasets, options: Options, edge_counts: Sequence[int]) -> None:
        check_choice("penalty", options.penalty, penalties())
        self.options, self.penalty = options, penalties()[options.penalty]
        graphs = augment_graph(data, options.graph, edge_counts, options.graph_estimator)
        if options.max_neighbourhood_size is not None:
            graphs = [cap_neighbourhoods(data, g, options.max_neighbourhood_size) for g in graphs]
        if data.loss.weights_are_repeats:
            data = data.merged()
        self.scaling = Scaling.learn(data, center=options.fit_intercept, scale=options.standardize)
        self.data, self.edge_counts = self.scaling.apply(data), edge_counts
        self._graphs = dict(zip(edge_counts, graphs, strict=True))
        self._separate_fits: dict[float, Floats] = {}

    def graph(self, values: PathValues) -> Any:
        """Return the adjacency that these values fit on, or one for each dataset."""
        if values.use_graph:
            return self._graphs[values.estimated_edges]
        return augment_graph(self.data, None, [0])[0]

    def similarity(self, values: PathValues) -> float | Floats:
        """Return their similarity as a number or a matrix."""
        given = values.similarity
        if not isinstance(given, Estimated):
            return np.array(given) if isinstance(given, tuple) else given
        if given.ridge not in self._separate_fits:
            apart = PathValues(balance="rows", weights="uniform", use_graph=False)
            self._separate_fits[given.ridge] = self.dense(apart, [given.ridge])[0].coef[0]
        return estimate_similarity(self._separate_fits[given.ridge], given.power)

    def path(self, values: PathValues, lams: Sequence[float] | Floats) -> SILPath:
        """Fit these values at each lambda, in the scaled units."""
        weights, solver = self._weights(values), self.options.solver
        (path,) = self._fit(values, lams=lams, ridge=values.ridge, weights=weights, solver=solver)
        return path

    def dense(self, values: PathValues, ridges: Sequence[float] | Floats) -> list[SILPath]:
        """Fit these values at a lambda of 0, with each ridge in place of theirs."""
        return list(self._fit(values, lams=[0.0], ridge=ridges, weights=self._weights(values)))

    def effects(self, coef: Floats) -> Floats:
        """Return the best coefficients, (M, q), of the scaled data's covariates beside a fit."""
        fitted = (own[None] @ X.T for own, X in zip(coef, self.data.X, strict=True))
        return np.vstack([covariate_effects(self.data, m, own) for m, own in enumerate(fitted)])

    def fitted(self, coef: Floats) -> list[Floats]:
        """Return each dataset's linear predictors under a fit, with those effects."""
        return [
            X @ own + (0.0 if Z is None else Z @ effects)
            for (X, _, _, Z), own, effects in zip(
                self.data.parts(), coef, self.effects(coef), strict=True
            )
        ]

    def lam_max(self, values: PathValues) -> float:
        """Return the lambda that zeroes every penalised group, were there no ridge."""
        return next(self._fit(values, n_lams=1, weights=self._weights(values))).lam_max

    def etas(self, values: PathValues, factors: Sequence[float]) -> list[float | None]:
        """Return an eta for each factor, on the scale where the coefficients lie."""
        if not (eta := self.penalty.eta):
            return [None]
        tau = self._resolved(values, self._weights(values))
        tau = tau[np.isfinite(tau) & (tau > 0)]
        x_scale = self._x_scale * self.data.loss.curvature**0.5
        scales = Scales(x_scale, self._y_scale, float(np.median(tau)) if len(tau) else 1.0)
        return [eta.scaled(factor, scales) for factor in factors]

    @property
    def has_edges(self) -> bool:
        """Whether any graph on offer has an edge."""
        return any(union(graph).nnz for graph in self._graphs.values())

    @property
    def ridge_unit(self) -> float:
        """The loss's curvature in a feature, to which a grid of ridge values is in proportion."""
        return self.data.loss.curvature * (1.0 if self.options.standardize else self._x_scale**2)

    def _fit(self, values: PathValues, **others: Any) -> Iterator[SILPath]:
        options = self.options
        paths = fit_grid(
            self.data,
            self.graph(values),
            penalty=options.penalty,
            structure=options.structure,
            eta=values.eta,
            mix=values.mix,
            similarity=self.similarity(values),
            balance=values.balance,
            tol=options.tol,
            max_iter=options.max_iter,
            **others,
        )
        for path in paths:
            if options.standardize:
                # Similarity lends such a feature a coefficient, but it has no scale to give units.
                path.coef[:, self.spreads == 0] = 0.0
            yield path

    def _weights(self, values: PathValues) -> Any:
        weights = values.weights or self.options.weights
        weights = "adaptive" if weights is None else weights
        adaptive = isinstance(weights, str) and weights == "adaptive"
        if self.penalty.knot_at_lam and adaptive and self.options.standardize:
            # Lambda is on the scale of a coefficient only if the weights are free of y's units.
            return self._resolved(values, "adaptive") * self._y_scale
        return weights

    def _resolved(self, values: PathValues, weights: Any) -> Floats:
        return next(self._fit(values, n_lams=1, weights=weights)).weights

    @cached_property
    def spreads(self) -> Floats:
        """Each scaled column's root mean square, of shape (M, p)."""
        return np.sqrt(self._mean_squares(self.data.X))

    @cached_property
    def _x_scale(self) -> float:
        return float(np.sqrt(np.mean(self.spreads**2))) or 1.0

    @cached_property
    def _y_scale(self) -> float:
        if not self.data.loss.is_squared:  # log-odds and log hazards have no units
            return 1.0
        return float(np.sqrt(self._mean_squares(self.data.y).mean())) or 1.0

    def _mean_squares(self, parts: Sequence[Floats]) -> Floats:
        pairs = zip(parts, self.data.row_weights, strict=True)
        return np.array([w @ part**2 / w.sum() for part, w in pairs])
