"""Each metric over the replicates: tables of means in the paper's layout, and box plots."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil._utils.names import group_by
from sil.report import figures
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section, first_open
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import Cell, Table, counted, latex, markdown, mean_cell
from sil.study.methods.fitting import ITSELF, NOTHING
from sil.study.simulation.readings import READINGS
from sil.tuning.criteria import N_FOLDS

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
    note += _describe_tuning(study, reading)
    if len(rivals) > 1 and errors:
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


def distributions_section(study: SimulationResults) -> Section:
    stems = file_stems(study.pictured)
    parts = []
    for name, settings in study.pictured.items():
        png = _box_figure(study, name, settings)
        picture = Picture(f"distributions-{stems[name]}", png, figures.BOX_CAPTION)
        parts.append(Section(name, [picture]))
    pictured = sum(map(len, study.pictured.values()))
    text = "replicates.csv.gz has every value."
    if pictured < len(study.settings):
        text = f"{pictured} of the {len(study.settings)} settings are drawn; {text}"
    return Section("Distributions", [text, *first_open(parts)])


def _describe_tuning(study: SimulationResults, reading: str) -> str:
    """Say how the rows were tuned: most of them, and then the others by name."""
    # A method that tunes itself does so once, whichever reading a table has.
    main = study.description["validation"]
    given = f"on the validation rows of the reading “{'shared' if main == 'one' else main}”"
    ways = {
        "validation": "Tuned on validation rows",
        "cv": f"Tuned by {N_FOLDS}-fold cross-validation on the training rows",
        "bic": "Tuned by BIC on the training rows",
        "ebic": "Tuned by the extended BIC on the training rows",
        ITSELF: f"Tuned by the method itself, a joint one {given}",
        NOTHING: "One fit, made without validation rows",
    }
    groups = group_by(study.methods, lambda method: method.tuned_by)
    usual = study.description["config"].get("tuning", "validation")
    text = f" {ways[usual]}." if usual != "validation" and usual in groups else ""
    for way, methods in groups.items():
        if way != usual:
            text += f" {ways[way]}: {', '.join(f'{m.type} {m.name}' for m in methods)}."
    if "validation" in groups:
        text = f" Validation “{reading}”: {READINGS[reading].meaning}.{text}"
    return text


def _legend(study: SimulationResults) -> str:
    metrics = study.description["metrics"].items()
    meanings = "; ".join(f"{name} is {about['meaning']}" for name, about in metrics)
    dash = "A dash is a metric that the method does not have, or a rate without a denominator."
    return f"{_TYPES} {meanings}. {study.direction} {dash}"


def _cell(row: Any) -> Cell:
    return mean_cell(row.mean, row.se, row.best)


@figures.as_png
def _box_figure(study: SimulationResults, name: str, settings: Sequence[SettingLabel]) -> Figure:
    methods = study.methods
    figure, axes = figures.labelled_panels(
        [setting.scenario for setting in settings],
        study.metrics,
        [method.label for method in methods],
        f"{name}: distributions over {study.repeats}",
        f"Blue: given the working graph. Grey: not given it.{study.marks}",
    )
    colours = [palette.BLUE if method.uses_graph else palette.MUTED for method in methods]
    for setting, line in zip(settings, axes, strict=True):
        for metric, ax in zip(study.metrics, line, strict=True):
            samples = study.wide.reindex([(*setting.key, *m.key, metric) for m in methods])
            figures.draw_boxes(ax, samples.to_numpy(), colours)
    return figure
