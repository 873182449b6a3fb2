"""One fold's rows, prepared once for all the fits of a search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets import Datasets, Part, Scaling
from sil.datasets.similarity import estimate_similarity
from sil.graph.adjacency import undirected, union
from sil.graph.estimation import augment_graph, cap_neighbourhoods
from sil.penalties import Scales, penalties
from sil.solvers.adjustment import CovariateFit
from sil.solvers.functional import SILPath
from sil.solvers.problem import Memo, Objective, Path, Problem
from sil.solvers.ridge import RidgePath, feature_scales
from sil.tuning.full_search.row_space import RowSpace
from sil.tuning.parameters import Curve, EstimatedSimilarity, PathParams


@dataclass(frozen=True)
class ModelOptions:
    """An estimator's options that are not tuned; `estimated_edges` lists the counts on offer."""

    graph: Any
    penalty: str
    structure: str
    weights: Any
    fit_intercept: bool
    standardize: bool
    solver: str
    tol: float
    max_iter: int
    estimated_edges: Sequence[int]
    graph_estimator: str
    max_neighbourhood_size: int | None


class PathPoint(NamedTuple):
    """Fit `k` of the `fits` along a path, with the path's tuning values."""

    params: PathParams
    fits: SILPath
    k: int

    @property
    def converged(self) -> bool:
        """Whether this fit reached the tolerance."""
        return bool(np.ravel(self.fits.converged)[self.k])


class FoldPath(NamedTuple):
    """A solver's path, whose fits are zero where a standardised feature is `constant`, (M, p).

    A similarity lends such a feature a coefficient, but the feature has no scale to give it units.
    """

    path: Path
    constant: Mask

    def extend(self, lams: ArrayLike) -> SILPath:
        """Return the fits at `lams`, going on from any that were fitted before."""
        fits = self.path.extend(lams)
        fits.coef[:, self.constant] = 0.0
        return fits


class HeldOutFits(NamedTuple):
    """K fits in a fold, as a search judges them."""

    predicted: list[Floats]  # each dataset's linear predictors, (K, held-out rows)
    converged: Mask
    features: Indices  # how many are selected


Follower = Callable[[Floats], HeldOutFits]  # fits more of a curve's grid, going on from the last


