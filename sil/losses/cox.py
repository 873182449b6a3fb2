r"""Cox's partial likelihood with Efron's ties. y has the columns time and event.

For d events at one time, with the risk set R and the log relative hazards t, the loss is

.. math:: \sum_{l=0}^{d-1} \bar w \log\Bigl(\sum_R w e^t - \frac{l}{d} \sum_{events} w e^t\Bigr)
    - \sum_{events} w t,

where :math:`\bar w` is the events' mean weight. Breslow's form has 0 for l / d. The deviance is
twice this, less its least value over all t.
"""

from collections.abc import Callable
from functools import partial
from math import exp, inf, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.losses import Loss, Ranking

TIES = {"efron": "cox", "breslow": "breslow"}  # each rule for ties, with its family


def order(y: Floats) -> NDArray[np.intp]:
    """Put the latest rows first and, at one time, the events last: a risk set is then a prefix."""
    return np.lexsort((y[:, 1], -y[:, 0]))


class _Events(NamedTuple):
    rows: NDArray[np.intp]  # the latest first
    weight: Floats  # the mean of those at the same time
    log_risk: Floats  # (..., events): the logarithm in the formula
    least: Floats  # that, if the events of its time had t = 0 and outweighed all other rows


def _events(y: Floats, predicted: Floats, weights: Floats, efron: bool) -> _Events:
    rows = order(y)
    rows = rows[weights[rows] > 0]
    places = np.flatnonzero(y[rows, 1])
    earliness = -y[rows[places], 0]
    first, end = earliness.searchsorted(earliness), earliness.searchsorted(earliness, "right")
    gone = (np.arange(len(places)) - first) / (end - first) if efron else 0.0  # l / d
    tied = np.bincount(first, weights[rows[places]])[first]
    sums = np.full((*predicted.shape[:-1], len(rows) + 1), -inf)
    np.logaddexp.accumulate(predicted[..., rows] + np.log(weights[rows]), -1, out=sums[..., 1:])
    before, after = sums[..., places[first]], sums[..., places[end - 1] + 1]
    log_risk = after + np.log1p(gone * np.expm1(before - after))
    return _Events(rows[places], tied / (end - first), log_risk, np.log((1 - gone) * tied))


def deviance(
    y: Floats, predicted: Floats, weights: Floats | None = None, *, efron: bool = True
) -> Floats:
    """Return the deviance, which falls on the rows with an event."""
    weights = np.ones(len(y)) if weights is None else weights
    rows, weight, log_risk, least = _events(y, predicted, weights, efron)
    shares = np.zeros(predicted.shape)
    shares[..., rows] = 2 * (weight * (log_risk - least) - weights[rows] * predicted[..., rows])
    return shares


def baseline_hazard(
    y: Floats, predicted: Floats, weights: Floats, *, efron: bool = True
) -> tuple[Floats, Floats]:
    """Return the rising times of events, and at each the log cumulative hazard where t = 0."""
    rows, weight, log_risk, _ = _events(y, predicted, weights, efron)
    times, levels = y[rows[::-1], 0], np.logaddexp.accumulate((np.log(weight) - log_risk)[::-1])
    is_last = np.diff(times, append=inf) > 0
    return times[is_last], levels[is_last]


