"""Put curves of candidates through the tuner, always on the same folds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from sil._utils.arrays import Floats, Indices
from sil.datasets.rows import Rows
from sil.estimators.training import PathValues, Training
from sil.solvers.functional import Fits, SILPath
from sil.tuning.candidates import Candidates, null_predictions
from sil.tuning.edges import NATURAL_LIMITS
from sil.tuning.resampling import Resampling
from sil.tuning.search import Choice, Fold, best_of, search


class Curve(NamedTuple):
    """Candidates that differ in one value: lambda, or the ridge at a lambda of 0 (`ridge_only`)."""

    values: PathValues
    grid: Floats
    ridge_only: bool = False

    @property
    def lams(self) -> Floats:
        """Each candidate's lambda."""
        return np.zeros(len(self.grid)) if self.ridge_only else self.grid

    def at(self, k: int) -> PathValues:
        """Return the values of candidate `k`, besides its lambda."""
        return self.values._replace(ridge=float(self.grid[k])) if self.ridge_only else self.values

    def fit(self, training: Training) -> list[SILPath]:
        """Return the fits, as one path or as a path of one fit for each ridge."""
        if self.ridge_only:
            return training.dense(self.values, self.grid)
        return [training.path(self.values, self.grid)]


@dataclass(frozen=True, eq=False)
class Tried:
    """A curve's record on the held-out rows; the first three are as in `sil.tuning.search.Search`.

    Attributes
    ----------
    sums : ndarray
        See `Resampling.sums`.
    best : int
        The curve's best candidate, whose `predicted` outcomes are in the order of `Trials.places`.
    features : ndarray
        The features that each candidate keeps, on average over the folds.
    effort : int
        The most work that one fit took, as its iterations times its features.
    """

    curve: Curve
    error: Floats
    error_se: Floats
    unconverged: Indices
    sums: Floats
    best: int
    predicted: Floats
    features: Floats
    effort: int

    @property
    def least(self) -> float:
        """The error of the best candidate."""
        return float(self.error[self.best])

    @property
    def lam(self) -> float:
        """The lambda of the best candidate."""
        return float(self.curve.lams[self.best])


def is_dense(kept: Any, n_features: int) -> Any:
    """Return whether a model that keeps so many features is no selection: it keeps most."""
    return kept > n_features / 2


def best_sparse(tried: Iterable[Tried], n_features: int) -> tuple[Tried, int] | None:
    """Return the best candidate that is not dense, as its curve and its place there."""
    places = [(t, int(k)) for t in tried for k in np.flatnonzero(~is_dense(t.features, n_features))]
    return min(places, key=lambda at: (at[0].error[at[1]], -at[0].curve.lams[at[1]]), default=None)


def best_tried(tried: Iterable[Tried]) -> Tried:
    """Return the curve with the best candidate; of equals, the first with the largest lambda."""
    return min(tried, key=lambda each: (each.least, -each.lam))


