"""The grids that a user gives, and the basic search, which scores every combination."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sil._utils.arguments import check_choice, check_flag, check_numbers
from sil._utils.arrays import Floats
from sil.datasets.similarity import BALANCES, list_similarities
from sil.solvers.functional import DEFAULT_LAM_MIN_RATIO, lam_ratios
from sil.tuning.cv_scorer import CVScorer
from sil.tuning.parameters import Curve, PathParams, hashable
from sil.tuning.prepared_fold import PreparedFold
from sil.tuning.results import Candidate, CVResult
from sil.tuning.selection import grid_edges, overall_best

Grids = dict[str, Sequence[Any]]  # the values to try, by field of `PathParams`

_BOUNDS = {"eta": {"above": 0}, "ridge": {"at_least": 0}, "mix": {"at_least": 0, "at_most": 1}}
_RIDGES = (0.0, 0.01, 0.1)  # in units of `PreparedFold.ridge_unit`


class LambdaGrid(NamedTuple):
    """What the user says of lambda: its `values`, or the size and depth of a geometric grid."""

    values: Any
    size: int
    min_ratio: float | None

    @property
    def ratios(self) -> Floats:
        """The geometric grid, as shares of its largest value."""
        lowest = DEFAULT_LAM_MIN_RATIO if self.min_ratio is None else self.min_ratio
        return lam_ratios(self.size, lowest)

    def lams(self, fold: PreparedFold, paths: Sequence[PathParams]) -> Floats:
        """Return the given values, or one grid from the lambda that zeroes all these paths."""
        if self.values is not None:
            return np.array(check_numbers("lams", self.values, at_least=0))
        distinct = {params._replace(eta=paths[0].eta, ridge=0.0) for params in paths}
        return self.ratios * (max(map(fold.lam_max, distinct)) or 1.0)


def check_grids(given: Mapping[str, Any], fold: PreparedFold, labels: Sequence[Any]) -> Grids:
    """Return a checked grid for each field of `PathParams` that the user has `given`.

    A value of None was not given. `labels` are the datasets', by which a frame is put in order.
    """
    grids: Grids = {"estimated_edges": fold.options.estimated_edges}
    # A grid for a value that this model ignores would only repeat its fits.
    ignored = {"eta": not fold.penalty.eta, "mix": fold.options.structure == "homogeneous"}
    for name, bounds in _BOUNDS.items():
        if given[name] is not None:
            grid = check_numbers(name, given[name], **bounds)
            if not ignored.get(name):
                grids[name] = grid
    if given["similarity"] is not None:
        grids["similarity"] = [hashable(s) for s in list_similarities(given["similarity"], labels)]
    if given["balance"] is not None:
        grids["balance"] = _as_list(given["balance"])
        for balance in grids["balance"]:
            check_choice("balance", balance, BALANCES)
    if given["use_graph"] is not None:
        grids["use_graph"] = [check_flag("use_graph", v) for v in _as_list(given["use_graph"])]
    if given["weights"] is not None:
        grids["weights"] = [given["weights"] if isinstance(given["weights"], str) else None]
    return grids


def default_mixes(fold: PreparedFold) -> list[float]:
    """Return the values of `mix`, which only the heterogeneous lasso has."""
    has_mix = fold.options.structure == "heterogeneous" and not fold.penalty.eta
    return [0.0, 0.5, 1.0] if has_mix else [0.0]


def edges_of(candidate: Candidate, grids: Grids) -> dict[str, str]:
    """Name a candidate's values that are at an end of the numbers in these grids."""
    numbers = {
        name: [value for value in grid if isinstance(value, int | float)]
        for name, grid in grids.items()
        if name != "use_graph"
    }
    return grid_edges({"lam": candidate.lam, **candidate.params._asdict()}, numbers)


def grid_search(
    scorer: CVScorer, all_rows: PreparedFold, given: Grids, lambdas: LambdaGrid
) -> tuple[list[CVResult], dict[str, str]]:
    """Score a path for each combination of the other values, on one grid of lambda.

    `all_rows` places the default grids, which every fold then shares; `given` is the result of
    `check_grids`. Return the results, and the best candidate's values that end their grid.
    """
    grids: Grids = {name: [value] for name, value in PathParams._field_defaults.items()}
    grids["ridge"] = [all_rows.ridge_unit * factor for factor in _RIDGES]
    grids["mix"] = default_mixes(all_rows)
    grids |= given
    if "eta" not in given and (concavity := all_rows.penalty.eta):
        first = PathParams._make(grid[0] for grid in grids.values())
        first = first._replace(estimated_edges=min(grids["estimated_edges"]))
        grids["eta"] = [all_rows.eta(first, factor) for factor in concavity.factors]
    paths = [PathParams._make(values) for values in product(*grids.values())]
    lams = lambdas.lams(all_rows, paths)
    results = scorer.score([Curve(params, lams) for params in paths])
    best = overall_best(results)
    if any(result.error.min() < best.error for result in results):
        return results, {}  # the limit on the features decided, and no grid's end did
    return results, edges_of(best, {"lam": lams.tolist(), **grids})


def _as_list(given: Any) -> list[Any]:
    return [*given] if isinstance(given, list | tuple | np.ndarray) and len(given) else [given]
