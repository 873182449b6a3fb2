"""Missing values of features: which are allowed, and what stands in for them."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats

# None at all; features that a whole dataset lacks; scattered ones too.
MISSING_RULES = ("error", "unmeasured", "impute")


def has_missing(X: Floats) -> bool:
    """Tell whether any value is NaN."""
    return bool(np.isnan(X.max(initial=0.0)))


def first_scattered(X: Floats, datasets: NDArray[Any]) -> tuple[int, int] | None:
    """Return the row and column of a gap in a feature that its dataset has measured."""
    for dataset in np.unique(datasets) if has_missing(X) else ():
        rows = np.flatnonzero(datasets == dataset)
        gaps = np.isnan(X[rows])
        for i, j in np.argwhere(gaps & ~gaps.all(axis=0))[:1].tolist():
            return int(rows[i]), j
    return None


def observed_means(X: Floats, weights: Floats | None = None) -> Floats:
    """Return each column's mean without its gaps, or 0 if it has nothing else."""
    weights = np.ones(len(X)) if weights is None else weights
    if not has_missing(X):
        return weights @ X / weights.sum()
    seen = ~np.isnan(X)
    totals = weights @ seen
    return weights @ np.where(seen, X, 0.0) / np.where(totals > 0, totals, 1.0)


def fill_missing(X: Floats, means: Floats) -> Floats:
    """Return X with each gap replaced by its column's mean."""
    return np.where(np.isnan(X), means, X) if has_missing(X) else X


def warn_of_absent(X: Floats, coef: Floats, features: Sequence[Any], where: str) -> None:
    """Name the features that have a coefficient, but no value in any of these rows."""
    if has_missing(X) and len(absent := np.flatnonzero(np.isnan(X).all(axis=0) & (coef != 0))):
        names = ", ".join(repr(features[j]) for j in absent[:30]) + " and more" * (len(absent) > 30)
        warnings.warn(
            f"{where} lacks {len(absent):,} of the {np.count_nonzero(coef):,} selected features, "
            f"which count as average: {names}",
            stacklevel=4,
        )
