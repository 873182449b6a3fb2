"""A clinical sheet, and the column in it that names the samples."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice, takewhile
from typing import NamedTuple

from sil._utils.names import group_by, listed, repeated
from sil.files.cohorts.cells import SampleCell
from sil.files.cohorts.formats.matrices import FORMAT_WORDS
from sil.files.cohorts.sheets.barcodes import SAMPLE_TYPE, barcode_columns
from sil.files.cohorts.sheets.cls import cls_columns, is_cls
from sil.files.cohorts.sheets.sample_names import NameMatch, SampleNames
from sil.files.messages import FileError
from sil.files.tables.geo import geo_characteristics, geo_delimited
from sil.files.tables.names import KnownNames, find_name
from sil.files.tables.numbers import NumberParser, is_number
from sil.files.tables.sheet import Sheet, SheetRow
from sil.files.tables.table import SheetTable

KEY_HEADING = re.compile(
    r"sample|patient|subject|accession|barcode|name|(\b|_)id\b|^$", re.IGNORECASE
)

_SAMPLE_HEADING = re.compile("sample|aliquot|barcode", re.IGNORECASE)
_PATIENT_HEADING = re.compile("patient|subject|case|participant|donor", re.IGNORECASE)
_PARTNER_HEADING = re.compile("match|pair|partner|normal|control|reference", re.IGNORECASE)
_CBIOPORTAL_TYPES = {"STRING", "NUMBER", "BOOLEAN"}
_PROBED_CELLS = 5  # of each column, to see whether it could name the samples


class KeyColumn(NamedTuple):
    """A column's position, and the samples' names that it matches."""

    position: int
    matches: dict[str, NameMatch]
    rival: int | None = None  # a column that matches as many, but in other rows

    @property
    def by_patient(self) -> bool:
        """Whether it holds the patients' barcodes, and no sample's."""
        return bool(self.matches) and all(match.by_patient for match in self.matches.values())


class ClinicalSheet:
    """A table with a row for each sample or patient, which should have some of the `names`.

    A `label` limits it to that dataset. A CLS file names no samples, and goes `by_position`.
    """

    def __init__(
        self, sheet: Sheet, names: Sequence[str], decimal: str | None, label: str | None = None
    ) -> None:
        self.path, self.label, self._decimal = sheet.path, label, decimal
        self._delimiter: str | None = None
        self.by_position = is_cls(sheet)
        if self.by_position:
            columns = cls_columns(sheet)
            self.header, self._decimal, self._rows_are_lines = list(columns), ".", False
            self.rows = [SheetRow(0, list(row)) for row in zip(*columns.values(), strict=True)]
            return
        sheet = geo_delimited(sheet, KnownNames([*names, *FORMAT_WORDS, "PATIENT_ID", "SAMPLE_ID"]))
        from_geo = geo_characteristics(sheet)
        table = SheetTable(from_geo or _below_cbioportal_comments(sheet), KnownNames(names))
        self.header, self.rows, self._delimiter = table.first.cells, list(table), table.delimiter
        self._rows_are_lines = from_geo is None
        if not self.rows:
            raise FileError(self.path, "has a header but no rows", table.first.line)
        if from_geo is None:
            self._check_orientation(KnownNames(names))

    @cached_property
    def sample_types(self) -> list[str]:
        """Each row's type of sample, if the rows are TCGA's samples and not patients."""
        headed = [j for j, heading in enumerate(self.header) if _SAMPLE_HEADING.search(heading)]
        others = [
            j
            for j, heading in enumerate(self.header)
            if not _PARTNER_HEADING.search(heading)
            and barcode_columns([row.cells[j] for row in self.rows[:_PROBED_CELLS]])
        ]
        for j in [*sorted(headed, key=self._heading_rank), *others]:
            if any(types := barcode_columns(self.column(j)).get(SAMPLE_TYPE, [])):
                return types
        return []

    def column(self, j: int) -> list[str]:
        """Return the cells of the column at a position."""
        return [row.cells[j] for row in self.rows]

    def rows_by_key(self, j: int) -> dict[str, list[int]]:
        """Return the rows in which each name in a column stands."""
        keys = self.column(j)
        return group_by((i for i, key in enumerate(keys) if key), keys.__getitem__)

    def find_key_column(self, names: SampleNames, thorough: bool = True) -> KeyColumn:
        """Return the column with most of the names, unless a stricter match contradicts it.

        Loose matches are slow to find. They are sought in the columns that look as if they had
        any and, if `thorough` and those have under half of what they could, in all.
        """
        if self.by_position:
            return KeyColumn(0, {})
        if all(map(is_number, names.distinct)):  # a column of ages would match some
            columns = set(self._headed_as_keys or [0])
            if self._starts_with_row_numbers and not repeated(self.column(1)):
                columns.add(1)
            return self._best_key(names, columns)
        promising = {0, *self._headed_as_keys}
        for j, (keys, first_keys) in enumerate(self._keys):
            if not names.distinct.isdisjoint(keys.distinct) or names.match(first_keys):
                promising.add(j)
        key = self._best_key(names, promising)
        if thorough and len(key.matches) < min(len(names.distinct), len(self.rows)) / 2:
            return self._best_key(names, range(len(self.header)))
        return key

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

    @cached_property
    def _keys(self) -> list[tuple[SampleNames, SampleNames]]:
        """Each column's cells, and its first few."""
        columns = zip(*(row.cells for row in self.rows), strict=True)
        return [(SampleNames(cells), SampleNames(cells[:_PROBED_CELLS])) for cells in columns]

    @cached_property
    def _headed_as_keys(self) -> list[int]:
        return [j for j, heading in enumerate(self.header) if KEY_HEADING.search(heading)]

    @cached_property
    def _starts_with_row_numbers(self) -> bool:
        """Whether the first column only counts the rows, as R and pandas write it."""
        counts = [list(map(str, range(start, start + len(self.rows)))) for start in (0, 1)]
        return not self.header[0] and len(self.header) > 1 and self.column(0) in counts

    def _heading_rank(self, j: int) -> int:
        """Rank a column as the one that names each row's own sample, from 0 for the likeliest."""
        heading = self.header[j]
        if _PARTNER_HEADING.search(heading):  # such as "matched_sample"
            return 3
        if j not in self._headed_as_keys or (j == 0 and self._starts_with_row_numbers):
            return 2
        return 1 if _PATIENT_HEADING.search(heading) else 0

    def _best_key(self, names: SampleNames, columns: Iterable[int]) -> KeyColumn:
        keys = [KeyColumn(j, found) for j in columns if (found := names.match(self._keys[j][0]))]
        if not keys:
            return KeyColumn(0, {})
        keys.sort(
            key=lambda key: (
                key.by_patient,
                -_n_keys(key),
                self._heading_rank(key.position),
                key.position,
            )
        )
        sound = (key for key in keys if not any(self._overrules(other, key) for other in keys))
        best = next(sound, keys[0])
        rivals = (other.position for other in keys if self._rivals(other, best))
        return best._replace(rival=next(rivals, None))

    def _rivals(self, other: KeyColumn, key: KeyColumn) -> bool:
        """Tell whether `other` matches the same names alike, but some in other rows."""
        if other is key or other.matches != key.matches:
            return False
        theirs, ours = self.rows_by_key(other.position), self.rows_by_key(key.position)
        return any(theirs[match.key] != ours[match.key] for match in key.matches.values())

    def _overrules(self, other: KeyColumn, key: KeyColumn) -> bool:
        """Tell whether `other` matches many names, and one of them more strictly in other rows."""
        shared = key.matches.keys() & other.matches.keys()
        stricter = [n for n in shared if other.matches[n].looseness < key.matches[n].looseness]
        if not stricter or 2 * _n_keys(other) < _n_keys(key):
            return False
        theirs, ours = self.rows_by_key(other.position), self.rows_by_key(key.position)
        return any(theirs[other.matches[n].key] != ours[key.matches[n].key] for n in stricter)

    def _check_orientation(self, wanted: KnownNames) -> None:
        margin = [*self.column(0), *(name.removeprefix("patient.") for name in self.column(0))]
        if (found := wanted.among(margin)) and not wanted.among(self.header):
            cause = f"has {listed(found)} as a row, as Firehose's clinical tables do"
            raise FileError(self.path, f"{cause}; a sheet is read only with a row for each sample")


def _n_keys(key: KeyColumn) -> int:
    return len({match.key for match in key.matches.values()})


def _below_cbioportal_comments(sheet: Sheet) -> Sheet:
    """Skip the four lines above cBioPortal's header, if present. One gives the columns' types."""
    comments = [row for row in islice(sheet, 20) if row.is_comment]
    words = ({cell.lstrip("#").upper() for cell in row.filled} for row in comments)
    if not any(map(_CBIOPORTAL_TYPES.issuperset, words)):
        return sheet
    *_, last = takewhile(lambda row: row.is_comment, sheet.after(comments[0].line - 1))
    return replace(sheet.after(last.line), loose_quotes=True)


def count_matches(sheets: Sequence[ClinicalSheet], *candidates: Sequence[str]) -> list[int]:
    """Return for each list of names the most that one of the sheets has as samples.

    Once most of a list is found, no other is sought thoroughly.
    """
    wanted = list(map(SampleNames, candidates))
    for thorough in False, True:
        counts = [
            max(
                (len(sheet.find_key_column(names, thorough).matches) for sheet in sheets), default=0
            )
            for names in wanted
        ]
        if any(n > len(names.distinct) / 2 for n, names in zip(counts, wanted, strict=True)):
            break
    return counts
