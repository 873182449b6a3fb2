"""The selected features: their coefficients, the graph among them, and their stability."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.manifold import smacof
from sklearn.utils.validation import check_is_fitted

from sil._utils.arrays import Floats
from sil._utils.names import shorten
from sil._utils.palette import BLUE, INK, MUTED, RULE, VERMILION
from sil.estimators.model import SILModel
from sil.estimators.stability import Stability
from sil.graph.adjacency import union
from sil.plots._shared import (
    NAME,
    add_legend,
    get_axes,
    largest,
    naming,
    positive_class,
    ranked,
    short_name,
)

_CELL = np.array([1.25, 0.7])  # inches for a node and its name


def plot_coefficients(model: SILModel, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the coefficients of the first `top` features of `ranking_`; a dot is an exact zero."""
    check_is_fitted(model, "coef_")
    shown, _ = ranked(model, top)
    M = len(model.datasets_)
    ax = get_axes(ax, min(4.5 + 0.5 * M, 16), 2.2 + 0.19 * len(shown))
    if not len(shown):
        return _nothing_selected(ax)
    values = model.coef_[:, shown].T
    image = ax.imshow(values, cmap="RdBu_r", norm=CenteredNorm(), aspect="auto")
    rows, columns = np.nonzero(values == 0)
    ax.scatter(columns, rows, s=5, color=MUTED)
    colorbar = ax.figure.colorbar(image, ax=ax, shrink=min(1, 15 / len(shown)))
    colorbar.set_label(f"Coefficient{naming(positive_class(model))}", parse_math=False)
    ax.set_ylabel("By standardised size")
    ax.set_yticks(range(len(shown)), map(short_name, model.features_[shown]), **NAME)
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(M), map(short_name, model.datasets_), **slanted, **NAME)
    ax.set_title(_count_shown(model, shown), loc="left", fontsize=10)
    return ax


def plot_network(model: SILModel, *, top: int = 50, ax: Axes | None = None) -> Axes:
    """Draw the graph among the first `top` features of `ranking_`.

    A node's area grows with its size there, and its colour gives the sign of its coefficients. An
    edge is drawn if any dataset's graph has it. If the fit went without the graph, the given edges
    are dashed.
    """
    check_is_fitted(model, "coef_")
    shown, sizes = ranked(model, top)
    if not len(shown):
        return _nothing_selected(get_axes(ax, 5, 2))
    graph = union(model.graph_)
    given = getattr(model, "_given_graph", None)  # an older pickle lacks it
    is_unused = not graph.nnz and given is not None
    adjacency = (union(given) if is_unused else graph)[shown][:, shown]
    places = _layout(adjacency)
    low, high = places.min(axis=0) - 0.6 * _CELL, places.max(axis=0) + 0.6 * _CELL
    ax = get_axes(ax, *np.maximum(high - low + [1.5, 0.5], [6.5, 2.5]))

    arcs = [_arc(places[j], places[k]) for j, k in np.transpose(sparse.triu(adjacency).nonzero())]
    dashes = "--" if is_unused else "-"
    alpha = 0.6 if len(arcs) < 3 * len(shown) else 0.25
    ax.add_collection(PathCollection(arcs, fc="none", ec=MUTED, lw=0.7, ls=dashes, alpha=alpha))
    coef = model.coef_[:, shown]
    has_negative, has_positive = (coef < 0).any(axis=0), (coef > 0).any(axis=0)
    signs = np.select([~has_negative, ~has_positive], [0, 1], default=2)
    colours = ListedColormap([VERMILION, BLUE, MUTED])
    areas = 25 + 275 * sizes / sizes.max()
    nodes = ax.scatter(
        places[:, 0], places[:, 1], s=areas, c=signs, cmap=colours, vmin=0, vmax=2, zorder=2
    )
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for place, area, name in zip(places, areas, model.features_[shown], strict=True):
        below: dict[str, Any] = {
            "xytext": (0, -2 - np.sqrt(area) / 2),
            "textcoords": "offset points",
        }
        text = shorten(str(name), 18)
        ax.annotate(text, place, ha="center", va="top", path_effects=halo, **below, **NAME)
    odds = naming(positive_class(model), " for\n{}")
    kinds = np.array([f"positive{odds}", f"negative{odds}", "both signs"])[np.unique(signs)]
    handles, labels = nodes.legend_elements()[0], kinds.tolist()
    if is_unused and arcs:
        handles.append(Line2D([], [], color=MUTED, lw=0.7, ls=dashes))
        labels.append("edge that the\nfit did not use")
    add_legend(ax, handles, labels)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_axis_off()
    ax.set_title(f"{_count_shown(model, shown)}; edges among them: {len(arcs):,}", loc="left")
    return ax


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
    model = naming(result.classes[-1] if len(result.classes) else None, ", in a model of {}")
    label = f"Selected in this share of {2 * result.n_pairs:,} half-samples{model}"
    ax.set_xlabel(label, parse_math=False)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    bound = f"bound on the false ones: {result.error_bound:,.2f}"
    ax.set_title(f"Stable features: {len(result.selected):,}; {bound}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _layout(adjacency: sparse.csr_array) -> Floats:
    """Place neighbours near each other, each node in a cell of its own so that names stay apart."""
    n = adjacency.shape[0]
    if n == 1:
        return np.zeros((1, 2))
    distances = shortest_path(adjacency, unweighted=True)
    connected = np.isfinite(distances)
    distances[~connected] = distances[connected].max() + 1
    free = smacof(distances, n_init=4, random_state=0)[0]
    columns = int(np.ceil(np.sqrt(1.2 * n * _CELL[1] / _CELL[0])))
    row, column = np.divmod(np.arange(columns * int(np.ceil(1.2 * n / columns))), columns)
    cells = np.column_stack([column + row % 2 / 2, row]) * _CELL
    costs = cdist(_standardised(free), _standardised(cells), "sqeuclidean")
    return cells[linear_sum_assignment(costs)[1]]


def _standardised(points: Floats) -> Floats:
    return (points - points.mean(axis=0)) / (points.std(axis=0) + 1e-12)


def _arc(start: Floats, end: Floats) -> Path:
    # Curved, or an edge would seem to stop at every node in line with it.
    dx, dy = end - start
    control_point = (start + end) / 2 + 0.15 * np.array([-dy, dx])
    return Path([start, control_point, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _count_shown(model: SILModel, shown: NDArray[np.intp]) -> str:
    total = len(model.selected_features_)
    if len(shown) == total:
        return f"Selected features: {total:,}"
    return f"The {len(shown):,} largest of {total:,} selected features"


def _nothing_selected(ax: Axes) -> Axes:
    ax.text(0.5, 0.5, "No feature is selected", ha="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax
