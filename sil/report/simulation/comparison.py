"""Comparison with the paper: its means cell by cell, their errors, and the methods' order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sil._utils import palette
from sil._utils.names import group_by, shorten
from sil.report import figures
from sil.report.files import ReportError, file_stems, read_csv
from sil.report.page import Block, Picture, Section
from sil.report.results import method_table
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import MISSING, Cell, Row, Table, count_cells, markdown, mean_cell, number
from sil.study.simulation.readings import READINGS
from sil.study.simulation.summary import CELL_KEYS

Z_LIMIT = 3
ROUNDING = 0.0005  # the paper prints three decimals, so its "(.000)" is not an exact zero
_LEAST_SE = 0.002  # below this, three decimals say too little about a standard error
_SETTING = ["table", "scenario", "metric"]
_CELL = [*CELL_KEYS, "metric"]
_RULE = (
    f"z = (ours − paper) / √(se² + se_paper²), with se_paper at least {ROUNDING} for the paper's "
    f"rounding. A cell agrees when |z| ≤ {Z_LIMIT}; otherwise it is better (lower) or worse "
    "(higher). Cells share replicates, so their verdicts are not independent. With few "
    "replicates the standard errors are large and noisy, and a verdict says little."
)

VERDICTS = ("agrees", "better", "worse")
_COLOURS = {
    "agrees": "#cfd6dd",
    "better": palette.BLUE,
    "worse": palette.VERMILION,
    "not compared": palette.WASH,
}
_RULES = {"agrees": ": |z| ≤ 3", "better": ": z < −3", "worse": ": z > 3"}
_SQUARE = 0.27  # inches; the axes count in squares
_BAR = 3.0

_Box = tuple[list[tuple[float, float]], str]  # its corners and its verdict


def read_paper(path: Path) -> pd.DataFrame:
    """Read the paper's means and standard errors."""
    if not path.is_file():
        raise ReportError(f"the paper's cells are not at {path}; give their CSV with --paper")
    paper = read_csv(path, _CELL, ["mean", "se"])
    invalid = paper.duplicated(_CELL) | paper[["mean", "se"]].isna().any(axis=1)
    if invalid.any():
        cell = " / ".join(paper.loc[invalid.idxmax(), _CELL])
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


