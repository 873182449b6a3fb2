"""The cells of an .xlsx workbook's sheet, as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime
from itertools import islice
from typing import Any

from sil._utils.names import listed
from sil.files.messages import AnyPath, FileError, note
from sil.files.text import check_size, normal_name


class StoredNumber(str):
    """A cell that the workbook holds as a number, so its point is always a decimal point."""

    __slots__ = ()


class Formula(str):
    """A cell with a formula that no spreadsheet program has calculated, so it has no value."""

    __slots__ = ()
    reason = "is a formula without a stored value; open the workbook in a spreadsheet and save it"


def cell_text(value: object) -> str:
    """Return the text of a value that a binary file holds with its type."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return normal_name(str(value))


def read_workbook(path: AnyPath, raw: bytes, sheet_name: str | None) -> list[list[str]]:
    """Return the rows of the named sheet, or of the only one that holds a table."""
    import openpyxl  # slow to import, and most files are text

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        check_size(path, sum(part.file_size for part in archive.filelist))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book:
                sheet.reset_dimensions()  # some writers state a size that would cut the table
            sheet = _choose_sheet(path, book, sheet_name)
            rows = [[_as_shown(cell) for cell in row] for row in sheet.iter_rows()]
            if _has_formulas(archive):
                written = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)[sheet.title]
                written.reset_dimensions()
                _mark_formulas(path, rows, sheet, written)
    except FileError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        cause = f"not a readable .xlsx workbook ({error}); if it is a zip archive, unpack it"
        raise FileError(path, cause) from None
    for row in rows:
        while row and not row[-1]:
            row.pop()
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) if row else row for row in rows]


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = (name for name in archive.namelist() if "worksheets/" in name)
    return any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in sheets)


def _mark_formulas(path: AnyPath, rows: list[list[str]], stored: Any, written: Any) -> None:
    """Put a `Formula` in each cell that would otherwise pass for empty."""
    places = []
    for row, values, formulas in zip(rows, stored.iter_rows(), written.iter_rows(), strict=True):
        for j, (value, formula) in enumerate(zip(values, formulas, strict=True)):
            # A stored result that is empty text has the type "str".
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                row[j] = Formula(f"={formula.coordinate}")
                places.append(formula.coordinate)
    if places:
        note(path, f"formulas without a stored value: {listed(places)}")


def _choose_sheet(path: AnyPath, book: Any, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book}
    if name is not None:
        if name not in sheets:
            raise FileError(path, f"has no sheet {name!r}, only {listed(sheets)}")
        return sheets[name]
    tables = [title for title, sheet in sheets.items() if _holds_table(sheet)] or list(sheets)[:1]
    if len(tables) > 1:
        cause = f"several sheets hold a table ({listed(tables)})"
        raise FileError(path, f"{cause}; choose with --sheet, or --graph-sheet for a graph")
    if len(sheets) > 1:
        note(path, f"read the sheet {tables[0]!r}, the only one with a table")
    return sheets[tables[0]]


def _holds_table(sheet: Any) -> bool:
    return any(len(row) - row.count(None) > 1 for row in islice(sheet.values, 100))


def _as_shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return StoredNumber(str(value).zfill(len(cell.number_format)))  # such as 007
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else cell_text(value)
