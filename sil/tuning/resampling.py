"""Repeat a search's choice on resamples of its held-out rows, with no further fit.

The least of many held-out errors is too small. Choosing on a bootstrap sample of the rows, and
scoring on the rows that it missed, removes most of that bias and shows how firm the choice is.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sil._utils.arrays import Floats, Indices

_RESAMPLES = 500
_MAX_BLOCKS = 1000  # more sample groups are drawn in bundles, which bounds the memory


class Estimate(NamedTuple):
    """A `value` with its 95% interval from `low` to `high`; all NaN if it cannot be estimated."""

    value: float
    low: float
    high: float


class Resampling:
    """Bootstrap samples of the sample groups behind the held-out rows.

    It takes each such row's dataset, its sample group, and any weight that its deviance will carry.
    The datasets count equally.
    """

    def __init__(self, codes: Indices, groups: Indices, weights: Floats | None = None) -> None:
        rng, sizes = np.random.default_rng(0), np.bincount(codes, weights)
        distinct, numbers = np.unique(groups, return_inverse=True)
        count = min(len(distinct), _MAX_BLOCKS)
        blocks = rng.permutation(len(distinct))[numbers] % count
        shares = 1 / (np.where(sizes > 0, sizes, 1)[codes] * np.count_nonzero(sizes))
        self._to_blocks = sparse.csr_array((shares, (blocks, np.arange(len(codes)))))
        self._drawn = rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES).astype(float)

    def sums(self, deviances: Floats) -> Floats:
        """Sum K candidates' deviances, (K, n), within each block of rows that is drawn whole."""
        return (self._to_blocks @ deviances.T).T

    def winners(self, sums: Floats) -> Indices:
        """Return the best candidate in each resample."""
        return (self._drawn @ sums.T).argmin(axis=1)

    def cautious_winners(self, sums: Floats, complexity: Indices) -> Indices:
        """Return each resample's choice, if a step up in `complexity` must gain a standard error.

        The best of the simplest candidates is challenged by the best that is at most one level more
        complex, and so on. The standard error is that of the two's paired difference.
        """
        errors, resamples = self._drawn @ sums.T, np.arange(_RESAMPLES)
        levels = np.unique(complexity)
        holders, *rounds = (np.where(complexity <= c, errors, np.inf).argmin(1) for c in levels)
        for challengers in rounds:
            gains = errors[resamples, holders] - errors[resamples, challengers]
            is_clear = gains > standard_error(sums[holders] - sums[challengers])
            holders = np.where(is_clear, challengers, holders)
        return holders

    def ratio(self, sums: Floats, versus: Floats) -> Estimate:
        """Return the error of choosing among some candidates, over that of choosing among others.

        The interval is from the spread between resamples. Each is scored on about 37% of the rows,
        so it errs on the wide side.
        """
        ours, theirs = self._out_of_bag(sums), self._out_of_bag(versus)
        if not theirs.any():
            return Estimate(np.nan, np.nan, np.nan)
        value = float(ours.sum() / theirs.sum())
        margin = 1.96 * float(np.std(ours - value * theirs) / theirs.mean())
        return Estimate(value, max(value - margin, 0.0), value + margin)

    def _out_of_bag(self, sums: Floats) -> Floats:
        """Return each resample's winner's error on the blocks that the resample missed."""
        return np.sum(sums[self.winners(sums)], axis=1, where=self._drawn == 0)


def standard_error(sums: Floats) -> Floats:
    """Return that of the total of independent blocks, whose `sums` lie along the last axis."""
    return sums.std(axis=-1) * np.sqrt(sums.shape[-1])
