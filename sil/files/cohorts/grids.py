"""A rectangle of cells with a header, from a table of text or from a frame of stored values."""

import io
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any, Protocol

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.files.messages import AnyPath, FileError
from sil.files.tables.numbers import MISSING, Numbers
from sil.files.tables.sheet import Known, Row
from sil.files.tables.table import Table
from sil.files.tables.workbook import StoredNumber
from sil.files.text import plain

Places = Sequence[int]
Fault = tuple[int, int, str]  # a cell's row, column and text

_KEPT = 64
_LARGE = 100_000  # cells
_PLAIN: dict[str, Any] = {
    "header": None,
    "skipinitialspace": True,
    "keep_default_na": False,
    "na_values": ["NaN", *MISSING, *map(str.upper, MISSING)],
}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # where the last digit may be off
    _PLAIN["float_precision"] = "round_trip"


class Grid(Protocol):
    """Row 0 is the `header`, and column 0 the `margin`. `lines` has each row's line, if any."""

    path: AnyPath
    delimiter: str | None
    header: list[str]
    margin: list[str]
    lines: Sequence[int | None]

    def row(self, i: int) -> list[str]:
        """Return a whole row."""

    def column(self, j: int) -> list[str]:
        """Return a whole column."""

    def cells(self, rows: Places, columns: Places) -> Iterator[Row]:
        """Yield those of a block's cells that may show a decimal mark. `rows` must rise."""

    def values(self, rows: Places, columns: Places, numbers: Numbers, gaps: bool) -> Floats | Fault:
        """Return a block's numbers, or its first cell that is neither finite nor an allowed gap."""


class TextGrid:
    """A `Table`. The rows and columns with `known` names are kept, which spares further passes."""

    def __init__(self, table: Table, known: Known) -> None:
        self.path, self.delimiter, self._table = table.path, table.delimiter, table
        self.header = table.first.cells
        wanted = [j for j, name in enumerate(self.header) if j < 2 or name in known][:_KEPT]
        self._columns: dict[int, list[str]] = {j: [] for j in wanted}
        self._rows: dict[int, list[str]] = {0: self.header}
        lines = []
        for i, (line, cells) in enumerate(chain([table.first], table)):
            lines.append(line)
            for j, column in self._columns.items():
                column.append(cells[j])
            if cells[0] in known and len(self._rows) < _KEPT:
                self._rows[i] = cells
        if len(lines) < 2:
            raise FileError(self.path, "has a header but no rows", table.first.line)
        self.lines: Sequence[int | None] = lines
        self.margin = self._columns[0]

    def row(self, i: int) -> list[str]:
        return self._rows.get(i) or next(self.cells([i], range(len(self.header)))).cells

    def column(self, j: int) -> list[str]:
        return self._columns.get(j) or [
            row.cells[0] for row in self.cells(range(len(self.lines)), [j])
        ]

    def cells(self, rows: Places, columns: Places) -> Iterator[Row]:
        if not len(rows) or not len(columns):
            return
        wanted, span = set(rows), slice(columns[0], columns[0] + len(columns))
        is_run = list(columns) == list(range(span.start, span.stop))
        pick = itemgetter(span) if is_run else itemgetter(*columns)
        for i, (line, cells) in enumerate(chain([self._table.first], self._table)):
            if i in wanted:
                yield Row(line, list(pick(cells)))
            if i == rows[-1]:
                return

    def values(self, rows: Places, columns: Places, numbers: Numbers, gaps: bool) -> Floats | Fault:
        parsed = self._parsed(rows, columns, numbers)
        if parsed is not None and not (np.isinf(parsed) if gaps else ~np.isfinite(parsed)).any():
            return parsed
        values = np.empty((len(rows), len(columns)))
        for k, (_, cells) in enumerate(self.cells(rows, columns)):
            values[k] = numbers.convert(cells)
            for place in np.flatnonzero(~np.isfinite(values[k])).tolist():
                if not (gaps and cells[place].lower() in MISSING):
                    return rows[k], columns[place], cells[place]
        return values

    def _parsed(self, rows: Places, columns: Places, numbers: Numbers) -> Floats | None:
        """Let pandas convert a large block, if each row is one line and each cell plain."""
        table, count, delimiter = self._table, len(self.lines) - 1, str(self.delimiter)
        text = table.sheet.content
        if (
            not isinstance(text, str)
            or len(rows) * len(columns) < _LARGE
            or not delimiter.isascii()
        ):
            return None
        above, start = table.below_first()
        if self.lines[-1] != above + count or not rows[0]:
            return None
        places = [table.left + j for j in columns]
        options = _PLAIN | {
            "sep": r"\s+" if delimiter == " " else delimiter,
            "decimal": numbers.mark,
        }
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                stream = io.BytesIO(text.encode())
                stream.seek(len(text[:start].encode()))
                frame = pd.read_csv(stream, nrows=count, usecols=places, **options)
        except ValueError:
            return None
        if len(frame) != count or any(dtype.kind not in "iuf" for dtype in frame.dtypes):
            return None
        return frame[places].to_numpy(np.float64)[np.subtract(rows, 1)]


class FrameGrid:
    """A frame, whose index plays no part."""

    delimiter: str | None = None

    def __init__(self, path: AnyPath, frame: pd.DataFrame) -> None:
        if frame.empty:
            raise FileError(path, "holds no table: it has no rows or no columns")
        self.path, self._frame = path, frame
        self.header = [_text(name) for name in frame.columns]
        self.margin = self.column(0)
        self.lines: Sequence[int | None] = [None] * len(self.margin)

    def row(self, i: int) -> list[str]:
        return list(map(_text, self._frame.iloc[i - 1].tolist())) if i else self.header

    def column(self, j: int) -> list[str]:
        return [self.header[j], *map(_text, self._frame.iloc[:, j].tolist())]

    def cells(self, rows: Places, columns: Places) -> Iterator[Row]:
        return (Row(0, self._some(rows, columns[k])) for k in self._text_places(columns))

    def values(self, rows: Places, columns: Places, numbers: Numbers, gaps: bool) -> Floats | Fault:
        values, texts = np.empty((len(rows), len(columns))), self._text_places(columns)
        stored = np.delete(np.arange(len(columns)), texts)
        block = self._frame.iloc[np.subtract(rows, 1, dtype=int), np.take(columns, stored)]
        values[:, stored] = block.to_numpy(np.float64, na_value=np.nan)
        bad = np.isinf(values) if gaps else ~np.isfinite(values)
        for k in texts:
            cells = self._some(rows, columns[k])
            values[:, k] = numbers.convert(cells)
            bad[:, k] = ~np.isfinite(values[:, k]) > [gaps and c.lower() in MISSING for c in cells]
        for i, k in np.argwhere(bad)[:1].tolist():
            return rows[i], columns[k], self.column(columns[k])[rows[i]]
        return values

    def _text_places(self, columns: Places) -> list[int]:
        kinds = [dtype.kind for dtype in self._frame.dtypes]
        return [k for k, j in enumerate(columns) if kinds[j] not in "iuf"]

    def _some(self, rows: Places, j: int) -> list[str]:
        column = self.column(j)
        return [column[i] for i in rows]


def _text(value: Any) -> str:
    if np.ndim(value) == 0 and pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return plain(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
