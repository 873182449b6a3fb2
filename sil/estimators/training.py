"""Training rows made ready for the solver, and tuning values that suit their scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sil.arguments import check_choice
from sil.datasets import Datasets, Floats, Scaling
from sil.graph_estimation import augment_graph
from sil.grid import SILPath, fit_grid, lam_max, lam_ratios
from sil.penalties import Scales, penalties


class PathValues(NamedTuple):
    """The tuning values that stay fixed along a path in lambda."""

    estimated_edges: int
    eta: float | None
    ridge: float
    mix: float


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


class Training:
    """Everything that is learnt from one set of training rows before a fit.

    That is the centring, the scaling, the estimated edges and the adaptive weights. Each fold
    of a search gets its own, so held-out rows reach none of them.
    """

    def __init__(self, data: Datasets, options: Options, edge_counts: Sequence[int]) -> None:
        check_choice("penalty", options.penalty, penalties())
        self.options, self.penalty = options, penalties()[options.penalty]
        self.scaling = Scaling.learn(data, center=options.fit_intercept, scale=options.standardize)
        self.data = self.scaling.apply(data)
        graphs = augment_graph(data, options.graph, edge_counts, options.graph_estimator)
        self.graphs = dict(zip(edge_counts, graphs, strict=True))

    def path(self, values: PathValues, lams: Sequence[float] | Floats) -> SILPath:
        """Fit these values at each lambda, in the scaled units."""
        options, graph = self.options, self.graphs[values.estimated_edges]
        (path,) = fit_grid(
            self.data,
            graph,
            penalty=options.penalty,
            structure=options.structure,
            lams=lams,
            eta=values.eta,
            ridge=values.ridge,
            mix=values.mix,
            weights=self._weights(graph),
            solver=options.solver,
            tol=options.tol,
            max_iter=options.max_iter,
        )
        return path

    def lam_grid(self, paths: Sequence[PathValues], n_lams: int, min_ratio: float) -> Floats:
        """Return one geometric grid for all paths, from the lambda that zeroes every one."""
        ratios = lam_ratios(n_lams, min_ratio)
        cases = {(values.estimated_edges, values.mix) for values in paths}
        top = max(
            lam_max(
                self.data,
                self.graphs[edges],
                structure=self.options.structure,
                mix=mix,
                weights=self._weights(self.graphs[edges]),
            )
            for edges, mix in cases
        )
        return (top or 1.0) * ratios

    def default_etas(self, estimated_edges: int, *, tuned: bool) -> list[float | None]:
        """Return a grid of eta, or one value, that bends the penalty where coefficients lie."""
        if not (eta := self.penalty.eta):
            return [None]
        graph = self.graphs[estimated_edges]
        tau = self._resolved(graph, self._weights(graph))
        tau = tau[np.isfinite(tau) & (tau > 0)]
        scales = Scales(self._x_scale, self._y_scale, float(np.median(tau)) if len(tau) else 1.0)
        return [eta.scaled(factor, scales) for factor in (eta.factors if tuned else [eta.factor])]

    def default_ridges(self) -> list[float]:
        """Return a grid of ridge values, in proportion to the predictors' variance."""
        unit = 1.0 if self.options.standardize else self._x_scale**2
        return [unit * factor for factor in (0.0, 0.01, 0.1)]

    def _weights(self, graph: Any) -> Any:
        options = self.options
        adaptive = isinstance(options.weights, str) and options.weights == "adaptive"
        if self.penalty.knot_at_lam and adaptive and options.standardize:
            # Lambda is on the scale of a coefficient only if the weights are free of y's units.
            return self._resolved(graph, "adaptive") * self._y_scale
        return options.weights

    def _resolved(self, graph: Any, weights: Any) -> Floats:
        return next(fit_grid(self.data, graph, weights=weights, n_lams=1)).weights

    @cached_property
    def _x_scale(self) -> float:
        return _root_mean_square(self.data.X)

    @cached_property
    def _y_scale(self) -> float:
        return _root_mean_square(self.data.y)


def _root_mean_square(parts: Sequence[Floats]) -> float:
    return float(np.sqrt(np.mean([np.vdot(part, part) / part.size for part in parts]))) or 1.0
