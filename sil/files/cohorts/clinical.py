"""Clinical sheets, and their join with the samples of a data file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, takewhile
from typing import NamedTuple

from sil._utils.names import group_by, repeated
from sil.files.cohorts.cells import SampleCell
from sil.files.cohorts.matrices import FORMAT_WORDS
from sil.files.cohorts.sample_names import BY_BARCODE, NameMatch, match_names
from sil.files.messages import FileError
from sil.files.tables.geo import geo_characteristics
from sil.files.tables.names import KnownNames, find_name
from sil.files.tables.numbers import NumberParser, is_number
from sil.files.tables.sheet import Sheet, SheetRow
from sil.files.tables.table import SheetTable

_KEY = re.compile(r"sample|patient|subject|accession|barcode|name|(\b|_)id\b|^$", re.IGNORECASE)
_CBIOPORTAL_TYPES = {"STRING", "NUMBER", "BOOLEAN"}


class ClinicalSheet:
    """A table with a row for each sample or patient, which should have some of the `names`.

    A `label` limits it to that dataset.
    """

    def __init__(
        self, sheet: Sheet, names: Sequence[str], decimal: str | None, label: str | None = None
    ) -> None:
        sheet = sheet.delimited(KnownNames([*names, *FORMAT_WORDS, "PATIENT_ID", "SAMPLE_ID"]))
        from_geo = geo_characteristics(sheet)
        table = SheetTable(from_geo or _below_cbioportal_comments(sheet), KnownNames(names))
        self.path, self.label, self.header = sheet.path, label, table.first.cells
        self.rows, self._delimiter, self._decimal = list(table), table.delimiter, decimal
        if not self.rows:
            raise FileError(self.path, "has a header but no rows", table.first.line)
        self._rows_are_lines = from_geo is None

    def column(self, j: int) -> list[str]:
        """Return the cells of the column at a position."""
        return [row.cells[j] for row in self.rows]

    def rows_by_key(self, j: int) -> dict[str, list[int]]:
        """Return the rows in which each name in a column stands."""
        keys = self.column(j)
        return group_by((i for i, key in enumerate(keys) if key), keys.__getitem__)

    def find_key_column(self, names: Sequence[str]) -> tuple[int, dict[str, NameMatch]]:
        """Return the column that holds most of the samples' names, and the matches in it."""
        likely = [j for j, heading in enumerate(self.header) if _KEY.search(heading)]
        if all(map(is_number, names)):  # a column of ages would match some of them
            candidates = likely or [0]
        else:
            candidates = likely + [j for j in range(len(self.header)) if j not in likely]
        best: tuple[int, dict[str, NameMatch]] = 0, {}
        most = 0
        for j in candidates:
            matches = match_names(names, self.column(j))
            if (count := len(set(matches.values()))) > most:
                best, most = (j, matches), count
            if most == len(set(names)):
                break
        return best

    def cells(self, name: str) -> list[SampleCell]:
        """Return the cells of a named column, or none if there is no such column."""
        if (heading := find_name(name, self.header)) is None:
            return []
        if self.header.count(heading) > 1:
            raise FileError(self.path, f"has more than one column named {heading!r}")
        j = self.header.index(heading)
        # If the column does not show the decimal mark, another may.
        column = ((line, [cells[j]]) for line, cells in self.rows)
        marked = ((line, [c for c in cells if "." in c or "," in c]) for line, cells in self.rows)
        parser = NumberParser(self.path, self._delimiter, chain(column, marked), self._decimal)

        def error(row: SheetRow, cause: str) -> FileError:
            line = row.line if self._rows_are_lines else None
            return FileError(self.path, f"column {heading!r} of {row.filled[0]!r} {cause}", line)

        return [SampleCell(row.cells[j], parser, partial(error, row)) for row in self.rows]


def _below_cbioportal_comments(sheet: Sheet) -> Sheet:
    """Skip the four lines above cBioPortal's header, if present. One gives the columns' types."""
    comments = [row for row in islice(sheet, 20) if row.is_comment]
    words = ({cell.lstrip("#").upper() for cell in row.filled} for row in comments)
    if not any(map(_CBIOPORTAL_TYPES.issuperset, words)):
        return sheet
    *_, last = takewhile(lambda row: row.is_comment, sheet.after(comments[0].line - 1))
    return replace(sheet.after(last.line), loose_quotes=True)


