"""One picture of a run: every ratio of times."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.ratios import by_race, model_name, races, times
from sil._utils.palette import BLUE, INK, MUTED
from sil.report.figures import ROW_HEIGHT, as_png, panels


@as_png
def figure(timings: pd.DataFrame) -> Figure:
    """Draw a line for each problem, under a heading for each model and peer."""
    table = races(timings)
    groups = by_race(table)
    lines = len(table) + 1.5 * len(groups)
    page, [[ax]] = panels(
        (1, 1),
        (5.2, ROW_HEIGHT * max(lines, 1)),
        "How many times faster SIL's solver is",
        "One thread, equal accuracy. Grey: range over cases. Triangle: lower bound.",
        left=3.0,
        right=0.85,
        top=0.75,
        bottom=0.6,
    )
    y = 0.0
    for (part, peer, structure), rows in groups:
        _label(ax, y, f"{model_name(part, structure)}: {peer}", weight="bold")
        for line, row in enumerate(rows.itertuples(), start=1):
            _label(ax, y + line, row.problem)
            ax.hlines(y + line, row.lowest, row.highest, MUTED, lw=1)
            ax.plot(row.ratio, y + line, ">" if row.bound else "o", color=BLUE, ms=5)
            _label(ax, y + line, times(row.ratio, row.bound), x=1.13)
        y += len(rows) + 1.5
    ax.axvline(1, color=INK, lw=0.8)
    span = min([0.7, *table["lowest"] / 1.3]), max([30, *table["highest"] * 1.3])
    ax.set(xscale="log", xlim=span, ylim=(y - 0.7, -0.8), yticks=[])
    ax.set_xlabel("The peer's time over SIL's")
    ax.xaxis.set_major_formatter("{x:,g}×")
    ax.tick_params(which="minor", labelbottom=False)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")
    return page


def _label(ax: Axes, y: float, text: str, x: float = -0.02, weight: str = "normal") -> None:
    across = ax.get_yaxis_transform()
    ax.text(x, y, text, ha="right", va="center", weight=weight, transform=across)
