"""Graphs and gene sets: a module for each format, among which `reader` chooses."""

from collections.abc import Sequence, Set
from typing import NamedTuple


class GraphOptions(NamedTuple):
    """What each format's reader is given. `nodes` has every name that stands for a feature."""

    nodes: Set[str]
    header: bool | None
    columns: Sequence[str | int] | None
    min_score: float | None
    decimal: str | None
    max_set_size: int
