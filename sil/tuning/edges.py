"""Choices at an end of their grid."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

# No grid can pass these.
NATURAL_LIMITS = {"ridge": [0], "mix": [0, 1], "estimated_edges": [0], "similarity": [0, 1]}


def grid_edges(
    chosen: Mapping[str, Any],
    grids: Mapping[str, Iterable[Any]],
    limits: Mapping[str, Collection[float]] = NATURAL_LIMITS,
) -> dict[str, str]:
    """Name, as "low" or "high", the chosen values that end their grid and are not `limits`."""
    edges = {}
    for name, grid in grids.items():
        values = sorted(set(grid))
        if len(values) > 1 and chosen.get(name) not in limits.get(name, []):
            for side, end in ("low", values[0]), ("high", values[-1]):
                if chosen.get(name) == end:
                    edges[name] = side
    return edges
