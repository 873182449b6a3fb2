"""Edges from a table with a row for each, and their scores."""

import re
from collections.abc import Iterator, Sequence, Set
from itertools import chain, islice

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.files.graphs import GraphOptions
from sil.files.graphs.expansion import check_pair_count
from sil.files.graphs.layout import find_ends, find_score, given_columns, has_header
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import KnownNames
from sil.files.tables.numbers import TRUTH_VALUES, NumberParser, is_missing, is_number
from sil.files.tables.pandas_parser import frame_of_rows, rows_where, text_frames
from sil.files.tables.table import SheetTable

_ZERO = re.compile(r"[-+]?0*[.,]?0+([eE][-+]?\d+)?|FALSE|False")
_NO_NAMES = ("", "-", "---")  # the last two are BioGRID's and HPRD's, and Affymetrix's


def edge_list_edges(table: SheetTable, options: GraphOptions) -> Iterator[tuple[str, ...]]:
    """Find the layout of an edge list, and yield the two names in each row that is an edge."""
    text = table.sheet.content
    if isinstance(text, str) and options.min_score is None:  # every row counts, so spare the wait
        check_pair_count(table.path, min(text.count("\n"), text.count(str(table.delimiter))) - 1)
    # Without any repeats of a header, which would speak against the columns' numbers.
    head = [row.cells for row in islice(table.body(), 1000) if row.cells != table.first.cells]
    if options.columns is None:
        ends = find_ends(table, head, options.nodes)
        score = find_score(table, head, ends)
    else:
        ends, score = given_columns(table, options.columns)
        if score is None and options.min_score is not None:
            score = find_score(table, head, ends)
    header = options.header
    if header is None:
        given = KnownNames(map(str, options.columns or ())).among(table.first.cells)
        has_given_heading = not all(map(str.isdigit, given))
        header = table.commented or has_given_heading
        header = header or has_header(table, head, ends, score, options.nodes)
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
    no_names = [mark for mark in _NO_NAMES if mark not in options.nodes]
    for frame in chain([frame_of_rows(table, first, used, ends)], text_frames(table, used, ends)):
        if header:
            frame = _without_repeated_header(table, frame, ends, options.nodes)
        if min_score is not None:
            passed = _parse_scores(frame[score], parser, allow_missing_scores) >= min_score
            n_dropped += int(np.count_nonzero(~passed))
            frame = frame[passed]
        elif score is not None:
            _check_no_zero(path, frame[score], title)
        incomplete = frame[list(ends)].isin(no_names).any(axis=1).to_numpy()
        incomplete_lines += frame.index[incomplete].tolist()
        yield from zip(*(frame[j][~incomplete].tolist() for j in columns), strict=True)
    if min_score is not None:
        note(path, f"left out {n_dropped:,} row(s) with column {title} below {min_score:g}")
    elif score is not None:
        note(path, f"every row is an edge, whatever column {title} says; see --min-score")
    if incomplete_lines:
        count = len(incomplete_lines)
        note(path, f"skipped {count} row(s) that lack a second name", incomplete_lines[0])


def _without_repeated_header(
    table: SheetTable, frame: pd.DataFrame, ends: Sequence[int], nodes: Set[str]
) -> pd.DataFrame:
    """Drop the headers of lists that were joined end to end; refuse one in another order."""
    # Numbers and features could be the ends of an edge.
    words = {
        c.lstrip("#").casefold() for c in table.first.cells if not (is_number(c) or c in nodes)
    }
    expected = {table.first.cells[j].lstrip("#").casefold() for j in ends}
    headers = frame[rows_where(frame[ends[0]], lambda cell: cell.casefold() in words)]
    repeats = []
    for line, a, b in headers[list(ends)].itertuples(name=None):
        if a in nodes or b in nodes:
            continue
        if (found := {a.casefold(), b.casefold()}) == expected:
            repeats.append(line)
        elif len(found & words) == 2 and "" not in found:
            cause = "the header is repeated with its columns in another order"
            raise FileError(table.path, f"{cause}; give each list as a file of its own", line)
    if not repeats:
        return frame
    note(table.path, "skipped a repeated header", repeats[0])
    return frame.drop(repeats)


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
