"""What all figures share: their look, panels in inches, and box and interval plots.

Panels are placed by arithmetic because matplotlib's layout engines draw everything twice.
A study's figure has no title: that belongs to its caption, on the page and in a manuscript.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.cbook import boxplot_stats
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from sil._utils.names import shorten
from sil._utils.palette import INK, MUTED, RULE, WASH
from sil.report.images import DPI, Images, render
from sil.report.text import MathText, write_parts

FONT_SIZE = 9
ROW_HEIGHT = 0.19
BOX_CAPTION = (
    "Boxes span the quartiles, with a line at the median. Whiskers reach the last value within "
    "1.5 box lengths; dots lie beyond."
)

_RC = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": FONT_SIZE + 0.5,
    "axes.titley": 1.0,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": FONT_SIZE - 1,
    "ytick.labelsize": FONT_SIZE - 1,
}

P = ParamSpec("P")


def drawing(draw: Callable[P, Figure]) -> Callable[P, Images]:
    """Make a function that builds a figure do so in the shared style, and return its images."""

    @wraps(draw)
    def styled(*args: P.args, **kwargs: P.kwargs) -> Images:
        with matplotlib.style.context(["default", _RC]):
            return render(draw(*args, **kwargs))

    return styled


def as_png(draw: Callable[P, Figure]) -> Callable[P, bytes]:
    """Like `drawing`, for a figure that is wanted only as a PNG."""
    return lambda *args, **kwargs: drawing(draw)(*args, **kwargs).png


def fitted(label: str) -> str:
    """Shorten a method's label, unless that could cut a formula."""
    return label if isinstance(label, MathText) else shorten(label)


def text_width(texts: Iterable[str], size: float = FONT_SIZE) -> float:
    """The width in inches of the widest text."""
    measure = RendererAgg(1, 1, DPI).get_text_width_height_descent
    font = FontProperties(size=size)
    return max(measure(_source(text), font, isinstance(text, MathText))[0] for text in texts) / DPI


def panels(
    shape: tuple[int, int],
    size: tuple[float, float],
    title: str = "",
    subtitle: str = "",
    *,
    left: float = 0.7,
    right: float = 0.3,
    top: float = 0.35,
    bottom: float = 0.5,
    spacing: tuple[float, float] = (0.3, 0.65),
) -> tuple[Figure, np.ndarray]:
    """A figure with (rows, columns) panels, each (width, height) in size; all in inches.

    Only a picture that has no caption takes a `title` and a `subtitle`.
    """
    rows, columns = shape
    span = columns * size[0] + (columns - 1) * spacing[0]
    width, height = left + span + right, top + rows * size[1] + (rows - 1) * spacing[1] + bottom
    figure = Figure(figsize=(width, height), dpi=DPI)
    if title:
        inches = figure.dpi_scale_trans
        figure.text(0.15, height - 0.3, title, size=12, weight="bold", transform=inches)
        figure.text(0.15, height - 0.52, subtitle, color=MUTED, transform=inches)
    layout = {
        "left": left / width,
        "right": (left + span) / width,
        "top": 1 - top / height,
        "bottom": bottom / height,
        "wspace": spacing[0] / size[0],
        "hspace": spacing[1] / size[1],
    }
    return figure, figure.subplots(rows, columns, squeeze=False, gridspec_kw=layout)


def labelled_panels(
    rows: Sequence[str],
    columns: Sequence[str],
    labels: Sequence[str],
    width: float = 1.4,
) -> tuple[Figure, np.ndarray]:
    """Panels whose line y = i belongs to ``labels[i]``, for box and interval plots."""
    labels = [fitted(label) for label in labels]
    rows = [shorten(row, 36) for row in rows]
    left = max(text_width(labels), 1.15 * text_width(rows)) + 0.35
    size = (width, ROW_HEIGHT * (len(labels) + 0.2))
    figure, axes = panels(
        (len(rows), len(columns)), size, left=left, bottom=0.35, spacing=(0.25, 0.6)
    )
    for row, line in zip(rows, axes, strict=True):
        for column, ax in zip(columns, line, strict=True):
            ax.set(ylim=(len(labels) - 0.4, -0.6), yticks=[], title=column)
            ax.spines["left"].set_visible(False)
            ax.xaxis.set_major_locator(
                MaxNLocator(round(1.2 + 1.3 * width), steps=[1, 2, 4, 5, 10])
            )
            ax.grid(axis="x")
            stripes = range(0, len(labels), 2)
            across = ax.get_yaxis_transform()
            ax.hlines(stripes, 0, 1, WASH, lw=72 * ROW_HEIGHT, transform=across, zorder=0)
        label_rows(line[0], labels)
        corner = (-0.1 / width, 1 + 0.08 / size[1])
        line[0].text(*corner, row, ha="right", weight="bold", transform=line[0].transAxes)
    return figure, axes


