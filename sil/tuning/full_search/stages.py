"""The full search: many kinds of model, in stages, so that few of their combinations are fitted.

1. Ridge regressions are cheap, and try every similarity.
2. Sparse paths start from there: with and without the graph, and with each kind of weights.
3. The best path walks along one tuning value after another, for as long as the error falls.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.adjacency import union
from sil.solvers.ridge import is_small
from sil.tuning.cv_scorer import CVScorer
from sil.tuning.full_search.path_ends import MIN_GAIN, PathEnds, RidgeEnds, steps_without_gain
from sil.tuning.grid_search import Grids, LambdaGrid, default_mixes, edges_of
from sil.tuning.parameters import Curve, EstimatedSimilarity, PathParams
from sil.tuning.prepared_fold import PreparedFold
from sil.tuning.resampling import standard_error
from sil.tuning.results import Candidate, CVResult
from sil.tuning.selection import overall_best

SIMILARITIES = (0.0, 0.5, 0.8, 0.95, 0.99, 1.0)
RIDGES = (0.0, *(10.0**k for k in range(-5, 5)))  # in units of `PreparedFold.ridge_unit`
_LIGHT_RIDGE = 0.1
_DENSE_DECADES = (2, -7, -13)  # from, to and at most, in units of those times features over rows
_ITERATED_DECADES = (2, 0, -4)  # the same where there is no closed form, and small ridges are slow
_DENSE_STEPS = 3  # to a decade
_POWERS = (1, 3)  # of an `EstimatedSimilarity`
_DEEPEST = 1e-6  # of a path's largest lambda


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
        self._ends_paths = lambdas.values is None and lambdas.min_ratio is None
        self._ratios = lambdas.ratios
        if self._ends_paths and len(self._ratios) > 1:
            step = self._ratios[1]
            self._ratios = step ** np.arange(np.log(_DEEPEST) / np.log(step))
        self._grids = self._default_grids() | given
        self._dense: list[CVResult] = []
        self._sparse: dict[PathParams, CVResult] = {}

    def run(self) -> tuple[list[CVResult], dict[str, str]]:
        """Return the results that stay in the running, and the best one's values at an edge."""
        start = PathParams(**{name: grid[len(grid) // 2] for name, grid in self._grids.items()})
        name_stage = self._scorer.progress.name_stage
        name_stage("1 of 3, ridge regressions")
        matrix = self._dense_stage(start)
        name_stage("2 of 3, sparse paths")
        leaders = self._sparse_stage(start)
        name_stage("3 of 3, the best path's neighbours")
        # The best of these values depends on the kind of path, so each kind needs its own walk.
        each_walks = any(len(self._grids[name]) > 1 for name in ("eta", "mix", "estimated_edges"))
        best = self._best(list(map(self._walk, leaders if each_walks else [self._best(leaders)])))
        if matrix is not None:
            self._try_matrix(best._replace(similarity=matrix))
        results = [*self._dense, *self._sparse.values()]
        return results, self._edges(overall_best(results))

    def _edges(self, best: Candidate) -> dict[str, str]:
        """Name the values at an end of the user's grid, or where a longer path might still gain."""
        grids, result = dict(self._given), best.result
        was_cut_short = result.unconverged[-1] or len(result) == len(self._ratios)
        still_falls = len(result) > 1 and not steps_without_gain(result)
        if not self._ends_paths or (still_falls and (was_cut_short or result.curve.ridge_only)):
            grids["ridge" if result.curve.ridge_only else "lam"] = result.curve.grid.tolist()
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
        """Fill `_dense`, and return an estimated similarity if that did best."""
        data, grids = self._all_rows.data, self._grids
        ridges, first = self._dense_ridges()
        wanted = self._ends_paths and self._scorer.max_features >= data.n_features
        affordable = is_small(data) or not data.loss.is_squared
        if not (wanted and affordable and first and False in grids["use_graph"]):
            return None
        plain = start._replace(use_graph=False, weights=grids["weights"][-1])

        def score(points: Iterable[PathParams]) -> list[CVResult]:
            curves = [Curve(self._resolve(p), ridges, ridge_only=True) for p in points]
            return self._scorer.score(curves, RidgeEnds(first))

        self._dense = score(plain._replace(similarity=value) for value in grids["similarity"])
        separate = self._dense[0].best
        leader = plain._replace(similarity=overall_best(self._dense).params.similarity)
        others = [leader._replace(balance=b) for b in grids["balance"] if b != leader.balance]
        with_graph = leader._replace(use_graph=True)
        # A graph for each dataset would weight a feature differently in each.
        if True in grids["use_graph"] and not isinstance(self._all_rows.graph(with_graph), list):
            others.append(with_graph)
        self._dense += score(others)
        if "similarity" in self._given or len(grids["similarity"]) == 1:
            return None
        matrices = [EstimatedSimilarity(separate.params.ridge, power) for power in _POWERS]
        results = score(plain._replace(similarity=matrix) for matrix in matrices)
        best = overall_best(results).result
        leads = best.best.error < overall_best(self._dense).error
        if _is_clearly_better(best, self._dense):
            self._dense.append(best)
        return matrices[results.index(best)] if leads else None

    def _dense_ridges(self) -> tuple[Floats, int]:
        """Return the ridges of a dense curve, and how many of them are always scored."""
        if "ridge" in self._given:
            ridges = np.array([ridge for ridge in self._given["ridge"] if ridge > 0])
            return ridges, len(ridges)
        data = self._all_rows.data
        top, bottom, deepest = _DENSE_DECADES if data.loss.is_squared else _ITERATED_DECADES
        unit = self._all_rows.ridge_unit * data.n_features / np.mean(data.sizes)
        ridges = unit * np.logspace(top, deepest, (top - deepest) * _DENSE_STEPS + 1)
        return ridges, (top - bottom) * _DENSE_STEPS + 1

    def _sparse_stage(self, start: PathParams) -> list[PathParams]:
        """Try each kind of path from a few starts, and return where each may walk from."""
        light = heavy = _LIGHT_RIDGE * self._all_rows.ridge_unit
        if self._dense:
            dense = overall_best(self._dense).params
            start = start._replace(similarity=dense.similarity, balance=dense.balance)
            heavy = dense.ridge / 3  # lambda takes over some of its work
        kinds = []
        for use_graph, weights in product(self._grids["use_graph"], self._grids["weights"]):
            point = start._replace(use_graph=use_graph, weights=weights)
            # The ridge on a neighbourhood grows with its size.
            adjacency = union(self._all_rows.graph(point))
            size = 1 + adjacency.nnz / adjacency.shape[0]
            # A few strong effects can lie in a valley that no walk from a heavy ridge reaches.
            ridges = max(heavy / size, min(heavy, light)), min(heavy, light)
            shared = [point._replace(ridge=self._nearest_ridge(ridge)) for ridge in ridges]
            # Nor does a ridge regression see them, so its similarity may cancel opposite signs.
            kinds.append([*shared, shared[-1]._replace(similarity=self._grids["similarity"][0])])
        points = [point for kind in kinds for point in kind]
        results = dict(zip(points, self._results(points), strict=True))
        # Stage 1 has already tuned what a path that ends near a ridge regression could walk along.
        is_near_ridge = self._path_ends().is_near_ridge
        selecting = [
            [p for p in kind if not is_near_ridge(results[p].best.features)] for kind in kinds
        ]
        return [self._best(kind) for kind in (selecting if any(selecting) else kinds) if kind]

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
            # The findings compare all similarities, which are otherwise stage 1's to try.
            is_tried_whole = name in self._given or (name == "similarity" and not self._dense)
            while True:
                place = grid.index(getattr(point, name))
                near = grid if is_tried_whole else grid[max(place - 1, 0) : place + 2]
                step = self._best([point, *(point._replace(**{name: value}) for value in near)])
                before, after = self._results([point, step])
                if not after.best.error < (1 - MIN_GAIN) * before.best.error:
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
            curves = [Curve(params, self._lams(params)) for params in map(self._resolve, new)]
            results = self._scorer.score(curves, self._path_ends() if self._ends_paths else None)
            self._sparse |= zip(new, results, strict=True)
        return [self._sparse[key] for key in keys]

    def _path_ends(self) -> PathEnds:
        data = self._all_rows.data
        dense_error = overall_best(self._dense).error if self._dense else np.inf
        return PathEnds(sum(data.sizes), data.n_features, self._scorer.max_features, dense_error)

    def _lams(self, params: PathParams) -> Floats:
        if not self._ends_paths:
            return self._lambdas.lams(self._all_rows, [params])
        return (self._all_rows.lam_max(params) or 1.0) * self._ratios

    def _resolve(self, point: PathParams) -> PathParams:
        """Return the tuning values that a point stands for."""
        params = _canonical(point)
        if "eta" in self._given or params.eta is None:
            return params
        return params._replace(eta=self._all_rows.eta(params, params.eta))


def _canonical(point: PathParams) -> PathParams:
    """Make the points without a graph equal, whatever their number of estimated edges."""
    return point if point.use_graph else point._replace(estimated_edges=0)


def _is_clearly_better(result: CVResult, rivals: Iterable[CVResult]) -> bool:
    """Whether a matrix earns its many values: by a standard error of the paired difference."""
    gains = overall_best(rivals).block_sums - result.best.block_sums
    return bool(gains.sum() > standard_error(gains))
