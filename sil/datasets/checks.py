"""Input checks: warnings of values that can be fitted, but that a user is unlikely to mean."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.losses import loss_of

_NEGATIVE_CODES = (-99, -999, -9999, -99999)
# A count in a feature can well be 99, so these are looked for in the outcome alone.
_OUTCOME_CODES = (*_NEGATIVE_CODES, -9, 99, 999, 9999, 99999)
_ADVICE = (
    "far from the other values. It is fitted as a number: if it is a code for a missing value, "
    "remove or impute it"
)


def input_warnings(X: Floats, y: Floats, features: Sequence[Any], family: str) -> Iterator[str]:
    """Yield a message for an outcome of two values, and for likely codes of a missing value."""
    continuous = loss_of(family).is_squared
    if continuous and len(y) > 2 and len(np.unique(y)) == 2:
        yield (
            "the outcome has only two values, but the fit is least squares, not logistic: its "
            "predictions are not probabilities. For those use SILClassifier, or --family binomial"
        )
    for code in _OUTCOME_CODES:
        if continuous and _stands_apart(y, code):
            yield f"the outcome is {code} in {(y == code).sum():,} rows, {_ADVICE}"
    lowest = np.fmin.reduce(X, axis=0)
    for code in _NEGATIVE_CODES:
        columns = np.flatnonzero(lowest == code).tolist()
        if coded := [features[j] for j in columns if _stands_apart(X[:, j], code)]:
            yield f"the features {listed(coded)} hold {code}, {_ADVICE}"


def _stands_apart(values: Floats, code: float) -> bool:
    """Whether `code` occurs, and is further from the other values than they are spread."""
    if code not in values:
        return False
    others = values[(values != code) & ~np.isnan(values)]
    return len(others) > 0 and bool(np.abs(others - code).min() > np.ptp(others))
