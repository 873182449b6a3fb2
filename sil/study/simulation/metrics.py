"""How near a fit comes to the test outcomes and to the true coefficients.

An entry of `METRICS` is all that a metric needs to reach the CSV files, tables and figures. The
test error, and any AUC or concordance, come from the family's `sil.losses.Loss`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.losses import DEFAULT_FAMILY, loss_of


class EvaluatedFit(NamedTuple):
    """A chosen fit beside the truth: each dataset's test outcomes, and coefficients (M, p)."""

    predicted: Sequence[Floats]
    observed: Sequence[Floats]
    coef: Floats | None
    true_coef: Floats
    family: str = DEFAULT_FAMILY


class Metric(NamedTuple):
    """A number for each replicate."""

    measure: Callable[[EvaluatedFit], float]
    meaning: str  # completes "<name> is ..." in the tables' key
    needs_coef: bool = True  # a method without coefficients lacks the metric
    is_error: bool = False  # the tables mark its lowest value
    tabled: bool = True  # if false it stays out of the summary and the tables
    is_score: bool = False  # higher is better


def _test_error(fit: EvaluatedFit) -> float:
    pairs = zip(fit.observed, fit.predicted, strict=True)
    return float(np.mean([loss_of(fit.family).deviance(*pair).mean() for pair in pairs]))


def _ranking(fit: EvaluatedFit) -> float:
    ranking = loss_of(fit.family).ranking
    assert ranking is not None
    scores = list(map(ranking.measure, fit.observed, fit.predicted))
    if np.isnan(scores).any():
        raise ValueError(f"a dataset's test rows are too few for its {ranking.name}; raise n_test")
    return float(np.mean(scores))


def _distance(fit: EvaluatedFit) -> float:
    return float(np.linalg.norm(np.asarray(fit.coef) - fit.true_coef))


def _false_positive_rate(fit: EvaluatedFit) -> float:
    return _share(fit.coef != 0, among=fit.true_coef == 0)


def _false_negative_rate(fit: EvaluatedFit) -> float:
    return _share(fit.coef == 0, among=fit.true_coef != 0)


def _exact_support(fit: EvaluatedFit) -> float:
    return int(np.array_equal(fit.coef != 0, fit.true_coef != 0))


def _share(events: np.ndarray | bool, among: np.ndarray) -> float:
    return float((events & among).sum() / max(among.sum(), 1))


METRICS = {
    "L2": Metric(_distance, "the Frobenius distance from the true coefficients", is_error=True),
    "FPR": Metric(_false_positive_rate, "the share of true zeros that are selected"),
    "FNR": Metric(_false_negative_rate, "the share of true effects that are missed"),
    "exact_support": Metric(
        _exact_support, "1 if just the true effects are selected", tabled=False
    ),
}


def metrics_of(family: str) -> dict[str, Metric]:
    """Return the metrics of one kind of outcome."""
    loss = loss_of(family)
    meaning = "the test error" if loss.is_squared else "the mean deviance of the test rows,"
    metrics = {
        loss.error_name: Metric(
            _test_error, f"{meaning} averaged over datasets", needs_coef=False, is_error=True
        )
    }
    if loss.ranking:
        meaning = f"{loss.ranking.meaning}, averaged over datasets"
        metrics[loss.ranking.name] = Metric(_ranking, meaning, needs_coef=False, is_score=True)
    return metrics | METRICS


def measure(fit: EvaluatedFit) -> dict[str, float]:
    """Return every metric that the fit has."""
    return {
        name: metric.measure(fit)
        for name, metric in metrics_of(fit.family).items()
        if fit.coef is not None or not metric.needs_coef
    }
