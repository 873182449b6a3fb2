"""Cell-by-cell comparison with the paper's printed means."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sil.report.files import ReportError, read_csv
from sil.report.page import Block, Picture, Section
from sil.report.simulation import evidence
from sil.report.simulation.comparison_figure import comparison_figure
from sil.report.simulation.evidence import ROUNDING, Z_LIMIT
from sil.report.simulation.study import KEYS, Study, counted, marks, metric_table
from sil.report.tables import MISSING, Cell, Row, Table, markdown, mean_cell, number
from sil.study.simulation.readings import READINGS

VERDICTS = ("agrees", "better", "worse")
_CELL = [*KEYS, "metric"]
_RULE = (
    f"z = (ours − paper) / √(se² + se_paper²), with se_paper at least {ROUNDING} for the paper's "
    f"rounding. A cell agrees when |z| ≤ {Z_LIMIT}; otherwise it is better (lower) or worse "
    "(higher). Cells share replicates, so their verdicts are not independent. With few "
    "replicates the standard errors are large and noisy, and a verdict says little."
)


def read_paper(path: Path) -> pd.DataFrame:
    """Read the paper's means and standard errors."""
    if not path.is_file():
        raise ReportError(f"the paper's cells are not at {path}; give their CSV with --paper")
    paper = read_csv(path, _CELL, ["mean", "se"])
    faulty = paper.duplicated(_CELL) | paper[["mean", "se"]].isna().any(axis=1)
    if faulty.any():
        cell = " / ".join(paper.loc[faulty.idxmax(), _CELL])
        raise ReportError(f"{path}: the cell {cell} is repeated or lacks its mean or se")
    return paper


def compare(summary: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Add ``paper_mean``, ``paper_se``, ``z`` and ``verdict`` to each cell of a summary.

    z = (mean − paper_mean) / √(se² + max(paper_se, 0.0005)²). The verdict is "agrees" when
    |z| ≤ 3, else "better" (z < 0) or "worse"; "not in paper" for a cell that the paper lacks;
    and "undetermined" where one replicate gives no standard error.
    """
    printed = paper.rename(columns={"mean": "paper_mean", "se": "paper_se"})
    cells = summary.dropna(subset="mean").merge(printed, on=_CELL, how="left")
    error = np.hypot(cells["se"], cells["paper_se"].clip(lower=ROUNDING))
    z = (cells["mean"] - cells["paper_mean"]) / error
    cases = [z.abs() <= Z_LIMIT, z < 0, z > 0, cells["paper_mean"].isna()]
    return cells.assign(z=z, verdict=np.select(cases, [*VERDICTS, "not in paper"], "undetermined"))


def headline(cells: pd.DataFrame) -> str:
    """One sentence of counts."""
    agree, better, worse = (int((cells["verdict"] == verdict).sum()) for verdict in VERDICTS)
    if not agree + better + worse:
        return "No cell can be compared with the paper"
    return (
        f"{agree} of {agree + better + worse} cells agree with the paper; "
        f"{better} better, {worse} worse"
    )


def present(study: Study, readings: dict[str, pd.DataFrame]) -> tuple[Section, str]:
    """The page's section and the text of ``comparison.md``, from each reading's comparison."""
    replicates = counted(study.description["replicates"], "replicate")
    main = readings[study.readings[0]]
    findings = [
        f"Under validation “{reading}”, {READINGS[reading].meaning}. "
        f"{headline(cells)} ({replicates}).{_worse_errors(cells)}"
        + evidence.ordering_sentence(cells)
        for reading, cells in readings.items()
    ]
    counts = [
        table(study, readings) for table in (_counts, evidence.error_table, evidence.ordering_table)
    ]
    note = f"z, then our mean (se) / the paper's; {replicates}. Bold: |z| > {Z_LIMIT}."
    details = [
        metric_table(
            f"{title}: z of each cell", note, study.methods, settings, study.metrics, main, _cell
        )
        for title, settings in study.tables.items()
        if main["paper_mean"][main["table"] == settings[0].table].notna().any()
    ]
    caption = "Each square is one cell of the paper's tables; those that differ show their z."
    picture = Picture("comparison", comparison_figure(study, main, headline(main)), caption)
    blocks: list[Block] = [picture, *findings, _RULE, *counts, Section("Every cell", details)]
    title = f"Study {study.description['name']} against the paper"
    document = markdown(title, [*findings, _RULE, *counts, *details])
    return Section("Comparison with the paper", blocks), document


def _worse_errors(cells: pd.DataFrame) -> str:
    worse = cells["metric"][cells["verdict"] == "worse"]
    errors = worse.isin(["MSE", "L2"]).sum()
    return f" MSE and L2 account for {errors} of the worse cells." if len(worse) else ""


def _counts(study: Study, readings: dict[str, pd.DataFrame]) -> Table:
    tallies = [cells.value_counts(["type", "method", "verdict"]) for cells in readings.values()]
    rows = [
        Row(
            [method.type, method.marked],
            [
                Cell(str(tally.get((*method.key, verdict), 0)) if method.in_paper else MISSING)
                for tally in tallies
                for verdict in VERDICTS
            ],
        )
        for method in study.methods
    ]
    totals = [(cells["verdict"] == v).sum() for cells in readings.values() for v in VERDICTS]
    rows.append(Row(["All", ""], [Cell(str(total), bold=True) for total in totals]))
    columns = [(f"“{reading}”", verdict) for reading in readings for verdict in VERDICTS]
    note = "Cells with each verdict, under each validation reading." + marks(study.methods)
    return Table("Verdicts by method", ["Type", "Method"], columns, rows, note, banded=True)


def _cell(row: Any) -> Cell:
    differs = row.verdict in ("better", "worse")
    both = mean_cell(row.mean, row.se), mean_cell(row.paper_mean, row.paper_se)
    means = " / ".join(f"{cell.text} {cell.detail}".rstrip() for cell in both)
    return Cell(number(row.z, 1, signed=True), means, differs, row.verdict if differs else "")
