"""The held-out error: the mean over datasets of each one's mean deviance on its held-out rows."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sil._utils.arrays import Floats
from sil.datasets import Part
from sil.losses import Loss


def deviances(loss: Loss, held_out: Sequence[Part], predicted: Sequence[Floats]) -> list[Floats]:
    """Return each dataset's deviances, (K, rows), given K candidates' linear predictors."""
    pairs = zip(held_out, predicted, strict=True)
    return [loss.deviance(rows.y, linear, rows.weights) for rows, linear in pairs]


def single_error(held_out: Sequence[Part], deviances: Sequence[Floats]) -> Floats:
    """Return `Scores.error` for one fold, in few enough steps to ask it of every path."""
    pairs = zip(deviances, (rows.total for rows in held_out), strict=True)
    means = [values.sum(axis=1) / total for values, total in pairs if total]
    return sum(means[1:], means[0]) / len(means)


class Scores(NamedTuple):
    """K candidates' held-out deviances, summed in each of F folds and M datasets."""

    sums: Floats  # (F, M, K)
    counts: Floats  # (F, M, 1): the rows in each sum, or their total weight; it may be 0

    @classmethod
    def of_fold(cls, held_out: Sequence[Part], deviances: Sequence[Floats]) -> Self:
        """Sum the `deviances` of one fold, or of a validation set."""
        sums = np.array([[values.sum(axis=1) for values in deviances]])
        return cls(sums, np.array([[[rows.total] for rows in held_out]]))

    @classmethod
    def of_folds(cls, folds: Sequence["Scores"]) -> Self:
        """Join several folds' scores of the same candidates."""
        return cls(np.vstack([f.sums for f in folds]), np.vstack([f.counts for f in folds]))

    def followed_by(self, more: "Scores") -> "Scores":
        """Append further candidates, which were scored on the same rows."""
        return Scores(np.dstack([self.sums, more.sums]), self.counts)

    def by_dataset(self) -> Floats:
        """Return each dataset's mean deviance over all folds, (M, K); NaN if it has no rows."""
        counts = self.counts.sum(axis=0)
        return self.sums.sum(axis=0) / np.where(counts > 0, counts, np.nan)

    def error(self) -> Floats:
        """Return each candidate's error, over the datasets that have held-out rows."""
        return self.by_dataset()[self.counts.any(axis=(0, 2))].mean(axis=0)

    def standard_error(self) -> Floats:
        """Return the error's spread between folds, over the root of their number; NaN for one.

        A fold whose held-out rows all have the weight 0 does not count.
        """
        folds = np.flatnonzero(self.counts.any(axis=(1, 2)))
        if len(folds) < 2:
            return np.full(self.sums.shape[2], np.nan)
        errors = [Scores(self.sums[[f]], self.counts[[f]]).error() for f in folds]
        return np.std(errors, axis=0, ddof=1) / np.sqrt(len(folds))
