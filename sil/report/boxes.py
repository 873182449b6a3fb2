"""Box plots drawn as a few collections, many times quicker than `Axes.boxplot`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.colors import to_rgba_array

from sil._utils.palette import INK

CAPTION = (
    "Boxes span the quartiles, with a line at the median. Whiskers reach the last value within "
    "1.5 box lengths; dots lie beyond."
)


def draw_boxes(ax: Axes, samples: np.ndarray, colours: Sequence[str]) -> None:
    """Draw row i of the samples as a box on the line y = i. A row of NaN is left blank."""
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
