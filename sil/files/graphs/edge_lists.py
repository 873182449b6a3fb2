"""Edges from a table with a row for each: whether it has a header, and which columns count."""

import re
from collections.abc import Iterator, Sequence, Set
from itertools import chain, islice

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.files.graphs import GraphOptions
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import KnownNames, find_name
from sil.files.tables.numbers import (
    TRUTH_VALUES,
    NumberParser,
    could_be_score,
    is_missing,
    is_number,
)
from sil.files.tables.pandas_parser import frame_of_rows, rows_where, text_frames
from sil.files.tables.table import SheetTable

_END_HEADING = re.compile(
    r"(from|to|source|target|src|dst|dest|start|end|head|tail|gene|node|protein|symbol|feature"
    r"|name|vertex|var|v|x|interactor|participant|regulator|tf)([ _.]?(gene|node|name|id|symbol))?"
    r"[ _.]?[12ab]?",
    re.IGNORECASE,
)
_SCORE_HEADING = re.compile("score|weight|confidence", re.IGNORECASE)
_ZERO = re.compile(r"[-+]?0*[.,]?0+([eE][-+]?\d+)?|FALSE|False")
_MAX_PROBED_ROWS = 100_000  # in which to look for the features


def edge_list_edges(table: SheetTable, options: GraphOptions) -> Iterator[tuple[str, ...]]:
    """Find the layout of an edge list, and yield the two names in each row that is an edge."""
    head = [row.cells for row in islice(table.body(), 1000)]
    if options.columns is None:
        ends = _find_ends(table, head, options.nodes)
        score = _find_score(table, head, ends)
    else:
        ends, score = _given_columns(table, options.columns)
        if score is None and options.min_score is not None:
            score = _find_score(table, head, ends)
    header = options.header
    if header is None:
        given = KnownNames(map(str, options.columns or ())).among(table.first.cells)
        has_given_heading = not all(map(str.isdigit, given))
        header = table.commented or has_given_heading
        header = header or _has_header(table, head, ends, score, options.nodes)
    if score is None and options.columns is None:
        _check_lone_flag(table, head, ends)
    return edge_rows(table, ends, score, options, header=header)


def edge_rows(
    table: SheetTable,
    columns: Sequence[int],
    score: int | None,
    options: GraphOptions,
    *,
    header: bool = True,
    allow_missing_scores: bool = False,
) -> Iterator[tuple[str, ...]]:
    """Yield the cells in `columns`, whose first two are the ends, of each row that is an edge."""
    path, min_score, ends = table.path, options.min_score, columns[:2]
    if score is None and min_score is not None:
        raise FileError(path, "has no column of scores for --min-score; see --graph-columns")
    used = columns if score is None else [*columns, score]
    first = [] if header else [table.first]
    score_cells = ((line, [cells[used[-1]]]) for line, cells in chain(first, table.body()))
    parser = NumberParser(path, table.delimiter, score_cells, options.decimal)
    title = repr(table.first.cells[used[-1]]) if header else str(used[-1] + 1)
    n_dropped, incomplete_lines = 0, []
    for frame in chain([frame_of_rows(table, first, used, ends)], text_frames(table, used, ends)):
        if min_score is not None:
            passed = _parse_scores(frame[score], parser, allow_missing_scores) >= min_score
            n_dropped += int(np.count_nonzero(~passed))
            frame = frame[passed]
        elif score is not None:
            _check_no_zero(path, frame[score], title)
        incomplete = (frame[ends[0]].to_numpy() == "") | (frame[ends[1]].to_numpy() == "")
        incomplete_lines += frame.index[incomplete].tolist()
        yield from zip(*(frame[j][~incomplete].tolist() for j in columns), strict=True)
    if min_score is not None:
        note(path, f"left out {n_dropped:,} row(s) with column {title} below {min_score:g}")
    elif score is not None:
        note(path, f"every row is an edge, whatever column {title} says; see --min-score")
    if incomplete_lines:
        count = len(incomplete_lines)
        note(path, f"skipped {count} row(s) that lack a second name", incomplete_lines[0])


def likeliest_score(headings: Sequence[str]) -> int:
    """Return the position of the last heading that speaks of a score, or else of the last."""
    matching = [j for j, heading in enumerate(headings) if _SCORE_HEADING.search(str(heading))]
    return max(matching, default=len(headings) - 1)


def _given_columns(table: SheetTable, columns: Sequence[str | int]) -> tuple[list[int], int | None]:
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


