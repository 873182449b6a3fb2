"""Edges from a table with a row and a column for each node."""

from collections.abc import Iterator, Set
from itertools import islice

import numpy as np

from sil._utils.names import listed, repeated
from sil.files.graphs import GraphOptions
from sil.files.graphs.expansion import check_pair_count
from sil.files.messages import FileError, note
from sil.files.tables.names import folded
from sil.files.tables.numbers import MISSING, TRUTH_VALUES, NumberParser, could_be_score, is_number
from sil.files.tables.table import SheetTable

_WORDS = dict.fromkeys(MISSING, "nan") | TRUTH_VALUES


def is_adjacency(table: SheetTable, nodes: Set[str]) -> bool:
    """Tell an adjacency table from an edge list, which has names in a second column."""
    corner, *names = table.first.cells
    entries = [cell for row in islice(table, 20) for cell in row.cells[1:]]
    if sum(map(could_be_score, entries)) <= 0.75 * len(entries):
        return False
    margin = [row.cells[0] for row in table]
    if len(names) > 1 and len(margin) == len(names) + 1 and corner and set(margin) <= {"0", "1"}:
        return True  # square, without row names
    if is_number(corner):
        return len(margin) == len(names) > 2 and all(map(is_number, names + margin))
    if len(names) > 2:  # too wide for a pair and a score, unless the headings are not nodes
        shared = (set(margin) | nodes).intersection(names)
        return len(shared) > len(names) / 2 or (not corner and len(margin) == len(names))
    return sorted(margin) == sorted(names)


def adjacency_edges(table: SheetTable, options: GraphOptions) -> Iterator[tuple[str, str]]:
    """Yield the row's and the column's name for each entry that is not zero or empty."""
    header = table.first.cells
    margin = [row.cells[0] for row in table]
    if header[0] and len(margin) == len(header) and all(map(could_be_score, margin)):
        first_entry, rows, columns = 0, header, header  # no row names, so the columns' order
    else:
        first_entry, rows, columns = 1, margin, header[1:]
    if twice := repeated(columns) or repeated(rows):
        cause = f"an adjacency table needs a name of its own for each node, not {listed(twice)}"
        raise FileError(table.path, f"{cause}; if this is an edge list, give --graph-format edges")
    if rows != columns and list(map(folded, rows)) == list(map(folded, columns)):
        # R rewrites HLA-A as HLA.A in a header, and leaves row names alone.
        note(table.path, "the columns are spelt unlike the rows, whose spelling is used")
        columns = rows
    if unpaired := sorted(set(rows) ^ set(columns)):
        note(table.path, f"these name a row or a column, but not both: {listed(unpaired)}")

    def entries() -> Iterator[tuple[int, list[str]]]:
        for line, cells in table:
            yield line, [_WORDS.get(cell.lower(), cell) for cell in cells[first_entry:]]

    parser = NumberParser(table.path, table.delimiter, entries(), options.decimal)
    min_score = -np.inf if options.min_score is None else options.min_score
    n_missing, n_pairs, neighbours = 0, 0, []
    for line, cells in entries():
        values = parser.convert(cells)
        for j in np.flatnonzero(np.isnan(values)):
            if cells[j] != "nan":
                cause = f"column {columns[j]!r} {parser.why_invalid(cells[j])}"
                raise FileError(table.path, cause, line)
            n_missing += 1
        neighbours.append(np.flatnonzero((values != 0) & (values >= min_score)))
        n_pairs += len(neighbours[-1])
        check_pair_count(table.path, n_pairs - len(rows))  # less the diagonal
    for name, joined in zip(rows, neighbours, strict=True):
        yield from ((name, columns[j]) for j in joined.tolist())
    missing = f"; {n_missing:,} empty or missing entries are no edge" if n_missing else ""
    note(table.path, f"read as an adjacency table{missing}")
