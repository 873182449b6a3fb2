"""Clinical sheets, and their join with the samples of a data file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, takewhile
from typing import NamedTuple

from sil._utils.names import repeated
from sil.files.cohorts.cells import Cell, is_gap
from sil.files.cohorts.matrices import MARKS
from sil.files.cohorts.sample_names import match_names
from sil.files.messages import AnyPath, FileError, spelling
from sil.files.tables.geo import characteristics
from sil.files.tables.numbers import Numbers, is_number
from sil.files.tables.sheet import Known, Row, Sheet, as_sheet, read_sheet_or_text
from sil.files.tables.table import Table

_KEY = re.compile(r"sample|patient|subject|accession|barcode|name|(\b|_)id\b|^$", re.IGNORECASE)
_TYPES = {"STRING", "NUMBER", "BOOLEAN"}  # one of cBioPortal's four lines above the header


class Clinical:
    """A table with a row for each sample or patient. A `label` limits it to that dataset."""

    def __init__(
        self, sheet: Sheet, names: Sequence[str], decimal: str | None, label: str | None = None
    ) -> None:
        built = characteristics(sheet)
        comments = [] if built else [row for row in islice(sheet, 20) if row.is_comment]
        if any({cell.lstrip("#").upper() for cell in row.filled} <= _TYPES for row in comments):
            first = comments[0].line
            run = takewhile(lambda row: row.is_comment, sheet.after(first - 1))
            sheet = replace(sheet.after(max(row.line for row in run)), loose_quotes=True)
        table = Table(built or sheet, Known(names))
        self.path, self.label, self.header = sheet.path, label, table.first.cells
        self.rows, self._delimiter, self._decimal = list(table), table.delimiter, decimal
        self._has_lines = not built
        if not self.rows:
            raise FileError(self.path, "has a header but no rows", table.first.line)

    @classmethod
    def read(
        cls,
        path: AnyPath,
        label: str | None,
        names: Sequence[str],
        decimal: str | None,
        encoding: str | None,
    ) -> "Clinical":
        """Read a file that is expected to have some of the `names`."""
        known = Known([*names, *MARKS, "PATIENT_ID", "SAMPLE_ID"])
        content = read_sheet_or_text(path, encoding=encoding)
        return cls(as_sheet(path, content, known), names, decimal, label)

    def column(self, j: int) -> list[str]:
        """Return a column's cells."""
        return [row.cells[j] for row in self.rows]

    def key(self, names: Sequence[str]) -> tuple[int, dict[str, tuple[str, str]]]:
        """Return the column that holds most of the samples' names, and its `match_names`."""
        columns = sorted(range(len(self.header)), key=lambda j: not _KEY.search(self.header[j]))
        if all(map(is_number, names)):  # a column of ages would match some of them
            columns = [j for j in columns if _KEY.search(self.header[j])] or [0]
        best: tuple[int, dict[str, tuple[str, str]]] = 0, {}
        for j in columns:
            found = match_names(names, self.column(j))
            if len(set(found.values())) > len(set(best[1].values())):
                best = j, found
            if len(set(best[1].values())) == len(set(names)):
                break
        return best

    def cells(self, name: str) -> list[Cell]:
        """Return a column's cells, or none if there is no such column."""
        if (heading := spelling(name, self.header)) is None:
            return []
        if self.header.count(heading) > 1:
            raise FileError(self.path, f"has more than one column named {heading!r}")
        j = self.header.index(heading)
        own = (Row(line, [cells[j]]) for line, cells in self.rows)
        others = (Row(n, [c for c in cells if "." in c or "," in c]) for n, cells in self.rows)
        numbers = Numbers(self.path, self._delimiter, chain(own, others), self._decimal)

        def cell(row: Row) -> Cell:
            where, line = f"column {heading!r} of {row.filled[0]!r}", row.line * self._has_lines
            return Cell(
                row.cells[j], numbers, lambda why: FileError(self.path, f"{where} {why}", line)
            )

        return list(map(cell, self.rows))


