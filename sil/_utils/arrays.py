"""Array types, and conversion to double precision, which every computation takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def unmasked(values: Any, dtype: type = np.float64) -> Any:
    """Return a masked array with NaN in its masked places, and anything else as it is."""
    is_masked = isinstance(values, np.ma.MaskedArray)
    return values.astype(dtype).filled(np.nan) if is_masked else values


def as_floats(values: ArrayLike) -> Floats:
    """Return the values in float64; one that is masked is missing."""
    return np.asarray(unmasked(values), dtype=np.float64)
