"""Numbers in cells, with a decimal point or a decimal comma, and the words for a missing one."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sil._utils.arrays import Floats
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.workbook import Formula, StoredNumber

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "?"])
TRUTH_VALUES = {"true": "1", "false": "0"}

_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 is about one, or about a thousand
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER_WITH = {
    mark: re.compile(
        rf"[-+−]?((\d+|[1-9]\d{{0,2}}([{thousands}'’ ]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+−]?\d+)?",
        re.ASCII,
    )
    for mark, thousands in _OTHER_MARK.items()
}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a finite number under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBER_WITH.values())


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a missing number."""
    return cell.lower() in MISSING


def could_be_score(cell: str) -> bool:
    """Tell whether a cell could be an edge's score: a number, a truth value or missing."""
    return is_missing(cell) or cell.lower() in TRUTH_VALUES or is_number(cell)


@dataclass
class NumberParser:
    """Converts the cells of one table to numbers."""

    path: AnyPath
    delimiter: str | None
    evidence: Iterable[tuple[int, list[str]]]  # lines of cells, read until one shows the mark
    decimal: str | None  # the mark, if the user gave it; the other may then separate thousands

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")

    def convert(self, cells: list[str]) -> Floats:
        """Return the cells' values, with NaN for any that is not a number."""
        joined = "\0".join(cells)
        has_other_mark = _has_mark(joined) and _OTHER_MARK[self.mark] in joined
        # numpy is much quicker, but would also accept 1_0 and the digits of other scripts.
        if joined.isascii() and "_" not in joined and not has_other_mark:
            texts = joined.replace(",", ".").split("\0") if "," in joined else cells
            with suppress(ValueError):
                return np.array(texts, dtype=float)
            with suppress(ValueError):
                return np.array(["nan" if is_missing(text) else text for text in texts], float)
        return np.array([self._convert_cell(cell) for cell in cells], dtype=float)

    def why_invalid(self, cell: str) -> str:
        """Say why a cell gives no finite value, in words that follow the cell's place."""
        if isinstance(cell, Formula):
            return cell.reason
        if is_missing(cell):
            return f"is missing ({cell!r})"
        if cell.lower().lstrip("+-") in ("inf", "infinity") or np.isinf(self._convert_cell(cell)):
            return f"is infinite ({cell!r})"
        if is_number(cell):
            return (
                f"is {cell!r}, but the decimal mark of this file is {self.mark!r}; mend the cell, "
                f"or give --decimal {self.mark!r} if {_OTHER_MARK[self.mark]!r} separates thousands"
            )
        return f"is {cell[:60]!r}, not a number"

    @cached_property
    def mark(self) -> str:
        """The decimal mark. It is sought only when a cell needs it."""
        return self.decimal or _find_decimal_mark(self.path, self.delimiter, self.evidence)

    def _convert_cell(self, cell: str) -> float:
        if isinstance(cell, StoredNumber):
            return float(cell)
        if not is_number(cell) or not _NUMBER_WITH[self.mark].fullmatch(cell):
            return np.nan
        if _OTHER_MARK[self.mark] in cell and _AMBIGUOUS.fullmatch(cell) and not self.decimal:
            return np.nan
        without_separators = re.sub(rf"[^-+\deE{self.mark}]", "", cell.replace("−", "-"))
        return float(without_separators.replace(",", "."))


def _has_mark(text: str) -> bool:
    return "." in text or "," in text


def _find_decimal_mark(
    path: AnyPath, delimiter: str | None, rows: Iterable[tuple[int, list[str]]]
) -> str:
    first_ambiguous: tuple[int, str] | None = None
    all_marked = True
    for line, cells in rows:
        if not all_marked and not _has_mark("".join(cells)):
            continue
        for cell in cells:
            if isinstance(cell, StoredNumber):
                continue
            if not _has_mark(cell):
                all_marked = False
            elif _AMBIGUOUS.fullmatch(cell):
                first_ambiguous = first_ambiguous or (line, cell)
            elif _NUMBER_WITH["."].fullmatch(cell):
                return "."
            elif _NUMBER_WITH[","].fullmatch(cell):
                note(path, f"read with decimal commas, as {cell!r} shows", line)
                return ","
    if first_ambiguous is None:
        return "."
    line, cell = first_ambiguous
    if "." in cell and delimiter == ",":
        return "."
    if "." in cell and all_marked and delimiter != ";":
        reason = f"every number has three digits after a point, as in {cell!r}"
        note(path, f"{reason}; read as decimals. If wrong, give --decimal ','", line)
        return "."
    cause = f"nothing shows whether the mark in {cell!r} starts decimals or separates thousands"
    raise FileError(path, f"{cause}; give --decimal '.' or --decimal ','", line)
