"""Some columns of a long table, a run of rows at a time, with each distinct cell handled once."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil.files.messages import FileError
from sil.files.tables.sheet import COMMENT_MARKS, Row, blocks_of, unquoted
from sil.files.tables.table import Table

Integers = NDArray[np.integer]
Marks = NDArray[np.bool_]

_CHARACTERS = 2**22  # in a run that is split at once
_ROWS = 2**16  # in any other
_QUOTE, _NEWLINE = b'"\n'
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], dtype=np.uint64)


class Coded(NamedTuple):
    """A column whose row i holds ``texts[codes[i]]``."""

    codes: Integers
    texts: list[str]

    def cells(self, rows: Marks) -> list[str]:
        """Return the cells of some rows."""
        return list(np.array(self.texts, dtype=object)[self.codes[rows]])

    def marks(self, flags: Sequence[object]) -> Marks:
        """Spread a flag for each distinct cell over the rows."""
        return np.array(flags, dtype=bool)[self.codes]


class Chunk(NamedTuple):
    """Rows by their `lines`. `column` maps a column's place, and some of the rows, to the cells."""

    lines: Integers
    column: Callable[[int, Marks | slice], Coded]

    @classmethod
    def of(cls, table: Table, rows: Sequence[Row], names: Sequence[int]) -> "Chunk":
        """Hold rows that are already split. The cells in the columns of `names` are one line."""
        for line, cells in rows:
            if any("\n" in cells[j] for j in names):
                raise FileError(
                    table.path, "a name runs over several lines; check the quotes", line
                )

        def column(j: int, some: Marks | slice) -> Coded:
            places: dict[str, int] = {}
            codes = [places.setdefault(cells[j], len(places)) for _, cells in rows]
            return Coded(np.array(codes)[some], list(places))

        return cls(np.array([row.line for row in rows]), column)

    def whole(self, j: int) -> Coded:
        """Return a column's cells in all rows."""
        return self.column(j, slice(None))


def body(table: Table, after: int | None = None) -> Iterator[Row]:
    """Yield the rows below the first, or below a line, without any comments."""
    for row in table.rows_of(table.sheet if after is None else table.sheet.after(after)):
        if row.is_comment:
            table.note_comment(row.line)
        else:
            yield row


def chunks(table: Table, names: Sequence[int] = ()) -> Iterator[Chunk]:
    """Yield the rows of `body`: in arrays while the text is regular, and then row by row."""
    text, done = table.sheet.content, None
    if isinstance(text, str) and not table.left:
        done, start = table.below_first()
        for block in blocks_of(text, _CHARACTERS, start):
            if (chunk := _regular(table, block, done + 1)) is None:
                break
            yield chunk
            done += len(chunk.lines)
        else:
            return
    rows = body(table, done)
    while some := list(islice(rows, _ROWS)):
        yield Chunk.of(table, some, names)


def _regular(table: Table, block: str, first_line: int) -> Chunk | None:
    """Find the borders of all cells, unless some line is no plain row of the table's width."""
    delimiter, width, end = str(table.delimiter), table.right, table.sheet.end
    if not delimiter.isascii() or (delimiter == " " and "\t" in block):
        return None
    if end and end in block.casefold():
        return None
    raw = block.encode() + b"\n" * (not block.endswith("\n")) + bytes(8)
    characters = np.frombuffer(raw, np.uint8)
    borders = np.flatnonzero((characters == ord(delimiter)) | (characters == _NEWLINE))
    ends_line = characters[borders] == _NEWLINE
    if len(borders) != width * ends_line.sum() or not ends_line[width - 1 :: width].all():
        return None
    starts, stops = np.append(0, borders[:-1] + 1).reshape(-1, width), borders.reshape(-1, width)
    openers = characters[starts[:, 0]]
    if '"' in block:
        quoted = characters[starts] == _QUOTE
        closed = (characters[stops - 1] == _QUOTE) & (stops - starts > 1)
        if (quoted > closed).any() or f'{delimiter} "' in block:
            return None
        openers = characters[starts[:, 0] + quoted[:, 0]]
    doubtful = "".join(COMMENT_MARKS) + f'{delimiter} \t"'
    if np.isin(openers, list(doubtful.encode())).any():
        return None
    if delimiter == " " and (starts == stops).any():
        return None
    lines = first_line + np.arange(len(starts))
    return Chunk(lines, lambda j, rows: _coded(raw, starts[rows, j], stops[rows, j]))


def _coded(raw: bytes, starts: Integers, stops: Integers) -> Coded:
    """Tell cells apart eight bytes at a time, so that only the distinct ones become strings."""
    words = np.ndarray(len(raw) - 7, "<u8", raw, strides=(1,))
    codes, sizes = np.zeros(len(starts), dtype=np.intp), stops - starts
    for offset in range(0, sizes.max(initial=0), 8):
        word = (
            words[np.minimum(starts + offset, stops)] & _FIRST_BYTES[np.clip(sizes - offset, 0, 8)]
        )
        own, distinct = pd.factorize(word)
        codes = pd.factorize(codes * len(distinct) + own)[0] if offset else own
    example = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    spans = zip(starts[example].tolist(), stops[example].tolist(), strict=True)
    texts = [raw[start:stop].decode().strip() for start, stop in spans]
    return Coded(codes.astype(np.int32), list(map(unquoted, texts)) if _QUOTE in raw else texts)
