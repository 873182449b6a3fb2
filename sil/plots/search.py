"""What a search saw and found: coefficients and held-out errors along lambda, and its findings."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter
from sklearn.utils.validation import check_is_fitted

from sil._utils.arrays import Floats
from sil._utils.palette import BLUE, INK, MUTED, PALETTE, RULE, VERMILION
from sil.estimators.base import BaseSILCV
from sil.estimators.validation import find_datasets
from sil.plots._shared import (
    NAME,
    add_legend,
    get_axes,
    largest,
    naming,
    overall_size,
    positive_class,
    ranked,
    short_name,
)
from sil.tuning.findings import Findings
from sil.tuning.results import ERROR_WORDS, format_params


def plot_path(
    fit: BaseSILCV | tuple[Floats, Floats],
    dataset: Any = None,
    *,
    top: int = 8,
    ax: Axes | None = None,
) -> Axes:
    """Draw each feature's coefficient against lambda.

    Parameters
    ----------
    fit : fitted search, or the result of `sil_path`
    dataset : label, optional
        The dataset to show; a position, for the result of `sil_path`. By default, several
        datasets are summed up by the root mean square of their coefficients.
    top : int
        How many features to name: the first of a search's `ranking_`, or a dataset's largest.
    ax : Axes, optional
    """
    if isinstance(fit, tuple):
        (lams, coefs), chosen = fit, None
        datasets, names = np.arange(coefs.shape[1]), np.arange(coefs.shape[2])
    else:
        _check_fitted_search(fit)
        lams, coefs, chosen = fit.lams_, fit.coef_path_, _best_on_a_path(fit)[1]
        datasets, names = fit.datasets_, fit.features_
    if dataset is None and len(datasets) > 1:
        values, label = overall_size(coefs), "Coefficient (root mean square over datasets)"
    else:
        values = coefs[:, find_datasets(dataset, datasets, 1)[0]]
        label = "Coefficient" if dataset is None else f"Coefficient in {short_name(dataset)}"
    # Rank features where the model stands, and at the end of the path if nothing is there.
    reference = np.abs(values[np.argmin(lams if chosen is None else np.abs(lams - chosen))])
    named = largest(reference if reference.any() else np.abs(values).max(axis=0), top)
    if not isinstance(fit, tuple) and dataset is None:
        by_rank, _ = ranked(fit, len(names))
        if len(entering := by_rank[values[:, by_rank].any(axis=0)]):
            named = entering[:top]
    order = np.argsort(lams)
    lams, values = lams[order], values[order]

    ax = get_axes(ax, 7.5, 4.5)
    others = np.setdiff1d(np.flatnonzero(values.any(axis=0)), named)
    curves = [np.column_stack([lams, values[:, j]]) for j in others]
    ax.add_collection(LineCollection(curves, colors=RULE, linewidths=0.7))
    ax.set_prop_cycle(color=PALETTE)
    marker = "." if len(lams) == 1 else ""
    lines = [ax.plot(lams, values[:, j], marker=marker)[0] for j in named]
    add_legend(ax, lines, [short_name(name) for name in names[named]])
    _lambda_axis(ax, lams, chosen)
    ax.set_ylabel(label + naming(positive_class(fit)), parse_math=False)
    ax.set_title(f"Coefficient path: {len(others) + len(named):,} features enter", loc="left")
    return ax


def plot_tuning(model: BaseSILCV, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out error against lambda: the chosen setting, and the others in grey."""
    _check_fitted_search(model)
    results, (row, chosen) = _with_paths(model), _best_on_a_path(model)
    paths = {number: rows.sort_values("lam") for number, rows in results.groupby("path")}
    best = paths.pop(results["path"][row])
    error = model._error_name
    lams, mean, se = (best[name].to_numpy() for name in ("lam", error, f"{error}_se"))

    ax = get_axes(ax, 7.5, 4.5)
    handles: dict[str, Any] = {}
    tuned = [name for name in model.best_params_ if results[name].nunique(dropna=False) > 1]
    values = format_params({name: results[name][row] for name in tuned if name != "lam"})
    label = "\n".join(
        f"{name} = {text}".replace("nan", "a matrix") for name, text in values.items()
    )
    (handles[label or "error"],) = ax.plot(lams, mean, ".-", color=BLUE, zorder=3)
    if np.isfinite(se).all():
        band = mean - se, mean + se
        handles["± 1 standard error"] = ax.fill_between(lams, *band, color=BLUE, alpha=0.15, lw=0)
    for path in paths.values():
        thin: dict[str, Any] = {"color": MUTED, "lw": 0.6, "alpha": 0.5}
        (handles["other settings"],) = ax.plot(path["lam"], path[error], **thin)
    if len(alone := np.delete(model.cv_results_[error], results.index)):
        handles["best ridge alone (λ = 0)"] = ax.axhline(alone.min(), color=VERMILION, lw=1)
    add_legend(ax, list(handles.values()), list(handles))
    _lambda_axis(ax, lams, chosen)
    modelled = naming(positive_class(model), " of the probability of {}")
    ax.set_ylabel(f"Held-out {ERROR_WORDS[error]}{modelled}", parse_math=False)
    edges = ", ".join(f"{name} ({side})" for name, side in model.at_edge_.items())
    ax.set_title(f"Tuning; at the edge of its grid: {edges}" if edges else "Tuning", loc="left")
    return ax


