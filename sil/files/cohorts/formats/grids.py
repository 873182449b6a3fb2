"""Access by row and column to a table of text, or to a frame from a binary file.

In both kinds of grid, row 0 is the `header` and column 0 the `margin`, and `lines` has each row's
line in the file, if any. Lists of rows or columns are in rising order.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.files.messages import AnyPath, FileError
from sil.files.tables.names import KnownNames
from sil.files.tables.numbers import NumberParser, is_missing
from sil.files.tables.pandas_parser import parse_numbers
from sil.files.tables.sheet import SheetRow
from sil.files.tables.table import SheetTable
from sil.files.tables.workbook import cell_text
from sil.files.text import normal_name

Positions = Sequence[int]

_MAX_CACHED = 64  # rows, and columns
_MIN_CELLS_FOR_PANDAS = 100_000


class InvalidCellError(Exception):
    """A cell is not a finite number, nor allowed to be missing. The arguments are its position."""


class TextGrid:
    """A `SheetTable` as a grid. Rows and columns with `known` names are cached, to spare passes."""

    def __init__(self, table: SheetTable, known: KnownNames) -> None:
        self.path, self.delimiter, self._table = table.path, table.delimiter, table
        self.header = table.first.cells
        cached = [j for j, name in enumerate(self.header) if j < 2 or name in known]
        self._columns: dict[int, list[str]] = {j: [] for j in cached[:_MAX_CACHED]}
        self._rows = {0: self.header}
        self.lines: list[int | None] = []
        for i, (line, cells) in enumerate(table.all_rows()):
            self.lines.append(line)
            for j, column in self._columns.items():
                column.append(cells[j])
            if cells[0] in known and len(self._rows) < _MAX_CACHED:
                self._rows[i] = cells
        if len(self.lines) < 2:
            raise FileError(self.path, "has a header but no rows", table.first.line)
        self.margin = self._columns[0]

    def row(self, i: int) -> list[str]:
        """Return the cells of a whole row."""
        return self._rows.get(i) or next(self.text_cells([i], range(len(self.header)))).cells

    def column(self, j: int) -> list[str]:
        """Return the cells of a whole column."""
        return self._columns.get(j) or [row.cells[j] for row in self._table.all_rows()]

    def categories(self, j: int) -> list[str] | None:
        """Return None, since text has no types."""
        return None

    def text_cells(self, rows: Positions, columns: Positions) -> Iterator[SheetRow]:
        """Yield the cells in some rows and columns, a row at a time."""
        wanted = set(rows)
        for i, (line, cells) in enumerate(self._table.all_rows()):
            if i in wanted:
                yield SheetRow(line, [cells[j] for j in columns])

    def values(
        self, rows: Positions, columns: Positions, parser: NumberParser, allow_missing: bool
    ) -> Floats:
        """Return the numbers in some rows and columns, or raise `InvalidCellError`."""
        # The header may be a comment, or one cell short, which pandas would not know.
        if len(rows) * len(columns) >= _MIN_CELLS_FOR_PANDAS and self.delimiter and 0 not in rows:
            lines = [self.lines[i] for i in rows]
            parsed = parse_numbers(self._table, lines, columns, parser.mark)
            if parsed is not None and not _invalid(parsed, allow_missing).any():
                return parsed
        values = np.empty((len(rows), len(columns)))
        for k, (_, cells) in enumerate(self.text_cells(rows, columns)):
            values[k] = parser.convert(cells)
            for j in np.flatnonzero(~np.isfinite(values[k])).tolist():
                if not (allow_missing and is_missing(cells[j])):
                    raise InvalidCellError(rows[k], columns[j])
        return values


class FrameGrid:
    """A data frame as a grid. Its index plays no part."""

    def __init__(self, path: AnyPath, frame: pd.DataFrame) -> None:
        if frame.empty:
            raise FileError(path, "holds no table: it has no rows or no columns")
        self.path, self.delimiter, self._frame = path, None, frame
        self._is_numeric = [dtype.kind in "iufb" for dtype in frame.dtypes]
        self.header = [_text(name) for name in frame.columns]
        self.margin = self.column(0)
        self.lines: list[int | None] = [None] * len(self.margin)

    def row(self, i: int) -> list[str]:
        """Return the cells of a whole row, as text."""
        return list(map(_text, self._frame.iloc[i - 1].tolist())) if i else self.header

    def column(self, j: int) -> list[str]:
        """Return the cells of a whole column, as text."""
        return [self.header[j], *map(_text, self._frame.iloc[:, j].tolist())]

    def categories(self, j: int) -> list[str] | None:
        """Return a categorical column's levels, in their order."""
        dtype = self._frame.iloc[:, j].dtype
        return (
            list(map(_text, dtype.categories)) if isinstance(dtype, pd.CategoricalDtype) else None
        )

    def text_cells(self, rows: Positions, columns: Positions) -> Iterator[SheetRow]:
        """Yield the cells in some rows of those `columns` that hold text, a column at a time."""
        texts = (self.column(j) for j in columns if not self._is_numeric[j])
        return (SheetRow(0, [column[i] for i in rows]) for column in texts)

    def values(
        self, rows: Positions, columns: Positions, parser: NumberParser, allow_missing: bool
    ) -> Floats:
        """Return the numbers in some rows and columns, or raise `InvalidCellError`."""
        numeric = np.array([self._is_numeric[j] for j in columns], dtype=bool)
        stored = self._frame.iloc[np.array(rows, int) - 1, np.array(columns, int)[numeric]]
        values = np.empty((len(rows), len(columns)))
        values[:, numeric] = stored.to_numpy(float, na_value=np.nan)
        invalid = _invalid(values, allow_missing)
        texts = self.text_cells(rows, columns)
        for k, (_, cells) in zip(np.flatnonzero(~numeric), texts, strict=True):
            values[:, k] = parser.convert(cells)
            excused = np.array([allow_missing and is_missing(cell) for cell in cells], bool)
            invalid[:, k] = ~np.isfinite(values[:, k]) & ~excused
        if invalid.any():
            i, k = np.argwhere(invalid)[0]
            raise InvalidCellError(rows[i], columns[k])
        return values


def _invalid(values: Floats, allow_missing: bool) -> Any:
    return np.isinf(values) if allow_missing else ~np.isfinite(values)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return normal_name(value)
    if np.ndim(value) == 0 and pd.isna(value):
        return ""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    elif isinstance(value, Decimal):
        value = float(value)
    return cell_text(value.decode(errors="replace") if isinstance(value, bytes) else value)