def _find_ends(table: SheetTable, head: list[list[str]], nodes: Set[str]) -> list[int]:
    first = table.first.cells
    if len(first) == 2:
        return [0, 1]
    rows = head or [first]
    candidates = list(range(len(first)))
    is_numbered = all(row[0].isdigit() for row in head)
    is_numbered = is_numbered and set(np.diff([int(row[0]) for row in head])) == {1}
    if not first[0] or (is_numbered and not all(is_number(row[1]) for row in rows)):
        candidates = candidates[1:]  # row names, as pandas and R write them

    ends = _columns_with_nodes(table, candidates, nodes) if nodes else []
    if is_numbered and ends[:3] == [0, 1, 2] and not _END_HEADING.fullmatch(first[0]):
        cause = "cannot tell whether the first column holds row numbers or nodes"
        raise FileError(table.path, f"{cause}; give --graph-columns 1 2 or --graph-columns 2 3")
    if len(ends) < 2:
        ends = candidates
        names = [{row[j] for row in (first, *rows)} for j in candidates[:3]]
        if len(names) == 3 and names[0] & names[2] and not names[1] & (names[0] | names[2]):
            ends = [candidates[0], candidates[2]]  # a kind of relation stands between the ends
    if len(ends) < 2:
        raise FileError(table.path, "an edge list needs two columns of names", table.first.line)
    if ends[:2] != [0, 1]:
        pair = f"{ends[0] + 1} and {ends[1] + 1}"
        note(table.path, f"edges join columns {pair}. If wrong, give --graph-columns")
    return ends[:2]


def _columns_with_nodes(table: SheetTable, candidates: list[int], nodes: Set[str]) -> list[int]:
    hits = dict.fromkeys(candidates, 0)
    for _, cells in chain([table.first], islice(table.body(), _MAX_PROBED_ROWS)):
        for j in candidates:
            if cells[j] in nodes:
                hits[j] += 1
        if sum(count > 100 for count in hits.values()) > 1:
            break
    # A stray match, such as a pathway that is named after a gene, must not make a column an end.
    second_most = sorted([0, 0, *hits.values()])[-2]
    return [j for j in candidates if hits[j] and hits[j] >= second_most / 2]


def _find_score(table: SheetTable, head: list[list[str]], ends: list[int]) -> int | None:
    """Return the likeliest column of numbers after the first end, if any."""
    numeric = []
    for j in range(ends[0] + 1, len(table.first.cells)):
        cells = [row[j] for row in head or [table.first.cells] if not is_missing(row[j])]
        if j not in ends and sum(map(is_number, cells)) > len(cells) / 2:
            numeric.append(j)
    return numeric[likeliest_score([table.first.cells[j] for j in numeric])] if numeric else None


def _has_header(
    table: SheetTable, head: list[list[str]], ends: list[int], score: int | None, nodes: Set[str]
) -> bool:
    line, first = table.first
    names = [first[j] for j in ends]
    below = {row[j] for row in head for j in ends}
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


def _check_lone_flag(table: SheetTable, head: list[list[str]], ends: list[int]) -> None:
    """True/False is no score, but if a row says nothing else, False may mean no edge."""
    others = [j for j in range(ends[0], len(table.first.cells)) if j not in ends]
    if len(others) == 1 and any(row[others[0]].lower() == "false" for row in head):
        a, b, flag = (j + 1 for j in ends + others)
        raise FileError(
            table.path,
            f"column {flag} has False, which may mean no edge; give --graph-columns {a} {b} to "
            f"keep all rows, or --graph-columns {a} {b} {flag} --min-score 1 for the True ones",
        )


def _check_no_zero(path: AnyPath, scores: pd.Series, title: str) -> None:
    zeros = scores[rows_where(scores, _ZERO.fullmatch)]
    if not zeros.empty:
        raise FileError(
            path,
            f"column {title} is {zeros.iloc[0]!r}, which may mean no edge; give --min-score "
            "to drop such rows, or the two ends as --graph-columns to keep them all",
            int(zeros.index[0]),
        )


def _parse_scores(scores: pd.Series, parser: NumberParser, allow_missing: bool) -> Floats:
    """Return each row's score. A missing one, if allowed, is NaN and fails any threshold."""
    codes, distinct = pd.factorize(scores)
    texts = distinct.tolist()
    values = parser.convert([TRUTH_VALUES.get(text.lower(), text) for text in texts])
    for code in np.flatnonzero(np.isnan(values)):
        if not (allow_missing and is_missing(texts[code])):
            line = int(scores.index[codes == code][0])
            raise FileError(parser.path, f"the score {parser.why_invalid(texts[code])}", line)
    return values[codes]