class _Link(NamedTuple):
    sheet: Clinical
    rows: list[list[int]]  # for each sample
    how: str


class Join:
    """The rows that the sheets have for each sample of one data file, which has this `label`."""

    def __init__(self, sheets: Sequence[Clinical], names: Sequence[str], label: str) -> None:
        self._names, self._label = names, label
        self._links: list[_Link] = []
        unmatched = []
        for sheet in sheets:
            j, found = sheet.key(names)
            by_barcode = any("barcode" in how for _, how in found.values())
            if found and not by_barcode:
                self._add(sheet, j, found)
            else:
                unmatched.append((sheet, j, found))
        for sheet, j, found in unmatched:
            if not self._add_through_another(sheet) and found:
                self._add(sheet, j, found)

    def cells(self, name: str) -> list[Cell | None] | None:
        """Return each sample's cell in a column, or None if no joined sheet has the column."""
        columns = [(link, cells) for link in self._links if (cells := link.sheet.cells(name))]
        if not columns:
            return None
        return [
            self._one(
                sample,
                [(link.sheet.rows[r], own[r]) for link, own in columns for r in link.rows[i]],
            )
            for i, sample in enumerate(self._names)
        ]

    def describe(self, used: Sequence[str]) -> str:
        """Count what matched, in the sheets that have any of the `used` columns."""
        links = [own for own in self._links if any(spelling(n, own.sheet.header) for n in used)]
        return "; ".join(
            f"{sum(map(bool, rows)):,} of its {len(rows):,} samples are in {sheet.path} ({how}), "
            f"which has {len(sheet.rows) - len(set().union(*rows)):,} other rows"
            for sheet, rows, how in links
        )

    def shares_rows(self, name: str) -> bool:
        """Tell whether several samples take a column's value from one row, as a patient's do."""
        links = [link for link in self._links if spelling(name, link.sheet.header)]
        return any(repeated(own[0] for own in link.rows if own) for link in links)

    def _add(self, sheet: Clinical, j: int, found: dict[str, tuple[str, str]]) -> None:
        rows, ways = _rows_by_cell(sheet, j), Counter(how for _, how in found.values() if how)
        how = f"by its column {sheet.header[j]!r}" + "".join(
            f", {n:,} {way}" for way, n in ways.items()
        )
        own = [rows[found[name][0]] if name in found else [] for name in self._names]
        self._links.append(_Link(sheet, own, how))

    def _add_through_another(self, sheet: Clinical) -> bool:
        """Join a sheet of patients by a column that a sheet of samples has too."""
        for j, heading in self._unique_columns(sheet):
            rows = _rows_by_cell(sheet, j)
            own = [rows.get(cell.text, []) if cell else [] for cell in self.cells(heading) or ()]
            if any(own):
                self._links.append(_Link(sheet, own, f"through {heading!r}"))
                return True
        return False

    @staticmethod
    def _unique_columns(sheet: Clinical) -> Iterator[tuple[int, str]]:
        for j, heading in enumerate(sheet.header):
            if heading and _KEY.search(heading) and not repeated(sheet.column(j)):
                yield j, heading

    def _one(self, sample: str, found: list[tuple[Row, Cell]]) -> Cell | None:
        """Return the value that the rows agree on, or else those that name the dataset."""
        if len({cell.text for _, cell in found}) > 1 and any(
            self._label in row.cells for row, _ in found
        ):
            found = [(row, cell) for row, cell in found if self._label in row.cells]
        cells = sorted((cell for _, cell in found), key=lambda cell: is_gap(cell.text))
        for other in cells[1:]:
            if not is_gap(other.text) and other.text != cells[0].text:
                cause = f"is {other.text!r}, but another row gives {sample!r} {cells[0].text!r}"
                raise other.fault(f"{cause}; if cohorts share names, give --samples LABEL=FILE")
        return cells[0] if cells else None


def _rows_by_cell(sheet: Clinical, j: int) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for i, cell in enumerate(sheet.column(j)):
        if cell:
            rows.setdefault(cell, []).append(i)
    return rows
