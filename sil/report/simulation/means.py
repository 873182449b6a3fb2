"""Each metric over the replicates: tables of means in the paper's layout, and box plots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil._utils.names import group_by
from sil.report import figures, latex
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section, first_open
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import Cell, Table, counted, markdown, mean_cell
from sil.report.text import join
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
    note += describe_tuning(study, reading)
    if len(rivals) > 1 and errors:
        note += f" Bold: the lowest {' and '.join(errors)}"
        note += "." if len(rivals) == len(study.methods) else " reached without the truth."
    stems = file_stems(study.tables)
    return [
        study.metric_table(title, note, settings, cells, _cell, name=f"means-{stems[title]}")
        for title, settings in study.tables.items()
    ]


def documents(study: SimulationResults, means: list[Table], reading: str) -> dict[str, str]:
    """The contents of ``tables.md``, ``tables.tex`` and the fragments, under one reading."""
    name = study.description["name"]
    labelled = name if reading == study.description["validation"] else f"{name}-{reading}"
    return {
        "tables.md": markdown(f"Study {name}", [_legend(study), *means]),
        "tables.tex": latex.document(means, labelled),
        **latex.fragments(means, labelled),
    }


def section(study: SimulationResults, by_reading: dict[str, list[Table]]) -> Section:
    main, *others = study.readings
    blocks: list[Block] = []
    for table, settings in zip(by_reading[main], study.tables.values(), strict=True):
        blocks.append(Section(table.title, [table]) if blocks and settings[0].sweep else table)
    blocks.insert(1, _legend(study))
    for reading in others:
        unnamed = [replace(table, name="") for table in by_reading[reading]]  # see `documents`
        title = f"The same fits under validation “{reading}” ({counted(len(unnamed), 'table')})"
        blocks.append(Section(title, unnamed))
    return Section("Tables", blocks)


def distributions_section(study: SimulationResults) -> Section:
    stems = file_stems(study.pictured)
    caption = (
        f"Blue: given the working graph. Grey: not given it. {figures.BOX_CAPTION}{study.marks}"
    )
    parts = []
    for name, settings in study.pictured.items():
        title, images = f"{name}: distributions over {study.repeats}", _box_figure(study, settings)
        picture = Picture.of(f"distributions-{stems[name]}", images, title, caption)
        parts.append(Section(name, [picture]))
    pictured = sum(map(len, study.pictured.values()))
    text = "replicates.csv.gz has every value."
    if pictured < len(study.settings):
        text = f"{pictured} of the {len(study.settings)} settings are drawn; {text}"
    return Section("Distributions", [text, *first_open(parts)])


def describe_tuning(study: SimulationResults, reading: str) -> str:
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
    rule = f" {ways[usual].replace('Tuned', 'Tuning is')}." if usual in groups else ""
    text = ""
    for way, methods in groups.items():
        if way != usual:
            text += f" {ways[way]}: " + join(", ", [method.phrase for method in methods]) + "."
    if any(method.type != "FHT" for method in groups.get("validation", ())):
        meaning = f" Validation “{reading}”: {READINGS[reading].meaning}."
        rule = meaning if usual == "validation" else meaning + rule
    return rule + text


def describe_metrics(study: SimulationResults) -> str:
    """Say what each tabled metric is."""
    metrics = study.description["metrics"].items()
    meanings = "; ".join(f"{name} is {about['meaning']}" for name, about in metrics)
    return f"{meanings}. {study.direction}"


def _legend(study: SimulationResults) -> str:
    dash = "A dash is a metric that the method does not have, or a rate without a denominator."
    return f"{_TYPES} {describe_metrics(study)} {dash}"


def _cell(row: Any) -> Cell:
    return mean_cell(row.mean, row.se, row.best)


@figures.drawing
def _box_figure(study: SimulationResults, settings: Sequence[SettingLabel]) -> Figure:
    methods = study.methods
    figure, axes = figures.labelled_panels(
        [setting.scenario for setting in settings],
        study.metrics,
        [method.label for method in methods],
    )
    colours = [palette.BLUE if method.uses_graph else palette.MUTED for method in methods]
    for setting, line in zip(settings, axes, strict=True):
        for metric, ax in zip(study.metrics, line, strict=True):
            samples = study.wide.reindex([(*setting.key, *m.key, metric) for m in methods])
            figures.draw_boxes(ax, samples.to_numpy(), colours)
    return figure
