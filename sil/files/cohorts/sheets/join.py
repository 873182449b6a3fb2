"""The join of clinical sheets with the samples of a data file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sil._utils.names import repeated
from sil.files.cohorts.cells import SampleCell, is_unknown
from sil.files.cohorts.conditions import Condition
from sil.files.cohorts.sheets.barcodes import SAMPLE_TYPE, barcode_columns
from sil.files.cohorts.sheets.clinical import KEY_HEADING, ClinicalSheet, KeyColumn
from sil.files.cohorts.sheets.sample_names import SampleNames
from sil.files.messages import FileError
from sil.files.tables.names import find_name
from sil.files.tables.numbers import is_number
from sil.files.tables.sheet import SheetRow

_LINK_HEADING = re.compile(
    r"sample|patient|subject|case|participant|donor|submitter", re.IGNORECASE
)


class _JoinedSheet(NamedTuple):
    sheet: ClinicalSheet
    rows: list[list[int]]  # for each sample
    how: str
    by_patient: bool = False  # only the patient's part of a barcode matched


class ClinicalJoin:
    """The rows that the sheets have for each sample of one data file, which has this `label`."""

    def __init__(self, sheets: Sequence[ClinicalSheet], names: Sequence[str], label: str) -> None:
        self.names, self._label = names, label
        self._joined: list[_JoinedSheet] = []
        postponed, wanted = [], SampleNames(names)
        for sheet in sheets:
            key = sheet.find_key_column(wanted)
            if sheet.by_position:
                self._join_by_position(sheet)
            elif key.matches and not key.by_patient:
                self._joined.append(_joined_by_name(sheet, key, names))
            else:
                postponed.append((sheet, key))
        for sheet, key in postponed:
            joined = self._by_shared_heading(sheet)
            if not joined and key.matches:
                joined = _joined_by_name(sheet, key, names)
            if joined := joined or self._by_shared_values(sheet):
                self._joined.append(joined)

    @property
    def n_rows(self) -> int:
        """The number of pairs of a sample and a row."""
        return sum(len(rows) for joined in self._joined for rows in joined.rows)

    def narrow(self, condition: Condition) -> None:
        """Of a sample's several rows, such as GDC's diagnoses, use those that a `keep` names."""
        for sheet, rows, *_ in self._with([condition.column]):
            is_rejected = condition.rejects(sheet.cells(condition.column))
            for i, sample_rows in enumerate(rows):
                passing = [r for r in sample_rows if not is_rejected[r]]
                if not passing:  # the sample is left out, so its rows need not agree
                    rows[i] = sample_rows[:1]
                elif condition.keeps:
                    rows[i] = passing

    def cells(self, name: str) -> list[SampleCell | None]:
        """Return each sample's cell in a column, or nothing if no joined sheet has the column."""
        candidates: dict[int, list[tuple[SheetRow, SampleCell]]] = {}
        for sheet, rows, _, by_patient in sorted(self._with([name]), key=lambda s: s.by_patient):
            cells = sheet.cells(name)
            for i, sample_rows in enumerate(rows):
                found = candidates.setdefault(i, [])
                # A sample's own row is never overruled or filled in by another sample's.
                if not (by_patient and sheet.sample_types and found):
                    found.extend((sheet.rows[r], cells[r]) for r in sample_rows)
        return [self._agreed_cell(self.names[i], found) for i, found in candidates.items()]

    def columns(self, heading: re.Pattern[str]) -> Iterator[tuple[str, list[str]]]:
        """Yield the columns with such a heading, as each sample's text; empty if it has none."""
        for sheet, rows, *_ in self._joined:
            for j, name in enumerate(sheet.header):
                if heading.search(name):
                    texts = (sheet.rows[found[0]].cells[j] if found else "" for found in rows)
                    yield name, ["" if is_unknown(text) else text for text in texts]

    def describe(self, columns: Sequence[str]) -> str:
        """Count what matched, in the sheets that have any of the columns."""
        return "; ".join(
            f"{sum(map(bool, rows)):,} of its {len(rows):,} samples are in {sheet.path} ({how}), "
            f"which has {len(sheet.rows) - len(set().union(*rows)):,} other rows"
            for sheet, rows, how, _ in self._with(columns)
        )

    def shares_rows(self, columns: Sequence[str], samples: Sequence[int]) -> bool:
        """Tell whether several of the samples take their values from one row, as a patient's do."""
        firsts = ([s.rows[i][0] for i in samples if s.rows[i]] for s in self._with(columns))
        return any(map(repeated, firsts))

    def _with(self, columns: Sequence[str]) -> list[_JoinedSheet]:
        return [s for s in self._joined if any(find_name(c, s.sheet.header) for c in columns)]

    def _join_by_position(self, sheet: ClinicalSheet) -> None:
        if len(sheet.rows) != len(self.names):
            counts = f"{len(sheet.rows):,} samples, but the data of {self._label!r} have"
            raise FileError(sheet.path, f"gives the classes of {counts} {len(self.names):,}")
        rows = [[i] for i in range(len(self.names))]
        self._joined.append(_JoinedSheet(sheet, rows, "by their order"))

    def _by_shared_heading(self, sheet: ClinicalSheet) -> _JoinedSheet | None:
        """Join a sheet of patients by a column that a joined sheet of samples has too, if any."""
        for j, heading in enumerate(sheet.header):
            if heading and KEY_HEADING.search(heading) and not repeated(sheet.column(j)):
                by_key = sheet.rows_by_key(j)
                rows = [by_key.get(cell.text, []) if cell else [] for cell in self.cells(heading)]
                if any(rows):
                    by_patient = bool(sheet.sample_types)
                    return _JoinedSheet(sheet, rows, f"through {heading!r}", by_patient)
        return None

    def _by_shared_values(self, sheet: ClinicalSheet) -> _JoinedSheet | None:
        """Join by the names in a joined sheet's column, as GDC's "Case ID" and "submitter_id"."""
        found = []
        for heading, values in self.columns(_LINK_HEADING):
            names = set(filter(None, values))
            # Numbers, or a few words such as the kinds of sample, would match by accident.
            if len(names) > max(1, len(values) / 4) and not any(map(is_number, names)):
                key = sheet.find_key_column(SampleNames(sorted(names)))
                if key.matches and KEY_HEADING.search(sheet.header[key.position]):
                    joined = _joined_by_name(sheet, key, values)
                    found.append(joined._replace(how=f"through {heading!r}, {joined.how}"))
        return min(found, key=lambda s: (s.by_patient, -len(set().union(*s.rows))), default=None)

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
                advice = "--keep chooses among a sample's rows; if cohorts share names"
                raise cell.error(f"{cause}; {advice}, give --samples LABEL=FILE")
        return next(iter(present or cells), None)


