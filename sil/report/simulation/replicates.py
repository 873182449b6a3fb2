"""The replicates behind the means: those that failed, and how many a smaller error needs."""

import math

import pandas as pd

from sil.report.page import Block, Listing, Section
from sil.report.simulation.results import SimulationResults
from sil.report.tables import Cell, Row, Table, count_cells, counted

_MOST_LISTED = 100


def failure_sections(study: SimulationResults) -> list[Section]:
    """Return the section that lists the failed fits, if there are any."""
    if study.failures.empty:
        return []
    shown = study.failures[:_MOST_LISTED]
    phrases = {method.key: method.phrase for method in study.methods}
    rows = [
        Row([phrases[f.type, f.method], f"{f.table}, {f.scenario}", f.replicate, f.failure])
        for f in shown.itertuples()
    ]
    text = (
        f"{counted(len(study.failures), 'fit')} failed. A mean is over the usable replicates, and "
        "a paired difference over those that both sides have. If the hard samples are the ones "
        "that fail, such a mean flatters its method. failures.csv lists them all."
    )
    blocks: list[Block] = [
        text,
        Table("Failed fits", ["Method", "Setting", "Replicate", "Cause"], [], rows),
        "These commands repeat them, in that order, from the study's folder:",
        Listing("\n".join(shown["command"])),
    ]
    return [Section("Failures", blocks)]


def precision_section(study: SimulationResults) -> Section:
    """Say how many replicates bring each metric's standard errors down to a wanted size."""
    summary = next(iter(study.summaries.values())).dropna(subset="se")
    wanted, rows = study.description["config"].get("wanted_error", {}), []
    for metric, cells in summary.groupby("metric", sort=False):
        if (largest := cells["se"].max()) > 0:
            target = wanted.get(metric) or float(f"{largest / 2:.1g}")
            needed = _replicates_for(cells, target, study.description["replicates"])
            errors = [Cell(f"{largest:.2g}"), Cell(f"{target:g}")]
            counts = count_cells(math.ceil(needed.median()), math.ceil(needed.max()))
            rows.append(Row([str(metric)], [*errors, *counts]))
    if not rows:
        return Section("Replicates needed", ["The replicates show no spread to judge this from."])
    columns = [("Standard error", "largest now"), ("Standard error", "wanted")]
    columns += [("Replicates for", "half of the cells"), ("Replicates for", "every cell")]
    note = (
        f"R (se / wanted)², from the standard errors of these R = {study.repeats}; with few it is "
        "a rough guide. The config's wanted_error sets the wanted ones. By default they are about "
        "half of the largest."
    )
    table = Table(
        "Replicates for a wanted Monte Carlo error",
        ["Metric"],
        columns,
        rows,
        note,
        name="replicates",
    )
    return Section("Replicates needed", [table])


def _replicates_for(cells: pd.DataFrame, target: float, count: int) -> pd.Series:
    return (count * (cells["se"] / target) ** 2).clip(lower=2)
