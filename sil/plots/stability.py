"""How often each feature is selected on half of the samples."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sil._utils.palette import BLUE, INK, RULE, VERMILION
from sil.estimators.stability import Stability
from sil.plots._shared import NAME, add_legend, get_axes, largest, short_name


def plot_stability(result: Stability, *, top: int = 40, ax: Axes | None = None) -> Axes:
    """Draw the `top` highest frequencies of `sil.stability_selection`, and its threshold."""
    shown = largest(result.frequencies.to_numpy(), top)
    features, centres = result.frequencies.iloc[shown], result.neighbourhood_frequencies.iloc[shown]
    ax, rows = get_axes(ax, 7.5, 1.6 + 0.19 * len(shown)), range(len(shown))
    ax.barh(rows, features, color=np.where(features >= result.threshold, BLUE, RULE))
    (dots,) = ax.plot(centres, rows, "o", color=VERMILION, ms=3.5, clip_on=False)
    line = ax.axvline(result.threshold, color=INK, lw=0.8, ls="--")
    add_legend(ax, [dots, line], ["as the centre of\na neighbourhood", "threshold"])
    ax.set_yticks(rows, map(short_name, features.index), **NAME)
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.3, -0.7))
    ax.set_xlabel(f"Selected in this share of {2 * result.n_pairs:,} half-samples")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    bound = f"bound on the false ones: {result.error_bound:,.2f}"
    ax.set_title(f"Stable features: {len(result.selected):,}; {bound}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
