"""One data file's samples, with their outcome and covariates from it or from clinical sheets."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import Column, SampleCell
from sil.files.cohorts.clinical import ClinicalJoin, ClinicalSheet, count_matches
from sil.files.cohorts.conditions import levels_of
from sil.files.cohorts.flow import FILTERED, UNKNOWN_DATASET, USED, sample_fates
from sil.files.cohorts.matrices import Matrix
from sil.files.cohorts.roles import DATASET, ID, Roles
from sil.files.cohorts.samples import TOTALS, SampleTable
from sil.files.cohorts.times import first_known_times, note_time_sources
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import KnownNames, find_name

Columns = dict[str, Column]


class DataFile(NamedTuple):
    """A file's samples, with the features as they stand in it."""

    path: AnyPath
    values: Floats
    features: list[str]
    columns: dict[str, list[Any]]  # the outcome and the covariates, by name
    labels: list[str]
    ids: list[str]
    ignored: set[str]  # those of the names to ignore that it has
    levels: dict[str, set[str]]  # the named columns that it has, with a condition's values in full
    fates: list[tuple[str, str]]  # for every sample of the file, its dataset and what became of it


@dataclass(frozen=True)
class DataFileReader:
    """The arguments of `read_cohorts` that hold for each file."""

    roles: Roles
    sheets: Sequence[ClinicalSheet]
    optional: Collection[str]
    ignored: Collection[str]
    expected_features: Sequence[str]
    needed_features: Callable[[list[str]], Sequence[int]]  # from names, the positions to read
    allow_missing: bool
    drop_incomplete: bool
    features_in: str | None
    decimal: str | None
    is_only_file: bool

    def read(self, matrix: Matrix, label: str) -> DataFile:
        """Read the samples, which are of the dataset `label` unless a column says otherwise."""
        roles, known = self.roles, [*self.roles.names, *self.expected_features]
        sheets = [s for s in self.sheets if s.label in (None, label) or DATASET in roles.columns]
        if matrix.clinical:
            sheets.append(ClinicalSheet(matrix.clinical, known, decimal="."))
        table = SampleTable(matrix, KnownNames(known), sheets, self.features_in, self.ignored)
        headings = [heading for sheet in sheets for heading in sheet.header]
        # Only an exact name in the file beats a sheet's: "Set" is meant, and not the gene SET.
        in_sheets = [n for n in roles.names if n not in table.names and find_name(n, headings)]
        in_file = table.find([name for name in roles.names if name not in in_sheets])

        ignored = {find_name(name, table.names) for name in self.ignored}
        taken = {j for j, name in enumerate(table.names) if name in ignored}
        taken |= {j for name, j in in_file.items() if name in roles.modelled}
        id_at = in_file.get(roles.columns.get(ID, ""))
        is_free = 0 not in taken and table.names[0] not in self.expected_features
        if is_free and (id_at is None or table.in_rows) and table.starts_with_sample_names():
            taken.add(0)
            if id_at is None:
                id_at = 0
                side = f"row ({table.names[0]!r})" if table.in_rows else "column"
                note(table.path, f"took the first {side} as the samples' names")
        features = table.features({*taken, *in_file.values()})
        features = [features[k] for k in self.needed_features(table.names_of(features))]

        numeric = [j for name, j in in_file.items() if roles.is_numeric(name, table.text(j))]
        parser = table.number_parser([*features, *numeric], self.decimal)
        columns: Columns = {name: table.cells(j, parser) for name, j in in_file.items()}
        if in_sheets:
            columns |= self._join(table, sheets, id_at, label, in_sheets)
        id_name = roles.columns.get(ID)
        # With features in rows, the header names the samples whatever its corner is called.
        if id_name and id_name not in columns and id_at == 0 and table.in_rows and not self.sheets:
            columns[id_name] = table.cells(0, parser)
        self._check_found(table, columns, headings)
        filtering = {condition.column for condition in roles.conditions}
        levels = {n: levels_of(column if n in filtering else ()) for n, column in columns.items()}
        as_read = dict(columns)
        if roles.times:
            columns[roles.times[0]] = first_known_times(columns, roles)
        fates = sample_fates(table.path, len(table), columns, roles, self.drop_incomplete)
        kept = [i for i, fate in enumerate(fates) if fate == USED]
        if not kept and FILTERED not in fates:
            raise FileError(table.path, f"no sample is left that has {listed(columns)}")
        note_time_sources(table.path, as_read, roles, kept)

        modelled = {name: columns[name] for name in roles.modelled if name in columns}
        cells = {n: [cell for i in kept if (cell := column[i])] for n, column in modelled.items()}
        if id_cells := cells.pop(roles.columns.get(ID, ""), None):
            ids = [cell.label for cell in id_cells]
        else:
            names = range(1, len(table) + 1) if id_at is None else table.text(id_at)
            ids = [str(names[i]) for i in kept]
        datasets = cells.pop(roles.columns.get(DATASET, ""), None)
        labels = _dataset_labels(table.path, datasets) if datasets else [label] * len(kept)
        _check_ids(table.path, labels, ids)
        others = [*table.left_out, *headings]
        all_labels = _all_labels(columns.get(roles.columns.get(DATASET, "")), label, fates)
        return DataFile(
            path=table.path,
            columns={name: roles.values(name, column, labels) for name, column in cells.items()},
            values=table.values(features, kept, parser, self.allow_missing),
            features=table.names_of(features),
            labels=labels,
            ids=ids,
            ignored={n for n in self.ignored if find_name(n, table.names) or find_name(n, others)},
            levels=levels,
            fates=list(zip(all_labels, fates, strict=True)),
        )

    def _join(
        self,
        table: SampleTable,
        sheets: Sequence[ClinicalSheet],
        id_at: int | None,
        label: str,
        wanted: Sequence[str],
    ) -> Columns:
        """Return the sheets' columns, by the ids or the first variable, whichever matches more."""
        candidates = [table.text(id_at), table.text(0)] if id_at else [table.text(0)]
        names = max(candidates, key=lambda names: count_matches(sheets, names))
        join = ClinicalJoin(sheets, names, label)
        columns: Columns = {name: cells for name in wanted if (cells := join.cells(name))}
        excused = {*self.optional, *(set(wanted) - self.roles.required)}
        if absent := [name for name in wanted if name not in columns and name not in excused]:
            sheet = next(sheet for sheet in sheets if find_name(absent[0], sheet.header))
            raise FileError(
                table.path,
                f"none of its samples, such as {listed(names, 3)}, is in a sheet with the column "
                f"{absent[0]!r}; {sheet.path} starts with {listed(sheet.column(0), 3)}",
            )
        if columns:
            note(table.path, join.describe(list(columns)))
        if ID not in self.roles.columns and join.shares_rows(list(columns)):
            finding = "several samples share a row of the sheet, as one patient's do"
            advice = "Name the column of patients with --id, so that they stay in one fold"
            note(table.path, f"{finding}. {advice}")
        return columns

    def _check_found(self, table: SampleTable, columns: Columns, headings: Sequence[str]) -> None:
        """Refuse a file that lacks a column. A `drop`, or a second time, may be another file's."""
        roles = self.roles
        for name in roles.names:
            if name in columns or (name in self.optional and name in roles.modelled):
                continue
            has_another_time = name in roles.times and not columns.keys().isdisjoint(roles.times)
            is_header = name == roles.columns.get(ID) and table.in_rows and not self.sheets
            is_needed = name in roles.required or self.is_only_file
            if is_needed and not is_header and (self.is_only_file or not has_another_time):
                raise table.not_found_error(name, roles.purpose(name), headings)
            if not is_header:
                note(
                    table.path,
                    f"has no {name!r}, so only other files use it for {roles.purpose(name)}",
                )


