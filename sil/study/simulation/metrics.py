"""How near a fit comes to the test outcomes and to the true coefficients.

An entry of `METRICS` is all that a metric needs to reach the CSV files, tables and figures.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sil.datasets import Floats
from sil.losses import squared


class Outcome(NamedTuple):
    """A chosen fit beside the truth: each dataset's test outcomes, and coefficients (M, p)."""

    predicted: Sequence[Floats]
    observed: Sequence[Floats]
    coef: Floats | None
    true_coef: Floats


class Metric(NamedTuple):
    """A number for each replicate.

    Attributes
    ----------
    measure : callable
    meaning : str
        Completes "<name> is ..." in the tables' key.
    needs_coef : bool
        A method without coefficients lacks the metric.
    is_error : bool
        The tables mark its lowest value.
    tabled : bool
        If false it stays out of the summary and the tables.
    """

    measure: Callable[[Outcome], float]
    meaning: str
    needs_coef: bool = True
    is_error: bool = False
    tabled: bool = True


def _test_error(fit: Outcome) -> float:
    pairs = zip(fit.observed, fit.predicted, strict=True)
    return float(np.mean([squared.deviance(*pair).mean() for pair in pairs]))


def _distance(fit: Outcome) -> float:
    return float(np.linalg.norm(np.asarray(fit.coef) - fit.true_coef))


def _false_positive_rate(fit: Outcome) -> float:
    return _share(fit.coef != 0, among=fit.true_coef == 0)


def _false_negative_rate(fit: Outcome) -> float:
    return _share(fit.coef == 0, among=fit.true_coef != 0)


def _exact_support(fit: Outcome) -> float:
    return int(np.array_equal(fit.coef != 0, fit.true_coef != 0))


def _share(events: np.ndarray | bool, among: np.ndarray) -> float:
    return float((events & among).sum() / max(among.sum(), 1))


METRICS = {
    "MSE": Metric(
        _test_error, "the test error averaged over datasets", needs_coef=False, is_error=True
    ),
    "L2": Metric(_distance, "the Frobenius distance from the true coefficients", is_error=True),
    "FPR": Metric(_false_positive_rate, "the share of true zeros that are selected"),
    "FNR": Metric(_false_negative_rate, "the share of true effects that are missed"),
    "exact_support": Metric(
        _exact_support, "1 if just the true effects are selected", tabled=False
    ),
}


def measure(fit: Outcome) -> dict[str, float]:
    """Return every metric that the fit has."""
    return {
        name: metric.measure(fit)
        for name, metric in METRICS.items()
        if fit.coef is not None or not metric.needs_coef
    }
