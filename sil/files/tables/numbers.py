"""Numbers in cells, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from sil._utils.arrays import Floats
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.sheet import Row
from sil.files.tables.workbook import Formula, StoredNumber

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "?"])
TRUTH = {"true": "1", "false": "0"}

_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 is about one, or about a thousand
_SPELLINGS = {
    mark: re.compile(
        rf"[-+−]?((\d+|[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+−]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a finite number under either decimal mark."""
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def is_entry(cell: str) -> bool:
    """Tell whether a cell could be an edge's score: a number, a truth value or missing."""
    return cell.lower() in MISSING or cell.lower() in TRUTH or is_number(cell)


class Numbers:
    """Converts the cells of one table.

    Parameters
    ----------
    path : path
    delimiter : str or None
    rows : iterable of Row
        The cells meant to be numbers, read until one of them shows the decimal mark.
    decimal : {".", ",", None}
        The mark, if the user gave it. The other one may then separate thousands.
    """

    def __init__(
        self, path: AnyPath, delimiter: str | None, rows: Iterable[Row], decimal: str | None
    ) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
        self._given, self._evidence = decimal, (path, delimiter, rows)

    def convert(self, cells: list[str]) -> Floats:
        """Return the cells' values, with NaN for any that is not a number."""
        joined = "\0".join(cells)
        marked = "." in joined or "," in joined
        if joined.isascii() and "_" not in joined and not (marked and self._other in joined):
            plain = joined.replace(",", ".").split("\0") if "," in joined else cells
            with suppress(ValueError):
                return np.array(plain, dtype=np.float64)
            with suppress(ValueError):
                return np.array(
                    ["nan" if c.lower() in MISSING else c for c in plain], dtype=np.float64
                )
        return np.array([self._convert(cell) for cell in cells], dtype=np.float64)

    def fault(self, cell: str) -> str:
        """Say why a cell gave no finite value."""
        if isinstance(cell, Formula):
            return cell.fault
        if cell.lower() in MISSING:
            return f"is missing ({cell!r})"
        if cell.lower().lstrip("+-") in ("inf", "infinity") or np.isinf(self._convert(cell)):
            return f"is infinite ({cell!r})"
        if is_number(cell):
            return (
                f"is {cell!r}, but the decimal mark of this file is {self.mark!r}; mend the cell, "
                f"or give --decimal {self.mark!r} if {self._other!r} separates thousands"
            )
        return f"is {cell[:60]!r}, not a number"

    @cached_property
    def mark(self) -> str:
        """The decimal mark."""
        return self._given or _find_mark(*self._evidence)

    @property
    def _other(self) -> str:
        return "," if self.mark == "." else "."

    def _convert(self, cell: str) -> float:
        if isinstance(cell, StoredNumber):
            return float(cell)
        if not is_number(cell):
            return np.nan
        doubtful = self._other in cell and _EITHER.fullmatch(cell) and not self._given
        if doubtful or not _SPELLINGS[self.mark].fullmatch(cell):
            return np.nan
        plain = re.sub(rf"[^-+\deE{self.mark}]", "", cell.replace("−", "-"))
        return float(plain.replace(",", "."))


def _find_mark(path: AnyPath, delimiter: str | None, rows: Iterable[Row]) -> str:
    doubt: tuple[int, str] | None = None
    all_marked = True
    for line, cells in rows:
        joined = "".join(cells)
        if not all_marked and "." not in joined and "," not in joined:
            continue
        for cell in cells:
            if isinstance(cell, StoredNumber):
                continue
            if "." not in cell and "," not in cell:
                all_marked = False
            elif _EITHER.fullmatch(cell):
                doubt = doubt or (line, cell)
            elif marks := [mark for mark, form in _SPELLINGS.items() if form.fullmatch(cell)]:
                if marks[0] == ",":
                    note(path, f"read with decimal commas, as {cell!r} shows", line)
                return marks[0]
    if doubt is None or ("." in doubt[1] and delimiter == ","):
        return "."
    line, cell = doubt
    if all_marked and "." in cell and delimiter != ";":
        cause = f"every number has three digits after a point, as in {cell!r}"
        note(path, f"{cause}; read as decimals. If wrong, give --decimal ','", line)
        return "."
    cause = f"nothing shows whether the mark in {cell!r} starts decimals or separates thousands"
    raise FileError(path, f"{cause}; give --decimal '.' or --decimal ','", line)
