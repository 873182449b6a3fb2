"""Recognise the rows of a fit again, without keeping their values or anyone's name."""

import warnings
from collections import Counter
from collections.abc import Collection
from hashlib import blake2b

import numpy as np

from sil._utils.arrays import Floats

_BY_CHANCE = 0.001  # matches that are less likely than this are no coincidence


def fingerprints(X: Floats) -> list[str]:
    """Return a hash of each row's values in single precision, sorted so that no order is kept."""
    with np.errstate(over="ignore"):
        rows = X.astype("<f4")
    # Zero and NaN each have several bit patterns.
    rows[rows == 0], rows[np.isnan(rows)] = 0.0, np.nan
    return sorted(blake2b(row.tobytes(), digest_size=8).hexdigest() for row in rows)


def warn_of_training_rows(training: Collection[str], X: Floats) -> bool:
    """Warn if rows of X have the `training` fingerprints, and return whether they have.

    Different samples agree in a few coarse features, such as genotypes. The share of training rows
    with a twin estimates how often, and matches up to that rate are passed over.
    """
    from scipy.stats import binom

    counts = Counter(training)
    matches = sum(fingerprint in counts for fingerprint in fingerprints(X))
    if not matches:
        return False
    chance = sum(count for count in counts.values() if count > 1) / len(training)
    if binom.sf(matches - 1, len(X), chance) > _BY_CHANCE:
        return False
    warnings.warn(
        f"{matches:,} of the {len(X):,} samples were in the fit, to judge by their values, so the "
        "scores are optimistic; score samples that the fit never saw",
        stacklevel=3,
    )
    return True
