"""The paper's scenario 3."""

import numpy as np
from numpy.typing import NDArray


def edges(size: int, rng: np.random.Generator, degree: float = 3.0) -> NDArray[np.intp]:
    """Join each pair of features with probability ``degree / size``."""
    return np.argwhere(np.triu(rng.random((size, size)) < degree / size, k=1))
