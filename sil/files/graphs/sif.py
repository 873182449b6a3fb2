"""Edges from SIF: on each line a node, a kind of relation and any number of neighbours."""

import re
from collections.abc import Iterator, Set

from sil._utils.names import listed
from sil.files.graphs import leading_rows
from sil.files.messages import FileError, note
from sil.files.tables.sheet import Sheet

_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|(interacts|in.complex|reacts).with|(consumption-)?control[a-z-]+"
    r"|catalysis-precedes|chemical-affects|used-to-produce|neighbor-of"
)
_HEADER = re.compile(
    r"(source|from|node|participant|gene)[^\t]*\t(interaction|relation(ship)?)?[ _]?(type)?\t.*",
    re.IGNORECASE | re.DOTALL,
)


def looks_like_sif(sheet: Sheet) -> bool:
    """Tell SIF by the relations in its second column, and say so."""
    rows = [row for row in leading_rows(sheet) if len(row.filled) > 2 and not row.is_comment]
    if sum(bool(_RELATION.fullmatch(row.cells[1])) for row in rows) <= len(rows) / 2:
        return False
    reason = f"its second column holds relations such as {rows[-1].cells[1]!r}"
    note(sheet.path, f"read as SIF, since {reason}")
    return True


def sif_edges(sheet: Sheet, nodes: Set[str]) -> Iterator[tuple[str, str]]:
    """Yield each line's node with each of its neighbours."""
    rows = (row for row in sheet if not row.is_comment and len(row.filled) > 1)
    header: list[str] = []
    for i, row in enumerate(rows):
        cells = [str(cell) for cell in row.filled]
        if len(cells) == 2 or any("\n" in cell for cell in cells):
            cause = "SIF needs a node, a relation and neighbours on each line"
            cause += f", not {listed(cells)}; for pairs give --graph-format edges"
            raise FileError(sheet.path, cause, row.line)
        if i == 0 and nodes.isdisjoint(cells) and _HEADER.fullmatch("\t".join(cells)):
            note(sheet.path, f"took {listed(cells)} as a header", row.line)
            header = cells
        elif cells != header:
            yield from ((cells[0], neighbour) for neighbour in cells[2:])