def _expansion(efron: bool) -> Callable[..., float]:
    # Sums over risk sets are held as ratios, which cannot overflow. The Hessian is the covariance
    # in each risk set, summed by Welford's recurrence: exact but for Efron's share of tied events.
    def expand(
        y: Floats,
        weights: Floats,
        predicted: Floats,
        residual: Floats,
        curvature: Floats,
        share: Floats,
    ) -> float:
        # Forward, as the risk set grows. Its sum is held in units of exp(top).
        top, at_risk = -inf, 0.0
        for i in range(len(predicted)):
            if predicted[i] > top:
                at_risk, top = at_risk * exp(top - predicted[i]), predicted[i]
            risk = weights[i] * exp(predicted[i] - top)
            at_risk += risk
            share[i] = risk / at_risk
            curvature[i], residual[i] = at_risk, top  # until the second pass
        # Backward, a censored row or the tied events `first` to `last` at a time.
        total = hazard = 0.0  # the cumulative hazard, times the sum at risk
        last = len(predicted) - 1
        while last >= 0:
            first, tied_weight, others = last + 1, 0.0, 1.0  # the other rows' share of the risk
            while first > 0 and y[first - 1, 1] == 1 and y[first - 1, 0] == y[last, 0]:
                first -= 1
                tied_weight += weights[first]
                others *= 1 - share[first]
                total += weights[first] * (residual[last] - predicted[first])
            n_tied, spared = last + 1 - first, 0.0  # the hazard that Efron's form spares them
            for k in range(n_tied):
                gone = k / n_tied if efron else 0.0
                left, mean_weight = 1 - gone * (1 - others), tied_weight / n_tied
                total += mean_weight * log(curvature[last] * left / ((1 - gone) * tied_weight))
                hazard += mean_weight / left
                spared += mean_weight / left * gone
            for i in range(last, min(first, last) - 1, -1):
                expected = share[i] * (hazard - spared)
                residual[i] = weights[i] * y[i, 1] - expected
                curvature[i] = expected * (1 - share[i])
                hazard, spared = hazard * (1 - share[i]), spared * (1 - share[i])
            last = min(first, last) - 1
        return total

    return expand


def check(y: Floats) -> str:
    if y.shape[1:] != (2,) or not (np.isin(y[:, 1], (0, 1)).all() and np.isfinite(y).all()):
        return "needs a time and an event of 0 or 1 in each row"
    return "" if y[:, 1].any() else "has no events"


def concordance(y: Floats, predicted: Floats, weights: Floats | None = None) -> float:
    """Return Harrell's C: how often an event has a higher risk than a row that outlasts it.

    A row that is censored at the event's time outlasts it, and equal risks count ½. A pair counts
    by the product of its rows' `weights`.
    """
    n = len(y)
    weights = np.ones(n) if weights is None else weights
    stage = 2 * np.unique(y[:, 0], return_inverse=True)[1] + (y[:, 1] == 0)
    ranks, balance, pairs = np.unique(predicted, return_inverse=True)[1], 0.0, 0.0
    # Each pair is met once: in a run of stages whose first half has one row, and second the other.
    for bit in range(int(stage.max(initial=0)).bit_length()):
        runs, is_later = n * (stage >> (bit + 1)), (stage >> bit) % 2 == 1
        keys, events = runs + ranks, np.flatnonzero(~is_later & (y[:, 1] != 0))
        later = np.flatnonzero(is_later)[np.argsort(keys[is_later])]
        bounds = [runs[events], keys[events], keys[events] + 1, runs[events] + n]
        sums = np.append(0.0, weights[later].cumsum())[keys[later].searchsorted(bounds)]
        lower, equal, higher = np.diff(sums, axis=0) @ weights[events]
        balance, pairs = balance + lower - higher, pairs + lower + equal + higher
    return float(1 + balance / pairs) / 2 if pairs and not np.isnan(predicted).any() else np.nan


def sample(predicted: Floats, rng: np.random.Generator, censoring: float) -> Floats:
    """Draw times with the hazard ``exp(predicted)``, each censored with the chance `censoring`.

    The hazard of being censored is in proportion to that of the event.
    """
    times = rng.exponential((1 - censoring) * np.exp(-predicted))  # the earlier of the two
    return np.column_stack([times, rng.random(len(predicted)) >= censoring])


def with_ties(efron: bool) -> Loss:
    """Return the loss under Efron's ties, or under Breslow's."""
    return Loss(
        partial(deviance, efron=efron),
        _expansion(efron),
        order,
        curvature=0.5,
        weights_are_repeats=not efron,  # two equal events are a tie, and one of weight 2 is none
        outcome="survival",
        check=check,
        events=lambda y: y[:, 1] == 1,
        link_scale="log hazard",
        baseline_hazard=partial(baseline_hazard, efron=efron),
        ranking=Ranking("Concordance", concordance, "Harrell's C of the test rows"),
        sample=sample,
        design_values=("censoring",),
    )


LOSS = with_ties(efron=True)
