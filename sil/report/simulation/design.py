"""The settings, and a picture of one replicate's graph and coefficients in each."""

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
from sil.report import figures, methods
from sil.report.files import ReportError
from sil.report.page import Block, Picture, Prose, Section
from sil.report.simulation import description, means
from sil.report.simulation.results import SettingLabel, SimulationResults

_MOST_EXAMPLES = 12
_MOST_FEATURES = 60
_PREPARATION = {"center": "centred", "scale": "scaled"}
_EDGE_ARRAYS = ("edges", "working_edges")
_EDGES: dict[str, dict[str, Any]] = {
    "true edge in the working graph": {"color": palette.MUTED, "linestyle": "-"},
    "true edge missing from it": {"color": palette.ORANGE, "linestyle": (0, (2.5, 1.2))},
    "false edge in it": {"color": palette.GREEN, "linestyle": (0, (1, 1))},
}
_SIGNED = LinearSegmentedColormap.from_list("signed", [palette.BLUE, "#e4e4e4", palette.VERMILION])


def section(study: SimulationResults) -> Section:
    config = study.description["config"]
    steps = [word for key, word in _PREPARATION.items() if config.get(key)]
    prepared = (
        f" Each dataset is first {' and '.join(steps)} by its training rows." if steps else ""
    )
    tuning = means.describe_tuning(study, study.description["validation"])
    fitting = methods.sentences(study, "dataset") + prepared + tuning
    paragraphs = [*description.paragraphs(study), fitting, means.describe_metrics(study)]
    blocks: list[Block] = [Prose("design", paragraphs)]
    if (table := description.table(study)).columns:
        is_short = len(table.rows) <= _MOST_EXAMPLES
        blocks.append(table if is_short else Section(f"All {len(table.rows)} settings", [table]))
    blocks += [methods.table(study, "replicate"), *_pictures(study)]
    return Section("Design and methods", blocks)


def _pictures(study: SimulationResults) -> list[Picture]:
    path = study.folder / "examples.npz"
    try:
        with np.load(path) as archive:
            examples = dict(archive)
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise ReportError(f"{path} cannot be read: {error}") from None
    pictured = (setting for part in study.pictured.values() for setting in part)
    settings = [s for s in pictured if f"coef_{s.index}" in examples][:_MOST_EXAMPLES]
    if not settings:
        return []
    has_graph = any(len(examples[f"{kind}_{s.index}"]) for s in settings for kind in _EDGE_ARRAYS)
    title = "True coefficients of the first replicate" + (", and its graph" if has_graph else "")
    caption = (
        "A column for each feature, a row for each dataset; white is exactly zero. Features past "
        "those shown are left out."
    )
    if has_graph:
        caption += (
            " Arcs join the features that share an edge; where graphs differ between datasets, "
            "they are the first dataset's."
        )
    return [Picture.of("design", _figure(settings, examples, has_graph), title, caption)]


@figures.drawing
def _figure(
    settings: Sequence[SettingLabel], examples: Mapping[str, np.ndarray], has_graph: bool
) -> Figure:
    columns = min(len(settings), 3)
    width = 2.4 if columns > 2 else 6.0 / columns
    figure, axes = figures.panels(
        (math.ceil(len(settings) / columns), columns),
        (width, 1.3 if has_graph else 0.9),
        left=0.45,
        right=1.0,
        bottom=0.7 if has_graph else 0.35,
    )
    drawn: set[str] = set()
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
        edges = (examples[f"{kind}_{setting.index}"] for kind in _EDGE_ARRAYS)
        drawn |= _draw_edges(ax, shown, *edges)
        title = shorten(f"{setting.table}, {setting.scenario}", 36)
        ax.set(xlim=x[[0, -1]], ylim=(-1, 1.05 if has_graph else 0), yticks=[], title=title)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 5, 10]))
        ax.spines["left"].set_visible(False)
    for ax in axes.flat[len(settings) :]:
        ax.remove()
    upright: dict[str, Any] = {"rotation": 90, "size": 8, "ha": "right", "va": "center"}
    for ax in axes[:, 0]:
        for height, word in {-0.5: "datasets", 0.5: "graph" if has_graph else ""}.items():
            ax.text(-0.1 / width, height, word, transform=ax.get_yaxis_transform(), **upright)
    beside = axes[0, -1].inset_axes((1 + 0.18 / width, 0, 0.1 / width, 1))
    bar = figure.colorbar(mesh, cax=beside, label="coefficient")
    bar.outline.set_visible(False)
    if legend := {name: Line2D([], [], **look) for name, look in _EDGES.items() if name in drawn}:
        figures.add_legend(figure, legend, len(legend))
    return figure


def _draw_edges(ax: Axes, shown: int, true: np.ndarray, working: np.ndarray) -> set[str]:
    """Draw the edges as arcs, and return the names of the kinds that occur."""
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
    return {name for name, edges in zip(_EDGES, kinds, strict=True) if edges}
