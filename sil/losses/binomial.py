r"""Logistic regression: for log-odds t, a row's deviance is :math:`2 (\log(1 + e^t) - y t)`."""

from math import exp, log

import numpy as np

from sil._utils.arrays import Floats
from sil.losses import Loss, Ranking


def deviance(y: Floats, predicted: Floats, weights: Floats | None = None) -> Floats:
    return np.logaddexp(0, (1 - 2 * y) * predicted) * (2 if weights is None else 2 * weights)


def expand(
    y: Floats,
    weights: Floats,
    predicted: Floats,
    residual: Floats,
    curvature: Floats,
    share: Floats,
) -> float:
    total = 0.0
    for i in range(len(predicted)):
        sign = 2 * y[i, 0] - 1
        margin = sign * predicted[i]
        odds = exp(-abs(margin))  # of the less likely class, so that nothing overflows
        likelier = 1 / (1 + odds)  # the other's probability
        residual[i] = weights[i] * sign * likelier * (odds if margin > 0 else 1.0)
        curvature[i] = weights[i] * odds * likelier * likelier
        total += weights[i] * (max(-margin, 0.0) - log(likelier))
    return total


def check(y: Floats) -> str:
    if y.ndim != 1 or not np.isin(y, (0, 1)).all():
        return "needs an outcome of 0 or 1 in each row"
    return "" if np.ptp(y) else "has only one class"


def auc(y: Floats, predicted: Floats) -> float:
    """Return the share of pairs of a 1 and a 0 in which the 1 is predicted higher; a tie is ½."""
    ones, zeros = predicted[y == 1], np.sort(predicted[y == 0])
    wins = (zeros.searchsorted(ones, "left") + zeros.searchsorted(ones, "right")).sum() / 2
    return float(wins / pairs) if (pairs := len(ones) * len(zeros)) else np.nan


def log_odds(probability: Floats) -> Floats:
    return np.log(probability) - np.log1p(-probability)


def probability(log_odds: Floats) -> Floats:
    odds = np.exp(-np.abs(log_odds))  # of the less likely class, so that nothing overflows
    return np.where(log_odds > 0, 1.0, odds) / (1 + odds)


def sample(predicted: Floats, rng: np.random.Generator) -> Floats:
    return (rng.logistic(size=len(predicted)) < predicted).astype(np.float64)


LOSS = Loss(
    deviance,
    expand,
    curvature=0.25,
    outcome="binary",
    check=check,
    events=lambda y: y == 1,
    link=log_odds,
    inverse_link=probability,
    link_scale="log-odds",
    ranking=Ranking("AUC", auc, "the area under the test rows' ROC curve"),
    sample=sample,
)