class PreparedFold:
    """All that is learnt from one set of training rows before a fit.

    That is the centring and scaling, the estimated edges and similarity, the adaptive weights, and
    the solver's `Problem`. Held-out rows reach none of them. The final fit is a fold of all rows.
    The attributes `data` and `held_out` have the scaled rows, and all fits are in those units.
    """

    def __init__(self, data: Datasets, options: ModelOptions, held_out: Sequence[Part] = ()):
        check_choice("penalty", options.penalty, penalties())
        self.options, self.penalty = options, penalties()[options.penalty]
        counts = options.estimated_edges
        graphs = augment_graph(data, options.graph, counts, options.graph_estimator)
        if options.max_neighbourhood_size is not None:
            graphs = [cap_neighbourhoods(data, g, options.max_neighbourhood_size) for g in graphs]
        self._graphs: dict[Any, Any] = dict(zip(counts, graphs, strict=True))

        if data.loss.weights_are_repeats:
            data = data.merged()
        self.scaling = Scaling.learn(data, center=options.fit_intercept, scale=options.standardize)
        self.data = self.scaling.apply(data)
        self.held_out = [self.scaling.rows(m, rows) for m, rows in enumerate(held_out)]
        self._problem = self._auto_problem = self._pose(options.solver)
        if options.solver != "auto":  # the paper's solver is for paths alone
            self._auto_problem = self._pose("auto")
        self._constant = np.logical_and(self.spreads == 0, options.standardize)
        self._memo = Memo()

    def path(self, params: PathParams) -> FoldPath:
        """Return the path in lambda at these values, of which nothing is fitted yet."""
        objective = self._objective(self._problem, params)
        path = objective.path(eta=params.eta, ridge=params.ridge, mix=params.mix)
        return FoldPath(path, self._constant)

    def follow(self, curve: Curve) -> Follower:
        """Start a curve. The result fits any values of its grid, and predicts the held-out rows."""
        if curve.ridge_only:
            return self._follow_ridges(curve.params)
        path = self.path(curve.params)

        def extend(lams: Floats) -> HeldOutFits:
            fits = path.extend(lams)
            features = fits.coef.any(axis=1).sum(axis=1)
            return HeldOutFits(
                self.predict(fits.coef, self.held_out), np.array(fits.converged), features
            )

        return extend

    def lam_max(self, params: PathParams) -> float:
        """Return the lambda that zeroes every penalised group, were there no ridge."""
        objective = self._objective(self._auto_problem, params)
        return objective.path(eta=params.eta, mix=params.mix).lam_max

    def eta(self, params: PathParams, factor: float) -> float | None:
        """Return `factor` times the eta that suits the coefficients' scale; None for the lasso."""
        if not self.penalty.eta:
            return None
        weights = self._objective(self._problem, params).weights
        weights = weights[np.isfinite(weights) & (weights > 0)]
        median = float(np.median(weights)) if len(weights) else 1.0
        x_scale = self._x_scale * self.data.loss.curvature**0.5
        return self.penalty.eta.scaled(factor, Scales(x_scale, self._y_scale, median))

    def graph(self, params: PathParams) -> Any:
        """Return the adjacency that these values fit on, or a list of one for each dataset."""
        if not params.use_graph:
            return undirected([], self.data.n_features)
        return self._graphs[params.estimated_edges]

    def similarity(self, params: PathParams) -> float | Floats:
        """Return the similarity of these values as a number or a matrix."""
        given = params.similarity
        if not isinstance(given, EstimatedSimilarity):
            return np.array(given) if isinstance(given, tuple) else given
        coef = self._memo.get(given.ridge, lambda: self._separate_fits(given.ridge))
        return estimate_similarity(coef, given.power)

    def covariate_effects(self, coef: Floats, m: int) -> Floats:
        """Return the covariates' best effects, (K, q), in dataset `m` beside K fits (K, M, p)."""
        return self._covariate_fits[m].effects(coef[:, m] @ self.data.X[m].T)

    def predict(self, coef: Floats, parts: Sequence[Part]) -> list[Floats]:
        """Return K fits' linear predictors, (K, rows), for scaled rows of each dataset."""
        return self._predict(coef, self.data, parts)

    @property
    def has_edges(self) -> bool:
        """Whether any graph on offer has an edge."""
        return any(union(graph).nnz for graph in self._graphs.values())

    @property
    def ridge_unit(self) -> float:
        """The loss's curvature in a feature, to which a grid of ridge values is in proportion."""
        return self.data.loss.curvature * (1.0 if self.options.standardize else self._x_scale**2)

    @cached_property
    def spreads(self) -> Floats:
        """Each scaled column's root mean square, of shape (M, p)."""
        return np.sqrt(self._mean_squares(self.data.X))

    def _pose(self, solver: str) -> Problem:
        options = self.options
        return Problem(
            self.data,
            self._graphs | {None: None},
            penalty=options.penalty,
            structure=options.structure,
            solver=solver,
            tol=options.tol,
            max_iter=options.max_iter,
        )

    def _objective(self, problem: Problem, params: PathParams) -> Objective:
        graph = _graph_key(params)
        blend: dict[str, Any] = {"similarity": self.similarity(params), "balance": params.balance}
        weights = params.weights or self.options.weights
        objective = problem.objective(graph, weights=weights, **blend)
        is_adaptive = isinstance(weights, str) and weights == "adaptive"
        if is_adaptive and self.penalty.knot_at_lam and self.options.standardize:
            # Lambda is on the scale of a coefficient only if the weights are free of y's units.
            return problem.objective(graph, weights=objective.weights * self._y_scale, **blend)
        return objective

    def _predict(self, coef: Floats, train: Datasets, parts: Sequence[Part]) -> list[Floats]:
        predicted = [coef[:, m] @ rows.X.T for m, rows in enumerate(parts)]
        for m, rows in enumerate(parts):
            if rows.covariates is not None:
                effects = self._covariate_fits[m].effects(coef[:, m] @ train.X[m].T)
                predicted[m] += effects @ rows.covariates.T
        return predicted

    def _follow_ridges(self, params: PathParams) -> Follower:
        space, problem, n_features = self._row_space(params)
        blend: dict[str, Any] = {"similarity": self.similarity(params), "balance": params.balance}
        path = RidgePath(problem.objective(None, weights="uniform", **blend))

        def extend(ridges: Floats) -> HeldOutFits:
            fits = path.extend(ridges / space.unit)
            predicted = self._predict(fits.coef, space.data, space.held_out)
            features = np.where(fits.coef.any(axis=(1, 2)), n_features, 0)
            return HeldOutFits(predicted, np.array(fits.converged), features)

        return extend

    def _separate_fits(self, ridge: float) -> Floats:
        """Return each dataset's own ridge regression, on the principal components."""
        space, problem, _ = self._row_space(PathParams(weights="uniform", use_graph=False))
        path = RidgePath(problem.objective(None, weights="uniform", balance="rows"))
        return path.extend(np.array([ridge / space.unit])).coef[0]

    def _row_space(self, params: PathParams) -> tuple[RowSpace, Problem, int]:
        """Return the rows for a ridge alone, their problem, and the number of features in them."""

        def prepare() -> tuple[RowSpace, Problem, int]:
            plain = params._replace(similarity=0.0, balance="datasets")
            scales = feature_scales(self._objective(self._auto_problem, plain).groups)
            scales = np.where(self._constant, 0.0, scales)
            held_out = self.held_out or [part.take(slice(0)) for part in self.data.parts()]
            space, options = RowSpace.of(self.data, held_out, scales), self.options
            problem = Problem(space.data, {None: None}, tol=options.tol, max_iter=options.max_iter)
            return space, problem, int(np.any(scales * self.spreads, axis=0).sum())

        return self._memo.get((_graph_key(params), params.weights), prepare)

    @cached_property
    def _covariate_fits(self) -> list[CovariateFit]:
        return [CovariateFit(self.data, m) for m in range(len(self.data))]

    @cached_property
    def _x_scale(self) -> float:
        return float(np.sqrt(np.mean(self.spreads**2))) or 1.0

    @cached_property
    def _y_scale(self) -> float:
        if not self.data.loss.is_squared:  # log-odds and log hazards have no units
            return 1.0
        return float(np.sqrt(self._mean_squares(self.data.y).mean())) or 1.0

    def _mean_squares(self, columns: Sequence[Floats]) -> Floats:
        pairs = zip(columns, self.data.row_weights, strict=True)
        return np.array([weights @ values**2 / weights.sum() for values, weights in pairs])


def _graph_key(params: PathParams) -> int | None:
    return params.estimated_edges if params.use_graph else None
