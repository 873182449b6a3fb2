"""A scale-free graph, by Barabási and Albert's preferential attachment."""

import numpy as np


def edges(size: int, rng: np.random.Generator, links: int = 1) -> list[tuple[int, int]]:
    """Join each feature to `links` earlier ones, chosen in proportion to their degrees."""
    if not (isinstance(links, int) and 1 <= links < size):
        raise ValueError(f"links must be a whole number from 1 to {size - 1}")
    pairs = [(0, j) for j in range(1, links + 1)]
    for new in range(links + 1, size):
        degrees = np.bincount(np.ravel(pairs))
        chosen = rng.choice(new, links, replace=False, p=degrees / degrees.sum())
        pairs += [(int(j), new) for j in chosen]
    return pairs
