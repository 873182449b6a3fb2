"""The layout of an edge list: where it starts, whether it has a header, which columns count."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import chain, combinations, islice

import numpy as np

from sil._utils.names import listed
from sil.files.graphs import GraphOptions, leading_rows
from sil.files.identifiers.id_map import KINDS, kind_of
from sil.files.messages import FileError, note
from sil.files.tables.names import KnownNames, find_name
from sil.files.tables.numbers import could_be_score, is_missing, is_number
from sil.files.tables.sheet import Sheet, SheetRow
from sil.files.tables.table import SheetTable

_END_HEADING = re.compile(
    r"(from|to|source|target|src|dst|dest|start|end|head|tail|gene|node|protein|symbol|feature"
    r"|name|vertex|var|v|x|interactor|participant|regulator|tf)([ _.]?(gene|node|name|id|symbol))?"
    r"[ _.]?[12ab]?",
    re.IGNORECASE,
)
SCORE_HEADING = re.compile("score|weight|confidence", re.IGNORECASE)
_HEADING_WORD = re.compile(
    r"gene|node|protein|symbol|source|target|interactor|entity|score|weight|^(from|to)$",
    re.IGNORECASE,
)
_MAX_PROBED_ROWS = 100_000  # in which to look for the features


def find_table(sheet: Sheet, options: GraphOptions) -> SheetTable:
    """Return a graph's table. Features mark an adjacency's header, but an edge list's body."""
    header = None if options.header is False else _header_above_features(sheet, options)
    if header is None:
        return SheetTable(sheet, KnownNames(options.nodes))
    if (first := next(iter(sheet))).line < header.line:
        skipped = f"skipped the title or comment(s) above line {header.line}"
        note(sheet.path, f"{skipped}: {listed([' '.join(first.filled)])}", first.line)
    return SheetTable(replace(sheet, start=header.line))


def _header_above_features(sheet: Sheet, options: GraphOptions) -> SheetRow | None:
    """Return the row of headings, which may be a comment, above the first with a feature."""
    given = KnownNames(c for c in map(str, options.columns or ()) if not c.isdigit())
    headed: list[tuple[SheetRow, int]] = []  # each with its number of headings
    for row in leading_rows(sheet):
        if not row.is_comment and not options.nodes.isdisjoint(row.cells):
            as_wide = [other for other, width in headed if width == len(row.cells)]
            return next((r for r in as_wide if not r.is_comment), as_wide[-1] if as_wide else None)
        cells = [cell.lstrip("#") for cell in row.cells if cell != "#"]
        if len({cell for cell in cells if cell in given or _HEADING_WORD.search(cell)}) > 1:
            headed.append((row, len(cells)))
    return None


def likeliest_score(headings: Sequence[str]) -> int:
    """Return the position of the last heading that speaks of a score, or else of the last."""
    matching = [j for j, heading in enumerate(headings) if SCORE_HEADING.search(str(heading))]
    return max(matching, default=len(headings) - 1)


def given_columns(table: SheetTable, columns: Sequence[str | int]) -> tuple[list[int], int | None]:
    """Return the positions of the ends and of any score, given headings or numbers from 1."""
    if len(columns) not in (2, 3):
        raise ValueError("graph columns are the two ends of an edge, then the score if any")
    cells = table.first.cells
    position = {str(j + 1): j for j in range(len(cells))}
    position |= {cell: j for j, cell in enumerate(cells) if not cell.isdigit()}
    columns = [c if str(c) in position else find_name(str(c), cells) or c for c in columns]
    if absent := [column for column in columns if str(column) not in position]:
        cause = f"has no column {listed(absent)}; give a number up to {len(cells)} or a heading"
        raise FileError(table.path, f"{cause}: {listed(cells)}", table.first.line)
    found = [position[str(column)] for column in columns]
    return found[:2], found[2] if len(found) == 3 else None


