"""Every cell's verdict at a glance."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sil._utils import palette
from sil._utils.names import shorten
from sil.report import figures
from sil.report.simulation.results import SettingLabel, SimulationResults, group_by
from sil.report.tables import number
from sil.study.simulation.summary import CELL_KEYS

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


@figures.as_png
def comparison_figure(study: SimulationResults, cells: pd.DataFrame, title: str) -> Figure:
    """Draw a square for each cell, coloured by verdict, and a bar of each method's counts."""
    printed = set(cells["table"][cells["paper_mean"].notna()])
    settings = [s for s in study.settings if s.table in printed] or study.settings[:1]
    methods = study.methods
    lefts = _positions([s.table for s in settings], len(study.metrics) + 0.25, 0.5)
    tops = _positions([m.type for m in methods], 1, 0.35)
    bar = lefts[-1] + len(study.metrics) + 0.8
    width, height = bar + _BAR + 2.2, tops[-1] + 1
    labels = [shorten(method.label) for method in methods]
    subtitle = (
        f"{study.repeats}, validation “{study.description['validation']}”. z is our mean minus the "
        f"paper's, in combined Monte Carlo standard errors.{study.marks}"
    )
    figure, ((ax,),) = figures.panels(
        (1, 1),
        (width * _SQUARE, height * _SQUARE),
        title,
        subtitle,
        left=figures.text_width(labels) + 0.3,
        right=0.05,
        top=1.45,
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
