"""Pictures of a fitted model. Each is drawn on `ax`, or on a new figure, and returns its axes."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.manifold import smacof
from sklearn.utils.validation import check_is_fitted

from sil.adjacency import union
from sil.arguments import check_count
from sil.datasets import Floats
from sil.estimators import SILRegressorCV
from sil.estimators.base import SILModel
from sil.estimators.inputs import look_up
from sil.palette import BLUE, INK, MUTED, PALETTE, RULE, VERMILION, shorten

_NAME: dict[str, Any] = {"parse_math": False, "fontsize": 8}  # "$" in a name is just text
_NAME_LENGTH = 26
_CELL = np.array([1.25, 0.7])  # inches of room for a node and its name


def plot_path(
    fit: SILRegressorCV | tuple[Floats, Floats],
    dataset: Any = None,
    *,
    top: int = 8,
    ax: Axes | None = None,
) -> Axes:
    """Draw each feature's coefficient against lambda.

    Parameters
    ----------
    fit : fitted SILRegressorCV, or the result of `sil_path`
    dataset : label, optional
        The dataset to show; a position, for the result of `sil_path`. By default, several
        datasets are summed up by the root mean square of their coefficients.
    top : int
        How many of the largest features to name.
    ax : Axes, optional
    """
    if isinstance(fit, tuple):
        (lams, coefs), chosen = fit, None
        datasets, names = np.arange(coefs.shape[1]), np.arange(coefs.shape[2])
    else:
        _require_search(fit)
        lams, coefs, chosen = fit.lams_, fit.coef_path_, fit.lam_
        datasets, names = fit.datasets_, fit.features_
    if dataset is None and len(datasets) > 1:
        values, label = _size(coefs), "Coefficient (root mean square over datasets)"
    else:
        values = coefs[:, look_up(dataset, datasets, 1)[0]]
        label = "Coefficient" if dataset is None else f"Coefficient in {_short(dataset)}"
    # Rank features where the model stands, and at the end of the path if nothing is there.
    reference = np.abs(values[np.argmin(lams if chosen is None else np.abs(lams - chosen))])
    named = _largest(reference if reference.any() else np.abs(values).max(axis=0), top)
    order = np.argsort(lams)
    lams, values = lams[order], values[order]

    ax = _axes(ax, 7.5, 4.5)
    others = np.setdiff1d(np.flatnonzero(values.any(axis=0)), named)
    curves = [np.column_stack([lams, values[:, j]]) for j in others]
    ax.add_collection(LineCollection(curves, colors=RULE, linewidths=0.7))
    ax.set_prop_cycle(color=PALETTE)
    lines = [ax.plot(lams, values[:, j], marker="." * (len(lams) == 1))[0] for j in named]
    _legend(ax, lines, [_short(name) for name in names[named]])
    _lambda_axis(ax, lams, chosen)
    ax.set_ylabel(label, parse_math=False)
    ax.set_title(f"Coefficient path: {len(others) + len(named):,} features enter", loc="left")
    return ax


def plot_tuning(model: SILRegressorCV, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out error against lambda: the chosen setting, and the others in grey."""
    _require_search(model)
    order = np.argsort(model.lams_)
    lams = model.lams_[order]
    mse, se = (model.cv_results_[key].reshape(-1, len(lams))[:, order] for key in ("mse", "mse_se"))
    best = model.best_index_ // len(lams)

    ax = _axes(ax, 7.5, 4.5)
    handles: dict[str, Any] = {}
    grids = {name: np.unique(model.cv_results_[name]) for name in model.best_params_}
    tuned = [name for name, grid in grids.items() if name != "lam" and len(grid) > 1]
    label = "\n".join(f"{name} = {model.best_params_[name]:.3g}" for name in tuned)
    (handles[label or "error"],) = ax.plot(lams, mse[best], ".-", color=BLUE, zorder=3)
    if np.isfinite(se).all():
        band = mse[best] - se[best], mse[best] + se[best]
        handles["± 1 standard error"] = ax.fill_between(lams, *band, color=BLUE, alpha=0.15, lw=0)
    for curve in np.delete(mse, best, axis=0):
        (handles["other settings"],) = ax.plot(lams, curve, color=MUTED, lw=0.6, alpha=0.5)
    _legend(ax, list(handles.values()), list(handles))
    _lambda_axis(ax, lams, model.lam_)
    ax.set_ylabel("Held-out mean squared error")
    edges = ", ".join(f"{name} ({side})" for name, side in model.at_edge_.items())
    ax.set_title("Tuning" + f"; at the edge of its grid: {edges}" * bool(edges), loc="left")
    return ax


