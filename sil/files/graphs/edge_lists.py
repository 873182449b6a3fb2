"""Edges from a table with a row for each: whether it has a header, and which columns count."""

import re
from collections.abc import Iterator, Sequence, Set
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.files.messages import AnyPath, FileError, note, spelling
from sil.files.tables.chunks import Chunk, Coded, body, chunks
from sil.files.tables.numbers import MISSING, TRUTH, Numbers, is_entry, is_number
from sil.files.tables.sheet import Known, Row
from sil.files.tables.table import Table

_HEADING = re.compile(
    r"(from|to|source|target|src|dst|dest|start|end|head|tail|gene|node|protein|symbol|feature"
    r"|name|vertex|var|v|x|interactor|participant|regulator|tf)([ _.]?(gene|node|name|id|symbol))?"
    r"[ _.]?[12ab]?",
    re.IGNORECASE,
)
_ZERO = re.compile(r"[-+]?0*[.,]?0+([eE][-+]?\d+)?|FALSE|False")
_SCORE = re.compile("score|weight|confidence", re.IGNORECASE)
_PROBED = 100_000  # rows in which to look for the features


class Ends(NamedTuple):
    """An edge list's columns. With `blank_scores`, a row without a score fails any threshold."""

    a: int
    b: int
    score: int | None
    header: bool
    blank_scores: bool = False


def listed_edges(
    table: Table,
    nodes: Set[str],
    *,
    header: bool | None,
    columns: Sequence[str | int] | None,
    min_score: float | None,
    decimal: str | None,
) -> Iterator[tuple[str, ...]]:
    """Yield the pair of names in each row that passes `min_score`."""
    sample = [row.cells for row in islice(body(table), 1000)]
    a, b, *given = (
        _named_columns(table, columns) if columns is not None else _find_ends(table, sample, nodes)
    )
    found = _find_score(table, sample, (a, b)) if columns is None or min_score is not None else None
    score = given[0] if given else found
    if header is None:
        by_name = Known(map(str, columns or ())).among(table.first.cells)
        header = table.commented or any(not name.isdigit() for name in by_name)
        header = header or _has_header(table, sample, (a, b), score, nodes)
    if score is None and columns is None:
        _refuse_lone_flag(table, sample, (a, b))
    return kept_rows(table, Ends(a, b, score, header), min_score, decimal)


def kept_rows(
    table: Table,
    ends: Ends,
    min_score: float | None,
    decimal: str | None,
    others: Sequence[int] = (),
) -> Iterator[tuple[str, ...]]:
    """Yield the two names, and the cells of `others`, of each row that is an edge."""
    path, (a, b, score, header, _) = table.path, ends
    if score is None and min_score is not None:
        raise FileError(path, "has no column of scores for --min-score; see --graph-columns")
    first = [] if header else [table.first]
    title = "" if score is None else repr(table.first.cells[score]) if header else str(score + 1)
    evidence = (Row(line, [cells[score or 0]]) for line, cells in chain(first, body(table)))
    numbers = Numbers(path, table.delimiter, evidence, decimal)
    dropped, alone = 0, list[int]()
    for chunk in chain((Chunk.of(table, [row], (a, b)) for row in first), chunks(table, (a, b))):
        passed = np.ones(len(chunk.lines), dtype=bool)
        if score is not None and min_score is None:
            _refuse_zeros(path, chunk.lines, chunk.whole(score), title)
        elif score is not None and min_score is not None:
            scores = _scores(path, chunk.lines, chunk.whole(score), numbers, ends.blank_scores)
            passed = scores >= min_score
            dropped += len(passed) - passed.sum()
        coded = [chunk.column(j, passed) for j in (a, b, *others)]
        blank = np.logical_or(*(end.marks([not text for text in end.texts]) for end in coded[:2]))
        alone += chunk.lines[passed][blank].tolist()
        yield from zip(*(own.cells(~blank) for own in coded), strict=True)
    if min_score is not None:
        note(path, f"left out {dropped:,} row(s) with column {title} below {min_score:g}")
    elif score is not None:
        note(path, f"every row is an edge, whatever column {title} says; see --min-score")
    if alone:
        note(path, f"skipped {len(alone)} row(s) that lack a second name", min(alone))


def likeliest_score(headings: Sequence[str]) -> int:
    """Return the place of the last heading that speaks of a score, or else of the last."""
    return max(range(len(headings)), key=lambda j: (bool(_SCORE.search(str(headings[j]))), j))


def _named_columns(table: Table, columns: Sequence[str | int]) -> list[int]:
    if len(columns) not in (2, 3):
        raise ValueError("graph columns are the two ends of an edge, then the score if any")
    cells = table.first.cells
    position = {str(j + 1): j for j in range(len(cells))}
    position |= {cell: j for j, cell in enumerate(cells) if not cell.isdigit()}
    columns = [own if str(own) in position else spelling(str(own), cells) or own for own in columns]
    if absent := [column for column in columns if str(column) not in position]:
        cause = f"has no column {listed(absent)}; give a number up to {len(cells)} or a heading"
        raise FileError(table.path, f"{cause}: {listed(cells)}", table.first.line)
    return [position[str(column)] for column in columns]


