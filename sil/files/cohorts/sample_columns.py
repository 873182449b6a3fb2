"""The named columns of a file's samples, from the file, from sheets or from barcodes."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import compress

from sil._utils.names import listed
from sil.files.cohorts.cells import Column, SampleCell, is_unknown
from sil.files.cohorts.roles import ID, Roles
from sil.files.cohorts.samples import SampleTable
from sil.files.cohorts.sheets.barcodes import SAMPLE_TYPE, barcode_columns
from sil.files.cohorts.sheets.clinical import ClinicalSheet, count_matches
from sil.files.cohorts.sheets.join import ClinicalJoin
from sil.files.messages import FileError, note
from sil.files.tables.names import find_name
from sil.files.tables.numbers import NumberParser

_SAMPLE_HEADING = re.compile(r"^sample[ _.]?id$", re.IGNORECASE)


class SampleColumns:
    """Finds the columns that the `roles` name.

    Attributes
    ----------
    in_file : dict
        The positions of those that the table has itself.
    headings : list of str
        All the sheets' columns.
    in_sheets : list of str
        Those that the sheets are to supply.
    join : ClinicalJoin
    barcodes : dict
        What TCGA's barcodes say of each sample. `read` sets this and the `join`.
    """

    def __init__(self, table: SampleTable, sheets: Sequence[ClinicalSheet], roles: Roles) -> None:
        self._table, self._sheets, self._roles = table, sheets, roles
        self.join, self.barcodes = ClinicalJoin([], [], ""), barcode_columns([])
        self.headings = [heading for sheet in sheets for heading in sheet.header]
        # Only an exact name in the file beats a sheet's: "Set" is meant, and not the gene SET.
        offered = [name for name in roles.names if find_name(name, self.headings)]
        self.in_sheets = [name for name in offered if name not in table.names]
        self.in_file = table.find([name for name in roles.names if name not in self.in_sheets])
        if both := [n for n in offered if n in self.in_file and n != roles.columns.get(ID)]:
            note(table.path, f"took {listed(both)} from its own values, though a sheet has it too")

    def read(
        self, parser: NumberParser, id_at: int | None, label: str, optional: Collection[str]
    ) -> dict[str, Column]:
        """Return the columns that are found. `id_at` is the variable that names the samples."""
        table = self._table
        columns: dict[str, Column] = {n: table.cells(j, parser) for n, j in self.in_file.items()}
        self.join = self._best_join(id_at, label)
        for condition in self._roles.conditions:
            if condition.column in self.in_sheets:
                self.join.narrow(condition)
        joined = {name: cells for name in self.in_sheets if (cells := self.join.cells(name))}
        needed = self._roles.required.difference(optional)
        if absent := [name for name in self.in_sheets if name in needed and name not in joined]:
            raise self._no_match_error(absent[0])
        if joined:
            note(table.path, self.join.describe(list(joined)))
        columns |= joined
        self.barcodes = self._barcodes(id_at)
        for name, texts in self.barcodes.items():
            if name in self._roles.names and name not in columns:
                columns[name] = [
                    SampleCell(text, parser, partial(self._error, name, sample))
                    for text, sample in zip(texts, self.join.names, strict=True)
                ]
        return columns

    def unmodelled(self, heading: re.Pattern[str]) -> Iterator[tuple[str, list[str]]]:
        """Yield the texts under such a heading in the sheets, and in the file's spare variables."""
        yield from self.join.columns(heading)
        modelled = {self.in_file.get(name) for name in self._roles.modelled}
        for j, name in enumerate(self._table.names):
            if j not in modelled and heading.search(name):
                yield name, ["" if is_unknown(text) else text for text in self._table.text(j)]

    def _best_join(self, id_at: int | None, label: str) -> ClinicalJoin:
        """Join by the ids or the first variable: whichever matches more, or else more narrowly."""
        table = self._table
        candidates = [table.text(id_at), table.text(0)] if id_at else [table.text(0)]
        # Without a column to supply, a sheet is read only for what it says of tissues.
        sheets = [sheet for sheet in self._sheets if self.in_sheets or not sheet.by_position]
        counts = count_matches(sheets, *candidates) if id_at else [0]
        best = compress(candidates, [count == max(counts) for count in counts])
        return min((ClinicalJoin(sheets, names, label) for names in best), key=lambda j: j.n_rows)

    def _barcodes(self, id_at: int | None) -> dict[str, list[str]]:
        """Return what the samples' barcodes say, which may be their names or stand in a sheet."""
        names = [self._table.text(j) for j in {0, id_at or 0}]
        names += [texts for _, texts in self.join.columns(_SAMPLE_HEADING)]
        found = filter(None, map(barcode_columns, names))
        return max(found, key=lambda columns: any(columns[SAMPLE_TYPE]), default={})

    def _no_match_error(self, name: str) -> FileError:
        sheet = next(sheet for sheet in self._sheets if find_name(name, sheet.header))
        return FileError(
            self._table.path,
            f"none of its samples, such as {listed(self.join.names, 3)}, is in a sheet with the "
            f"column {name!r}; {sheet.path} starts with {listed(sheet.column(0), 3)}",
        )

    def _error(self, name: str, sample: str, cause: str) -> FileError:
        return FileError(self._table.path, f"the {name} of {sample!r} {cause}")
