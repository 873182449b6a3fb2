"""Stability selection: how often each feature is selected on halves of the samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import check_random_state

from sil._utils.arguments import check_count, check_numbers
from sil._utils.arrays import Indices
from sil._utils.names import listed
from sil._utils.threads import count_threads, map_in_order, one_blas_thread
from sil.datasets.outcomes import describe_classes
from sil.estimators.base import BaseSIL, BaseSILCV
from sil.estimators.diagnostics import warn_unconverged
from sil.estimators.validation import check_groups
from sil.tuning.folds import stratified_folds
from sil.tuning.parameters import PathParams
from sil.tuning.prepared_fold import PathPoint, PreparedFold

_STEP = 0.9  # between the lambdas at which a half is checked against `max_features`


@dataclass(frozen=True, eq=False)
class Stability:
    """The result of `stability_selection`.

    Attributes
    ----------
    frequencies, neighbourhood_frequencies : Series by feature
        The share of halves that select a feature in any dataset, or the block centred on it.
    threshold : float
    n_pairs : int
    n_varying : float or None
        The number of features that vary in a half, on average. A constant one cannot be selected.
    classes : sequence
        A classifier's `classes_`; otherwise empty.
    """

    frequencies: pd.Series
    neighbourhood_frequencies: pd.Series
    threshold: float
    n_pairs: int
    n_varying: float | None = None
    classes: Sequence[Any] = ()

    @property
    def selected(self) -> pd.Series:
        """The frequencies that reach the threshold, the highest first."""
        stable = self.frequencies[self.frequencies >= self.threshold]
        return stable.sort_values(ascending=False, kind="stable")

    @property
    def error_bound(self) -> float:
        """At most so many of `selected` are false, on average: ``q² / ((2 threshold − 1) p)``.

        Here a half selects q of the p features that vary in it, on average. The bound (Meinshausen
        and Bühlmann, 2010; Shah and Samworth, 2013) counts the features that a half selects with a
        chance of at most q / p. All features without an effect are such if they are equally likely
        to be selected and the model does no worse than guessing. A feature whose neighbour has an
        effect is not: it comes in with that neighbourhood. Sample groups must be independent, and
        the tuning values are taken as given.
        """
        q, p = self.frequencies.sum(), self.n_varying or len(self.frequencies)
        return float(q**2 / ((2 * self.threshold - 1) * p))

    def summary(self) -> str:
        """Return the result and its error bound in plain words."""
        names = self.selected.index.tolist()
        shown = f": {listed(names)}" if names else ""
        text = (
            f"{len(names):,} features are selected in at least {self.threshold:.0%} of "
            f"{2 * self.n_pairs:,} half-samples{shown}. A half "
            f"selects {self.frequencies.sum():,.1f} on average, so at most {self.error_bound:,.2f} "
            "are expected to be false, apart from neighbours and close correlates of true features."
        )
        if self.n_varying and (constant := round(len(self.frequencies) - self.n_varying)):
            text += f" The bound leaves out the {constant:,} features that are constant in a half."
        if self.error_bound > len(names) / 2 > 0:
            text += " For a bound that says more, set or lower max_features (--max-features)."
        return f"{text} {describe_classes(self.classes)}" if self.classes else text


def stability_selection(
    model: BaseSIL | BaseSILCV,
    X: ArrayLike,
    y: Any,
    dataset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    sample_weight: ArrayLike | None = None,
    n_pairs: int = 50,
    threshold: float = 0.75,
    max_features: int | None = None,
    n_jobs: int | None = None,
    random_state: Any = 0,
) -> Stability:
    """Refit a model on both halves of many random splits, and count what it selects.

    Each dataset is halved, and so is each of its classes, or its events.

    Parameters
    ----------
    model : SIL estimator
        It is not changed. A search is run once, on all rows, unless it is already fitted; the
        halves use its chosen values, or those of its `sparse_model_` if it is dense.
    X, y, dataset, groups, sample_weight
        As in `SILRegressorCV.fit`. A group's rows stay in one half.
    n_pairs : int
        The number of splits.
    threshold : float
        The frequency, above 0.5, at which a feature counts as stable.
    max_features : int, optional
        A half stops lowering lambda before it selects more. By default that of a search.
    n_jobs, random_state
        As in `SILRegressorCV`.

    Returns
    -------
    Stability
    """
    check_count("n_pairs", n_pairs)
    (threshold,) = check_numbers("threshold", [threshold], above=0.5, at_most=1)
    if max_features is not None:
        check_count("max_features", max_features)
    classes = getattr(model, "classes_", None)
    if isinstance(model, BaseSILCV):
        if not hasattr(model, "coef_"):
            model = clone(model).fit(X, y, dataset, groups, sample_weight=sample_weight)
        max_features = max_features or model.max_features
        sparse = model.sparse_model_ if model.dense_ else None
        model = sparse or model._estimator_at(model.best_params_)
    if not isinstance(model, BaseSIL):
        raise TypeError(f"stability_selection needs a SIL estimator, not {type(model).__name__}")
    fixed = clone(model)
    rows = fixed._read_training_rows(X, y, dataset, sample_weight)
    options = fixed._read_options(X, fixed.weights, [fixed.estimated_edges])
    group_codes = check_groups(groups, X, len(rows.y))

    def halves() -> Iterator[Indices]:
        rng = check_random_state(random_state)
        for _ in range(n_pairs):
            yield from (half for half, _ in stratified_folds(rows, 2, group_codes, rng))

    def fit_half(half: Indices) -> tuple[PathPoint, int]:
        fold, params = fixed._prepare(rows.take(half), options)
        n_varying = np.count_nonzero(fold.spreads.any(axis=0))
        return _fit_within(fold, params, fixed.lam, max_features), int(n_varying)

    features, neighbourhoods, converged, varying = [], [], [], []
    with one_blas_thread():
        for point, n_varying in map_in_order(fit_half, halves(), count_threads(n_jobs)):
            features.append(point.fits.coef[0].any(axis=0))
            neighbourhoods.append(point.fits.group_norms[0] > 0)
            converged.append(point.converged)
            varying.append(n_varying)
    warn_unconverged(converged.count(False), len(converged), fixed.max_iter)
    index = pd.Index(fixed.features_, name="feature", tupleize_cols=False)
    return Stability(
        pd.Series(np.mean(features, axis=0), index, name="frequency"),
        pd.Series(np.mean(neighbourhoods, axis=0), index, name="frequency"),
        threshold,
        n_pairs,
        float(np.mean(varying)),
        np.asarray(getattr(fixed, "classes_", ()) if classes is None else classes).tolist(),
    )


def _fit_within(
    fold: PreparedFold, params: PathParams, lam: float, max_features: int | None
) -> PathPoint:
    """Lower lambda toward `lam`, and return the last fit before one selects over `max_features`."""
    path = fold.path(params)
    if max_features is None:
        return PathPoint(params, path.extend([lam]), 0)
    falling = fold.lam_max(params) * _STEP ** np.arange(100)
    lams = [*falling[falling > lam], lam]
    kept = path.extend(lams[:1])
    for lower in lams[1:]:  # one at a time, since the fits past the limit are the slow ones
        fits = path.extend([lower])
        if fits.coef[0].any(axis=0).sum() > max_features:
            break
        kept = fits
    return PathPoint(params, kept, 0)
