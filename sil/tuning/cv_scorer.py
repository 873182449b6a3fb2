"""Cross-validation: fit curves of candidates in every fold, and score them on its held-out rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from sil._utils.arrays import Floats, Indices, Mask
from sil._utils.threads import map_in_order
from sil.datasets.datasets import StackedRows
from sil.tuning.candidates import null_predictions
from sil.tuning.parameters import Curve
from sil.tuning.prepared_fold import FoldPath, PreparedFold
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
    n_iter: Indices
    path: FoldPath | None  # where the solver stopped


@dataclass(eq=False)
class CVScorer:
    """Scores any number of curves, always on the same folds."""

    prepare: Callable[[int], PreparedFold]  # given a fold's number
    rows: StackedRows  # those that are scored: the training rows, or a validation set
    held_out: Sequence[Indices]  # each fold's share of them
    groups: Indices | None  # their sample groups
    max_features: float  # a candidate that selects more is not its curve's best
    keep_folds: bool  # in memory, with their paused paths; otherwise each call prepares them anew
    n_threads: int
    progress: tqdm  # counts the curves of each fold

    def __post_init__(self) -> None:
        rows, groups, self.n_folds = self.rows, self.groups, len(self.held_out)
        # The held-out rows, fold by fold and then dataset by dataset, as all results list them.
        self._order = np.hstack([f[np.argsort(rows.codes[f], stable=True)] for f in self.held_out])
        self.resampling = Resampling(
            rows.codes[self._order],
            self._order if groups is None else groups[self._order],
            None if rows.weights is None else rows.weights[self._order],
        )
        self._folds: dict[int, PreparedFold] = {}
        self._null: dict[int, _HeldOut] = {}
        self._paused: dict[CVResult, list[FoldPath | None]] = {}

    def score(self, curves: Sequence[Curve]) -> list[CVResult]:
        """Return each curve's result. Their paths stay paused for `extend` until the next call."""
        self._paused.clear()
        return self._score(curves, [None] * len(curves))

    def extend(self, results: Sequence[CVResult], grids: Sequence[Floats]) -> list[CVResult]:
        """Return the results on longer `grids`, of which only the new values are fitted."""
        pairs = zip(results, grids, strict=True)
        longer = {r: r.curve._replace(grid=grid) for r, grid in pairs if len(grid) > len(r)}
        extended = dict(zip(longer, self._score([*longer.values()], [*longer]), strict=True))
        return [extended.get(result, result) for result in results]

    @cached_property
    def null_model(self) -> tuple[Scores, Floats]:
        """The scores and block sums of the model without features, once any curve is scored."""
        scores, block_sums, _ = self._join_folds(list(self._null.values()))
        return scores, block_sums

    def by_row(self, predictions: Floats) -> Floats:
        """Put held-out predictions in the order of the rows: each one's mean, or NaN for none."""
        n = len(self.rows.y)
        counts = np.bincount(self._order, minlength=n)
        return np.bincount(self._order, predictions, n) / np.where(counts, counts, np.nan)

    def _score(self, curves: Sequence[Curve], earlier: Sequence[CVResult | None]) -> list[CVResult]:
        """Score the candidates of each curve that its `earlier` result lacks."""
        if not curves:
            return []
        self.progress.total = self.progress.n + len(curves) * self.n_folds

        def tasks() -> Iterator[tuple[PreparedFold, Curve, int, FoldPath | None]]:
            for number in range(self.n_folds):  # drawn as threads come free, which bounds memory
                fold = self._fold(number)
                for curve, result in zip(curves, earlier, strict=True):
                    if result is None:
                        yield fold, curve, 0, None
                    else:
                        paths = self._paused.get(result)
                        yield fold, curve, len(result), paths[number] if paths else None

        finished = []
        for fold_result in map_in_order(self._fit, tasks(), self.n_threads):
            finished.append(fold_result)
            self.progress.update()
        return [
            self._combine(curve, finished[i :: len(curves)], earlier[i])
            for i, curve in enumerate(curves)
        ]

    def _fold(self, number: int) -> PreparedFold:
        fold = self._folds.get(number) or self.prepare(number)
        if self.keep_folds:
            self._folds[number] = fold
        if number not in self._null:
            predicted = null_predictions(fold.data, fold.held_out)
            self._null[number] = _evaluate(fold, [linear[None] for linear in predicted])
        return fold

    def _fit(self, task: tuple[PreparedFold, Curve, int, FoldPath | None]) -> _FoldResult:
        """Fit and score a curve's candidates from `start` on, continuing any paused `path`."""
        fold, curve, start, path = task
        if curve.ridge_only:
            fits = fold.ridge_fits(curve.params, curve.grid[start:])
        else:
            if path is None:
                path = fold.path(curve.params)
                if start > 0:  # each fit starts from the one above it
                    path.extend(curve.grid[:start])
            fits = [path.extend(curve.grid[start:])]
        coef = np.vstack([fit.coef for fit in fits])
        return _FoldResult(
            _evaluate(fold, fold.predict(coef, fold.held_out)),
            converged=np.hstack([fit.converged for fit in fits]),
            features=coef.any(axis=1).sum(axis=1),
            n_iter=np.hstack([fit.n_iter for fit in fits]),
            path=path if self.keep_folds else None,
        )

    def _combine(
        self, curve: Curve, folds: Sequence[_FoldResult], earlier: CVResult | None
    ) -> CVResult:
        scores, block_sums, predictions = self._join_folds([fold.held_out for fold in folds])
        unconverged = np.sum([~fold.converged for fold in folds], axis=0)
        features = np.mean([fold.features for fold in folds], axis=0)
        effort = int(np.max([fold.features * fold.n_iter for fold in folds]))
        if earlier is not None:
            scores = earlier.scores.followed_by(scores)
            block_sums = np.vstack([earlier.block_sums, block_sums])
            predictions = np.vstack([earlier.predictions, predictions])
            unconverged = np.hstack([earlier.unconverged, unconverged])
            features = np.hstack([earlier.features, features])
            effort = max(earlier.effort, effort)
        allowed = np.where(features <= self.max_features, scores.error(), np.inf)
        best = best_index(allowed, curve.lams)
        result = CVResult(
            curve, scores, block_sums, predictions, unconverged, features, effort, best
        )
        self._paused[result] = [fold.path for fold in folds]
        return result

    def _join_folds(self, folds: Sequence[_HeldOut]) -> tuple[Scores, Floats, Floats]:
        """Return the scores, the block sums and the predictions of all folds together."""
        block_sums = self.resampling.sums(np.hstack([fold.deviances for fold in folds]))
        predictions = np.hstack([fold.predictions for fold in folds])
        return Scores.of_folds([fold.scores for fold in folds]), block_sums, predictions


def _evaluate(fold: PreparedFold, predicted: Sequence[Floats]) -> _HeldOut:
    by_row = deviances(fold.data.loss, fold.held_out, predicted)
    uncentred = [linear + mean for linear, mean in zip(predicted, fold.scaling.y_mean, strict=True)]
    return _HeldOut(Scores.of_fold(fold.held_out, by_row), np.hstack(by_row), np.hstack(uncentred))
