"""The ROC and precision-recall curves of selection along each method's path."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sil._utils.names import shorten
from sil.report import figures
from sil.report.files import file_stems, read_csv
from sil.report.page import Picture, Section, first_open
from sil.report.results import MethodLabel
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.simulation.sweeps import looks
from sil.study.simulation.summary import CELL_KEYS

_AXES = {"ROC": ("False positive rate", "True positive rate"), "PR": ("Recall", "Precision")}
_CAPTION = (
    "A coefficient counts from the first λ that selects it, on the path with the other tuning "
    "values that were chosen. Past a path's end, the rest are selected together."
)


def sections(study: SimulationResults) -> list[Section]:
    """Return the section, if there are curves: of the first table, or all if an area is tabled."""
    if not (path := study.folder / "curves.csv.gz").exists():  # a release's results have none
        return []
    curves = read_csv(path, [*CELL_KEYS, "curve"], ["x", "y"])
    drawn = {
        name: settings
        for name, settings in study.pictured.items()
        if (curves["table"] == settings[0].table).any()
    }
    without = ", without the fits that failed" if len(study.failures) else ""
    caption = f"Means of {study.repeats}{without}. {_CAPTION}{study.marks}"
    stems, parts = file_stems(drawn), []
    for name in list(drawn)[: None if {"ROC_area", "PR_area"} & set(study.metrics) else 1]:
        images, title = _figure(study, drawn[name], curves), f"{name}: selection along λ"
        parts.append(Section(name, [Picture.of(f"curves-{stems[name]}", images, title, caption)]))
    text = "curves.csv.gz has every setting's curves; the metrics ROC_area and PR_area sum them up."
    return [Section("Selection along λ", [text, *first_open(parts)])] if parts else []


@figures.drawing
def _figure(
    study: SimulationResults, settings: Sequence[SettingLabel], curves: pd.DataFrame
) -> Figure:
    lines = dict(list(curves.groupby([*CELL_KEYS, "curve"])))
    with_curves = {key[2:4] for key in lines}
    styles: dict[MethodLabel, dict[str, Any]] = {
        method: look | {"markevery": (place % 10, 10)}
        for place, (method, look) in enumerate(looks(study.methods).items())
        if method.key in with_curves
    }
    legend = {
        figures.fitted(method.label): Line2D([], [], **look) for method, look in styles.items()
    }
    columns = figures.legend_columns(legend, 0.4 + 2.8 * len(settings))
    figure, axes = figures.panels(
        (len(_AXES), len(settings)),
        (2.2, 2.0),
        bottom=0.6 + figures.legend_height(len(legend), columns),
        spacing=(0.6, 0.8),
    )
    for (curve, (x, y)), row in zip(_AXES.items(), axes, strict=True):
        for setting, ax in zip(settings, row, strict=True):
            for method, look in styles.items():
                if (points := lines.get((*setting.key, *method.key, curve))) is not None:
                    ax.plot(points["x"], points["y"], **look)
            ax.set(xlim=(-0.02, 1.02), xlabel=x, ylabel=y, title=shorten(setting.scenario, 30))
            ax.grid()
    figures.add_legend(figure, legend, columns)
    return figure
