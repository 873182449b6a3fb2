"""One data file's samples, with their outcome and covariates from it or from clinical sheets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import Column, SampleCell
from sil.files.cohorts.conditions import levels_of
from sil.files.cohorts.feature_names import FileFeatures, Naming
from sil.files.cohorts.flow import FILTERED, UNKNOWN_DATASET, USED, sample_fates
from sil.files.cohorts.formats.matrices import Matrix
from sil.files.cohorts.roles import DATASET, ID, Roles
from sil.files.cohorts.sample_columns import SampleColumns
from sil.files.cohorts.samples import TOTALS, SampleTable
from sil.files.cohorts.sheets.clinical import ClinicalSheet
from sil.files.cohorts.times import first_known_times, note_one_sided_loss, note_time_sources
from sil.files.cohorts.tissues import Origins, origins_of
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import KnownNames, find_name


class DataFile(NamedTuple):
    """A file's samples, with the features as they stand in it."""

    path: AnyPath
    values: Floats
    features: FileFeatures
    columns: dict[str, list[Any]]  # the outcome and the covariates, by name
    categories: dict[str, list[str]]  # the levels of those that it stores as categorical
    labels: list[str]
    ids: list[str]
    ignored: set[str]  # those of the names to ignore that it has
    levels: dict[str, set[str]]  # the named columns that it has, with a condition's values in full
    fates: list[tuple[str, str]]  # for every sample of the file, its dataset and what became of it
    origins: Origins


@dataclass(frozen=True)
class DataFileReader:
    """The arguments of `read_cohorts` that hold for each file."""

    roles: Roles
    sheets: Sequence[ClinicalSheet]
    optional: Collection[str]
    ignored: Collection[str]
    expected_features: Sequence[str]
    naming: Naming
    reads_all_features: bool  # and not just the given ones
    allow_missing: bool
    drop_incomplete: bool
    features_in: str | None
    decimal: str | None
    is_only_file: bool

    def read(self, matrix: Matrix, label: str) -> DataFile:
        """Read the samples, which are of the dataset `label` unless a column says otherwise."""
        roles, known = self.roles, [*self.roles.names, *self.expected_features]
        sheets = self._sheets_for(matrix, label, known)
        table = SampleTable(matrix, KnownNames(known), sheets, self.features_in, self.ignored)
        sources = SampleColumns(table, sheets, roles)
        in_file = sources.in_file
        id_at, positions = self._ids_and_features(table, in_file)
        positions, features = self._needed(positions, table.feature_names(positions))

        numeric = [j for name, j in in_file.items() if roles.is_numeric(name, table.text(j))]
        parser = table.number_parser([*positions, *numeric], self.decimal)
        columns = sources.read(parser, id_at, label, self.optional)
        # With features in rows, the header names the samples whatever its corner is called.
        if ID in roles.columns and id_at == 0 and table.in_rows and not self.sheets:
            columns.setdefault(roles.columns[ID], table.cells(0, parser))
        self._check_found(table, columns, sources.headings)
        filtering = {condition.column for condition in roles.conditions}
        levels = {n: levels_of(column if n in filtering else ()) for n, column in columns.items()}
        columns, fates = self._choose_samples(table, columns)
        kept = [i for i, fate in enumerate(fates) if fate == USED]
        all_labels = _all_labels(columns.get(roles.columns.get(DATASET, "")), label, fates)

        cells = {n: [cell for i in kept if (cell := column[i])] for n, column in columns.items()}
        if id_cells := cells.pop(roles.columns.get(ID, ""), None):
            ids = [cell.label for cell in id_cells]
        else:
            names = range(1, len(table) + 1) if id_at is None else table.text(id_at)
            ids = [str(names[i]) for i in kept]
        datasets = cells.pop(roles.columns.get(DATASET, ""), None)
        labels = _dataset_labels(table.path, datasets) if datasets else [label] * len(kept)
        _check_ids(table.path, labels, ids)
        categories = {n: found for n, j in in_file.items() if (found := table.categories(j))}
        values = {
            n: roles.values(n, column, labels, n in categories) for n, column in cells.items()
        }
        others = [*table.left_out, *sources.headings]
        return DataFile(
            path=table.path,
            values=table.values(positions, kept, parser, self.allow_missing),
            features=features,
            columns=values,
            categories=categories,
            labels=labels,
            ids=ids,
            ignored={n for n in self.ignored if find_name(n, table.names) or find_name(n, others)},
            levels=levels,
            fates=list(zip(all_labels, fates, strict=True)),
            origins=origins_of(table.path, sources, kept, has_id=ID in roles.columns),
        )

    def _sheets_for(self, matrix: Matrix, label: str, known: list[str]) -> list[ClinicalSheet]:
        by_column = DATASET in self.roles.columns
        sheets = []
        for sheet in self.sheets:
            if sheet.by_position and sheet.label is None and not self.is_only_file:
                raise FileError(sheet.path, "names no samples, so give it as LABEL=FILE")
            if sheet.label in (None, label) or (by_column and not sheet.by_position):
                sheets.append(sheet)
        if matrix.clinical:
            sheets.append(ClinicalSheet(matrix.clinical, known, decimal="."))
        return sheets

    def _ids_and_features(
        self, table: SampleTable, in_file: Mapping[str, int]
    ) -> tuple[int | None, list[int]]:
        """Return the variable that names the samples, if any, and those that are features."""
        ignored = {find_name(name, table.names) for name in self.ignored}
        taken = {j for j, name in enumerate(table.names) if name in ignored}
        taken |= {j for name, j in in_file.items() if name in self.roles.modelled}
        id_at = in_file.get(self.roles.columns.get(ID, ""))
        is_free = 0 not in taken and table.names[0] not in self.expected_features
        if is_free and (id_at is None or table.in_rows) and table.starts_with_sample_names():
            taken.add(0)
            if id_at is None and not table.has_index:
                side = f"row ({table.names[0]!r})" if table.in_rows else "column"
                note(table.path, f"took the first {side} as the samples' names")
            id_at = id_at or 0
        return id_at, table.features({*taken, *in_file.values()})

    def _needed(
        self, positions: list[int], features: FileFeatures
    ) -> tuple[list[int], FileFeatures]:
        features = self.naming.toward_given(features)
        if self.reads_all_features:
            return positions, features
        given = set(self.naming.given or ())
        needed = [k for k, name in enumerate(features.names) if name in given]
        return [positions[k] for k in needed], features.take(needed)

    def _choose_samples(
        self, table: SampleTable, as_read: Mapping[str, Column]
    ) -> tuple[dict[str, Column], list[str]]:
        """Return the columns for the model, with one for the time, and each sample's fate."""
        roles, columns = self.roles, dict(as_read)
        if roles.times:
            columns[roles.times[0]] = first_known_times(as_read, roles)
        fates = sample_fates(table.path, len(table), columns, roles, self.drop_incomplete)
        if USED not in fates and FILTERED not in fates:
            raise FileError(table.path, f"no sample is left that has {listed(columns)}")
        note_time_sources(table.path, as_read, roles, fates)
        note_one_sided_loss(table.path, as_read, roles, fates)
        return {name: columns[name] for name in roles.modelled if name in columns}, fates

    def _check_found(
        self, table: SampleTable, columns: Mapping[str, Column], headings: Sequence[str]
    ) -> None:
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
                purpose = roles.purpose(name)
                note(table.path, f"has no {name!r}, so only other files use it for {purpose}")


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
