"""What the reader of each graph format is given."""

from collections.abc import Sequence, Set
from typing import NamedTuple


class GraphOptions(NamedTuple):
    """The arguments of `read_graph`. `nodes` has every name that stands for a feature."""

    nodes: Set[str]
    header: bool | None
    columns: Sequence[str | int] | None
    min_score: float | None
    decimal: str | None
    max_set_size: int
