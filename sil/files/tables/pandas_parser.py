"""The fast path for large tables: pandas parses the text, a block at a time.

Whatever pandas might read differently is left to the rows of `SheetTable`, which also give errors
their line.
"""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.files.messages import FileError
from sil.files.tables.numbers import MISSING
from sil.files.tables.sheet import COMMENT_MARKS, SheetRow, blocks_of, lines_of
from sil.files.tables.table import SheetTable

_BLOCK_CELLS = 2**22  # of numbers
_BLOCK_CHARACTERS = 2**23  # of text for pandas
_BLOCK_ROWS = 2**16  # of text that is split row by row
_NUMBER_OPTIONS: dict[str, Any] = {
    "skipinitialspace": True,
    "keep_default_na": False,
    "na_values": ["NaN", *MISSING, *map(str.upper, MISSING)],
}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # where the last digit may be off
    _NUMBER_OPTIONS["float_precision"] = "round_trip"


def parse_numbers(
    table: SheetTable, lines: Sequence[int | None], columns: Sequence[int], decimal: str
) -> Floats | None:
    """Return the numbers in some lines and columns, or None unless all are plain or missing."""
    wanted, used = set(lines), [table.left + j for j in columns]
    texts = (text for n, text in enumerate(lines_of(str(table.sheet.content)), 1) if n in wanted)
    delimiter = r"\s+" if table.delimiter == " " else str(table.delimiter)
    values = np.empty((len(lines), len(columns)))
    step = _BLOCK_CELLS // table.right + 1
    for start in range(0, len(lines), step):
        block = "\n".join(islice(texts, step))
        frame = _read_csv(block, delimiter, used, decimal=decimal, **_NUMBER_OPTIONS)
        if frame is None or any(dtype.kind not in "iuf" for dtype in frame.dtypes):
            return None
        values[start : start + step] = frame[used].to_numpy(float)
    return values


def text_frames(
    table: SheetTable, columns: Sequence[int], name_columns: Sequence[int] = ()
) -> Iterator[pd.DataFrame]:
    """Yield some columns of a table's `body` in blocks, as frames of text indexed by line."""
    text, last_line = table.sheet.content, None
    if isinstance(text, str) and not table.left:
        last_line = table.first.line + "".join(table.first.cells).count("\n")
        start = sum(len(line) + 1 for line in islice(lines_of(text), last_line))
        for block in blocks_of(text, _BLOCK_CHARACTERS, start):
            if (frame := _parse_text(table, block, columns)) is None:
                break
            yield frame.set_axis(range(last_line + 1, last_line + 1 + len(frame)))
            last_line += len(frame)
        else:
            return
    # From the first irregular block on, a cell may span blocks, so all is split row by row.
    rest = table.body(after=last_line)
    while rows := list(islice(rest, _BLOCK_ROWS)):
        yield frame_of_rows(table, rows, columns, name_columns)


def frame_of_rows(
    table: SheetTable, rows: Sequence[SheetRow], columns: Sequence[int], name_columns: Sequence[int]
) -> pd.DataFrame:
    """Return split rows as `text_frames` would. A cell in `name_columns` must be one line."""
    for line, cells in rows:
        if any("\n" in cells[j] for j in name_columns):
            raise FileError(table.path, "a name runs over several lines; check the quotes", line)
    texts = {j: [row.cells[j] for row in rows] for j in columns}
    return pd.DataFrame(texts, index=[row.line for row in rows], dtype=object)


def rows_where(column: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """Return a mask of the cells that pass a test, which is run once for each distinct cell."""
    return column.isin([text for text in column.unique().tolist() if test(text)])


def _parse_text(table: SheetTable, block: str, columns: Sequence[int]) -> pd.DataFrame | None:
    """Return some columns of a block, or None if any line is not a plain row of the table."""
    delimiter = str(table.delimiter)
    if not delimiter.isascii() or not _is_rectangular(block, delimiter, table.right):
        return None
    frame = _read_csv(block, delimiter, sorted({0, *columns}), dtype=object, na_filter=False)
    if frame is None:
        return None
    if not block.isascii() or any(blank in block for blank in " \t" if blank != delimiter):
        for j in frame:
            frame[j] = pd.Series([cell.strip() for cell in frame[j].tolist()], dtype=object)
    for first in frame[0].unique().tolist():
        if first.casefold() in ("", table.sheet.end) or first.startswith(COMMENT_MARKS):
            return None
    return frame


def _is_rectangular(block: str, delimiter: str, width: int) -> bool:
    """Tell whether each line has `width` cells. pandas would pad a short row, or cut a long one."""
    text, border = f"\n{block}\n", f"{re.escape(delimiter)}\n"
    # A quote that opens a cell must close it, or it could hide a delimiter or a line end.
    unclosed_quote = rf'"(?<=[{border}]")(?![^"{border}]*"[{border}])'
    if '"' in text and (re.search(unclosed_quote, text) or f'{delimiter} "' in text):
        return False
    if delimiter == " " and ("\t" in text or "  " in text.replace("\n", " ")):
        return False
    other_bytes = bytes(set(range(256)) - {ord(delimiter), ord("\n")})
    borders = text.encode().translate(None, delete=other_bytes).decode()
    row_borders = delimiter * (width - 1) + "\n"
    return borders == "\n" + row_borders * (borders.count("\n") - 1)


def _read_csv(text: str, sep: str, usecols: list[int], **options: Any) -> pd.DataFrame | None:
    """Parse lines without a header. Return None unless each of them gives one row."""
    options |= {"sep": sep, "usecols": usecols, "header": None, "low_memory": False}
    try:
        frame = pd.read_csv(io.BytesIO(text.encode()), engine="c", **options)
    except ValueError:
        return None
    return frame if len(frame) == text.count("\n") + 1 else None
