"""Survival times that differ only by rounding. Scoring uses this too, and loads no pandas."""

import numpy as np

from sil._utils.arrays import Floats

_TIED = float(np.sqrt(np.finfo(np.float64).eps))  # the tolerance of R's survival package


def tie_times(times: Floats) -> Floats:
    """Give one value to times within a relative 1.5e-8, such as differences of two ages are."""
    distinct, places = np.unique(times, return_inverse=True)
    if len(distinct) < 2:
        return times
    # A difference that should be 0 has no size of its own to be compared with.
    sizes = np.maximum(distinct, _TIED**0.5 * np.median(distinct))
    starts = np.diff(distinct, prepend=-np.inf) > _TIED * sizes
    runs, tied = np.cumsum(starts) - 1, distinct[starts]
    for run in np.unique(runs[~starts]):
        # No later than the number that was meant, so that a curve has stepped when asked there.
        tied[run] = min(tied[run], float(f"{tied[run]:.10g}"))
    return tied[runs][places]
