"""An estimator's tuning from end to end: folds, a search, one selection, and the refits."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats, Indices
from sil._utils.threads import map_in_order
from sil.datasets.datasets import StackedRows
from sil.solvers.interface import SILPath
from sil.tuning.cv_scorer import CVScorer
from sil.tuning.findings import Findings
from sil.tuning.folds import Fold, check_held_out
from sil.tuning.full_search.stages import StagedSearch
from sil.tuning.grid_search import LambdaGrid, check_grids, grid_search
from sil.tuning.parameters import PathParams
from sil.tuning.prepared_fold import ModelOptions, PathPoint, PreparedFold
from sil.tuning.progress import Progress
from sil.tuning.results import Candidate, CVResult, results_table
from sil.tuning.selection import averaging_shares, overall_best, select

SEARCHES = ("basic", "full")

# A full search scores its candidates at so many times `tol`, up to a limit. That changes their
# held-out errors by a small part of a standard error, and saves most of the iterations.
_LOOSER, _LOOSEST = 50, 1e-3
_KEPT_BYTES = 2**30  # of the folds' rows, which a full search returns to many times
_ALWAYS_REPORTED = ("estimated_edges", "eta", "ridge", "mix")


@dataclass(frozen=True)
class SearchOptions:
    """How to search and choose; see `sil.SILRegressorCV`. `given` has the user's other grids."""

    search: str
    lambdas: LambdaGrid
    given: Mapping[str, Any]
    rule: str
    max_features: int | None
    average: int
    n_threads: int
    verbose: bool

    @property
    def takes_least_error(self) -> bool:
        """Whether neither the rule nor a limit prefers a sparser candidate."""
        return self.rule == "min" and self.max_features is None


class Refitter:
    """Fits candidates on all rows, each along its curve's lambdas, and keeps the fits."""

    def __init__(self, all_rows: PreparedFold) -> None:
        self._all_rows = all_rows
        self._paths: dict[CVResult, SILPath] = {}
        self._points: dict[Candidate, PathPoint] = {}

    def __call__(self, candidate: Candidate) -> PathPoint:
        result, params = candidate.result, candidate.params
        if result in self._paths:
            return PathPoint(params, self._paths[result], candidate.k)
        if candidate not in self._points:
            lams = np.unique(result.curve.lams[result.curve.lams >= candidate.lam])[::-1]
            fits = self._all_rows.path(params).extend(lams)
            self._points[candidate] = PathPoint(params, fits, len(lams) - 1)
        return self._points[candidate]

    def whole_path(self, result: CVResult) -> SILPath:
        """Return the fits at all of a path's lambdas, and not only down to one candidate's."""
        if result not in self._paths:
            self._paths[result] = self._all_rows.path(result.curve.params).extend(result.curve.grid)
        return self._paths[result]

    def fit_together(self, path: CVResult, candidates: Iterable[Candidate], n_threads: int) -> None:
        """Fit a whole `path` and the other `candidates` now, sharing the work between threads."""
        others = dict.fromkeys(candidate for candidate in candidates if candidate.result != path)
        jobs: list[Callable[[], Any]] = [partial(self.whole_path, path)]
        jobs += [partial(self, other) for other in others]
        list(map_in_order(lambda job: job(), jobs, n_threads))

    def count_features(self, candidate: Candidate) -> int:
        """Return the number of features that a candidate selects on all rows."""
        if not candidate.result.curve.ridge_only:  # its neighbours may well be asked for next
            self.whole_path(candidate.result)
        _, fits, k = self(candidate)
        return int(fits.coef[k].any(axis=0).sum())


