"""The tables of means in the paper's layout, under any validation reading."""

from typing import Any

import pandas as pd

from sil.report.page import Block, Section
from sil.report.simulation.results import SimulationResults
from sil.report.tables import Cell, Table, counted, latex, markdown, mean_cell
from sil.study.simulation.readings import READINGS

_TYPES = (
    "Types: FHT fits each dataset alone, FHM pools the datasets, IHM fits them jointly with one "
    "set of features, and IHT jointly with features that may differ. Graph: Y if the method is "
    "given the working graph."
)


def tables(study: SimulationResults, reading: str) -> list[Table]:
    """One table of means and standard errors for each of the study's tables."""
    summary = study.summaries[reading]
    errors = [name for name, about in study.description["metrics"].items() if about["is_error"]]
    rivals = [method.key for method in study.methods if not method.oracle]
    competing = pd.MultiIndex.from_frame(summary[["type", "method"]]).isin(rivals)
    rounded = summary["mean"].round(3).where(competing & summary["metric"].isin(errors))
    lowest = rounded.groupby([summary[key] for key in ("table", "scenario", "metric")])
    cells = summary.assign(best=(rounded == lowest.transform("min")) & (len(rivals) > 1))

    note = f"Means of {study.repeats}, with Monte Carlo standard errors in parentheses."
    if study.description["replicates"] == 1:
        note = "One replicate, so no Monte Carlo errors."
    note += f" Validation “{reading}”: {READINGS[reading].meaning}."
    if len(rivals) > 1:
        note += f" Bold: the lowest {' and '.join(errors)}"
        note += "." if len(rivals) == len(study.methods) else " reached without the truth."
    return [
        study.metric_table(title, note, settings, cells, _cell)
        for title, settings in study.tables.items()
    ]


def documents(study: SimulationResults, means: list[Table]) -> dict[str, str]:
    """The contents of ``tables.md`` and ``tables.tex``."""
    title = f"Study {study.description['name']}"
    return {"tables.md": markdown(title, [_legend(study), *means]), "tables.tex": latex(means)}


def section(study: SimulationResults, by_reading: dict[str, list[Table]]) -> Section:
    (_, main), *others = by_reading.items()
    blocks: list[Block] = [_legend(study)]
    for table, settings in zip(main, study.tables.values(), strict=True):
        blocks.append(Section(table.title, [table]) if settings[0].sweep else table)
    for reading, other in others:
        title = f"The same fits under validation “{reading}” ({counted(len(other), 'table')})"
        blocks.append(Section(title, other))
    return Section("Tables", blocks)


def _legend(study: SimulationResults) -> str:
    metrics = study.description["metrics"].items()
    meanings = "; ".join(f"{name} is {about['meaning']}" for name, about in metrics)
    return (
        f"{_TYPES} {meanings}. {study.direction} A dash is a metric that the method does not have."
    )


def _cell(row: Any) -> Cell:
    return mean_cell(row.mean, row.se, row.best)
