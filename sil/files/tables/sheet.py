"""From a file to rows of cells: finding the delimiter, and splitting lines with quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice, takewhile
from typing import Any, NamedTuple

from sil.files.messages import AnyPath, FileError
from sil.files.tables.names import NO_NAMES, KnownNames
from sil.files.tables.workbook import read_workbook
from sil.files.text import ZIP_SIGNATURE, decode, read_bytes

MAX_CELLS = 250_000_000
PROBED_ROWS = 100  # from which the layout is judged
COMMENT_MARKS = ("#", "//", "```")

_DELIMITERS = "\t;,| "  # a tie goes to the first: names and numbers hold the later ones
_SENTINEL = "\x1aend"  # follows the last line, and is swallowed by a quote that never closes


class SheetRow(NamedTuple):
    """The stripped cells of one line that is not empty, and the line's number."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def is_comment(self) -> bool:
        """Whether the line starts as a comment does."""
        return self.cells[0].startswith(COMMENT_MARKS)


@dataclass(frozen=True)
class Sheet:
    """A file's rows, of any lengths. Text is split anew on each pass, to spare memory."""

    path: AnyPath
    content: str | list[list[str]]  # text, or a workbook's rows of cells
    delimiter: str | None = None  # None for a workbook, and for text until `delimited` finds it
    start: int = 1  # the first line that counts
    end: str = ""  # the first cell, in lower case, of a row that ends the sheet
    loose_quotes: bool = False  # the format has no cell of several lines, so a lone quote is text

    def __iter__(self) -> Iterator[SheetRow]:
        if isinstance(self.content, str):
            rows = self._split(islice(lines_of(self.content), self.start - 1, None))
        else:
            numbered = islice(enumerate(self.content, 1), self.start - 1, None)
            rows = (SheetRow(line, list(cells)) for line, cells in numbered if any(cells))
        if not self.end:
            return rows
        return takewhile(lambda row: row.cells[0].casefold() != self.end, rows)

    def after(self, line: int) -> "Sheet":
        """Return the rows below a line."""
        return replace(self, start=line + 1)

    def delimited(
        self, known: KnownNames = NO_NAMES, *, ragged: bool = False, loose_quotes: bool = False
    ) -> "Sheet":
        """Return the sheet with the delimiter that sets `known` names apart and gives even rows.

        `ragged` is for formats whose lines differ in length.
        """
        text = self.content
        if not isinstance(text, str):
            return self
        if hint := re.match(r'"?sep=(.)"?[,; ]*(\n|$)', text, re.IGNORECASE):  # Excel's
            delimiter, start = hint[1], 2
        else:
            data = (line for line in lines_of(text) if line.strip() and line.lstrip()[0] != "#")
            head = list(islice(data, PROBED_ROWS))
            delimiter, start = _best_delimiter(head, known, ragged, loose_quotes), 1
        # A run of spaces is one delimiter, so counting them would overstate the cells.
        if delimiter != " " and len(text) > MAX_CELLS:
            check_cell_count(self.path, text.count(delimiter) + text.count("\n"))
        return Sheet(self.path, text, delimiter, start, loose_quotes=loose_quotes)

    def _split(self, lines: Iterator[str]) -> Iterator[SheetRow]:
        number, delimiter = self.start, str(self.delimiter)
        separator = None if delimiter == " " else delimiter
        for line in lines:
            n_lines = 1
            if '"' not in line:
                cells = line.split(separator)
            elif self.loose_quotes:
                cells = _split_loosely(line, delimiter)
            else:
                cells, n_lines = self._quoted_row(chain([line], lines), number)
            # Most lines of a large table have nothing to strip.
            has_blanks = " " in line or (delimiter != "\t" and "\t" in line)
            if has_blanks or '"' in line or not line.isascii():
                cells = list(map(str.strip, cells))
            if any(cells):
                yield SheetRow(number, cells)
            number += n_lines

    def _quoted_row(self, lines: Iterable[str], number: int) -> tuple[list[str], int]:
        """Return the cells of the first row in `lines`, and the number of lines that they fill."""
        ended = (f"{line}\n" for line in chain(lines, [_SENTINEL]))
        reader = _csv_reader(ended, str(self.delimiter))
        with suppress(csv.Error):
            cells = next(reader)
            if not cells[-1].rstrip().endswith(_SENTINEL):
                return cells, reader.line_num
        cause = "a quotation mark is never closed, or a cell is far too long"
        raise FileError(self.path, cause, number)


