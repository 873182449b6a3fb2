"""Cross-validation: fit curves of candidates in every fold, and score them on its held-out rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Indices, Mask
from sil._utils.threads import map_in_order
from sil.datasets.datasets import StackedRows
from sil.tuning.candidates import null_predictions
from sil.tuning.parameters import Curve
from sil.tuning.prepared_fold import Follower, PreparedFold
from sil.tuning.progress import Progress
from sil.tuning.resampling import Resampling
from sil.tuning.results import CVResult
from sil.tuning.scoring import Scores, deviances
from sil.tuning.selection import best_index


class _HeldOut(NamedTuple):
    """K candidates on one fold's held-out rows."""

    scores: Scores
    deviances: Floats  # (K, rows)
    predictions: Floats  # (K, rows), in the outcome's own units


class _FoldResult(NamedTuple):
    """K candidates of one curve in one fold."""

    held_out: _HeldOut
    converged: Mask
    features: Indices
    follower: Follower | None  # where the solver stopped


class _Task(NamedTuple):
    """The part of a curve's grid from `start` on, to be fitted in one fold."""

    fold: PreparedFold
    curve: Curve
    start: int
    follower: Follower | None  # if it has fitted the part before


@dataclass(eq=False)
class CVScorer:
    """Scores any number of curves, always on the same folds."""

    prepare: Callable[[int], PreparedFold]  # given a fold's number
    rows: StackedRows  # those that are scored: the training rows, or a validation set
    held_out: Sequence[Indices]  # each fold's share of them
    groups: Indices | None  # their sample groups
    max_features: float  # a candidate that selects more is not its curve's best
    keep_folds: bool  # in memory, with their paused paths; otherwise each step prepares them anew
    n_threads: int
    progress: Progress

    def __post_init__(self) -> None:
        rows, groups, self.n_folds = self.rows, self.groups, len(self.held_out)
        # The held-out rows, fold by fold and then dataset by dataset, as all results list them.
        self._order = np.hstack([f[np.argsort(rows.codes[f], stable=True)] for f in self.held_out])
        self.resampling = Resampling(
            rows.codes[self._order],
            self._order if groups is None else groups[self._order],
            None if rows.weights is None else rows.weights[self._order],
        )
        self._null: dict[int, _HeldOut] = {}
        self._folds: list[PreparedFold] = []
        if self.keep_folds:
            self._folds += map_in_order(self._prepare, range(self.n_folds), self.n_threads)

    def score(
        self, curves: Sequence[Curve], wanted: Callable[[Curve, CVResult | None], int] | None = None
    ) -> list[CVResult]:
        """Return each curve's result, on its whole grid or on as much of it as is `wanted`.

        All folds advance together. ``wanted(curve, result)`` says how many more values to fit,
        given the result so far, or None at first. A curve ends when that is 0.
        """
        results: dict[int, CVResult] = {}
        paused: dict[int, list[Follower | None]] = {}
        longer = dict(enumerate(curves))
        while True:
            for i in list(longer):
                grid, n_done = curves[i].grid, len(results.get(i, ()))
                if wanted and n_done < len(grid):
                    grid = grid[: n_done + wanted(curves[i], results.get(i))]
                longer[i] = curves[i]._replace(grid=grid)
                if len(grid) == n_done:
                    del longer[i], paused[i]
            if not longer:
                return [results[i] for i in range(len(curves))]
            for i, folds in self._advance(longer, results, paused).items():
                results[i] = self._combine(longer[i], folds, results.get(i))
                paused[i] = [fold.follower for fold in folds]
                self.progress.record(results[i].best.error)

    def release_folds(self) -> None:
        """Free the memory of the kept folds. Any later curve prepares them anew."""
        self.keep_folds, self._folds = False, []

    @cached_property
    def null_model(self) -> tuple[Scores, Floats]:
        """The scores and block sums of the model without features, once any curve is scored."""
        scores, block_sums, _ = self._join_folds([self._null[k] for k in sorted(self._null)])
        return scores, block_sums

    def by_row(self, predictions: Floats) -> Floats:
        """Put held-out predictions in the order of the rows: each one's mean, or NaN for none."""
        n = len(self.rows.y)
        counts = np.bincount(self._order, minlength=n)
        return np.bincount(self._order, predictions, n) / np.where(counts, counts, np.nan)

    def _advance(
        self,
        curves: Mapping[int, Curve],
        earlier: Mapping[int, CVResult],
        paused: Mapping[int, Sequence[Follower | None]],
    ) -> dict[int, list[_FoldResult]]:
        """Score, in each fold, the candidates of each curve that its `earlier` result lacks."""
        cases = list(product(range(self.n_folds), curves))
        if self.keep_folds:  # so that threads seldom wait for what one fold computes once
            cases.sort(key=itemgetter(1))

        def tasks() -> Iterator[_Task]:
            # Drawn as threads come free, which bounds the memory of folds that are not kept.
            for number, of_fold in groupby(cases, itemgetter(0)):
                fold = self._folds[number] if self.keep_folds else self._prepare(number)
                for _, i in of_fold:
                    follower = paused[i][number] if i in paused else None
                    yield _Task(fold, curves[i], len(earlier.get(i, ())), follower)

        self.progress.expect(sum(len(curves[i].grid) - len(earlier.get(i, ())) for _, i in cases))
        finished: dict[int, list[_FoldResult]] = {i: [] for i in curves}
        results = map_in_order(self._fit, tasks(), self.n_threads)
        for result, (_, i) in zip(results, cases, strict=True):
            finished[i].append(result)
            self.progress.advance(len(result.converged))
        return finished

    def _prepare(self, number: int) -> PreparedFold:
        fold = self.prepare(number)
        if number not in self._null:
            predicted = null_predictions(fold.data, fold.held_out)
            self._null[number] = _evaluate(fold, [linear[None] for linear in predicted])
        return fold

    def _fit(self, task: _Task) -> _FoldResult:
        fold, curve, start, follower = task
        if follower is None:
            follower = fold.follow(curve)
            if start > 0:  # each fit starts from the one above it
                follower(curve.grid[:start])
        predicted, converged, features = follower(curve.grid[start:])
        paused = follower if self.keep_folds else None
        return _FoldResult(_evaluate(fold, predicted), converged, features, paused)

    def _combine(
        self, curve: Curve, folds: Sequence[_FoldResult], earlier: CVResult | None
    ) -> CVResult:
        scores, block_sums, predictions = self._join_folds([fold.held_out for fold in folds])
        unconverged = np.sum([~fold.converged for fold in folds], axis=0)
        features = np.mean([fold.features for fold in folds], axis=0)
        if earlier is not None:
            scores = earlier.scores.followed_by(scores)
            block_sums = np.vstack([earlier.block_sums, block_sums])
            predictions = np.vstack([earlier.predictions, predictions])
            unconverged = np.hstack([earlier.unconverged, unconverged])
            features = np.hstack([earlier.features, features])
        allowed = np.where(features <= self.max_features, scores.error(), np.inf)
        best = best_index(allowed, curve.lams)
        return CVResult(curve, scores, block_sums, predictions, unconverged, features, best)

    def _join_folds(self, folds: Sequence[_HeldOut]) -> tuple[Scores, Floats, Floats]:
        """Return the scores, the block sums and the predictions of all folds together."""
        block_sums = self.resampling.sums(np.hstack([fold.deviances for fold in folds]))
        predictions = np.hstack([fold.predictions for fold in folds])
        return Scores.of_folds([fold.scores for fold in folds]), block_sums, predictions


def _evaluate(fold: PreparedFold, predicted: Sequence[Floats]) -> _HeldOut:
    by_row = deviances(fold.data.loss, fold.held_out, predicted)
    uncentred = [linear + mean for linear, mean in zip(predicted, fold.scaling.y_mean, strict=True)]
    return _HeldOut(Scores.of_fold(fold.held_out, by_row), np.hstack(by_row), np.hstack(uncentred))