def label_rows(ax: Axes, labels: Sequence[str], positions: Iterable[float] | None = None) -> None:
    """Write labels to the left of a panel; much quicker than ticks."""
    inches = ax.get_window_extent().width / DPI
    across = ax.get_yaxis_transform()
    positions = range(len(labels)) if positions is None else positions
    for y, label in zip(positions, labels, strict=True):
        _write(ax.text(-0.1 / inches, y, "", ha="right", va="center", transform=across), label)


def draw_intervals(ax: Axes, estimates: Any, colours: Sequence[str]) -> None:
    """Draw the ``mean``, ``low`` and ``high`` of each row of a frame on its line of a panel."""
    y = np.arange(len(estimates))
    ax.hlines(y, estimates["low"], estimates["high"], colours, lw=1.4)
    ax.scatter(estimates["mean"], y, s=15, c=colours, zorder=3)


def draw_boxes(ax: Axes, samples: np.ndarray, colours: Sequence[str]) -> None:
    """Draw row i of the samples as a box on the line y = i. A row of NaN is left blank.

    A few collections are many times quicker to draw than `Axes.boxplot`.
    """
    lines = np.flatnonzero(~np.isnan(samples).all(axis=1))
    if not len(lines):
        return
    boxes = boxplot_stats([row[~np.isnan(row)] for row in samples[lines]])
    low, q1, median, q3, high = (
        [box[part] for box in boxes] for part in ("whislo", "q1", "med", "q3", "whishi")
    )
    solid = to_rgba_array(colours)[lines]
    ax.hlines(lines, low, high, solid.tolist(), lw=0.8)
    ax.hlines(lines, q1, q3, (solid + 1) / 2, lw=8)
    ax.vlines(median, lines - 0.3, lines + 0.3, INK, lw=1.1)
    fliers = [box["fliers"] for box in boxes]
    owners = np.repeat(np.arange(len(lines)), [len(values) for values in fliers])
    ax.scatter(np.concatenate(fliers), lines[owners], s=4, c=solid[owners], lw=0)


def add_legend(figure: Figure, entries: Mapping[str, Artist], columns: int) -> None:
    """Put a legend at the bottom left; `legend_height` gives the space that it takes."""
    corner = (0.1 / figure.get_figwidth(), 0.03 / figure.get_figheight())
    draw_legend(figure, entries, loc=corner, ncols=columns)


def draw_legend(parent: Figure | Axes, entries: Mapping[str, Artist], **layout: Any) -> None:
    """Draw a legend whose labels may hold formulas."""
    legend = parent.legend(list(entries.values()), [" "] * len(entries), handlelength=2.4, **layout)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        _write(text, label)


def legend_columns(labels: Iterable[str], width: float) -> int:
    """The number of a legend's columns that fit into so many inches."""
    return max(1, int(width / (text_width(labels) + 0.7)))


def legend_height(entries: int, columns: int) -> float:
    """The inches that a legend needs."""
    return 0.2 * math.ceil(entries / columns) + 0.1


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers, as many as its range can hold."""
    low, high = axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 2000 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def _source(label: str) -> str:
    """Return a label as matplotlib reads it."""
    if not isinstance(label, MathText):
        return label
    return write_parts(label, lambda text: text.replace("$", r"\$"))


def _write(text: Text, label: str) -> None:
    text.set(text=_source(label), parse_math=isinstance(label, MathText))
