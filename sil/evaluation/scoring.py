"""Score predictions in each cohort, with intervals that resample its patients."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_choice, check_flag
from sil._utils.arrays import Floats, Indices
from sil._utils.names import is_whole, listed, quoted
from sil.evaluation import arguments
from sil.evaluation.measures import Measure, best_constant, measures
from sil.evaluation.performance import Performance, ScoredCohort
from sil.losses import DEFAULT_FAMILY, Loss, loss_of
from sil.tuning.resampling import Estimate

_FEW = 10  # patients, events or members of a class, below which a bootstrap says little


def score_predictions(
    y: Any,
    predicted: ArrayLike,
    dataset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    family: str = DEFAULT_FAMILY,
    positive: Any = None,
    linear: bool = False,
    unseen: bool = False,
    metrics: Sequence[str] | None = None,
    n_resamples: int = 1000,
    random_state: Any = 0,
) -> Performance:
    """Score any model's predictions in each dataset, with 95% intervals.

    With the linear predictor t and the probability p, the metrics are::

        numbers    MSE                    mean (y − t)²
                   R2                     1 − MSE / (the variance of y in the dataset)
        classes    Deviance               −2 mean log(the probability of the true class)
                   AUC                    the area under the ROC curve
                   Brier                  mean (y − p)²
                   Calibration_intercept  a in the fit logit P(y = 1) = a + t; ideally 0
                   Calibration_slope      b in the fit logit P(y = 1) = a + b t; ideally 1
        survival   Deviance               that of the partial likelihood, over the number of rows
                   Concordance            Harrell's C

    An interval spans the middle 95% of a metric over bootstrap samples of the dataset's patients.
    It takes the model as given. `sil.score_model` calls this for an estimator.

    Parameters
    ----------
    y : array-like of shape (n,), or times and events
        The latter as rows (time, event) or the columns ``time`` and ``event``, with 1 for an event.
        Times that differ only by rounding are tied, as in a fit.
    predicted : array-like of shape (n,)
        Outcomes, probabilities of the `positive` class, or log relative hazards.
    dataset : array-like of shape (n,), optional
        Each row's dataset label. None means one dataset.
    groups : array-like of shape (n,), optional
        Rows with one label, such as a patient's, are resampled together.
    family : str
        The kind of outcome, such as "gaussian", "binomial" or "cox".
    positive : label, optional
        The class that is predicted. It is needed unless y is 0 and 1, or truth values.
    linear : bool
        Whether `predicted` holds linear predictors, such as log-odds.
    unseen : bool
        Whether it holds linear predictors that lack each dataset's constant, as `predict_unseen`
        gives them. The best constant is added, so there is no `Calibration_intercept`.
    metrics : list of str, optional
        Those to compute; by default all.
    n_resamples : int
        0 gives no intervals.
    random_state : int, Generator or None

    Returns
    -------
    Performance
        With a `table` and a `summary()`. A metric that a dataset cannot give is NaN.
    """
    loss, unseen = loss_of(family), check_flag("unseen", unseen)
    if not is_whole(n_resamples) or n_resamples < 0:
        raise ValueError(f"n_resamples must be a whole number of at least 0, got {n_resamples!r}")
    arguments.check_aligned(y=y, predicted=predicted, dataset=dataset, groups=groups)
    outcomes, positive = arguments.outcomes(loss, y, positive)
    predictors = arguments.predictors(loss, predicted, check_flag("linear", linear) or unseen)
    n = len(outcomes)
    labels, codes = arguments.coded([0] * n if dataset is None else dataset, "dataset")
    patients = np.arange(n) if groups is None else arguments.coded(groups, "groups")[1]

    cohorts = []
    for m, label in enumerate(labels):
        rows = codes == m
        observed, fitted = outcomes[rows], predictors[rows]
        if unseen:
            fitted = fitted + best_constant(family, observed, fitted)
        chosen = _chosen(measures(family, observed, fitted, unseen), metrics)
        rng = np.random.default_rng(random_state)  # anew, so that no cohort changes another's
        scores = _bootstrap(chosen, patients[rows], int(n_resamples), rng)
        if n_resamples and (caution := _caution(loss, observed, patients[rows], scores)):
            warnings.warn(f"dataset {quoted(label)} {caution}", stacklevel=2)
        cohorts.append(ScoredCohort(label, observed, fitted, scores))
    return Performance(cohorts, family, positive, unseen)


def _chosen(offered: dict[str, Measure], metrics: Sequence[str] | None) -> dict[str, Measure]:
    if metrics is None:
        return offered
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    for name in names or [""]:
        check_choice("metrics", name, offered)
    return {name: offered[name] for name in names}


def _bootstrap(
    chosen: Mapping[str, Measure], patients: Indices, n_resamples: int, rng: np.random.Generator
) -> dict[str, Estimate]:
    distinct, patient = np.unique(patients, return_inverse=True)
    rows, count = np.arange(len(patient)), len(distinct)
    draws = np.empty((n_resamples if count > 1 else 0, len(chosen)))
    for draw in draws:
        copies = np.bincount(rng.integers(count, size=count), minlength=count)
        drawn = rows.repeat(copies[patient])
        draw[:] = [measure(drawn) for measure in chosen.values()]
    return {
        name: Estimate(float(measure(rows)), *_middle(values))
        for (name, measure), values in zip(chosen.items(), draws.T, strict=True)
    }


def _middle(values: Floats) -> tuple[float, float]:
    """Return the ends of the middle 95%, among the resamples that define the metric."""
    values = values[~np.isnan(values)]
    if not len(values):
        return np.nan, np.nan
    low, high = np.quantile(values, [0.025, 0.975], method="nearest")  # a value may be infinite
    return float(low), float(high)


def _caution(loss: Loss, y: Floats, patients: Indices, scores: Mapping[str, Estimate]) -> str:
    """Say why a cohort's scores are missing or its intervals unsure, after "dataset 'a' ..."."""
    if undefined := [name for name, score in scores.items() if np.isnan(score.value)]:
        cause = loss.check(y) or "has outcomes or predictions that are all alike, or missing"
        return f"{cause}, so it gives no {listed(undefined)}"
    kind, members = "patient(s)", patients
    if loss.is_binary:
        kind, members = f"{kind} of one class", min(patients[y == 0], patients[y == 1], key=len)
    elif loss.events:
        kind, members = f"{kind} with an event", patients[loss.events(y)]
    count = len(np.unique(members))
    return f"has only {count} {kind}, too few for sound intervals" if count < _FEW else ""