def read_sheet(
    path: AnyPath, encoding: str | None, sheet_name: str | None = None, raw: bytes | None = None
) -> Sheet:
    """Read a workbook's sheet, or any other file's text. `raw` is its content, if at hand."""
    raw = read_bytes(path) if raw is None else raw
    if raw.startswith(ZIP_SIGNATURE):
        return Sheet(path, read_workbook(path, raw, sheet_name))
    return Sheet(path, decode(path, raw, encoding))


def check_cell_count(path: AnyPath, count: int) -> None:
    """Refuse a table with more cells than the limit."""
    if count > MAX_CELLS:
        raise FileError(path, f"has more than the limit of {MAX_CELLS:,} cells")


def blocks_of(text: str, size: int, start: int = 0) -> Iterator[str]:
    """Yield runs of whole lines, of about `size` characters each, without the last line end."""
    while start < len(text):
        stop = text.find("\n", start + size) + 1 or len(text)
        yield text[start:stop].removesuffix("\n")
        start = stop


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text, without holding them all at once."""
    return chain.from_iterable(block.split("\n") for block in blocks_of(text, 2**18))


def _csv_reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split_loosely(line: str, delimiter: str) -> list[str]:
    """Split one line. If its quotes do not pair up, only those around a whole cell count."""
    try:
        return next(_csv_reader([line], delimiter, strict=True), [])
    except csv.Error:
        cells = line.split(None if delimiter == " " else delimiter)
        return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if is_quoted else cell


class _Evidence(NamedTuple):
    """What speaks for a delimiter, with the weightiest first."""

    has_known: bool = False
    known_in_most_rows: bool = False
    n_fitting: int = -1  # if the lines cannot be split at all
    n_known: int = 0
    minus_stray_quotes: int = 0


def _best_delimiter(lines: list[str], known: KnownNames, ragged: bool, loose_quotes: bool) -> str:
    scores = {mark: _score(mark, lines, known, ragged, loose_quotes) for mark in _DELIMITERS}
    even = [mark for mark, score in scores.items() if score.n_fitting == len(lines)]
    if even and not ragged:
        # Descriptions and lists of synonyms hold words that are names too, such as "class" or WAS.
        scores = {mark: scores[mark] for mark in scores if mark in even or mark not in " |"}
    return max(scores, key=scores.__getitem__)


def _score(
    delimiter: str, lines: list[str], known: KnownNames, ragged: bool, loose_quotes: bool
) -> _Evidence:
    try:
        if loose_quotes:
            rows = [_split_loosely(line, delimiter) for line in lines]
        else:
            rows = list(_csv_reader(lines, delimiter))
    except csv.Error:
        return _Evidence()
    n_known = [len(known.among(map(str.strip, row))) for row in rows]
    in_most_rows = n_known.count(0) < len(rows) / 2
    n_fitting = _count_fitting_rows(rows, delimiter, ragged)
    n_stray_quotes = sum("".join(row).count('"') for row in rows)
    return _Evidence(any(n_known), in_most_rows, n_fitting, sum(n_known), -n_stray_quotes)


def _count_fitting_rows(rows: list[list[str]], delimiter: str, ragged: bool) -> int:
    if ragged:  # spaces also split titles and descriptions, so they are the last resort
        n_split = sum(len(row) > 2 for row in rows)
        return min(n_split, 1) if delimiter == " " else n_split
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    if not widths or (delimiter == " " and any(cell.endswith((",", ";")) for cell in rows[-1])):
        return 0
    width, count = widths.most_common(1)[0]
    n_above = next(i for i, row in enumerate(rows) if len(row) == width)
    splits_quoted = delimiter == ";" and any(cell.count('"') % 2 for cell in rows[-1])
    if delimiter in "\t;" and count > 2 * n_above and not splits_quoted:
        return count + n_above  # or titles, which often hold commas and spaces, would tip it
    if n_above and width > 2 and len(rows[n_above - 1]) == width - 1:
        return count + 1  # R's header is one cell short
    return count
