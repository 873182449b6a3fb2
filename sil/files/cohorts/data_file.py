"""One data file's samples, with what the clinical sheets say of them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import Cell, is_gap
from sil.files.cohorts.clinical import Clinical, Join
from sil.files.cohorts.matrices import read_matrix
from sil.files.cohorts.roles import DATASET, ID, Roles
from sil.files.cohorts.samples import TOTALS, Samples
from sil.files.messages import AnyPath, FileError, note, spelling
from sil.files.tables.sheet import Known


class DataFile(NamedTuple):
    """A file's features as they stand in it, and its outcome and covariates as `facts`, by name."""

    path: AnyPath
    values: Floats
    features: list[str]
    facts: dict[str, list[Any]]
    labels: list[str]
    ids: list[str]
    ignored: set[str]  # those of the names to ignore that it has


@dataclass(frozen=True)
class FileReader:
    """The arguments of `read_cohorts` that hold for each file.

    Attributes
    ----------
    expected : sequence of str
        Names of features that the file should have.
    wanted : callable
        Maps the names of a file's features to the places of those to read.
    """

    roles: Roles
    sheets: Sequence[Clinical]
    optional: Collection[str]
    ignored: Collection[str]
    expected: Sequence[str]
    wanted: Callable[[list[str]], Sequence[int]]
    gaps: bool
    drop_incomplete: bool
    features_in: str | None
    decimal: str | None
    encoding: str | None
    page: str | None

    def read(self, path: AnyPath, label: str) -> DataFile:
        """Read the samples, which are of the dataset `label` unless a column says otherwise."""
        names, roles = [*self.roles.names, *self.expected], self.roles
        matrix = read_matrix(path, names, self.encoding, self.page)
        sheets = [
            sheet
            for sheet in self.sheets
            if sheet.label in (None, label) or DATASET in roles.columns
        ]
        sheets += [Clinical(matrix.samples, names, ".")] if matrix.samples else []

        def count_samples(cells: list[str]) -> int:
            return max((len(sheet.key(cells)[1]) for sheet in sheets), default=0)

        samples = Samples(matrix, Known(names), count_samples, self.features_in, self.ignored)
        headings = [heading for sheet in sheets for heading in sheet.header]
        # A sheet's "Set" is meant, and not the gene SET.
        here = [
            name for name in roles.names if name in samples.names or not spelling(name, headings)
        ]
        at = {name: j for name in here if (j := samples.find(name)) is not None}
        unwanted = {name: spelling(name, samples.names) for name in self.ignored}
        spelt = set(unwanted.values())
        taken = {*at.values(), *(j for j, name in enumerate(samples.names) if name in spelt)}
        named_by = at.get(roles.columns.get(ID, ""))
        if self._first_names_samples(samples, taken, named_by, count_samples):
            named_by, taken = 0 if named_by is None else named_by, taken | {0}

        features = samples.features(taken)
        features = [features[k] for k in self.wanted([str(samples.names[j]) for j in features])]
        numeric = [j for name, j in at.items() if roles.is_numeric(name, samples.text(j))]
        numbers = samples.converter([*features, *numeric], self.decimal)
        columns: dict[str, Sequence[Cell | None]] = {
            n: samples.cells(j, numbers) for n, j in at.items()
        }
        if outside := [name for name in roles.names if name not in at and spelling(name, headings)]:
            columns |= self._joined(samples, sheets, named_by, label, outside, count_samples)
        self._require(samples, columns, headings)

        kept = self._complete(samples, columns)
        cells = {name: [cell for i in kept if (cell := own[i])] for name, own in columns.items()}
        every = (
            [str(i + 1) for i in range(len(samples))]
            if named_by is None
            else samples.text(named_by)
        )
        ids = cells.pop(roles.columns.get(ID, ""), None)
        datasets = cells.pop(roles.columns.get(DATASET, ""), None)
        own_ids = [cell.label for cell in ids] if ids else [str(every[i]) for i in kept]
        labels = _labels(path, datasets) if datasets else [label] * len(kept)
        _check_names(path, labels, own_ids)
        facts = {name: roles.values(name, own, labels) for name, own in cells.items()}
        values = samples.values(features, kept, numbers, self.gaps)
        ignored = {
            n for n, own in unwanted.items() if own or spelling(n, [*samples.left_out, *headings])
        }
        return DataFile(
            path, values, [str(samples.names[j]) for j in features], facts, labels, own_ids, ignored
        )

    def _first_names_samples(
        self,
        samples: Samples,
        taken: set[int],
        named_by: int | None,
        count: Callable[[list[str]], int],
    ) -> bool:
        if (
            0 in taken
            or samples.names[0] in self.expected
            or not (named_by is None or samples.in_rows)
        ):
            return False
        if not (
            samples.row_names()
            or (not samples.in_rows and 2 * count(samples.text(0)) > len(samples))
        ):
            return False
        if named_by is None:
            side = f"row ({samples.names[0]!r})" if samples.in_rows else "column"
            note(samples.path, f"took the first {side} as the samples' names")
        return True

    def _joined(
        self,
        samples: Samples,
        sheets: Sequence[Clinical],
        named_by: int | None,
        label: str,
        wanted: Sequence[str],
        count: Callable[[list[str]], int],
    ) -> dict[str, Sequence[Cell | None]]:
        """Return the sheets' columns, by the ids or the first variable, whichever matches more."""
        names = max((samples.text(j) for j in dict.fromkeys([named_by or 0, 0])), key=count)
        join = Join(sheets, names, label)
        columns = {name: cells for name in wanted if (cells := join.cells(name))}
        for name in (name for name in wanted if name not in columns and name not in self.optional):
            sheet = next(sheet for sheet in sheets if spelling(name, sheet.header))
            raise FileError(
                samples.path,
                f"none of its samples, such as {listed(names, 3)}, is in a sheet with the column "
                f"{name!r}; {sheet.path} starts with {listed(sheet.column(0), 3)}",
            )
        if columns:
            note(samples.path, join.describe(list(columns)))
        if ID not in self.roles.columns and any(map(join.shares_rows, columns)):
            cause = "several samples share a row of the sheet, as one patient's do. Name the column"
            note(samples.path, f"{cause} of patients with --id, so that they stay in one fold")
        return dict(columns)

    def _require(self, samples: Samples, found: Collection[str], headings: Sequence[str]) -> None:
        roles = {name: role for role, name in self.roles.columns.items()}
        for name in self.roles.names:
            # With features in rows, the header names the samples whatever its corner is called.
            spare = name in self.optional or (
                samples.in_rows and roles.get(name) == ID and not self.sheets
            )
            if name not in found and not spare:
                raise samples.lacks(name, roles.get(name, "a covariate"), headings)

    def _complete(self, samples: Samples, columns: dict[str, Sequence[Cell | None]]) -> list[int]:
        """Return the samples that the sheets have, and on request only those without a gap."""
        kept = [i for i in range(len(samples)) if all(own[i] for own in columns.values())]
        if len(kept) < len(samples):
            note(
                samples.path, f"left out {len(samples) - len(kept):,} sample(s) that a sheet lacks"
            )
        for name, own in columns.items() if self.drop_incomplete else ():
            whole = [i for i in kept if (cell := own[i]) and not is_gap(cell.text)]
            if len(whole) < len(kept):
                note(
                    samples.path, f"left out {len(kept) - len(whole):,} sample(s) without {name!r}"
                )
            kept = whole
        if not kept:
            raise FileError(samples.path, f"no sample is left that has {listed(columns)}")
        return kept


def _labels(path: AnyPath, cells: Sequence[Cell]) -> list[str]:
    for cell in cells:
        if not cell.text:
            raise cell.fault(
                "is empty; fill it in, or leave such samples out with --drop-incomplete"
            )
    for label in {cell.text for cell in cells if is_gap(cell.text)}:
        cause = f"the label {label!r} is taken as a dataset of its own. If it marks samples of an"
        note(path, f"{cause} unknown one, --drop-incomplete leaves them out")
    return [cell.label for cell in cells]


def _check_names(path: AnyPath, labels: Sequence[str], ids: Sequence[str]) -> None:
    if TOTALS.fullmatch(ids[-1]):
        raise FileError(path, f"the last sample, {ids[-1]!r}, is a summary; remove it")
    if twice := repeated(zip(labels, ids, strict=True)):
        note(path, f"sample names repeat within a dataset: {listed(i for _, i in twice)}")
