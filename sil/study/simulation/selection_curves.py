"""ROC and precision-recall curves of selection along a path, which need no tuning."""

from typing import NamedTuple, Self

import numpy as np

from sil._utils.arrays import Floats, Mask

GRID = np.linspace(0, 1, 51)  # the false positive rates and the recalls at which curves are kept


class SelectionCurve(NamedTuple):
    """The numbers of true and of false selections so far, from none to all the coefficients."""

    true: Floats
    false: Floats

    @classmethod
    def of(cls, entry: Floats, is_true: Mask) -> Self:
        """Select the coefficients in the order of their `entry`, and those that tie together."""
        steps = np.unique(entry.ravel(), return_inverse=True)[1] + 1
        true, false = (np.bincount(steps, kind.ravel()).cumsum() for kind in (is_true, ~is_true))
        return cls(true, false)

    @property
    def is_defined(self) -> bool:
        """Whether there are both true effects and true zeros."""
        return bool(self.true[-1] and self.false[-1])

    def roc_area(self) -> float:
        """Return the chance that a true effect enters before a true zero; a tie counts ½."""
        return float(np.trapezoid(self.true / self.true[-1], self.false / self.false[-1]))

    def pr_area(self) -> float:
        """Return the average precision: its mean over the steps at which true effects enter."""
        return float(np.diff(self.true) @ self._precision() / self.true[-1])

    def on_grid(self) -> Floats:
        """Return the true positive rate at each false one of `GRID`, and the precision at each."""
        rate = np.interp(GRID * self.false[-1], self.false, self.true) / self.true[-1]
        reached = self.true[1:].searchsorted(np.maximum(GRID * self.true[-1] - 1e-9, 0.5))
        return np.array([rate, self._precision()[reached]])

    def _precision(self) -> Floats:
        return self.true[1:] / (self.true + self.false)[1:]