def orderings(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs of methods that the paper tells apart, and whether ours are in that order.

    In one setting and metric, the paper resolves a pair whose means differ by more than
    3 √(se_a² + se_b²), each se at least 0.0005. In a row, the paper has ``method`` below
    ``versus_method``; ``same`` says whether our mean is below too.
    """
    printed = cells.dropna(subset="paper_mean")
    columns = ["type", "method", "mean", "paper_mean", "paper_se"]
    others = printed[[*_SETTING, *columns]].rename(columns={c: f"versus_{c}" for c in columns})
    pairs = printed.merge(others, on=_SETTING)
    errors = (pairs[name].clip(lower=ROUNDING) for name in ("paper_se", "versus_paper_se"))
    pairs["paper_difference"] = pairs["paper_mean"] - pairs["versus_paper_mean"]
    pairs["difference"] = pairs["mean"] - pairs["versus_mean"]
    resolved = pairs[pairs["paper_difference"] < -Z_LIMIT * np.hypot(*errors)]
    names = ["type", "method", "versus_type", "versus_method", "difference", "paper_difference"]
    return resolved[[*_SETTING, *names]].assign(same=resolved["difference"] < 0)


def error_ratios(cells: pd.DataFrame) -> pd.Series:
    """Return each method's median of our standard error over the paper's, at 100 replicates."""
    usable = cells[cells["paper_se"] >= _LEAST_SE]
    ratios = usable["se"] * np.sqrt(usable["replicates"] / 100) / usable["paper_se"]
    return ratios.groupby([usable["type"], usable["method"]]).median()


def headline(cells: pd.DataFrame) -> str:
    """One sentence of counts."""
    agree, better, worse = (int((cells["verdict"] == verdict).sum()) for verdict in VERDICTS)
    if not agree + better + worse:
        return "No cell can be compared with the paper"
    return (
        f"{agree} of {agree + better + worse} cells agree with the paper; "
        f"{better} better, {worse} worse"
    )


def present(study: SimulationResults, readings: dict[str, pd.DataFrame]) -> tuple[Section, str]:
    """The page's section and the text of ``comparison.md``, from each reading's comparison."""
    main = readings[study.description["validation"]]
    findings = [_findings(study, reading, cells) for reading, cells in readings.items()]
    counts = [table(study, readings) for table in (_verdict_table, _error_table, _ordering_table)]
    note = f"z, then our mean (se) / the paper's; {study.repeats}. Bold: |z| > {Z_LIMIT}."
    stems = file_stems(study.tables)
    details = [
        study.metric_table(
            f"{title}: z of each cell", note, settings, main, _cell, name=f"paper-z-{stems[title]}"
        )
        for title, settings in study.tables.items()
        if main["paper_mean"][main["table"] == settings[0].table].notna().any()
    ]
    caption = (
        "Each square is one cell of the paper's tables; those that differ show their z, which is "
        "our mean minus the paper's, in combined Monte Carlo standard errors. "
        f"{study.repeats}, validation “{study.description['validation']}”.{study.marks}"
    )
    picture = Picture.of("comparison", _figure(study, main), headline(main), caption)
    blocks: list[Block] = [picture, *findings, _RULE, *counts, Section("Every cell", details)]
    title = f"Study {study.description['name']} against the paper"
    document = markdown(title, [*findings, _RULE, *counts, *details])
    return Section("Comparison with the paper", blocks), document


@figures.drawing
def _figure(study: SimulationResults, cells: pd.DataFrame) -> Figure:
    """Draw a square for each cell, coloured by verdict, and a bar of each method's counts."""
    printed = set(cells["table"][cells["paper_mean"].notna()])
    settings = [s for s in study.settings if s.table in printed] or study.settings[:1]
    methods = study.methods
    lefts = _positions([s.table for s in settings], len(study.metrics) + 0.25, 0.5)
    tops = _positions([m.type for m in methods], 1, 0.35)
    bar = lefts[-1] + len(study.metrics) + 0.8
    width, height = bar + _BAR + 2.2, tops[-1] + 1
    labels = [figures.fitted(method.label) for method in methods]
    figure, ((ax,),) = figures.panels(
        (1, 1),
        (width * _SQUARE, height * _SQUARE),
        left=figures.text_width(labels) + 0.3,
        right=0.05,
        top=0.75,
        bottom=0.45,
    )
    ax.set(xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    figures.label_rows(ax, labels, tops + 0.5)
    _draw_headings(ax, settings, study.metrics, lefts)
    ax.text(bar, -0.25, "cells that agree", size=8, color=palette.MUTED)

    keys = cells[[*CELL_KEYS, "metric"]].itertuples(index=False, name=None)
    found = dict(zip(keys, zip(cells["verdict"], cells["z"], strict=True), strict=True))
    boxes = []
    for method, y in zip(methods, tops, strict=True):
        squares = [
            _square(ax, left + x, y, *found.get((*setting.key, *method.key, metric), ("", np.nan)))
            for setting, left in zip(settings, lefts, strict=True)
            for x, metric in enumerate(study.metrics)
        ]
        boxes += [*squares, *_bar(ax, bar, y, [verdict for _, verdict in squares])]
    corners, verdicts = zip(*boxes, strict=True)
    colours = [_COLOURS[verdict] for verdict in verdicts]
    ax.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="white", lw=0.8))
    drawn = [verdict for verdict in _COLOURS if verdict in verdicts]
    legend = {name + _RULES.get(name, ""): Patch(color=_COLOURS[name]) for name in drawn}
    figures.add_legend(figure, legend, len(legend))
    return figure


def _findings(study: SimulationResults, reading: str, cells: pd.DataFrame) -> str:
    """A paragraph on the comparison under one reading."""
    text = f"Under validation “{reading}”, {READINGS[reading].meaning}. "
    text += f"{headline(cells)} ({study.repeats})."
    if len(worse := cells["metric"][cells["verdict"] == "worse"]):
        text += f" MSE and L2 account for {worse.isin(['MSE', 'L2']).sum()} of the worse cells."
    if len(same := orderings(cells)["same"]):
        text += f" Of the {len(same):,} orderings of two methods that the paper resolves, "
        text += f"{same.sum():,} come out the same way."
    return text


def _verdict_table(study: SimulationResults, readings: dict[str, pd.DataFrame]) -> Table:
    """Count each method's verdicts, by reading."""
    tallies = [cells.value_counts(["type", "method", "verdict"]) for cells in readings.values()]
    rows = {}
    for method in study.methods:
        counts = [tally.get((*method.key, verdict), 0) for tally in tallies for verdict in VERDICTS]
        rows[method] = [Cell(str(count) if method.in_paper else MISSING) for count in counts]
    totals = [(cells["verdict"] == v).sum() for cells in readings.values() for v in VERDICTS]
    last = Row(["All", ""], [Cell(str(total), bold=True) for total in totals])
    columns = [(f"“{reading}”", verdict) for reading in readings for verdict in VERDICTS]
    note = "Cells with each verdict, under each validation reading."
    table = method_table(
        "Verdicts by method", columns, rows, note, name="paper-verdicts", show_graph=False
    )
    return replace(table, rows=[*table.rows, last])


