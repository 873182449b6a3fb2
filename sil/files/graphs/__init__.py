"""Graphs and gene sets: a module for each format, among which `reader` chooses."""

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import islice
from typing import NamedTuple

from sil.files.tables.sheet import PROBED_ROWS, Sheet, SheetRow

# A name, or a group that stands for all its members. Paired with itself, a group joins them all.
Node = str | frozenset[str]
Pairs = Iterable[Sequence[Node]]

_MAX_SCANNED_ROWS = 500_000  # so that a long file of one column is soon refused


class GraphOptions(NamedTuple):
    """What each format's reader is given. `nodes` has every name that stands for a feature."""

    nodes: Set[str]
    header: bool | None
    columns: Sequence[str | int] | None
    min_score: float | None
    decimal: str | None
    max_set_size: int


def leading_rows(sheet: Sheet) -> Iterator[SheetRow]:
    """Yield the first rows that show a layout, past the comments and lone names."""
    n_rows = 0
    for row in islice(sheet, _MAX_SCANNED_ROWS):
        if len(row.filled) > 1:
            yield row
            if not row.is_comment and (n_rows := n_rows + 1) == PROBED_ROWS:
                return
