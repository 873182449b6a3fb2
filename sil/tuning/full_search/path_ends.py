"""How far the full search follows a curve: for as long as a further fit may be its best.

The fits past the best one are the slowest, since they have the most features.
"""

from dataclasses import dataclass

import numpy as np

from sil.tuning.parameters import Curve
from sil.tuning.results import CVResult
from sil.tuning.selection import is_dense

MIN_GAIN = 1e-3  # a smaller share of the error is no gain
_PATIENCE = 0.5  # a path ends when lambda has fallen to this share without a gain
_SHALLOW = 0.05  # of the largest lambda: down to here, a path with few features always goes on
_RIDGE_PATIENCE = 2  # ridges in a row without a gain


@dataclass(frozen=True)
class PathEnds:
    """The ends of paths in lambda, on data of this size, as `CVScorer.score` asks for them."""

    n_rows: int
    n_features: int
    max_features: float  # that the chosen model may have
    dense_error: float  # the best ridge regression's; infinite if none was tried

    def __call__(self, curve: Curve, result: CVResult | None) -> int:
        depths = curve.grid / curve.grid[0]
        patience = max(int(np.sum(depths > _PATIENCE)), 2)
        if result is None:
            return patience + 1
        features = result.features[-1]
        if result.unconverged[-1] or features > self.max_features:
            return 0
        has_few = features < self.n_rows / 4 and not is_dense(features, self.n_features)
        # Such fits are cheap, and correlated features may have to enter together to be of use.
        if has_few and depths[len(result) - 1] > _SHALLOW:
            return patience
        wanted = max(patience - steps_without_gain(result), 0)
        if self.is_near_ridge(features):  # the error is smooth there, and the fits are the slowest
            next_error = 2 * result.error[-1] - result.error[-2]
            return int(wanted == patience and next_error < self.dense_error)
        return min(wanted, 1) if features > self.n_rows else wanted

    def is_near_ridge(self, features: float) -> bool:
        """Return whether a fit is so dense that the ridge regressions, if any, stand for it."""
        is_wide = features > self.n_rows and is_dense(features, self.n_features)
        return bool(is_wide and self.dense_error < np.inf)


@dataclass(frozen=True)
class RidgeEnds:
    """The ends of curves of ridge regressions, whose `first` ridges are always fitted."""

    first: int

    def __call__(self, curve: Curve, result: CVResult | None) -> int:
        if result is None:
            return self.first
        return max(_RIDGE_PATIENCE - steps_without_gain(result), 0)


def steps_without_gain(result: CVResult) -> int:
    """Return the number of candidates after the first that is about as good as the best."""
    return len(result) - 1 - int(np.argmax(result.error <= (1 + MIN_GAIN) * result.error.min()))