@dataclass(frozen=True)
class Tuning:
    """What `tune` found."""

    options: SearchOptions
    all_rows: PreparedFold
    refit: Refitter
    scorer: CVScorer
    results: list[CVResult]
    chosen: Candidate
    shares: dict[Candidate, float]  # of the candidates that the model averages, `chosen` first
    at_edge: dict[str, str]  # "low" or "high" for each chosen value at an end of its grid
    reported: Collection[str]  # the fields of `PathParams` that are worth reporting

    def params(self, candidate: Candidate) -> dict[str, Any]:
        """Return a candidate's lambda and reported values, as an estimator takes them."""
        values = candidate.params._asdict()
        values["similarity"] = self.all_rows.similarity(candidate.params)
        if values["weights"] is None:  # the user's own numbers
            del values["weights"]
        return {"lam": candidate.lam} | {k: v for k, v in values.items() if k in self.reported}

    def table(self, error_name: str) -> dict[str, NDArray[Any]]:
        """Return a row for each candidate, curve by curve."""
        table = results_table(self.results, self.reported, error_name)
        if self.options.search == "full":
            table["path"] = np.repeat(range(len(self.results)), [len(r) for r in self.results])
        if self.options.search == "full" or not self.options.takes_least_error:
            table["features"] = np.hstack([result.features for result in self.results])
        return table

    def chosen_row(self) -> int:
        """Return the row of `table` that holds the chosen candidate."""
        before = self.results[: self.results.index(self.chosen.result)]
        return sum(map(len, before)) + self.chosen.k

    def best_path(self) -> Candidate:
        """Return the chosen candidate or, if that is a ridge alone, the best one on a path."""
        if not self.chosen.result.curve.ridge_only:
            return self.chosen
        return overall_best(result for result in self.results if not result.curve.ridge_only)

    def predictions(self) -> Floats:
        """Return the chosen candidate's held-out prediction of each row, as users read one."""
        linear = self.chosen.result.predictions[self.chosen.k]
        return self.scorer.by_row(self.scorer.rows.loss.inverse_link(linear))

    def findings(self) -> Findings:
        """Compare the kinds of model that were scored."""
        similarity = self.all_rows.similarity(self.chosen.params)
        return Findings.of(self.scorer, self.results, self.chosen, similarity)


def tune(
    rows: StackedRows,
    held_out: Sequence[Fold] | StackedRows,
    groups: Indices | None,
    model: ModelOptions,
    options: SearchOptions,
) -> Tuning:
    """Score candidates on held-out rows, and choose among them.

    `held_out` is the folds of the training `rows`, whose sample groups are `groups`, or else a
    validation set.
    """
    if isinstance(held_out, StackedRows):
        scored, tests = held_out, [np.arange(len(held_out.y))]
    else:
        scored, tests = rows, [test for _, test in held_out]
    check_held_out(scored, tests)
    all_rows = PreparedFold(rows.unstack(), model, () if scored is rows else scored.parts())
    is_full, in_folds = options.search == "full", model
    if is_full and not all_rows.penalty.eta:  # only a duality gap makes that safe at a small lambda
        in_folds = replace(model, tol=max(model.tol, min(_LOOSER * model.tol, _LOOSEST)))

    def prepare(number: int) -> PreparedFold:
        if isinstance(held_out, StackedRows):
            return all_rows
        train, test = held_out[number]
        return PreparedFold(rows.take(train).unstack(), in_folds, rows.take(test).parts())

    given = check_grids(options.given, all_rows, rows.labels)
    with closing(Progress(options.verbose)) as progress:
        scorer = CVScorer(
            prepare,
            scored,
            tests,
            groups,
            max_features=options.max_features or np.inf,
            keep_folds=is_full and (len(tests) == 1 or len(tests) * rows.X.nbytes <= _KEPT_BYTES),
            n_threads=options.n_threads,
            progress=progress,
        )
        arguments = scorer, all_rows, given, options.lambdas
        results, at_edge = StagedSearch(*arguments).run() if is_full else grid_search(*arguments)
    scorer.release_folds()

    refit = Refitter(all_rows)
    chosen = select(results, options.rule, options.max_features, refit.count_features)
    shares = {chosen: 1.0}
    if is_full and options.takes_least_error:
        shares = averaging_shares(results, scorer.resampling, options.average)
    if chosen != overall_best(results):  # the rule or the limit decided, and no grid's end did
        at_edge = {}
    reported = PathParams._fields if is_full else {*_ALWAYS_REPORTED, *given} - {"weights"}
    return Tuning(options, all_rows, refit, scorer, results, chosen, shares, at_edge, reported)
