"""Which of a file's samples reach the fit, and why the others do not."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sil.files.cohorts.cells import Column
from sil.files.cohorts.roles import Roles
from sil.files.messages import AnyPath, note

UNKNOWN_DATASET = "(unknown)"  # stands for the label of samples that are left out and have none
USED, FILTERED, WITHOUT_OUTCOME = "used", "filtered_out", "without_outcome"


class SampleFlow(NamedTuple):
    """The number of a dataset's samples that were `read`, which is the sum of the other fields.

    A sample that is left out counts under the first reason that applies.

    Attributes
    ----------
    read : int
    filtered_out : int
        By `keep` or `drop`.
    without_sheet_row : int
        Absent from a clinical sheet that supplies a needed column.
    without_outcome, without_covariate : int
        Left out by `drop_incomplete`. The second includes those without a label or an id.
    used : int
    """

    read: int
    filtered_out: int = 0
    without_sheet_row: int = 0
    without_outcome: int = 0
    without_covariate: int = 0
    used: int = 0


def sample_fates(
    path: AnyPath, count: int, columns: Mapping[str, Column], roles: Roles, drop_incomplete: bool
) -> list[str]:
    """Return the field of `SampleFlow` under which each of a file's `count` samples falls."""
    fates = [USED] * count

    def leave_out(unwanted: Iterable[bool], fate: str, reason: str) -> None:
        lost = [i for i, is_unwanted in enumerate(unwanted) if is_unwanted and fates[i] == USED]
        for i in lost:
            fates[i] = fate
        if lost:
            note(path, f"left out {len(lost):,} sample(s) {reason}")

    for condition in roles.conditions:
        if condition.column in columns:
            leave_out(condition.rejects(columns[condition.column]), FILTERED, f"by {condition}")
    needed = [column for name, column in columns.items() if name in roles.required]
    lacking = (not all(cells) for cells in zip(*needed, strict=True))
    leave_out(lacking, "without_sheet_row", "that a sheet lacks")
    if drop_incomplete:
        for name in filter(columns.__contains__, roles.modelled):
            fate = WITHOUT_OUTCOME if name in roles.outcome_columns else "without_covariate"
            missing = (cell is None or cell.is_missing for cell in columns[name])
            leave_out(missing, fate, f"without {roles.describe(name)}")
    return fates


def tally(fates: Iterable[tuple[str, str]]) -> dict[str, SampleFlow]:
    """Count pairs of a dataset's label and a sample's fate, by sorted label."""
    counts: dict[str, Counter[str]] = {}
    for label, fate in fates:
        counts.setdefault(label, Counter())[fate] += 1
    labels = sorted(counts, key=lambda label: (label == UNKNOWN_DATASET, label))
    return {label: SampleFlow(counts[label].total(), **counts[label]) for label in labels}