class Trials:
    """The folds of one search.

    Parameters
    ----------
    training : callable
        Gives the `Training` of a fold, by its number.
    rows : Rows
        Those that are scored: the training rows, or a validation set.
    held_out : sequence of ndarray
        Each fold's share of them.
    groups : ndarray or None
        Their sample groups.
    n_threads : int
    bar : tqdm
        Counts the curves of each fold.
    max_features : int, optional
        A candidate that keeps more is not its curve's best.

    Attributes
    ----------
    places : ndarray
        The held-out rows, fold by fold and then dataset by dataset.
    scored : Rows
        Those rows, without their features.
    means : ndarray
        For each of them, the prediction without features from its fold's training rows.
    """

    def __init__(
        self,
        training: Callable[[int], Training],
        rows: Rows,
        held_out: Sequence[Indices],
        groups: Indices | None,
        n_threads: int,
        bar: tqdm,
        max_features: int | None = None,
    ) -> None:
        self._training, self._n_threads, self.rows, self.bar = training, n_threads, rows, bar
        self._held_out = [own[np.argsort(rows.codes[own], stable=True)] for own in held_out]
        self.places = np.hstack(self._held_out)
        self.scored = replace(rows, X=rows.X[:, :0]).take(self.places)
        units = self.places if groups is None else groups[self.places]
        self.resampling = Resampling(self.scored.codes, units, self.scored.weights)
        self.max_features = max_features or np.inf
        self.n_fits = self.n_unconverged = 0
        self._centres: list[Floats] = []

    def run(self, curves: Sequence[Curve], k: int | None = None) -> tuple[list[Tried], Choice]:
        """Return each curve's record, with `k` as its best if given, and the best of them all."""
        self.bar.total = max(self.bar.total or 0, self.bar.n + len(curves) * len(self._held_out))
        notes: list[list[Indices]] = [[] for _ in curves]
        found = search(
            self._folds(curves, notes),
            self.rows.loss,
            ties="sparsest",
            limits=NATURAL_LIMITS,
            n_threads=self._n_threads,
            progress=self.bar.update,
            keep_predictions=True,
        )
        intercepts, self.means = np.hstack(self._centres)
        self.n_fits += len(found.error) * len(self._held_out)
        self.n_unconverged += int(found.unconverged.sum())
        tried, start = [], 0
        for curve, predicted, noted in zip(curves, found.predictions, notes, strict=True):
            own, start = slice(start, start + len(curve.grid)), start + len(curve.grid)
            error, error_se = found.error[own, 0], found.error_se[own, 0]
            features, n_iter = np.stack(noted, axis=1)
            work = features.mean(axis=0), int((features * n_iter).max())
            allowed = np.where(work[0] <= self.max_features, error, np.inf)
            best, predicted = (
                best_of(allowed, -curve.lams) if k is None else k,
                predicted + intercepts,
            )
            record = error, error_se, found.unconverged[own], self.sums(predicted)
            tried.append(Tried(curve, *record, best, predicted[best].copy(), *work))
        return tried, found.choices[0]

    def again(self, tried: Tried, k: int) -> Tried:
        """Return a curve's record with the predictions of candidate `k`, which were not kept."""
        return self.run([tried.curve], k)[0][0]

    def deviances(self, predicted: Floats) -> Floats:
        """Return the held-out rows' deviances, (K, rows), under K rows of predictions."""
        rows = self.scored
        folds = np.repeat(np.arange(len(self._held_out)), [len(own) for own in self._held_out])
        starts = np.flatnonzero(np.diff(rows.codes) | np.diff(folds)) + 1
        each = []
        for own in np.split(np.arange(len(folds)), starts):  # rows that may be compared
            part = rows.take(own)
            each.append(rows.loss.deviance(part.y, predicted[:, own], part.weights))
        return np.hstack(each)

    def sums(self, predicted: Floats) -> Floats:
        """Return the `Resampling.sums` of one row of predictions, or of several."""
        return self.resampling.sums(self.deviances(np.atleast_2d(predicted)))

    def by_row(self, predicted: Floats) -> Floats:
        """Put predictions in the order of the rows: their mean for each row, or NaN for none."""
        n = len(self.rows.y)
        counts = np.bincount(self.places, minlength=n)
        return np.bincount(self.places, predicted, n) / np.where(counts, counts, np.nan)

    def _folds(self, curves: Iterable[Curve], notes: list[list[Indices]]) -> Iterator[Fold]:
        """Yield the folds, and note the fits' sizes; on the first pass, also the `means`."""
        for number, held_out in enumerate(self._held_out):
            training, rows = self._training(number), self.rows.take(held_out)
            parts = [training.scaling.rows(m, part) for m, part in enumerate(rows.parts())]
            if number == len(self._centres):
                shifts = training.scaling.y_mean[rows.codes]
                null = np.hstack(null_predictions(training.data, parts))
                self._centres.append(np.array([shifts, shifts + null]))
            pairs = zip(curves, notes, strict=True)
            yield Fold([partial(_candidates, training, *each) for each in pairs], parts)


def _candidates(training: Training, curve: Curve, notes: list[Indices]) -> Candidates:
    paths = curve.fit(training)
    numbers = {name: v for name, v in curve.values._asdict().items() if isinstance(v, int | float)}
    fits = Fits(
        np.vstack([path.coef for path in paths]),
        {"lam": curve.lams, **numbers},
        np.hstack([path.converged for path in paths]),
    )
    n_iter = np.hstack([path.n_iter for path in paths])
    notes.append(np.array([fits.coef.any(axis=1).sum(axis=1), n_iter]))
    return Candidates(fits, (len(training.data), training.data.n_features), training.data)
