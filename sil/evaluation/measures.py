"""The metrics of one cohort's predictions, each as a function of the rows that a resample draws."""

from collections.abc import Callable

import numpy as np

from sil._utils.arrays import Floats, Indices
from sil.datasets import Datasets
from sil.losses import loss_of
from sil.solvers.adjustment import covariate_effects

R2, BRIER = "R2", "Brier"
INTERCEPT, SLOPE = "Calibration_intercept", "Calibration_slope"
_FAR = 100.0

Measure = Callable[[Indices], float]


def measures(family: str, y: Floats, linear: Floats, unseen: bool) -> dict[str, Measure]:
    """Return the family's metrics by name, given the outcomes and their linear predictors."""
    loss = loss_of(family)
    # A row keeps its share of the whole cohort's deviance: in a partial likelihood, the copies of
    # a resampled event would count as ties, and shift the interval off the value.
    with np.errstate(invalid="ignore"):  # for NaN, see the end
        deviances = loss.deviance(y, linear)
    found: dict[str, Measure] = {loss.error_name: lambda rows: deviances[rows].mean()}
    if loss.is_squared:
        found[R2] = lambda rows: _explained(y[rows], linear[rows], unseen)
    if ranking := loss.ranking:
        found[ranking.name] = lambda rows: ranking.measure(y[rows], linear[rows])
    if loss.is_binary:
        squares = (y - loss.inverse_link(linear)) ** 2
        found[BRIER] = lambda rows: squares[rows].mean()
        if not unseen:  # there it is 0, because the constant was fitted to these outcomes
            found[INTERCEPT] = lambda rows: best_constant(family, y[rows], linear[rows])
        found[SLOPE] = lambda rows: _slope(family, y[rows], linear[rows])
    # A ranking would put a missing prediction at one end.
    return dict.fromkeys(found, lambda _: np.nan) if np.isnan(linear).any() else found


def best_constant(family: str, y: Floats, linear: Floats) -> float:
    """Return the constant whose addition gives the least deviance; NaN if there is none."""
    if loss_of(family).check(y) or not np.isfinite(linear).all():
        return np.nan
    # Features in the wrong units can put all rows so far out that the loss has no curvature left.
    centre = float(linear.mean()) if abs(linear.mean()) > _FAR else 0.0
    return float(_refit(family, y, np.ones((len(y), 1)), linear - centre)[0]) - centre


def _explained(y: Floats, linear: Floats, unseen: bool) -> float:
    # The variance is about each resample's own mean, so an unseen cohort's constant follows it.
    error = np.var(y - linear) if unseen else np.mean((y - linear) ** 2)
    return float(1 - error / y.var()) if np.ptp(y) else np.nan


def _slope(family: str, y: Floats, linear: Floats) -> float:
    if not (np.ptp(y) and 0 < np.ptp(linear) < np.inf):
        return np.nan
    ones, zeros = linear[y == 1], linear[y == 0]
    if ones.min() >= zeros.max() or ones.max() <= zeros.min():  # separated, so without a maximum
        return np.copysign(np.inf, ones.mean() - zeros.mean())
    columns = np.column_stack([np.ones(len(y)), linear])
    return float(_refit(family, y, columns, np.zeros(len(y)))[1])


def _refit(family: str, y: Floats, columns: Floats, offset: Floats) -> Floats:
    """Return the unpenalised coefficients of some columns beside an offset."""
    data = Datasets([np.zeros((len(y), 1))], [y], None, [columns], family)
    return covariate_effects(data, 0, offset[None])[0]