def plot_coefficients(model: SILModel, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the `top` largest features' coefficients in each dataset; a dot is an exact zero."""
    check_is_fitted(model, "coef_")
    shown = _largest(_size(model.coef_), top)
    M = len(model.datasets_)
    ax = _axes(ax, min(4.5 + 0.5 * M, 16), 2.2 + 0.19 * len(shown))
    if not len(shown):
        return _nothing_selected(ax)
    values = model.coef_[:, shown].T
    image = ax.imshow(values, cmap="RdBu_r", norm=CenteredNorm(), aspect="auto")
    rows, columns = np.nonzero(values == 0)
    ax.scatter(columns, rows, s=5, color=MUTED)
    ax.figure.colorbar(image, ax=ax, label="Coefficient", shrink=min(1, 15 / len(shown)))
    ax.set_yticks(range(len(shown)), map(_short, model.features_[shown]), **_NAME)
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(M), map(_short, model.datasets_), **slanted, **_NAME)
    ax.set_title(_count_shown(model, shown), loc="left", fontsize=10)
    return ax


def plot_network(model: SILModel, *, top: int = 50, ax: Axes | None = None) -> Axes:
    """Draw the graph among the `top` largest selected features.

    A node's area grows with the root mean square of its coefficients, and its colour gives
    their sign. An edge is drawn if any dataset's graph has it.
    """
    check_is_fitted(model, "coef_")
    sizes = _size(model.coef_)
    shown = _largest(sizes, top)
    if not len(shown):
        return _nothing_selected(_axes(ax, 5, 2))
    adjacency = union(model.graph_)[shown][:, shown]
    places = _layout(adjacency)
    low, high = places.min(axis=0) - 0.6 * _CELL, places.max(axis=0) + 0.6 * _CELL
    ax = _axes(ax, *np.maximum(high - low + [1.5, 0.5], [6.5, 2.5]))

    arcs = [_arc(places[j], places[k]) for j, k in np.transpose(sparse.triu(adjacency).nonzero())]
    alpha = 0.6 if len(arcs) < 3 * len(shown) else 0.25
    ax.add_collection(PathCollection(arcs, fc="none", ec=MUTED, lw=0.7, alpha=alpha))
    coef = model.coef_[:, shown]
    signs = (coef < 0).any(axis=0) * (1 + (coef > 0).any(axis=0))
    colours = ListedColormap([VERMILION, BLUE, MUTED])
    areas = 25 + 275 * sizes[shown] / sizes.max()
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
        ax.annotate(text, place, ha="center", va="top", path_effects=halo, **below, **_NAME)
    kinds = np.array(["positive", "negative", "both signs"])[np.unique(signs)]
    _legend(ax, nodes.legend_elements()[0], kinds.tolist())
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_axis_off()
    ax.set_title(f"{_count_shown(model, shown)}; edges among them: {len(arcs):,}", loc="left")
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
    # Bent, or an edge would seem to stop at every node in line with it.
    dx, dy = end - start
    bend = (start + end) / 2 + 0.15 * np.array([-dy, dx])
    return Path([start, bend, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _axes(ax: Axes | None, width: float, height: float) -> Axes:
    return plt.subplots(figsize=(width, height), layout="constrained")[1] if ax is None else ax


def _lambda_axis(ax: Axes, lams: Floats, chosen: float | None) -> None:
    if lams.min() > 0:
        ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel("λ" if chosen is None else f"λ (dashed: the chosen {chosen:.3g})")
    if chosen is not None:
        ax.axvline(chosen, color=INK, lw=0.8, ls="--")


def _legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    if not handles:
        return
    # The texts are set afterwards because a legend may skip a label that starts with "_".
    blank = [" "] * len(handles)
    legend = ax.legend(handles, blank, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_NAME)


def _size(coef: Floats) -> Floats:
    return np.sqrt(np.mean(coef**2, axis=-2))


def _largest(sizes: Floats, top: int) -> NDArray[np.intp]:
    check_count("top", top)
    return np.argsort(-sizes, stable=True)[: min(top, np.count_nonzero(sizes))]


def _short(name: Any) -> str:
    return shorten(str(name), _NAME_LENGTH)


def _count_shown(model: SILModel, shown: NDArray[np.intp]) -> str:
    total = len(model.selected_features_)
    if len(shown) == total:
        return f"Selected features: {total:,}"
    return f"The {len(shown):,} largest of {total:,} selected features"


def _nothing_selected(ax: Axes) -> Axes:
    ax.text(0.5, 0.5, "No feature is selected", ha="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def _require_search(model: Any) -> None:
    if not isinstance(model, SILRegressorCV):
        raise TypeError(f"this plot needs a fitted SILRegressorCV, not {type(model).__name__}")
    check_is_fitted(model, "coef_")
