"""From text or a workbook to rows of cells: delimiters and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

from sil.files.messages import AnyPath, FileError
from sil.files.tables.workbook import is_workbook, read_sheet
from sil.files.text import decode, read_bytes

MAX_CELLS = 250_000_000
SAMPLE = 100  # rows from which the layout is judged
COMMENT_MARKS = ("#", "//", "```")

_DELIMITERS = "\t;,| "  # a tie goes to the first: names and numbers hold the later ones
_END = "\x1aend"  # follows the last line, and is swallowed by a quote that never closes


class Known:
    """Names to expect in a file, in any letter case, which show how it is laid out."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = frozenset(map(str.casefold, names))

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._names

    def __len__(self) -> int:
        return len(self._names)

    def among(self, cells: Iterable[str]) -> list[str]:
        """Return the distinct cells that are known."""
        return [cell for cell in dict.fromkeys(cells) if cell.casefold() in self._names]


NOTHING = Known()


class Row(NamedTuple):
    """The stripped cells of one line that is not empty."""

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
    """A file's rows, of any lengths. Text is split anew on each pass, to spare memory.

    Attributes
    ----------
    delimiter : str or None
        None for a workbook.
    start : int
        The first line that counts.
    end : str
        The first cell, in lower case, of a row that ends the sheet.
    loose_quotes : bool
        Whether the format has no cell of several lines, so that a lone quote is just text.
    """

    path: AnyPath
    content: str | list[list[str]]
    delimiter: str | None = None
    start: int = 1
    end: str = ""
    loose_quotes: bool = False

    def __iter__(self) -> Iterator[Row]:
        rows: Iterable[Row]
        if isinstance(self.content, str):
            rows = _split(self, islice(lines_of(self.content), self.start - 1, None))
        else:
            numbered = islice(enumerate(self.content, 1), self.start - 1, None)
            rows = (Row(n, list(cells)) for n, cells in numbered if any(cells))
        for row in rows:
            if self.end and row.cells[0].casefold() == self.end:
                return
            yield row

    def after(self, line: int) -> "Sheet":
        """Return the rows below a line."""
        return replace(self, start=line + 1)


def read_sheet_or_text(
    path: AnyPath,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    raw: bytes | None = None,
) -> Sheet | str:
    """Return a workbook's sheet, or any other file's text; `raw` is its content, if at hand."""
    raw = read_bytes(path) if raw is None else raw
    if is_workbook(raw):
        return Sheet(path, read_sheet(path, raw, sheet))
    return decode(path, raw, encoding)


def as_sheet(
    path: AnyPath,
    content: Sheet | str,
    known: Known = NOTHING,
    *,
    ragged: bool = False,
    loose_quotes: bool = False,
) -> Sheet:
    """Find the delimiter of text: the one that frees `known` names and gives even rows.

    `ragged` is for formats whose lines differ in length.
    """
    if isinstance(content, Sheet):
        return content
    declared = re.match(r'"?sep=(.)"?[,; ]*(\n|$)', content, re.IGNORECASE)  # Excel's hint
    if declared:
        delimiter = declared[1]
    else:
        data = (line for line in lines_of(content) if line.strip() and line.lstrip()[0] != "#")
        sample = list(islice(data, SAMPLE))
        delimiter = max(
            _DELIMITERS, key=lambda mark: _evidence(sample, mark, known, ragged, loose_quotes)
        )
    # A run of spaces is one delimiter, so counting them would overstate the cells.
    countable = delimiter != " " and len(content) > MAX_CELLS
    if countable and content.count(delimiter) + content.count("\n") > MAX_CELLS:
        raise FileError(path, f"has more than the limit of {MAX_CELLS:,} cells")
    return Sheet(path, content, delimiter, 2 if declared else 1, loose_quotes=loose_quotes)


def blocks_of(text: str, size: int, start: int = 0) -> Iterator[str]:
    """Yield runs of whole lines, of about `size` characters each."""
    while start < len(text):
        stop = text.find("\n", start + size) + 1 or len(text)
        yield text[start:stop]
        start = stop


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines, without holding them all at once."""
    return chain.from_iterable(own.removesuffix("\n").split("\n") for own in blocks_of(text, 2**18))


def unquoted(cell: str) -> str:
    """Return a cell without the pair of quotes around it, if it has one."""
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if is_quoted else cell


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cells_of_one(line: str, delimiter: str) -> list[str]:
    try:
        return next(_reader([line], delimiter, strict=True), [])
    except csv.Error:
        return [unquoted(cell.strip()) for cell in line.split(delimiter.strip(" ") or None)]


def _split(sheet: Sheet, lines: Iterator[str]) -> Iterator[Row]:
    number, delimiter = sheet.start, str(sheet.delimiter)
    for line in lines:
        used = 1
        if '"' not in line:
            cells = line.split(delimiter.strip(" ") or None)
        elif sheet.loose_quotes:
            cells = _cells_of_one(line, delimiter)
        else:
            cells, used = _quoted_row(sheet, chain([line], lines), number)
        # Most lines of a large table have nothing to strip.
        if not line.isascii() or " " in line or (delimiter != "\t" and "\t" in line) or '"' in line:
            cells = list(map(str.strip, cells))
        if any(cells):
            yield Row(number, cells)
        number += used


def _quoted_row(sheet: Sheet, lines: Iterable[str], number: int) -> tuple[list[str], int]:
    """Return the first row's cells, and the number of lines that they fill."""
    reader = _reader((f"{line}\n" for line in chain(lines, [_END])), str(sheet.delimiter))
    try:
        cells = next(reader)
        if not cells[-1].rstrip().endswith(_END):
            return cells, reader.line_num  # type: ignore[attr-defined]
    except csv.Error:
        pass
    raise FileError(
        sheet.path, "a quotation mark is never closed, or a cell is far too long", number
    )


def _evidence(
    sample: list[str], delimiter: str, known: Known, ragged: bool, loose_quotes: bool
) -> tuple[int, ...]:
    """Weigh a delimiter; earlier entries count for more."""
    try:
        each = (_cells_of_one(line, delimiter) for line in sample)
        rows = list(each if loose_quotes else _reader(sample, delimiter))
    except csv.Error:
        return ()
    names = [len(known.among(map(str.strip, row))) for row in rows]
    stray_quotes = sum("".join(row).count('"') for row in rows)
    most_named = 2 * sum(map(bool, names)) > len(rows)
    return any(names), most_named, _fitting_rows(rows, delimiter, ragged), sum(names), -stray_quotes


def _fitting_rows(rows: list[list[str]], delimiter: str, ragged: bool) -> int:
    if ragged:  # spaces also split titles and descriptions, so they are the last resort
        split = sum(len(row) > 2 for row in rows)
        return min(split, 1) if delimiter == " " else split
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    if not widths:
        return 0
    width, count = widths.most_common(1)[0]
    above = next(i for i, row in enumerate(rows) if len(row) == width)
    splits_quoted = delimiter == ";" and any(cell.count('"') % 2 for cell in rows[-1])
    if delimiter in "\t;" and count > 2 * above and not splits_quoted:
        count += above  # or titles, which often hold commas and spaces, would tip the choice
    elif above and len(rows[above - 1]) == width - 1 > 1:
        count += 1  # R's header is one cell short
    follows_commas = any(cell.endswith((",", ";")) for cell in rows[-1])
    return 0 if delimiter == " " and follows_commas else count
