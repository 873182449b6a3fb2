"""Paired differences between methods, and the effects of changing the design."""

from collections.abc import Sequence
from functools import partial
from itertools import chain, product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil.report import figures
from sil.report.contrasts import LEVEL, estimate, minus
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section, first_open
from sil.report.results import MethodLabel, explain_marks
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import Cell, interval_cell
from sil.report.text import join
from sil.study.simulation.summary import CELL_KEYS

# The paper's claims set SIL against these: a graph without integration, the reverse, and neither.
_YARDSTICKS = ("SRIG", "gLasso", "Lasso", "Ridge")
_SRIG = ("FHT", "SRIG")
_ESTIMATES = ["mean", "se", "low", "high", "replicates"]
_VERSUS = ["versus_type", "versus_method"]


def baselines(study: SimulationResults) -> list[MethodLabel]:
    """The config's baseline, or the first SIL row, or else the first row; then the yardsticks."""
    methods = study.methods
    usual = min(methods, key=lambda method: (method.oracle, not method.name.startswith("SIL")))
    yardsticks = [m for name in _YARDSTICKS for m in methods if m.name.lower() == name.lower()]
    return list(dict.fromkeys([study.chosen_baseline or usual, *yardsticks]))


def paired(study: SimulationResults) -> pd.DataFrame:
    """Every method minus each baseline, within each setting."""
    parts = [_versus(study.wide, *baseline.key) for baseline in baselines(study)]
    return pd.concat(parts)[[*CELL_KEYS, *_VERSUS, "metric", *_ESTIMATES]]


def effects(study: SimulationResults) -> pd.DataFrame:
    """Each table minus the one that it varies; and, with a graph, that effect minus SRIG's."""
    columns = [*CELL_KEYS, "versus_table", *_VERSUS, "metric", *_ESTIMATES, "paired"]
    index = study.wide.index
    graph_users = [method.key for method in study.methods if method.uses_graph]
    parts = []
    varied: dict[str, list[str]] = {}
    for table, base in chain.from_iterable(_variations(study)):
        varied.setdefault(base, []).append(table)
    for base, tables in varied.items():
        effect = minus(study.wide[index.isin([base, *tables], "table")], table=base)
        guided = effect.index.droplevel(["table", "scenario", "metric"]).isin(graph_users)
        parts += [
            estimate(effect).assign(versus_table=base, versus_type="", versus_method=""),
            _versus(effect[guided], *_SRIG).assign(versus_table=base),
        ]
    if not parts:
        return pd.DataFrame(columns=columns)
    rows = pd.concat(parts)
    pairs = list(zip(rows["table"], rows["versus_table"], strict=True))
    is_paired = {pair: study.are_paired(*pair) for pair in set(pairs)}
    return rows.assign(paired=[is_paired[pair] for pair in pairs])[columns]


def paired_section(study: SimulationResults, differences: pd.DataFrame) -> Section:
    reference = baselines(study)[0]
    others = [method for method in study.methods if method != reference]
    if not others:
        return Section("Paired differences", ["The study has one method, so there are no pairs."])
    shown = differences[differences.set_index(_VERSUS).index.isin([reference.key])]
    stems = file_stems(study.pictured)
    parts = []
    for name, settings in study.pictured.items():
        title = f"{name}: each method minus " + reference.phrase
        parts.append(_part(study, f"paired-{stems[name]}", title, others, settings, shown))
    names = join(", ", [baseline.phrase for baseline in baselines(study)])
    text = (
        "All methods see the same samples, so a difference taken within each replicate is usually "
        "more precise than the tables' standard errors suggest. Below zero, a method is lower than "
        + reference.phrase
        + f". {study.direction} The intervals are not adjusted for multiplicity. "
        "paired.csv has every setting, against each of: " + names + "."
    )
    return Section("Paired differences", [text, *first_open(parts)])


