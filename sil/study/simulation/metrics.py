"""How near a fit comes to the test outcomes and to the true coefficients.

An entry of `METRICS` is all that a built-in metric needs. The test error, and any AUC or
concordance, come from the family's `sil.losses.Loss`, and a user's own from the config.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.losses import DEFAULT_FAMILY, loss_of
from sil.study.simulation.selection_curves import SelectionCurve
from sil.study.user_code import load_module


class Unavailable(Exception):
    """A metric asked for what this method or generator does not give, so it is missing."""


class Confusion(NamedTuple):
    """True and false positives and negatives of the selection, over all M x p coefficients."""

    tp: int
    fp: int
    fn: int
    tn: int


class EvaluatedFit:
    """A chosen fit beside the truth: the argument of a metric.

    A metric that asks for `coef`, `true_coef` or `entry` where there is none is missing there.

    Attributes
    ----------
    predicted, observed : sequence of ndarray
        Each dataset's linear predictors and outcomes of the test rows.
    coef, true_coef : ndarray of shape (M, p)
    family : str
    graph : sparse adjacency, a list of one for each dataset, or None
        The working graph.
    seconds : float
        The time inside the method.
    entry : ndarray of shape (M, p)
        How far along the path in lambda, from 0 to 1, each coefficient is first selected;
        infinite if it never is.
    """

    def __init__(
        self,
        predicted: Sequence[Floats],
        observed: Sequence[Floats],
        coef: Floats | None,
        true_coef: Floats | None,
        family: str = DEFAULT_FAMILY,
        graph: Any = None,
        seconds: float = math.nan,
        entry: Floats | None = None,
    ) -> None:
        self.predicted, self.observed, self.family = predicted, observed, family
        self.graph, self.seconds = graph, seconds
        self._coef, self._true_coef, self._entry = coef, true_coef, entry

    @property
    def coef(self) -> Floats:
        return _available(self._coef)

    @property
    def true_coef(self) -> Floats:
        return _available(self._true_coef)

    @property
    def entry(self) -> Floats:
        return _available(self._entry)

    @cached_property
    def confusion(self) -> Confusion:
        """The counts of right and wrong selections."""
        kinds = 2 * (self.coef == 0) + (self.true_coef == 0)
        return Confusion(*np.bincount(kinds.ravel(), minlength=4).tolist())

    @cached_property
    def curve(self) -> SelectionCurve:
        """The selections along the path."""
        curve = SelectionCurve.of(self.entry, self.true_coef != 0)
        if not curve.is_defined:
            raise Unavailable
        return curve


class Metric(NamedTuple):
    """A number for each replicate, or NaN or None where it is missing."""

    measure: Callable[[EvaluatedFit], Any]
    meaning: str  # completes "<name> is ..." in the tables' key
    is_error: bool = False  # the tables mark its lowest value
    tabled: bool = True  # unless the config lists its `metrics`
    is_score: bool = False  # higher is better


def _available(values: Floats | None) -> Floats:
    if values is None:
        raise Unavailable
    return values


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
    return float(np.linalg.norm(fit.coef - fit.true_coef))


def _ratio(count: float, total: float) -> float:
    return count / total if total else math.nan


def _matthews(tp: int, fp: int, fn: int, tn: int) -> float:
    return _ratio(tp * tn - fp * fn, math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)))


def _of_counts(formula: Callable[..., float], meaning: str, **flags: bool) -> Metric:
    return Metric(lambda fit: formula(*fit.confusion), meaning, **flags)


_SCORE = {"tabled": False, "is_score": True}

METRICS = {
    "L2": Metric(_distance, "the Frobenius distance from the true coefficients", is_error=True),
    "FPR": _of_counts(
        lambda tp, fp, fn, tn: _ratio(fp, fp + tn), "the share of true zeros that are selected"
    ),
    "FNR": _of_counts(
        lambda tp, fp, fn, tn: _ratio(fn, tp + fn), "the share of true effects that are missed"
    ),
    "exact_support": _of_counts(
        lambda tp, fp, fn, tn: fp == fn == 0, "1 if just the true effects are selected", **_SCORE
    ),
    "Precision": _of_counts(
        lambda tp, fp, fn, tn: _ratio(tp, tp + fp),
        "the share of selections that are true",
        **_SCORE,
    ),
    "F1": _of_counts(
        lambda tp, fp, fn, tn: _ratio(2 * tp, 2 * tp + fp + fn),
        "the harmonic mean of the selection's precision and recall",
        **_SCORE,
    ),
    "MCC": _of_counts(_matthews, "Matthews' correlation of selection and truth", **_SCORE),
    "TP": Metric(lambda fit: fit.confusion.tp, "the number of true selections", **_SCORE),
    "FP": Metric(lambda fit: fit.confusion.fp, "the number of false selections", tabled=False),
    "ROC_area": Metric(
        lambda fit: fit.curve.roc_area(), "the area under the ROC curve of selection", **_SCORE
    ),
    "PR_area": Metric(
        lambda fit: fit.curve.pr_area(), "the average precision of selection along λ", **_SCORE
    ),
    "seconds": Metric(lambda fit: fit.seconds, "the time inside the method", tabled=False),
}


def metrics_of(family: str, extra: Sequence[Mapping[str, Any]] = ()) -> dict[str, Metric]:
    """Return the metrics of one kind of outcome, and those of a config's ``extra_metrics``."""
    loss = loss_of(family)
    meaning = "the test error" if loss.is_squared else "the mean deviance of the test rows,"
    metrics = {loss.error_name: Metric(_test_error, f"{meaning} averaged over datasets", True)}
    if loss.ranking:
        meaning = f"{loss.ranking.meaning}, averaged over datasets"
        metrics[loss.ranking.name] = Metric(_ranking, meaning, is_score=True)
    return metrics | METRICS | {entry["name"]: _users_metric(entry) for entry in extra}


def find_function(entry: Mapping[str, Any]) -> Callable[..., Any]:
    """Import the function that an entry of ``extra_metrics`` names."""
    module, _, name = entry["function"].rpartition(".")
    if not module:
        raise ValueError("give the function's module too, as in metrics.selection.dice")
    if not callable(function := getattr(load_module(module), name, None)):
        raise ValueError(f"{module} defines no function {name}(fit)")
    return function


def measure(fit: EvaluatedFit, metrics: Mapping[str, Metric] | None = None) -> dict[str, float]:
    """Return the metrics that the fit has; by default of all the built-in ones."""
    values = {}
    for name, metric in (metrics or metrics_of(fit.family)).items():
        try:
            value = _as_number(metric.measure(fit))
        except Unavailable:
            continue
        except Exception as error:  # a user's function can raise anything
            raise ValueError(f"metric {name}: {type(error).__name__}: {error}") from error
        if not math.isnan(value):
            values[name] = value
    return values


def _users_metric(entry: Mapping[str, Any]) -> Metric:
    is_score, options = entry.get("better") == "higher", entry.get("options", {})
    meaning = entry.get("meaning", f"computed by {entry['function']}")
    return Metric(
        lambda fit: find_function(entry)(fit, **options), meaning, False, is_score=is_score
    )


def _as_number(value: Any) -> float:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None:
        return math.nan
    if not isinstance(value, Real) or math.isinf(value):
        raise ValueError(f"it must return one finite number, or NaN for none, not {value!r:.60}")
    return int(value) if isinstance(value, int) else float(value)
