"""Every cell's verdict at a glance."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sil._utils import palette
from sil._utils.names import shorten
from sil.report import style
from sil.report.simulation.study import KEYS, SettingLabel, Study, counted, group, marks
from sil.report.tables import number

_COLOURS = {
    "agrees": "#cfd6dd",
    "better": palette.BLUE,
    "worse": palette.VERMILION,
    "not compared": palette.WASH,
}
_LEGEND = {
    "agrees": "agrees: |z| ≤ 3",
    "better": "better: z < −3",
    "worse": "worse: z > 3",
    "not compared": "not compared",
}
_SQUARE = 0.27  # inches; the axes count in squares
_BAR = 3.0


@style.as_png
def comparison_figure(study: Study, cells: pd.DataFrame, title: str) -> Figure:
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
        f"{counted(study.description['replicates'], 'replicate')}, validation "
        f"“{study.readings[0]}”. z is our mean minus the paper's, in combined Monte Carlo standard "
        f"errors.{marks(methods)}"
    )
    figure, ((ax,),) = style.panels(
        (1, 1),
        (width * _SQUARE, height * _SQUARE),
        title,
        subtitle,
        left=style.text_width(labels) + 0.3,
        right=0.05,
        top=1.45,
        bottom=0.45,
    )
    ax.set(xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    style.label_rows(ax, labels, tops + 0.5)
    _draw_headings(ax, settings, study.metrics, lefts)
    ax.text(bar, -0.25, "cells that agree", size=8, color=palette.MUTED)

    keys = cells[[*KEYS, "metric"]].itertuples(index=False, name=None)
    found = dict(zip(keys, zip(cells["verdict"], cells["z"], strict=True), strict=True))
    boxes, kinds = [], []
    for method, y in zip(methods, tops, strict=True):
        row = []
        for setting, left in zip(settings, lefts, strict=True):
            for x, metric in enumerate(study.metrics):
                verdict, z = found.get((*setting.key, *method.key, metric), ("", np.nan))
                row.append(verdict if verdict in _COLOURS else "not compared")
                boxes.append(_box(left + x, y, 1, 1))
                if verdict in ("better", "worse"):
                    text = number(z, int(abs(z) < 9.95), signed=True)
                    ax.text(left + x + 0.5, y + 0.66, text, ha="center", size=6.6, color="white")
        kinds += row
        compared = len(row) - row.count("not compared")
        start = bar
        for verdict in ("agrees", "better", "worse"):
            if length := _BAR * row.count(verdict) / len(row):
                boxes.append(_box(start, y + 0.15, length, 0.7))
                kinds.append(verdict)
                start += length
        if compared:
            tally = f"{row.count('agrees')}/{compared}"
            ax.text(bar + _BAR + 1.7, y + 0.52, tally, ha="right", va="center", size=8.5)
    colours = [_COLOURS[kind] for kind in kinds]
    ax.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", lw=0.8))
    legend = {_LEGEND[kind]: Patch(color=_COLOURS[kind]) for kind in _COLOURS if kind in kinds}
    style.add_legend(figure, legend, len(legend))
    return figure


def _draw_headings(
    ax: Axes, settings: list[SettingLabel], metrics: list[str], lefts: np.ndarray
) -> None:
    for setting, left in zip(settings, lefts, strict=True):
        ax.text(left + len(metrics) / 2, -0.95, shorten(setting.scenario, 16), ha="center")
        for x, metric in enumerate(metrics):
            ax.text(left + x + 0.5, -0.25, metric, ha="center", size=7, color=palette.MUTED)
    for table, members in group(zip(settings, lefts, strict=True), lambda m: m[0].table).items():
        start, end = members[0][1], members[-1][1] + len(metrics)
        ax.text((start + end) / 2, -1.85, table, ha="center", weight="bold", size=9.5)
        ax.plot([start, end], [-1.6, -1.6], color=palette.MUTED, lw=0.7, clip_on=False)


def _positions(groups: list[str], step: float, gap: float) -> np.ndarray:
    """Evenly spaced starts, with a gap wherever the group changes."""
    changes = [0, *(first != second for first, second in pairwise(groups))]
    return step * np.arange(len(groups)) + gap * np.cumsum(changes)


def _box(x: float, y: float, width: float, height: float) -> list[tuple[float, float]]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