def _find_ends(table: Table, sample: list[list[str]], nodes: Set[str]) -> tuple[int, int]:
    first = table.first.cells
    if len(first) == 2:
        return 0, 1
    rows = sample or [first]
    candidates = list(range(len(first)))
    counts_rows = len(sample) > 1 and all(row[0].isdigit() for row in sample)
    counts_rows = counts_rows and set(np.diff([int(row[0]) for row in sample])) == {1}
    if not first[0] or (counts_rows and not all(is_number(row[1]) for row in rows)):
        candidates = candidates[1:]  # row names, as pandas and R write them

    # A stray match, such as a pathway that is named after a gene, must not make a column an end.
    hits = dict.fromkeys(candidates, 0)
    for count, (_, cells) in enumerate(chain([table.first], body(table)) if nodes else ()):
        for j in candidates:
            hits[j] += cells[j] in nodes
        if count == _PROBED or sum(own > 100 for own in hits.values()) > 1:
            break
    second = sorted([0, 0, *hits.values()])[-2]
    ends = [j for j in candidates if hits[j] and 2 * hits[j] >= second]
    if counts_rows and ends[:3] == [0, 1, 2] and not _HEADING.fullmatch(first[0]):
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
    return ends[0], ends[1]


def _find_score(table: Table, sample: list[list[str]], ends: tuple[int, int]) -> int | None:
    """Return the likeliest column of numbers after the first end, if any."""
    numeric = []
    for j in range(ends[0] + 1, len(table.first.cells)):
        cells = [row[j] for row in sample or [table.first.cells] if row[j].lower() not in MISSING]
        if j not in ends and 2 * sum(map(is_number, cells)) > len(cells):
            numeric.append(j)
    return numeric[likeliest_score([table.first.cells[j] for j in numeric])] if numeric else None


def _has_header(
    table: Table, sample: list[list[str]], ends: tuple[int, int], score: int | None, nodes: Set[str]
) -> bool:
    line, first = table.first
    names = [first[j] for j in ends]
    below = {row[j] for row in sample for j in ends}
    headings = all(map(_HEADING.fullmatch, names)) or (
        names == ["0", "1"] and not all(map(is_number, below))  # as pandas numbers its columns
    )
    seen = [name in nodes or name in below for name in names]
    if not first[0] or (score is not None and not is_entry(first[score]) and not any(seen)):
        return True
    if all(seen) or (any(seen) and not headings):
        return False
    if headings or {is_number(name) for name in names}.isdisjoint(map(is_number, below)):
        header = headings or bool(below)
    else:
        header = bool(nodes)  # then it names no feature, and gives no edge either way
    decision, option = ("a header", "no") if header else ("an edge", "yes")
    cause = f"took {listed(names)} as {decision}. If wrong, give --graph-header {option}"
    note(table.path, cause, line)
    return header


def _refuse_lone_flag(table: Table, sample: list[list[str]], ends: tuple[int, int]) -> None:
    """True/False is no score, but if a row says nothing else, False may mean no edge."""
    others = [j for j in range(ends[0], len(table.first.cells)) if j not in ends]
    if len(others) == 1 and any(row[others[0]].lower() == "false" for row in sample):
        a, b, flag = (j + 1 for j in (*ends, *others))
        raise FileError(
            table.path,
            f"column {flag} has False, which may mean no edge; give --graph-columns {a} {b} to "
            f"keep all rows, or --graph-columns {a} {b} {flag} --min-score 1 for the True ones",
        )


def _refuse_zeros(path: AnyPath, lines: NDArray[np.integer], scores: Coded, title: str) -> None:
    zero = scores.marks([_ZERO.fullmatch(text) for text in scores.texts])
    for line, cell in zip(lines[zero], scores.cells(zero), strict=True):
        raise FileError(
            path,
            f"column {title} is {cell!r}, which may mean no edge; give --min-score "
            "to drop such rows, or the two ends as --graph-columns to keep them all",
            line,
        )


def _scores(
    path: AnyPath, lines: NDArray[np.integer], scores: Coded, numbers: Numbers, blank_ok: bool
) -> Floats:
    values = numbers.convert([TRUTH.get(text.lower(), text) for text in scores.texts])
    excused = [blank_ok and text.lower() in MISSING for text in scores.texts]
    bad = scores.marks(list(np.isnan(values) > np.array(excused)))
    for line, cell in zip(lines[bad], scores.cells(bad), strict=True):
        raise FileError(path, f"the score {numbers.fault(cell)}", line)
    return values[scores.codes]
