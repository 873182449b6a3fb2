"""SIL for a survival time."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats, unmasked
from sil._utils.names import as_text, listed
from sil.datasets.frames import as_pandas
from sil.datasets.outcomes import check_survival, coding_note, event_coding
from sil.estimators.base import BaseSIL, BaseSILCV
from sil.estimators.docstrings import inherit_docstring
from sil.estimators.model import SILModel
from sil.estimators.predictor import Baseline, StepFunction
from sil.estimators.regressor import SILRegressor, SILRegressorCV
from sil.estimators.validation import check_order, check_sample_weight
from sil.losses.cox import TIES, concordance
from sil.tuning.prepared_fold import PreparedFold


@dataclass(eq=False, repr=False, kw_only=True)
class Survival(SILModel):
    """Prediction of a risk. X and `dataset` are everywhere as in `SILRegressor.predict`."""

    family: str = TIES["efron"]
    ties: str = "efron"

    _outcome_form = "survival"

    def predict(self, X: ArrayLike, dataset: Any = None) -> Floats:
        """Return each row's log relative hazard, which compares it with rows of its dataset."""
        return self._linear(X, dataset)[0]

    def predict_cumulative_hazard_function(
        self, X: ArrayLike, dataset: Any = None, *, return_array: bool = False
    ) -> NDArray[Any]:
        r"""Return each row's cumulative hazard, :math:`H_m(t) \exp(\text{risk})`.

        The result has the form of `predict_survival_function`'s.
        """
        return self._curves(X, dataset, lambda hazard: hazard, return_array)

    def predict_survival_function(
        self, X: ArrayLike, dataset: Any = None, *, return_array: bool = False
    ) -> NDArray[Any]:
        r"""Return each row's survival curve, :math:`\exp(-H_m(t) \exp(\text{risk}))`.

        :math:`H_m` is the baseline cumulative hazard of the row's dataset, and the risk is what
        `predict` gives. A curve stays level after that dataset's last event.

        Returns
        -------
        ndarray
            A function of time for each row, with its steps as `x` and `y`. With `return_array`,
            the values at `unique_times_`, of shape (n, times).
        """
        return self._curves(X, dataset, lambda hazard: np.exp(-hazard), return_array)

    def score(
        self, X: ArrayLike, y: Any, dataset: Any = None, *, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return Harrell's concordance within datasets, averaged over those that have one.

        Each row counts `sample_weight` times within its dataset.
        """
        check_order(X, y=y, sample_weight=sample_weight)
        risk, codes = self._linear(X, dataset)
        outcome = self._outcome(y, self.datasets_[codes], "y", reset=False)
        labels = self.datasets_.tolist()
        weights = check_sample_weight(sample_weight, codes, labels, needs_all_datasets=False)
        scores = [
            concordance(outcome[rows], risk[rows], None if weights is None else weights[rows])
            for rows in (codes == m for m in np.unique(codes))
        ]
        if np.isnan(scores).all():
            raise ValueError("no event is outlasted by another row, so there is no concordance")
        return float(np.nanmean(scores))

    @property
    def _family(self) -> str:
        check_choice("ties", self.ties, TIES)
        return TIES[self.ties] if self.family == TIES["efron"] else self.family

    def _outcome(self, y: Any, datasets: NDArray[Any], name: str, *, reset: bool) -> Floats:
        times, events = _times_and_events(y, name)
        if len(times) != len(datasets):
            raise ValueError(f"{name} has {len(times)} values for {len(datasets)} rows")
        times = check_survival(times, events, datasets.tolist())
        texts = [as_text(event) for event in events]
        if reset:
            self._events = event_coding(texts)
            if note := coding_note(self._events, str(events.name)):
                warnings.warn(note, stacklevel=4)
        coding = event_coding(texts, self._events)
        return np.column_stack([times, [coding[text] for text in texts]])

    def _set_coefficients(self, fold: PreparedFold, coef: Floats) -> None:
        super()._set_coefficients(fold, coef)
        data, baseline_hazard = fold.data, self._loss.baseline_hazard
        if baseline_hazard is None:
            raise ValueError(f"the family {self.family} has no baseline_hazard in its LOSS")
        datasets = zip(data.y, self._fitted_values(fold), data.row_weights, strict=True)
        self.baselines_ = [Baseline(*baseline_hazard(*dataset)) for dataset in datasets]
        self.unique_times_ = np.unique(np.concatenate(data.y)[:, 0])

    def _curves(
        self, X: Any, dataset: Any, convert: Callable[[Any], Any], return_array: bool
    ) -> NDArray[Any]:
        risk, codes = self._linear(X, dataset)
        values = convert(self._predictor().cumulative_hazard(risk, codes, self.unique_times_))
        if return_array:
            return values
        curves = (StepFunction(self.unique_times_, row, convert(0.0)) for row in values)
        return np.fromiter(curves, dtype=object, count=len(values))


@inherit_docstring(SILRegressor)
@dataclass(eq=False, repr=False, kw_only=True)
class SILCox(Survival, BaseSIL):
    r"""Graph-guided sparse Cox regression, with a baseline hazard for each dataset.

    It fits the model to right-censored times at given tuning values; `SILCoxCV` chooses them. The
    loss of dataset m is its negative log partial likelihood, divided by its number of rows. Without
    tied times that is

    .. math:: L_m = \frac{1}{n_m} \sum_{i \in D_m} \left(\log \sum_{k \in R_i} e^{t_k} - t_i\right),

    where :math:`t_i = x_i^\top \beta_m` is the log relative hazard, :math:`D_m` holds the dataset's
    rows with an event, and :math:`R_i` its rows that are still at risk at row i's time.

    Parameters
    ----------
    ties : {"efron", "breslow"}
        The approximation of the partial likelihood where events have the same time.

    Attributes
    ----------
    intercept_ : ndarray of shape (M,)
        The constant that makes the mean log relative hazard 0 in each dataset's training rows.
    baselines_ : list of Baseline
        Each dataset's cumulative hazard at a log relative hazard of 0.
    unique_times_ : ndarray
        The training times, sorted.
    """

    lam: float = 0.02


@inherit_docstring(SILRegressorCV, SILCox, SILRegressor)
@dataclass(eq=False, repr=False, kw_only=True)
class SILCoxCV(Survival, BaseSILCV):
    """Graph-guided sparse Cox regression, tuned by cross-validation or on a validation set.

    It chooses the tuning values of `SILCox`, whose loss in a dataset is the negative log partial
    likelihood over the number of rows. Each dataset has its own baseline hazard. The criterion is
    the deviance of the partial likelihood among each fold's held-out rows. The folds are stratified
    by dataset and event, and `cv_predictions_` holds log relative hazards.
    """

    _base_estimator = SILCox


def _times_and_events(y: Any, name: str) -> tuple[pd.Series, pd.Series]:
    has_fields = bool(getattr(getattr(y, "dtype", None), "names", None))
    if not has_fields and np.ndim(y) != 2:
        raise ValueError(f"{name} needs a time and an event for each row, as two columns")
    frame = pd.DataFrame(unmasked(as_pandas(y), object))
    named = {str(column).casefold(): column for column in frame}
    if {"time", "event"} <= set(named):
        return frame[named["time"]], frame[named["event"]]
    if frame.shape[1] != 2 or isinstance(y, pd.DataFrame):
        raise ValueError(f"{name} needs the columns 'time' and 'event', not {listed(frame)}")
    first, second = (frame[column] for column in frame)
    readable = _could_be_events(first), _could_be_events(second)
    if not has_fields:
        if readable == (True, False):
            raise ValueError(
                f"the first column of {name} looks like the events, and the second does not; the "
                "order is (time, event), with 1 for an event and 0 for a censored time"
            )
        return first, second
    if all(readable):  # scikit-survival's structured arrays have the event first
        return (first, second) if second.dtype == bool else (second, first)
    is_event_first = readable[0] or (not readable[1] and first.nunique() <= second.nunique())
    return (second, first) if is_event_first else (first, second)


def _could_be_events(column: pd.Series) -> bool:
    try:
        event_coding(column.dropna().unique())
    except ValueError:
        return False
    return True
