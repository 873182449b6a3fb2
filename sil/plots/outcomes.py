"""A search's out-of-fold predictions of a class or a survival time, dataset by dataset.

Those rows chose the tuning values, so every picture here is a little optimistic.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle
from math import ceil
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from scipy.stats import CensoredData, binomtest, ecdf, rankdata
from sklearn.metrics import roc_curve
from sklearn.utils.validation import check_is_fitted

from sil._utils.arguments import check_count
from sil._utils.arrays import Floats
from sil._utils.palette import BLUE, MUTED, PALETTE, RULE
from sil.estimators import SILClassifierCV, SILCoxCV
from sil.losses.binomial import auc
from sil.losses.cox import concordance
from sil.plots._shared import NAME, add_legend, get_axes, short_name

_PANELS_A_ROW = 3


def plot_roc(model: SILClassifierCV, *, ax: Axes | None = None) -> Axes:
    """Draw each dataset's ROC curve."""
    cohorts = [cohort for cohort in _held_out(model, SILClassifierCV) if np.ptp(cohort[1])]
    ax, lines = get_axes(ax, 7, 4.5), []
    ax.plot([0, 1], [0, 1], color=RULE)
    styles = ((dashes, colour) for dashes in cycle(["-", "--", ":"]) for colour in PALETTE)
    for (_, y, predicted), (dashes, colour) in zip(cohorts, styles, strict=False):
        lines += ax.plot(*roc_curve(y, predicted)[:2], color=colour, ls=dashes)
    add_legend(ax, lines, [f"{name}: AUC {auc(y, chance):.3f}" for name, y, chance in cohorts])
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
    ax.set_title("ROC curves, out of fold", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_calibration(
    model: SILClassifierCV, *, n_groups: int = 5, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw the observed against the predicted share, in a panel for each dataset.

    A point is one of `n_groups` equally large groups by prediction, with Wilson's 95% interval.
    """
    cohorts = list(_held_out(model, SILClassifierCV))
    title = "Calibration, out of fold, with 95% intervals"
    axes = _panels(ax, len(cohorts), title, "Predicted probability", "Observed share")
    for panel, (name, y, predicted) in zip(axes, cohorts, strict=True):
        groups = list(_by_rank(predicted, n_groups).values())
        tests = [binomtest(int(y[rows].sum()), int(rows.sum())) for rows in groups]
        shares = np.array([test.statistic for test in tests])
        ends = np.transpose([test.proportion_ci(method="wilson") for test in tests])
        panel.plot([0, 1], [0, 1], color=RULE)
        means = [predicted[rows].mean() for rows in groups]
        panel.errorbar(means, shares, abs(ends - shares), fmt="o-", color=BLUE, ecolor=MUTED, lw=1)
        panel.set_title(f"{name} (n = {len(y):,})", loc="left", **NAME)
    return axes


def plot_survival(
    model: SILCoxCV, *, n_groups: int = 3, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw Kaplan-Meier curves of `n_groups` equally large risk groups, in each dataset's panel.

    A tick is a censored time.
    """
    cohorts = list(_held_out(model, SILCoxCV))
    axes = _panels(ax, len(cohorts), "Survival by out-of-fold risk", "Time", "Survival")
    colours = plt.colormaps["viridis"](np.linspace(0.8, 0, n_groups))
    lines = {}
    for panel, (name, y, risk) in zip(axes, cohorts, strict=True):
        for k, rows in _by_rank(risk, n_groups).items():
            censored = y[rows & (y[:, 1] == 0), 0]
            curve = ecdf(CensoredData(y[rows & (y[:, 1] == 1), 0], right=censored)).sf
            steps = [0, *curve.quantiles], [1, *curve.probabilities]
            (lines[k],) = panel.step(*steps, where="post", color=colours[k])
            panel.plot(censored, curve.evaluate(censored), "|", color=colours[k], ms=4, mew=0.6)
        title = f"{name} (n = {len(y):,}, concordance {concordance(y, risk):.2f})"
        panel.set_title(title, loc="left", **NAME)
    words = {0: "lowest risk", n_groups - 1: "highest risk"} if n_groups > 1 else {}
    labels = [words.get(k, f"group {k + 1}") for k in sorted(lines)]
    add_legend(axes[:_PANELS_A_ROW][-1], [lines[k] for k in sorted(lines)], labels)
    return axes


def _held_out(model: Any, kind: type) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield each dataset's name, outcomes and predictions."""
    if not isinstance(model, kind):
        raise TypeError(f"this plot needs a fitted {kind.__name__}, not {type(model).__name__}")
    search: Any = model
    check_is_fitted(search, "coef_")
    for label in search.datasets_:
        rows = (search.cv_datasets_ == label) & np.isfinite(search.cv_predictions_)
        if rows.any():
            yield short_name(label), search.cv_outcomes_[rows], search.cv_predictions_[rows]


def _by_rank(values: Floats, n_groups: int) -> dict[int, Any]:
    """Return the rows of each group that has any, from the lowest; equal values stay together."""
    check_count("n_groups", n_groups)
    groups = ((rankdata(values) - 0.5) * n_groups / len(values)).astype(int)
    return {k: groups == k for k in np.unique(groups).tolist()}


def _panels(ax: Sequence[Axes] | None, count: int, title: str, x: str, y: str) -> list[Axes]:
    if ax is None:
        rows, columns = ceil(count / _PANELS_A_ROW), min(count, _PANELS_A_ROW)
        figure = plt.figure(figsize=(3.2 * columns + 1, 2.9 * rows + 0.4), layout="constrained")
        figure.suptitle(title, x=0.01, ha="left")
        ax = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    if isinstance(ax, Axes) or len(ax) != count:
        raise ValueError(f"this plot has a panel for each dataset, so ax must hold {count} axes")
    for panel in ax:
        panel.set(xlabel=x, ylabel=y, ylim=(-0.03, 1.03))
        panel.spines[["top", "right"]].set_visible(False)
    return list(ax)
