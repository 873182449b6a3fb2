"""Edges from a table with a row and a column for each node."""

from collections.abc import Iterator, Set
from itertools import islice

import numpy as np

from sil._utils.names import listed, repeated
from sil.files.messages import FileError, folded, note
from sil.files.tables.numbers import MISSING, TRUTH, Numbers, is_entry, is_number
from sil.files.tables.sheet import Row
from sil.files.tables.table import Table

_WORDS = dict.fromkeys(MISSING, "nan") | TRUTH


def is_adjacency(table: Table, nodes: Set[str]) -> bool:
    """Tell an adjacency table from an edge list, which has names in a second column."""
    corner, *names = table.first.cells
    entries = [cell for row in islice(table, 20) for cell in row.cells[1:]]
    if 4 * sum(map(is_entry, entries)) <= 3 * len(entries):
        return False
    margin = [row.cells[0] for row in table]
    if len(margin) == len(names) + 1 > 2 and corner and set(margin) <= {"0", "1"}:
        return True  # square, without row names
    if is_number(corner):
        return len(margin) == len(names) > 2 and all(map(is_number, names + margin))
    if len(names) > 2:  # too wide for a pair and a score, unless the headings are not nodes
        shared = (set(margin) | nodes).intersection(names)
        return 2 * len(shared) > len(names) or (not corner and len(margin) == len(names))
    return sorted(margin) == sorted(names)


def adjacent_edges(
    table: Table, *, min_score: float | None, decimal: str | None
) -> Iterator[tuple[str, str]]:
    """Yield the row's and the column's name for each entry that is not zero or empty."""
    header = table.first.cells
    margin = [row.cells[0] for row in table]
    # Without row names, rows follow the order of the columns.
    skip = int(not (header[0] and len(margin) == len(header) and all(map(is_entry, margin))))
    columns, rows = header[skip:], margin if skip else header
    if twice := repeated(columns) or repeated(rows):
        cause = f"an adjacency table needs a name of its own for each node, not {listed(twice)}"
        raise FileError(table.path, f"{cause}; if this is an edge list, give --graph-format edges")
    if rows != columns and list(map(folded, rows)) == list(map(folded, columns)):
        # R rewrites HLA-A as HLA.A in a header, and leaves row names alone.
        note(table.path, "the columns are spelt unlike the rows, whose spelling is used")
        columns = rows
    if odd := sorted(set(rows) ^ set(columns)):
        note(table.path, f"these name a row or a column, but not both: {listed(odd)}")

    def entries() -> Iterator[Row]:
        for line, cells in table:
            yield Row(line, [_WORDS.get(cell.lower(), cell) for cell in cells[skip:]])

    numbers = Numbers(table.path, table.delimiter, entries(), decimal)
    blank = 0
    for name, (line, cells) in zip(rows, entries(), strict=True):
        values = numbers.convert(cells)
        for j in np.flatnonzero(np.isnan(values)):
            if cells[j] != "nan":
                raise FileError(
                    table.path, f"column {columns[j]!r} {numbers.fault(cells[j])}", line
                )
            blank += 1
        joined = (np.abs(values) > 0) & (values >= (-np.inf if min_score is None else min_score))
        yield from ((str(name), str(columns[j])) for j in np.flatnonzero(joined))
    blanks = f"; {blank:,} empty or missing entries are no edge" if blank else ""
    note(table.path, f"read as an adjacency table{blanks}")
