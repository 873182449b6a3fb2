"""What a search found, in one figure."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sil._utils.palette import BLUE, INK, MUTED, VERMILION
from sil.estimators.base_cv import BaseSILCV
from sil.plots._shared import NAME, check_fitted_search, short_name
from sil.tuning.findings import Findings


def plot_findings(model: BaseSILCV, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw how alike the datasets are, what each part of the model gains, and where it predicts.

    Parameters
    ----------
    model : fitted search, such as SILRegressorCV
    ax : sequence of three Axes, optional
    """
    check_fitted_search(model)
    found = model.findings_
    if ax is None:
        size = 12, max(3.6, 1.2 + 0.2 * len(found.by_dataset))
        ax = plt.subplots(1, 3, figsize=size, layout="constrained")[1]
    if isinstance(ax, Axes) or len(ax) != 3:
        raise ValueError("plot_findings draws three panels, so ax must hold three axes")
    for draw, panel in zip((_similarity, _gains, _datasets), ax, strict=True):
        draw(found, panel)
        panel.spines[["top", "right"]].set_visible(False)
    return list(ax)


def _similarity(found: Findings, ax: Axes) -> None:
    ax.set_title("How alike are the datasets?", loc="left")
    if isinstance(found.similarity, pd.DataFrame):
        matrix, names = found.similarity.to_numpy(), [*map(short_name, found.similarity.index)]
        image = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        ax.figure.colorbar(image, ax=ax, label="Similarity")
        ax.set_xticks(range(len(names)), names, rotation=40, ha="right", **NAME)
        ax.set_yticks(range(len(names)), names, **NAME)
        return
    errors = found.by_similarity
    places = range(len(errors))  # evenly spaced, since the values crowd toward 1
    ax.plot(places, errors, "o-", color=BLUE)
    ax.plot(errors.index.get_loc(found.similarity), errors[found.similarity], "o", color=VERMILION)
    ax.set_xticks(places, [f"{value:.3g}" for value in errors.index])
    ax.set_xlabel("Similarity (0: separate, 1: pooled; red: chosen)")
    ax.set_ylabel(f"Least held-out error over {_null(found)}'s")


def _gains(found: Findings, ax: Axes) -> None:
    ratios = {
        f"Model against\n{found.null}": found.versus_mean,
        "Shared values\nagainst separate": found.versus_separate,
        "Own values\nagainst pooled": found.versus_pooled,
        "Graph against none": found.graph,
        "Sparse against dense": found.sparsity,
    }
    known = {label: ratio for label, ratio in ratios.items() if ratio}
    value, low, high = np.array([*known.values()]).T - 1
    ax.errorbar(value, range(len(known)), xerr=[value - low, high - value], fmt="o", color=BLUE)
    ax.set_title("What changes the error?", loc="left")
    _changes(ax, [*known], "Change in held-out error, with 95% interval")


def _datasets(found: Findings, ax: Axes) -> None:
    changes = found.by_dataset.replace(np.inf, np.nan) - 1
    ax.barh(range(len(changes)), changes, color=[BLUE if c < 0 else MUTED for c in changes])
    ax.set_title(f"Where does it beat {_null(found)}?", loc="left")
    _changes(ax, [*map(short_name, changes.index)], "Change in held-out error (optimistic)")


def _null(found: Findings) -> str:
    return "the mean" if found.plain else "the null model"


def _changes(ax: Axes, rows: Sequence[str], label: str) -> None:
    ax.axvline(0, color=INK, lw=0.8)
    ax.set_yticks(range(len(rows)), rows, **NAME)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=label)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
