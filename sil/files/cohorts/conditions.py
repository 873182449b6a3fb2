"""The conditions of `keep` and `drop`, which choose samples by the values of a column."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sil._utils.names import as_text, listed
from sil.files.cohorts.cells import SampleCell, without_zero_fraction
from sil.files.tables.names import find_name
from sil.files.text import normal_name

Conditions = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Condition:
    """Keep, or drop, the samples whose `column` has one of the `values`.

    These are a tuple, or text with commas between them. An empty one stands for any missing value.
    """

    keeps: bool
    column: str
    values: str | tuple[str, ...]

    @property
    def flag(self) -> str:
        """The option that gave the condition."""
        return "--keep" if self.keeps else "--drop"

    def __str__(self) -> str:
        values = self.values if isinstance(self.values, str) else ",".join(self.values)
        return f"{self.flag} {self.column}={values}"

    def rejects(self, cells: Sequence[SampleCell | None]) -> list[bool]:
        """Tell for each sample whether it is left out. One without a cell is not judged."""
        present = levels_of(cells)
        named = {find_name(value, present) for value in self._values_among(present)}
        return [
            cell is not None and named.isdisjoint(_spellings(cell)) == self.keeps for cell in cells
        ]

    def check_values(self, by_file: Sequence[set[str]]) -> None:
        """Refuse a value that no file has, since a slip would go unnoticed."""
        present = set().union(*by_file)
        values = self._values_among(present)
        folded = set(map(str.casefold, present))
        if absent := [value for value in values if value and value.casefold() not in folded]:
            found = listed(sorted(filter(None, present)), 20) or "no values"
            raise ValueError(f"{self}: no sample has {listed(absent)}; the column has {found}")
        for levels in by_file:
            if any(find_name(v, levels) for v in self._values_among(levels) if v not in values):
                raise ValueError(f"{self} can be read in two ways; write a value's comma as '\\,'")

    def _values_among(self, present: Collection[str]) -> list[str]:
        """Split the values at commas, except within one that the column has, as "Duct, NOS"."""
        if not isinstance(self.values, str):
            return [_level(value) for value in self.values]
        pieces = [piece.replace("\\,", ",") for piece in re.split(r"(?<!\\),", self.values)]
        values = []
        while pieces:
            runs = range(len(pieces), 1, -1)
            length = next((n for n in runs if find_name(_level(",".join(pieces[:n])), present)), 1)
            values.append(_level(",".join(pieces[:length])))
            del pieces[:length]
        return values


def parse_conditions(keep: Conditions = (), drop: Conditions = ()) -> list[Condition]:
    """Return the conditions of texts such as ``COL=A,B``, or of a mapping from column to values."""
    return [*_parse(keep, keeps=True), *_parse(drop, keeps=False)]


def levels_of(cells: Iterable[SampleCell | None]) -> set[str]:
    """Return the values by which a condition can name the cells."""
    return {spelling for cell in cells if cell for spelling in _spellings(cell)}


def _parse(given: Conditions, keeps: bool) -> Iterable[Condition]:
    if isinstance(given, Mapping):
        for column, values in given.items():
            if not isinstance(values, str):
                several = values if isinstance(values, Iterable) else [values]
                values = tuple("" if value is None else _as_cell(value) for value in several)
            yield Condition(keeps, normal_name(as_text(column)), values)
        return
    for text in [given] if isinstance(given, str) else given:
        column, equals, values = text.partition("=")
        condition = Condition(keeps, normal_name(column), values)
        if not (condition.column and equals):
            raise ValueError(f"{condition.flag} takes COL=VALUE or COL=A,B, not {text!r}")
        yield condition


def _as_cell(value: Any) -> str:
    return str(value) if isinstance(value, bool) else as_text(value)


def _level(text: str) -> str:
    return without_zero_fraction(normal_name(text))


def _spellings(cell: SampleCell) -> list[str]:
    return [_level(cell.label), ""] if cell.is_missing else [_level(cell.label)]