def _all_labels(cells: Column | None, label: str, fates: Sequence[str]) -> list[str]:
    """Return every sample's dataset, also for those that are left out."""
    if cells is None:
        return [label] * len(fates)
    return [
        str(cell.text) if cell and (fate == USED or not cell.is_missing) else UNKNOWN_DATASET
        for cell, fate in zip(cells, fates, strict=True)
    ]


def _dataset_labels(path: AnyPath, cells: Sequence[SampleCell]) -> list[str]:
    if empty := [cell for cell in cells if not cell.text]:
        advice = "fill it in, or leave such samples out with --drop-incomplete"
        raise empty[0].error(f"is empty; {advice}")
    for label in {cell.text for cell in cells if cell.is_missing}:
        advice = "If it marks samples of an unknown one, --drop-incomplete leaves them out"
        note(path, f"the label {label!r} is taken as a dataset of its own. {advice}")
    return [cell.label for cell in cells]


def _check_ids(path: AnyPath, labels: Sequence[str], ids: Sequence[str]) -> None:
    if ids and TOTALS.fullmatch(ids[-1]):
        raise FileError(path, f"the last sample, {ids[-1]!r}, is a summary; remove it")
    if twice := repeated(zip(labels, ids, strict=True)):
        note(path, f"sample names repeat within a dataset: {listed(name for _, name in twice)}")
