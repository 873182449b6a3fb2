"""The full search: many kinds of model, in stages, so that few of their combinations are fitted.

1. Dense fits, a ridge alone, are cheap and try every similarity.
2. Sparse fits start from there. With and without the graph, and for each kind of weights, they
   walk along one tuning value after another for as long as the error falls.
3. The best sparse fit tries every similarity too, and finer steps of the ridge.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.ridge import is_small
from sil.tuning.cv_scorer import CVScorer
from sil.tuning.grid_search import Grids, LambdaGrid, default_mixes, edges_of
from sil.tuning.parameters import Curve, EstimatedSimilarity, PathParams
from sil.tuning.prepared_fold import PreparedFold
from sil.tuning.results import Candidate, CVResult
from sil.tuning.selection import overall_best

SIMILARITIES = (0.0, 0.5, 0.8, 0.95, 0.99, 1.0)
RIDGES = (0.0, *(10.0**k for k in range(-5, 5)))  # in units of `PreparedFold.ridge_unit`
_LIGHT_RIDGE = 0.1
_DENSE_DECADES = (2, -7, -13)  # from, to and at most, in units of those times features over rows
_ITERATED_DECADES = (2, -1, -4)  # the same where there is no closed form, and small ridges are slow
_DENSE_STEPS = 3  # to a decade
_POWERS = (1, 3)  # of an `EstimatedSimilarity`
_FIRST_DEPTH = 0.05  # a path first stops at this share of its largest lambda
_DEEPER = 0.2  # and each time that it goes on, at this share of where it was
_DEEPEST = 1e-6
_MAX_EFFORT = 500_000  # see `CVResult.effort`; past it a path costs more than the rest of a search
_MIN_GAIN = 1e-3  # a step that gains less than this share of the error ends a walk


class StagedSearch:
    """The full search. Its arguments are those of `sil.tuning.grid_search.grid_search`.

    If the user gives lambda's values or depth, it keeps to that grid and no fit is dense. A point
    of the search is a `PathParams` whose eta, unless it was given, is a factor that `_resolve`
    scales, since that scale changes with the weights.
    """

    def __init__(
        self, scorer: CVScorer, all_rows: PreparedFold, given: Grids, lambdas: LambdaGrid
    ) -> None:
        self._scorer, self._all_rows, self._given, self._lambdas = scorer, all_rows, given, lambdas
        self._extends_paths = lambdas.values is None and lambdas.min_ratio is None
        self._ratios = lambdas.ratios
        if self._extends_paths and len(self._ratios) > 1:
            step = self._ratios[1]
            self._ratios = step ** np.arange(np.log(_DEEPEST) / np.log(step))
        self._grids = self._default_grids() | given
        self._dense: list[CVResult] = []
        self._sparse: dict[PathParams, CVResult] = {}

    def run(self) -> tuple[list[CVResult], dict[str, str]]:
        """Return the results that stay in the running, and the best one's values at an edge."""
        start = PathParams(**{name: grid[len(grid) // 2] for name, grid in self._grids.items()})
        matrix = self._dense_stage(start)
        best = self._sparse_stage(start)

        others = [best._replace(similarity=value) for value in self._grids["similarity"]]
        best = self._walk(self._best([best, *others]))
        if "ridge" not in self._given:
            between = [best._replace(ridge=best.ridge * 10**step) for step in (-0.5, 0.5)]
            best = self._best([best, *between])
        if matrix is not None:
            self._try_matrix(best._replace(similarity=matrix))
        results = [*self._dense, *self._sparse.values()]
        return results, self._edges(overall_best(results))

    def _edges(self, best: Candidate) -> dict[str, str]:
        """Name the values at an end of the user's grid, or where a longer path might still gain."""
        grids, curve = dict(self._given), best.result.curve
        if not self._extends_paths or _still_falls(best.result):
            grids["ridge" if curve.ridge_only else "lam"] = curve.grid.tolist()
        return edges_of(best, grids)

    def _default_grids(self) -> Grids:
        all_rows, data = self._all_rows, self._all_rows.data
        shares_values = all_rows.options.structure == "homogeneous" and len(data) > 1
        eta_factors: list[Any] = [None]
        if concavity := all_rows.penalty.eta:
            low, *_, high = concavity.factors
            eta_factors = [low / 10, low / 3, *concavity.factors, high * 3, high * 10]
        sizes_differ = len({part.total for part in data.parts()}) > 1
        use_graph = [False, True] if all_rows.has_edges else [False]
        return {
            "ridge": [all_rows.ridge_unit * factor for factor in RIDGES],
            "similarity": SIMILARITIES if shares_values else [0.0],
            "eta": eta_factors,
            "mix": default_mixes(all_rows),
            "balance": ["datasets", "rows"] if sizes_differ else ["datasets"],
            "weights": ["adaptive", "uniform"],
            "use_graph": [True] if min(all_rows.options.estimated_edges) > 0 else use_graph,
        }

    def _dense_stage(self, start: PathParams) -> EstimatedSimilarity | None:
        """Fill `_dense`, and return the estimated similarity that did best, if any is tried."""
        data, grids = self._all_rows.data, self._grids
        ridges, count = self._dense_ridges()
        wanted = self._extends_paths and self._scorer.max_features >= data.n_features
        affordable = is_small(data) or not data.loss.is_squared
        if not (wanted and affordable and count and False in grids["use_graph"]):
            return None
        plain = start._replace(use_graph=False, weights=grids["weights"][-1])

        def score(points: Iterable[PathParams]) -> list[CVResult]:
            curves = [Curve(self._resolve(p), ridges[:count], ridge_only=True) for p in points]
            results = self._scorer.score(curves)
            ends = [len(ridges) if _still_falls(result) else count for result in results]
            return self._scorer.extend(results, [ridges[:end] for end in ends])

        self._scorer.progress.set_postfix_str("dense", refresh=False)
        self._dense = score(plain._replace(similarity=value) for value in grids["similarity"])
        separate, leader = self._dense[0].best, overall_best(self._dense).params
        self._dense += score(
            plain._replace(similarity=leader.similarity, balance=balance)
            for balance in grids["balance"]
            if balance != leader.balance
        )
        if "similarity" in self._given or len(grids["similarity"]) == 1:
            return None
        matrices = [EstimatedSimilarity(separate.params.ridge, power) for power in _POWERS]
        results = score(plain._replace(similarity=matrix) for matrix in matrices)
        best = overall_best(results).result
        if _is_clearly_better(best, self._dense):
            self._dense.append(best)
        return matrices[results.index(best)]

    def _dense_ridges(self) -> tuple[Floats, int]:
        """Return the ridges of a dense curve, and how many of them are scored at first."""
        if "ridge" in self._given:
            ridges = np.array([ridge for ridge in self._given["ridge"] if ridge > 0])
            return ridges, len(ridges)
        data = self._all_rows.data
        top, bottom, deepest = _DENSE_DECADES if data.loss.is_squared else _ITERATED_DECADES
        unit = self._all_rows.ridge_unit * data.n_features / np.mean(data.sizes)
        ridges = unit * np.logspace(top, deepest, (top - deepest) * _DENSE_STEPS + 1)
        return ridges, (top - bottom) * _DENSE_STEPS + 1

    def _sparse_stage(self, start: PathParams) -> PathParams:
        """Walk with and without the graph, and for each kind of weights; return the best end."""
        light_ridge = self._nearest_ridge(_LIGHT_RIDGE * self._all_rows.ridge_unit)
        start = start._replace(ridge=light_ridge)
        if self._dense:
            dense = overall_best(self._dense).params
            ridge = self._nearest_ridge(dense.ridge / 3)  # lambda takes over some of its work
            start = start._replace(similarity=dense.similarity, balance=dense.balance, ridge=ridge)
        ends: list[PathParams] = []
        for use_graph in self._grids["use_graph"]:
            stage = "with graph" if use_graph else "no graph"
            self._scorer.progress.set_postfix_str(stage, refresh=False)
            for weights in self._grids["weights"]:
                point = self._best(ends) if ends else start
                point = point._replace(weights=weights, use_graph=use_graph)
                # A few strong effects can lie in a valley that no walk from a heavy ridge reaches.
                lighter = point._replace(ridge=min(point.ridge, light_ridge))
                ends.append(self._walk(self._best([point, lighter])))
        return self._best(ends)

    def _nearest_ridge(self, target: float) -> float:
        return float(min(self._grids["ridge"], key=lambda r: abs(np.log(r / target + 1e-9))))

    def _try_matrix(self, point: PathParams) -> None:
        """Keep a sparse curve with an estimated similarity only if it is clearly the best."""
        rivals = list(self._sparse.values())
        (result,) = self._results([point])
        if result not in rivals and not _is_clearly_better(result, rivals):
            del self._sparse[_canonical(point)]

    def _walk(self, point: PathParams) -> PathParams:
        """Improve one tuning value after another, by steps to a neighbour on its grid."""
        for name, grid in self._grids.items():
            if name in ("weights", "use_graph") or getattr(point, name) not in grid:
                continue
            while True:
                place = grid.index(getattr(point, name))
                # A user's grid is tried whole.
                near = grid if name in self._given else grid[max(place - 1, 0) : place + 2]
                step = self._best([point, *(point._replace(**{name: value}) for value in near)])
                before, after = self._results([point, step])
                if not after.best.error < (1 - _MIN_GAIN) * before.best.error:
                    break
                point = step
        return point

    def _best(self, points: Sequence[PathParams]) -> PathParams:
        results = self._results(points)
        return points[results.index(overall_best(results).result)]

    def _results(self, points: Sequence[PathParams]) -> list[CVResult]:
        """Return each point's result, scoring those that are new."""
        keys = [_canonical(point) for point in points]
        if new := [key for key in dict.fromkeys(keys) if key not in self._sparse]:
            self._score_paths(new)
        return [self._sparse[key] for key in keys]

    def _score_paths(self, points: Sequence[PathParams]) -> None:
        """Score a path in lambda at each point, and continue it for as long as it may yet win."""
        grids, depths, curves = {}, {}, []
        for point in points:
            params = self._resolve(point)
            grids[point], depths[point] = self._lams(params), self._first_depth(params)
            curves.append(Curve(params, self._down_to(grids[point], depths[point])))
        self._sparse |= zip(points, self._scorer.score(curves), strict=True)
        while points := [p for p in points if self._may_yet_win(self._sparse[p], grids[p])]:
            depths = {point: depths[point] * _DEEPER for point in points}
            longer = [self._down_to(grids[point], depths[point]) for point in points]
            results = self._scorer.extend([self._sparse[point] for point in points], longer)
            self._sparse |= zip(points, results, strict=True)

    def _may_yet_win(self, result: CVResult, lams: Floats) -> bool:
        """Whether a path would catch the best sparse one, if it kept falling for two decades."""
        is_too_hard = result.effort > _MAX_EFFORT or result.unconverged[-1]
        if len(result) == len(lams) or is_too_hard or not _still_falls(result):
            return False
        steps = np.log(0.01) / np.log(self._ratios[1])
        projected = result.error[-1] * (result.error[-1] / result.error[-2]) ** steps
        return bool(projected < overall_best(self._sparse.values()).error)

    def _lams(self, params: PathParams) -> Floats:
        if not self._extends_paths:
            return self._lambdas.lams(self._all_rows, [params])
        return (self._all_rows.lam_max(params) or 1.0) * self._ratios

    def _down_to(self, lams: Floats, depth: float) -> Floats:
        """Return the lambdas down to this share of the largest, and at least two."""
        return lams[: max(np.sum(self._ratios >= depth), 2)] if self._extends_paths else lams

    def _first_depth(self, params: PathParams) -> float:
        """Go as far at once as the best curve with these weights had to."""
        alike = [r for r in self._sparse.values() if r.curve.params.weights == params.weights]
        if not (alike and self._extends_paths):
            return _FIRST_DEPTH
        result, k = overall_best(alike)
        return min(_FIRST_DEPTH, float(self._ratios[min(k + 2, len(result) - 1)]))

    def _resolve(self, point: PathParams) -> PathParams:
        """Return the tuning values that a point stands for."""
        params = _canonical(point)
        if "eta" in self._given or params.eta is None:
            return params
        return params._replace(eta=self._all_rows.eta(params, params.eta))


def _canonical(point: PathParams) -> PathParams:
    """Make the points without a graph equal, whatever their number of estimated edges."""
    return point if point.use_graph else point._replace(estimated_edges=0)


def _still_falls(result: CVResult) -> bool:
    """Whether the last candidate is the best, by a step that was worth taking."""
    ends_best = 0 < result.best_index == len(result) - 1
    return ends_best and bool(result.error[-1] < (1 - _MIN_GAIN) * result.error[-2])


def _is_clearly_better(result: CVResult, rivals: Iterable[CVResult]) -> bool:
    """Whether a matrix earns its many values: by a standard error of the paired difference."""
    gains = overall_best(rivals).block_sums - result.best.block_sums
    return bool(gains.sum() > np.sqrt(len(gains)) * gains.std())