def _error_table(study: SimulationResults, readings: dict[str, pd.DataFrame]) -> Table:
    """Set our standard errors against the paper's, by method and reading."""
    by_reading = [error_ratios(cells) for cells in readings.values()]
    rows = {
        method: [Cell(number(ratios.get(method.key, np.nan), 2)) for ratios in by_reading]
        for method in study.methods
    }
    note = (
        "The median over a method's cells of our standard error over the paper's, both for 100 "
        f"replicates. Cells where the paper prints less than {_LEAST_SE} are left out."
    )
    title = "Standard errors, ours over the paper's"
    return method_table(
        title, [f"“{name}”" for name in readings], rows, note, name="paper-errors", show_graph=False
    )


def _ordering_table(study: SimulationResults, readings: dict[str, pd.DataFrame]) -> Table:
    """Count the orderings that hold, by metric and reading."""
    by_reading = [orderings(cells) for cells in readings.values()]

    def row(label: str, metrics: list[str]) -> Row:
        same = [pairs["same"][pairs["metric"].isin(metrics)] for pairs in by_reading]
        return Row([label], count_cells(len(same[0]), *map(sum, same)))

    rows = [*(row(metric, [metric]) for metric in study.metrics), row("All", study.metrics)]
    columns = ["resolved", *(("The same way under", f"“{name}”") for name in readings)]
    note = (
        "The paper resolves two methods in a setting if their means differ by more than "
        f"{Z_LIMIT} combined standard errors. orderings.csv lists the pairs."
    )
    return Table(
        "Orderings of two methods", ["Metric"], columns, rows, note, name="paper-orderings"
    )


def _cell(row: Any) -> Cell:
    differs = row.verdict in ("better", "worse")
    both = mean_cell(row.mean, row.se), mean_cell(row.paper_mean, row.paper_se)
    means = " / ".join(f"{cell.text} {cell.detail}".rstrip() for cell in both)
    return Cell(number(row.z, 1, signed=True), means, differs, row.verdict if differs else "")


def _square(ax: Axes, x: float, y: float, verdict: str, z: float) -> _Box:
    """Return a cell's square, and write its z there if it differs from the paper."""
    if verdict in ("better", "worse"):
        text = number(z, 1 if abs(z) < 9.95 else 0, signed=True)
        ax.text(x + 0.5, y + 0.66, text, ha="center", size=6.6, color="white")
    return _corners(x, y, 1, 1), verdict if verdict in VERDICTS else "not compared"


def _bar(ax: Axes, x: float, y: float, verdicts: list[str]) -> Iterator[_Box]:
    """Yield the pieces of a method's bar, and write beside it how many of its cells agree."""
    if compared := len(verdicts) - verdicts.count("not compared"):
        tally = f"{verdicts.count('agrees')}/{compared}"
        ax.text(x + _BAR + 1.7, y + 0.52, tally, ha="right", va="center", size=8.5)
    for verdict in VERDICTS:
        if length := _BAR * verdicts.count(verdict) / len(verdicts):
            yield _corners(x, y + 0.15, length, 0.7), verdict
            x += length


def _draw_headings(
    ax: Axes, settings: list[SettingLabel], metrics: list[str], lefts: np.ndarray
) -> None:
    for setting, left in zip(settings, lefts, strict=True):
        ax.text(left + len(metrics) / 2, -0.95, shorten(setting.scenario, 16), ha="center")
        for x, metric in enumerate(metrics):
            ax.text(left + x + 0.5, -0.25, metric, ha="center", size=7, color=palette.MUTED)
    left_of = dict(zip(settings, lefts, strict=True))
    for table, members in group_by(settings, lambda setting: setting.table).items():
        start, end = left_of[members[0]], left_of[members[-1]] + len(metrics)
        ax.text((start + end) / 2, -1.85, table, ha="center", weight="bold", size=9.5)
        ax.plot([start, end], [-1.6, -1.6], color=palette.MUTED, lw=0.7, clip_on=False)


def _positions(groups: list[str], step: float, space: float) -> np.ndarray:
    """Evenly spaced starts, with a space wherever the group changes."""
    spaces = [0, *(0 if first == second else 1 for first, second in pairwise(groups))]
    return step * np.arange(len(groups)) + space * np.cumsum(spaces)


def _corners(x: float, y: float, width: float, height: float) -> list[tuple[float, float]]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
