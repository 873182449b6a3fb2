"""The settings, and a picture of one replicate's graph and coefficients in each."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any
from zipfile import BadZipFile

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sil._utils import palette
from sil._utils.names import shorten
from sil.report import figures
from sil.report.files import ReportError
from sil.report.page import Block, Picture, Section
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import Cell, Row, Table
from sil.study.simulation.design import Design

_MOST_EXAMPLES = 12
_MOST_FEATURES = 60
_EDGES: dict[str, dict[str, Any]] = {
    "true edge in the working graph": {"color": palette.MUTED, "linestyle": "-"},
    "true edge missing from it": {"color": palette.ORANGE, "linestyle": (0, (2.5, 1.2))},
    "false edge in it": {"color": palette.GREEN, "linestyle": (0, (1, 1))},
}
_SIGNED = LinearSegmentedColormap.from_list("signed", [palette.BLUE, "#e4e4e4", palette.VERMILION])


def section(study: SimulationResults) -> Section:
    designs = [_shown_values(setting.design) for setting in study.settings]
    keys = list(dict.fromkeys(key for design in designs for key in design))
    varied = [key for key in keys if len({design.get(key) for design in designs}) > 1]
    common = "; ".join(f"{key} = {designs[0][key]}" for key in keys if key not in varied)
    rows = [
        Row(setting.key, [Cell(design[key]) if key in design else Cell() for key in varied])
        for setting, design in zip(study.settings, designs, strict=True)
    ]
    table = Table("Settings", ["Table", "Scenario"], varied, rows, banded=True)

    path = study.folder / "examples.npz"
    try:
        with np.load(path) as archive:
            examples = dict(archive)
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise ReportError(f"{path} cannot be read: {error}") from None
    caption = (
        "Arcs join the features that share an edge; where graphs differ between datasets, they "
        "are the first dataset's. Features past those shown, and their edges, are left out."
    )
    blocks: list[Block] = [
        f"In every setting: {common or 'the defaults'}.",
        table if len(rows) <= _MOST_EXAMPLES else Section(f"All {len(rows)} settings", [table]),
    ]
    pictured = (setting for part in study.pictured.values() for setting in part)
    if settings := [s for s in pictured if f"coef_{s.index}" in examples][:_MOST_EXAMPLES]:
        blocks.append(Picture("design", _figure(settings, examples), caption))
    return Section("Design", blocks)


def _shown_values(design: Mapping[str, Any]) -> dict[str, str]:
    """Return all that the paper's generator reads, or for another the values that were set."""
    defaults = vars(Design())
    has_other = design.get("generator", Design.generator) != Design.generator
    return {
        key: _text(value)
        for key, value in design.items()
        if value != defaults.get(key) or not (has_other or key.startswith("generator"))
    }


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@figures.as_png
def _figure(settings: Sequence[SettingLabel], examples: Mapping[str, np.ndarray]) -> Figure:
    columns = min(len(settings), 3)
    width = 3.1 if columns > 1 else 6.0
    figure, axes = figures.panels(
        (math.ceil(len(settings) / columns), columns),
        (width, 1.3),
        "Graphs and true coefficients of the first replicate",
        "A column for each feature, a row for each dataset; white is exactly zero.",
        left=0.45,
        right=1.0,
        bottom=0.85,
    )
    coefs = [examples[f"coef_{setting.index}"] for setting in settings]
    limit = max(np.abs(coef).max() for coef in coefs) or 1.0
    for setting, coef, ax in zip(settings, coefs, axes.flat, strict=False):
        # All the signal, and half as many features again without any.
        signal = np.flatnonzero(coef.any(axis=0)).max(initial=9) + 1
        shown = min(coef.shape[1], signal * 3 // 2, _MOST_FEATURES)
        x, y = np.arange(shown + 1) + 0.5, np.linspace(0, -1, len(coef) + 1)
        nonzero = np.ma.masked_equal(coef[:, :shown], 0)
        mesh = ax.pcolormesh(x, y, nonzero, cmap=_SIGNED, vmin=-limit, vmax=limit)
        ax.plot(x[[0, 0, -1, -1]], [-1, 0, 0, -1], color=palette.RULE, lw=0.6, clip_on=False)
        edges = (examples[f"{kind}_{setting.index}"] for kind in ("edges", "working_edges"))
        _draw_edges(ax, shown, *edges)
        title = shorten(f"{setting.table}, {setting.scenario}", 40)
        ax.set(xlim=x[[0, -1]], ylim=(-1, 1.05), yticks=[], title=title)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 5, 10]))
        ax.spines["left"].set_visible(False)
    for ax in axes.flat[len(settings) :]:
        ax.remove()
    upright: dict[str, Any] = {"rotation": 90, "size": 8, "ha": "right", "va": "center"}
    for ax in axes[:, 0]:
        ax.text(-0.04, 0.25, "datasets", transform=ax.transAxes, **upright)
        ax.text(-0.04, 0.75, "graph", transform=ax.transAxes, **upright)
    beside = axes[0, -1].inset_axes((1 + 0.18 / width, 0, 0.1 / width, 1))
    bar = figure.colorbar(mesh, cax=beside, label="coefficient")
    bar.outline.set_visible(False)
    figures.add_legend(figure, {name: Line2D([], [], **look) for name, look in _EDGES.items()}, 3)
    return figure


def _draw_edges(ax: Axes, shown: int, true: np.ndarray, working: np.ndarray) -> None:
    real, given = (
        {(min(edge), max(edge)) for edge in edges.tolist() if max(edge) < shown}
        for edges in (true, working)
    )
    longest = max((high - low for low, high in real | given), default=1)
    angles = np.linspace(0, np.pi, 30)
    kinds = real & given, real - given, given - real
    for edges, look in zip(kinds, _EDGES.values(), strict=True):
        arcs = []
        for low, high in sorted(edges):
            x = 1 + low + (high - low) * (1 - np.cos(angles)) / 2
            y = ((high - low) / longest) ** 0.75 * np.sin(angles)
            arcs.append(np.column_stack([x, y]))
        ax.add_collection(LineCollection(arcs, linewidth=0.9, **look))
