"""Missing values of features: which are allowed, and what stands in for them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sil._utils.arrays import Floats
from sil._utils.names import listed

# Which values may be missing: none; features that a whole dataset lacks; any.
MISSING_RULES = ("error", "unmeasured", "impute")


def has_missing(X: Floats) -> bool:
    """Tell whether any value is NaN."""
    return bool(np.isnan(X.max(initial=0.0)))


def first_scattered(X: Floats, datasets: NDArray[Any]) -> tuple[int, int] | None:
    """Return the row and column of a missing value in a feature that its dataset has measured."""
    if not has_missing(X):
        return None
    for dataset in np.unique(datasets):
        rows = np.flatnonzero(datasets == dataset)
        missing = np.isnan(X[rows])
        if len(scattered := np.argwhere(missing & ~missing.all(axis=0))):
            row, column = scattered[0]
            return int(rows[row]), int(column)
    return None


def missing_warnings(X: Floats, features: Sequence[Any], datasets: ArrayLike) -> Iterator[str]:
    """Yield a message for features that are mostly missing in a dataset that measures them."""
    if not has_missing(X):
        return
    labels = np.asarray(datasets)
    shares = np.array([np.isnan(X[labels == label]).mean(axis=0) for label in np.unique(labels)])
    is_scarce = (shares > 0.5) & (shares < 1)
    if scarce := [features[j] for j in np.flatnonzero(is_scarce.any(axis=0)).tolist()]:
        yield (
            f"{len(scarce):,} feature(s) are missing in over half of a dataset's rows: "
            f"{listed(scarce)}. Means fill the rest, so their effects rest on a few values; leave "
            "them out (--max-missing)"
        )
    if empty := [features[j] for j in np.flatnonzero((shares == 1).all(axis=0)).tolist()]:
        yield f"{len(empty):,} feature(s) are missing in every row, so unused: {listed(empty)}"


def observed_means(X: Floats, weights: Floats | None = None) -> Floats:
    """Return each column's mean over its observed values, or 0 if it has none."""
    weights = np.ones(len(X)) if weights is None else weights
    if not has_missing(X):
        return weights @ X / weights.sum()
    seen = ~np.isnan(X)
    totals = weights @ seen
    return weights @ np.where(seen, X, 0.0) / np.where(totals > 0, totals, 1.0)


def fill_missing(X: Floats, means: Floats) -> Floats:
    """Return X with each missing value replaced by its column's mean."""
    return np.where(np.isnan(X), means, X) if has_missing(X) else X