def find_ends(table: SheetTable, head: list[list[str]], nodes: Set[str]) -> list[int]:
    """Return the two columns that name an edge's ends, given the first rows below the first."""
    first = table.first.cells
    if len(first) == 2:
        return [0, 1]
    rows = head or [first]
    candidates = list(range(len(first)))
    is_numbered = all(row[0].isdigit() for row in head)
    is_numbered = is_numbered and set(np.diff([int(row[0]) for row in head])) == {1}
    if not first[0] or (is_numbered and not all(is_number(row[1]) for row in rows)):
        candidates = candidates[1:]  # row names, as pandas and R write them

    kinds = _columns_with_nodes(table, candidates, nodes) if nodes else {}
    ends = list(kinds)
    if is_numbered and ends[:3] == [0, 1, 2] and not _END_HEADING.fullmatch(first[0]):
        cause = "cannot tell whether the first column holds row numbers or nodes"
        raise FileError(table.path, f"{cause}; give --graph-columns 1 2 or --graph-columns 2 3")
    if len(ends) > 2:  # a row may name each end in several ways, so take two of one kind
        pairs = [pair for pair in combinations(ends, 2) if kinds[pair[0]] == kinds[pair[1]]]
        ends = list(min(pairs, key=lambda pair: KINDS.index(kinds[pair[0]]), default=ends))
    if len(ends) < 2:
        ends = candidates = [j for j in candidates if not SCORE_HEADING.search(first[j])]
        names = [{row[j] for row in (first, *rows)} for j in candidates[:3]]
        if len(names) == 3 and names[0] & names[2] and not names[1] & (names[0] | names[2]):
            ends = [candidates[0], candidates[2]]  # a kind of relation stands between the ends
    if len(ends) < 2:
        raise FileError(table.path, "an edge list needs two columns of names", table.first.line)
    if len(kinds) == 1 and kinds.keys().isdisjoint(ends[:2]):
        cause = f"is no edge list of the features: only column {min(kinds) + 1} names any"
        advice = "give --graph-columns, or write members of complexes or pathways as GMT"
        raise FileError(table.path, f"{cause}; {advice}")
    if ends[:2] != [0, 1]:
        pair = f"{ends[0] + 1} and {ends[1] + 1}"
        note(table.path, f"edges join columns {pair}. If wrong, give --graph-columns")
    return ends[:2]


def _columns_with_nodes(
    table: SheetTable, candidates: list[int], nodes: Set[str]
) -> dict[int, str]:
    """Return the columns that hold features, each with the kind of their identifiers."""
    hits: dict[int, list[str]] = {j: [] for j in candidates}
    for _, cells in chain([table.first], islice(table.body(), _MAX_PROBED_ROWS)):
        for j in candidates:
            if cells[j] in nodes:
                hits[j].append(cells[j])
        if sum(len(names) > 100 for names in hits.values()) > 1:
            break
    # A stray match, such as a pathway that is named after a gene, must not make a column an end.
    second_most = sorted([0, 0, *map(len, hits.values())])[-2]
    return {j: kind_of(names) for j, names in hits.items() if len(names) >= max(1, second_most / 2)}


def find_score(table: SheetTable, head: list[list[str]], ends: list[int]) -> int | None:
    """Return the likeliest column of numbers: one headed as a score, or after the first end."""
    numeric = []
    for j, heading in enumerate(table.first.cells):
        cells = [row[j] for row in head or [table.first.cells] if not is_missing(row[j])]
        has_numbers = sum(map(is_number, cells)) > len(cells) / 2
        if SCORE_HEADING.search(heading):
            could_be = has_numbers or not cells  # its first numbers may come further down
        else:
            could_be = has_numbers and j > ends[0]
        if could_be and j not in ends:
            numeric.append(j)
    return numeric[likeliest_score([table.first.cells[j] for j in numeric])] if numeric else None


def has_header(
    table: SheetTable, head: list[list[str]], ends: list[int], score: int | None, nodes: Set[str]
) -> bool:
    """Tell whether the first row is a header, and say so if that is a guess."""
    line, first = table.first
    names = [first[j] for j in ends]
    # A header that is repeated would otherwise seem to name nodes.
    below = {row[j] for row in head for j in ends if {row[k] for k in ends} != set(names)}
    numbered_by_pandas = names == ["0", "1"] and not all(map(is_number, below))
    like_headings = numbered_by_pandas or all(map(_END_HEADING.fullmatch, names))
    are_nodes = [name in nodes or name in below for name in names]
    has_score_heading = score is not None and not could_be_score(first[score])
    if not first[0] or (has_score_heading and not any(are_nodes)):
        return True
    if all(are_nodes) or (any(are_nodes) and not like_headings):
        return False
    if like_headings:
        header = True
    elif set(map(is_number, names)).isdisjoint(map(is_number, below)):
        header = bool(below)  # words above numbers, or numbers above words
    else:
        header = bool(nodes)  # then it names no feature, and gives no edge either way
    decision, option = ("a header", "no") if header else ("an edge", "yes")
    advice = f"If wrong, give --graph-header {option}"
    note(table.path, f"took {listed(names)} as {decision}. {advice}", line)
    return header
