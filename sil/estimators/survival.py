"""Survival curves: a Cox model's, from its baseline hazard, and Kaplan and Meier's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats, as_floats


class StepFunction(NamedTuple):
    """A function that is `start` before ``x[0]``, and ``y[i]`` from ``x[i]`` on."""

    x: Floats
    y: Floats
    start: float

    def __call__(self, times: ArrayLike) -> Floats:
        return np.append(self.start, self.y)[self.x.searchsorted(as_floats(times), "right")]


class Baseline(NamedTuple):
    """The rising times of one dataset's events, and the log cumulative hazard from each on."""

    times: Floats
    log_hazard: Floats

    def hazard(self, risk: Floats, times: ArrayLike) -> Floats:
        """Return the cumulative hazards, (rows, times), for these log relative hazards."""
        with np.errstate(over="ignore"):
            return np.exp(risk[:, None] + StepFunction(*self, -np.inf)(times))


def kaplan_meier(y: Floats) -> StepFunction:
    """Return the product-limit estimate from rows of a time and an event."""
    times, places = np.unique(y[:, 0], return_inverse=True)
    at_risk = np.bincount(places)[::-1].cumsum()[::-1]
    return StepFunction(times, np.cumprod(1 - np.bincount(places, y[:, 1]) / at_risk), 1.0)