def plot_findings(model: BaseSILCV, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw how alike the datasets are, what each part of the model gains, and where it predicts.

    Parameters
    ----------
    model : fitted search, such as SILRegressorCV
    ax : sequence of three Axes, optional
    """
    _check_fitted_search(model)
    found = model.findings_
    if ax is None:
        size = 12, max(3.6, 1.2 + 0.2 * len(found.by_dataset))
        ax = plt.subplots(1, 3, figsize=size, layout="constrained")[1]
    if isinstance(ax, Axes) or len(ax) != 3:
        raise ValueError("plot_findings draws three panels, so ax must hold three axes")
    for draw, panel in zip((_similarity, _gains, _datasets), ax, strict=True):
        draw(found, panel)
        panel.spines[["top", "right"]].set_visible(False)
    modelled = naming(positive_class(model), "\n(deviance of the probability of {})")
    ax[1].set_xlabel(ax[1].get_xlabel() + modelled, parse_math=False)
    return list(ax)


def _check_fitted_search(model: Any) -> None:
    if not isinstance(model, BaseSILCV):
        raise TypeError(
            f"this plot needs a search, such as a fitted SILRegressorCV, not {type(model).__name__}"
        )
    check_is_fitted(model, "coef_")


def _with_paths(model: BaseSILCV) -> pd.DataFrame:
    """Return the candidates that lie on a path in lambda, with its number."""
    results = pd.DataFrame(model.cv_results_)
    if "path" not in results:
        return results.assign(path=results.index // len(model.lams_))
    on_path = results.groupby("path")["lam"].transform("max") > 0
    return results[on_path] if on_path.any() else results


def _best_on_a_path(model: BaseSILCV) -> tuple[int, float]:
    """Return the row of the best such candidate, and its lambda."""
    results = _with_paths(model)
    row = model.best_index_
    if row not in results.index:
        row = results[model._error_name].idxmin()
    return row, results["lam"][row]


def _lambda_axis(ax: Axes, lams: Floats, chosen: float | None) -> None:
    if lams.min() > 0:
        ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel("λ" if chosen is None else f"λ (dashed: the best, {chosen:.3g})")
    if chosen is not None:
        ax.axvline(chosen, color=INK, lw=0.8, ls="--")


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
    ax.set_title(f"Against {_null(found)}, by dataset", loc="left")
    _changes(
        ax, [*map(short_name, changes.index)], "Change in held-out error (optimistic; no interval)"
    )


def _null(found: Findings) -> str:
    return "the mean" if found.plain else "the null model"


def _changes(ax: Axes, rows: Sequence[str], label: str) -> None:
    ax.axvline(0, color=INK, lw=0.8)
    ax.set_yticks(range(len(rows)), rows, **NAME)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=label)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