def effects_section(study: SimulationResults, changes: pd.DataFrame) -> Section:
    rivals = [method for method in study.methods if method.uses_graph and method.key != _SRIG]
    shown = {" minus ".join(series[-1]): series[-1] for series in _variations(study)}
    stems = file_stems(shown)
    blocks: list[Block] = [
        "A table that varies another is compared with it. The difference is paired only if the two "
        "share their random numbers, as each caption says; common_random_numbers makes the levels "
        f"of factors and sweeps do so. {study.direction} Where a method's error rises less than "
        "SRIG's, it is the more robust of the two. effects.csv has every level."
    ]
    for title, (table, base) in shown.items():
        rows = changes[(changes["table"] == table) & (changes["versus_table"] == base)]
        plain, relative = rows[rows["versus_method"] == ""], rows[rows["versus_method"] != ""]
        settings = next(group for group in study.tables.values() if group[0].table == table)
        draw = partial(_part, study, is_paired=study.are_paired(table, base))
        parts = [draw(f"effect-{stems[title]}", title, study.methods, settings, plain)]
        if len(relative):
            name, heading = f"robustness-{stems[title]}", f"{title}: each effect minus SRIG's"
            parts.append(draw(name, heading, rivals, settings, relative))
        for part in parts:
            blocks += [part] if settings[0].is_one_of_many else part.blocks
    return Section("Paired effects" if changes["paired"].all() else "Effects", blocks)


def _variations(study: SimulationResults) -> list[list[tuple[str, str]]]:
    """Series of (table, the table that it varies); the page shows the last pair of each.

    They are the paper's reduced graph against the full one, each sweep's values against its
    first, a sweep against the first sweep of the same parameter, value by value, and each factor's
    levels against its first, with the other factors held.
    """
    series = []
    present = {setting.key for setting in study.settings}
    if any(("homogeneity", s) in present for table, s in present if table == "sensitivity"):
        series.append([("sensitivity", "homogeneity")])
    for sweep in study.sweeps:
        series.append([(table, sweep.tables[0]) for table in sweep.tables[1:]])
        first = next(other for other in study.sweeps if other.parameter == sweep.parameter)
        alike = (
            (ours.table, theirs.table)
            for ours, theirs in product(sweep.settings, first.settings)
            if ours.value == theirs.value and ours.table != theirs.table
        )
        series.append(list(dict.fromkeys(alike)))
    for factor in study.factors:
        lines: dict[str, dict[str, None]] = {}
        for setting in filter(lambda setting: setting.factorial, study.settings):
            held = repr([setting.factorial, setting.levels | {factor: None}])
            lines.setdefault(held, {})[setting.table] = None
        series.append([(table, first) for first, *rest in lines.values() for table in rest])
    return [pairs for pairs in series if pairs]


def _versus(wide: pd.DataFrame, kind: str, name: str) -> pd.DataFrame:
    differences = estimate(minus(wide, type=kind, method=name))
    return differences.assign(versus_type=kind, versus_method=name)


def _part(
    study: SimulationResults,
    name: str,
    title: str,
    methods: Sequence[MethodLabel],
    settings: Sequence[SettingLabel],
    frame: pd.DataFrame,
    is_paired: bool = True,
) -> Section:
    """A figure of the differences in `frame`, and their table, folded."""
    kind = "paired difference" if is_paired else "difference of independent samples"
    note = f"Mean {kind} with its {LEVEL:.0%} t interval; {study.repeats}."
    colours = "Blue: below zero. Orange: above. Grey: undecided."
    caption = f"{note} {colours} {study.direction}{explain_marks(methods)}"
    images = _interval_figure(methods, settings, study.metrics, frame)
    note += " Bold: the interval excludes zero."
    table = study.metric_table(title, note, settings, frame, _cell, methods, name)
    return Section(
        title, [Picture.of(name, images, title, caption), Section("The numbers", [table])]
    )


def _cell(row: Any) -> Cell:
    return interval_cell(row.mean, row.low, row.high)


@figures.drawing
def _interval_figure(
    methods: Sequence[MethodLabel],
    settings: Sequence[SettingLabel],
    metrics: list[str],
    frame: pd.DataFrame,
) -> Figure:
    labels = [method.label for method in methods]
    figure, axes = figures.labelled_panels(
        [setting.scenario for setting in settings], metrics, labels
    )
    indexed = frame.set_index([*CELL_KEYS, "metric"])[_ESTIMATES]
    for setting, line in zip(settings, axes, strict=True):
        for metric, ax in zip(metrics, line, strict=True):
            rows = indexed.reindex([(*setting.key, *method.key, metric) for method in methods])
            colours = [
                palette.VERMILION if low > 0 else palette.BLUE if high < 0 else palette.MUTED
                for low, high in zip(rows["low"], rows["high"], strict=True)
            ]
            ax.axvline(0, color=palette.INK, lw=0.8)
            figures.draw_intervals(ax, rows, colours)
    return figure
