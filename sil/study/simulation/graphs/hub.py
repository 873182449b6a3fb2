"""The paper's scenario 2."""

import numpy as np


def edges(size: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Join the first feature to all the others."""
    return [(0, k) for k in range(1, size)]