def count_matches(sheets: Sequence[ClinicalSheet], names: Sequence[str]) -> int:
    """Return the most of `names` that one of the sheets has as samples."""
    return max((len(sheet.find_key_column(names)[1]) for sheet in sheets), default=0)


class _JoinedSheet(NamedTuple):
    sheet: ClinicalSheet
    rows: list[list[int]]  # for each sample
    how: str


class ClinicalJoin:
    """The rows that the sheets have for each sample of one data file, which has this `label`."""

    def __init__(self, sheets: Sequence[ClinicalSheet], names: Sequence[str], label: str) -> None:
        self._names, self._label = names, label
        self._joined: list[_JoinedSheet] = []
        postponed = []
        for sheet in sheets:
            j, matches = sheet.find_key_column(names)
            if matches and all(match.how != BY_BARCODE for match in matches.values()):
                self._join_by_name(sheet, j, matches)
            else:
                postponed.append((sheet, j, matches))
        for sheet, j, matches in postponed:
            if not self._join_through_another(sheet) and matches:
                self._join_by_name(sheet, j, matches)

    def cells(self, name: str) -> list[SampleCell | None]:
        """Return each sample's cell in a column, or nothing if no joined sheet has the column."""
        candidates: dict[int, list[tuple[SheetRow, SampleCell]]] = {}
        for sheet, rows, _ in self._sheets_with([name]):
            cells = sheet.cells(name)
            for i, sample_rows in enumerate(rows):
                candidates.setdefault(i, []).extend((sheet.rows[r], cells[r]) for r in sample_rows)
        return [self._agreed_cell(self._names[i], found) for i, found in candidates.items()]

    def describe(self, columns: Sequence[str]) -> str:
        """Count what matched, in the sheets that have any of the columns."""
        return "; ".join(
            f"{sum(map(bool, rows)):,} of its {len(rows):,} samples are in {sheet.path} ({how}), "
            f"which has {len(sheet.rows) - len(set().union(*rows)):,} other rows"
            for sheet, rows, how in self._sheets_with(columns)
        )

    def shares_rows(self, columns: Sequence[str]) -> bool:
        """Tell whether several samples take their values from one row, as a patient's do."""
        sheets = self._sheets_with(columns)
        return any(repeated(rows[0] for rows in joined.rows if rows) for joined in sheets)

    def _sheets_with(self, columns: Sequence[str]) -> list[_JoinedSheet]:
        return [s for s in self._joined if any(find_name(c, s.sheet.header) for c in columns)]

    def _join_by_name(self, sheet: ClinicalSheet, j: int, matches: dict[str, NameMatch]) -> None:
        how = f"by its column {sheet.header[j]!r}"
        for way, count in Counter(match.how for match in matches.values() if match.how).items():
            how += f", {count:,} {way}"
        by_key = sheet.rows_by_key(j)
        rows = [by_key[matches[name].key] if name in matches else [] for name in self._names]
        self._joined.append(_JoinedSheet(sheet, rows, how))

    def _join_through_another(self, sheet: ClinicalSheet) -> bool:
        """Join a sheet of patients by a column that a joined sheet of samples has too, if any."""
        for j, heading in enumerate(sheet.header):
            if heading and _KEY.search(heading) and not repeated(sheet.column(j)):
                by_key = sheet.rows_by_key(j)
                rows = [by_key.get(cell.text, []) if cell else [] for cell in self.cells(heading)]
                if any(rows):
                    self._joined.append(_JoinedSheet(sheet, rows, f"through {heading!r}"))
                    return True
        return False

    def _agreed_cell(
        self, sample: str, found: list[tuple[SheetRow, SampleCell]]
    ) -> SampleCell | None:
        """Return the value that a sample's rows agree on, or else those that name the dataset."""
        cells = [cell for _, cell in found]
        if len({cell.text for cell in cells}) > 1:
            cells = [cell for row, cell in found if self._label in row.cells] or cells
        present = [cell for cell in cells if not cell.is_missing]
        for cell in present:
            if cell.text != present[0].text:
                cause = f"is {cell.text!r}, but another row gives {sample!r} {present[0].text!r}"
                raise cell.error(f"{cause}; if cohorts share names, give --samples LABEL=FILE")
        return next(iter(present or cells), None)
