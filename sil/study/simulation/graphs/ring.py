"""The paper's scenario 1."""

import numpy as np


def edges(size: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Join each feature to the next, and the last to the first."""
    return [(j, (j + 1) % size) for j in range(size)]