def _joined_by_name(sheet: ClinicalSheet, key: KeyColumn, names: Sequence[str]) -> _JoinedSheet:
    how = f"by its column {sheet.header[key.position]!r}"
    for way, count in Counter(match.how for match in key.matches.values() if match.how).items():
        how += f", {count:,} {way}"
    if key.rival is not None:
        how += f", though {sheet.header[key.rival]!r} has the same names in other rows"
    by_key = sheet.rows_by_key(key.position)
    rows = [by_key[key.matches[name].key] if name in key.matches else [] for name in names]
    if key.by_patient and sheet.sample_types:
        alike = _rows_of_same_type(sheet, names, rows)
        # A sheet that has only other samples can be meant for nothing but the patients' values.
        rows = alike if any(alike) else rows
        how += " and the type of sample" if any(alike) else ", in the rows of other types of sample"
    return _JoinedSheet(sheet, rows, how, key.by_patient)


def _rows_of_same_type(
    sheet: ClinicalSheet, names: Sequence[str], rows: list[list[int]]
) -> list[list[int]]:
    """Keep a tumour from its patient's metastasis. A barcode without a type fits any."""
    kinds = barcode_columns(names).get(SAMPLE_TYPE, [""] * len(names))
    return [
        [r for r in found if not kind or sheet.sample_types[r] in ("", kind)]
        for found, kind in zip(rows, kinds, strict=True)
    ]
