"""Who was studied: the flow of samples from the files to the fit, and each cohort's make-up."""

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats, Mask
from sil._utils.names import listed
from sil.files.graphs.gene_sets import measured_sets
from sil.report.fit.run import FitRun, significant
from sil.report.page import Block
from sil.report.tables import Cell, Row, Table, count_cells

_LEFT_OUT = {
    "filtered_out": "by a filter",
    "without_sheet_row": "not in the sheet",
    "without_outcome": "no outcome",
    "without_covariate": "no covariate or label",
}


def blocks(fit: FitRun) -> list[Block]:
    """Return the two tables, and what was read besides the samples."""
    inputs = fit.inputs
    graph = "none" if inputs.graph is None else fit.search.graph_summary_.partition(": ")[2]
    read = f"Features: {listed(inputs.features, 5)}. Graph: {graph}."
    if inputs.gene_sets:
        count = len(measured_sets(inputs.gene_sets, inputs.features, 1))
        read += f" Gene sets: {len(inputs.gene_sets):,}, of which {count:,} hold a feature."
    return [_flow(fit), _characteristics(fit), read]


def filters(fit: FitRun) -> list[str]:
    """Return the conditions on the samples, in words."""
    kept = [f"keeping {condition}" for condition in fit.args.keep]
    return kept + [f"dropping {condition}" for condition in fit.args.drop]


def _flow(fit: FitRun) -> Table:
    flow = pd.DataFrame(list(fit.inputs.flow.values()), index=list(fit.inputs.flow))
    reasons = [reason for reason in _LEFT_OUT if flow[reason].any()]
    counts = flow[["read", *reasons, "used"]]
    rows = [Row([str(label)], count_cells(*values)) for label, values in counts.iterrows()]
    if len(rows) > 1:
        rows.append(Row(["All"], count_cells(*counts.sum())))
    columns = ["in the files", *(("left out", _LEFT_OUT[name]) for name in reasons), "in the fit"]
    notes = ["A sample counts under the first reason that applies."] if len(reasons) > 1 else []
    if conditions := filters(fit):
        notes.append(f"Filters: {'; '.join(conditions)}.")
    return Table("Samples, from file to fit", ["Cohort"], columns, rows, " ".join(notes))


def _characteristics(fit: FitRun) -> Table:
    inputs = fit.inputs
    values = inputs.X[inputs.features].to_numpy()
    masks = [inputs.labels == label for label in inputs.sizes]
    cohorts = [_describe(fit, rows) + _describe_features(values[rows]) for rows in masks]
    rows = [Row(line[0][0], [cell for _, cell in line]) for line in zip(*cohorts, strict=True)]
    note = "A quantity has its median and range, and a class or level its count and share."
    return Table("The samples in the fit", ["", ""], list(inputs.sizes), rows, note, banded=True)


_Line = tuple[list[str], Cell]  # a row's labels, and one cohort's cell in it


def _describe(fit: FitRun, rows: Mask) -> list[_Line]:
    inputs, args, y = fit.inputs, fit.args, fit.inputs.y[rows]
    lines = [(["Samples", ""], _count(len(y)))]
    if inputs.groups is not None:
        lines.append((["Patients", ""], _count(len(set(inputs.groups[rows])))))
    if fit.loss.is_survival:
        lines.append(([" or ".join(args.time), ""], _spread(y[:, 0])))
        lines.append(([args.event, "event"], _share(y[:, 1] == 1)))
        lines.append(([args.event, "censored"], _share(y[:, 1] == 0)))
    elif fit.loss.is_binary:
        other, positive = inputs.classes
        lines.append(([args.outcome, f"{positive} (modelled)"], _share(y == 1)))
        lines.append(([args.outcome, other], _share(y == 0)))
    else:
        lines.append(([args.outcome, ""], _spread(y)))
    for name, levels in fit.search._coding.levels.items():
        column = fit.covariate(name)[rows]
        if levels is None:
            lines.append(([name, ""], _spread(column)))
        else:
            lines += [([name, level], _share(column == level)) for level in levels]
    return lines


def _describe_features(values: Floats) -> list[_Line]:
    missing = np.isnan(values)
    absent = missing.all(axis=0)
    return [
        (["Features", "measured"], _count(np.count_nonzero(~absent))),
        (["Features", "values"], _spread(values[~missing])),
        (["Features", "values filled in"], _count(missing[:, ~absent].sum())),
    ]


def _count(count: int | np.integer) -> Cell:
    return Cell(f"{count:,}")


def _spread(values: Floats) -> Cell:
    if not len(values):
        return Cell()
    low, median, high = map(significant, np.quantile(values, [0, 0.5, 1]))
    return Cell(median, f"{low} to {high}")


def _share(is_member: Mask) -> Cell:
    return Cell(f"{is_member.sum():,} ({is_member.mean():.0%})")
