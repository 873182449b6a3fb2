"""Predictions against outcomes, dataset by dataset.

Each plot takes the result of `sil.score_predictions`, or a search. It shows a search's out-of-fold
predictions, whose rows chose the tuning values, so that picture is a little optimistic.
"""

from collections.abc import Sequence
from itertools import cycle
from math import ceil
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from scipy.stats import CensoredData, binomtest, ecdf, rankdata
from sklearn.metrics import roc_curve
from sklearn.utils.validation import check_is_fitted

from sil._utils.arguments import check_count
from sil._utils.arrays import Floats
from sil._utils.palette import BLUE, MUTED, PALETTE, RULE
from sil.estimators import SILClassifierCV, SILCoxCV, SILRegressorCV
from sil.evaluation import Performance
from sil.losses import loss_of
from sil.losses.binomial import auc
from sil.losses.cox import concordance
from sil.plots._shared import (
    AT_OWN_MEAN,
    NAME,
    add_legend,
    get_axes,
    naming,
    positive_class,
    short_name,
)

_PANELS_A_ROW = 3
_SHARES = (-0.03, 1.03)


class _Predictions(NamedTuple):
    cohorts: list[tuple[str, Floats, Floats]]  # each one's name, outcomes and predictions
    positive: Any
    origin: str  # ends a title


def plot_predictions(
    model: SILRegressorCV | Performance, *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw the observed against the predicted outcome, in a panel for each dataset."""
    cohorts, _, origin = _predictions(model, SILRegressorCV)
    axes = _panels(ax, len(cohorts), f"Predictions{origin}", "Predicted", "Observed")
    for panel, (name, y, predicted) in zip(axes, cohorts, strict=True):
        panel.scatter(predicted, y, s=10, color=BLUE, alpha=0.6, lw=0)
        panel.axline((y.mean(), y.mean()), slope=1, color=RULE, zorder=0)
        panel.set_title(f"{name} (n = {len(y):,})", loc="left", **NAME)
    return axes


def plot_roc(model: SILClassifierCV | Performance, *, ax: Axes | None = None) -> Axes:
    """Draw each dataset's ROC curve."""
    cohorts, positive, origin = _predictions(model, SILClassifierCV)
    cohorts = [cohort for cohort in cohorts if np.ptp(cohort[1])]
    origin = origin.removesuffix(AT_OWN_MEAN)  # which no ranking depends on
    ax, lines = get_axes(ax, 7, 4.5), []
    ax.plot([0, 1], [0, 1], color=RULE)
    styles = ((dashes, colour) for dashes in cycle(["-", "--", ":"]) for colour in PALETTE)
    for (_, y, predicted), (dashes, colour) in zip(cohorts, styles, strict=False):
        lines += ax.plot(*roc_curve(y, predicted)[:2], color=colour, ls=dashes)
    add_legend(ax, lines, [f"{name}: AUC {auc(y, chance):.3f}" for name, y, chance in cohorts])
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
    ax.set_title(f"ROC curves{naming(positive, ' for {}')}{origin}", loc="left", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_calibration(
    model: SILClassifierCV | Performance, *, n_groups: int = 5, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw the observed against the predicted share, in a panel for each dataset.

    A point is one of `n_groups` equally large groups by prediction, with Wilson's 95% interval.
    """
    cohorts, positive, origin = _predictions(model, SILClassifierCV)
    labels = (
        "Predicted probability" + naming(positive, " of {}"),
        "Observed share, with 95% interval",
    )
    axes = _panels(ax, len(cohorts), f"Calibration{origin}", *labels, ylim=_SHARES)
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
    model: SILCoxCV | Performance, *, n_groups: int = 3, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw Kaplan-Meier curves of `n_groups` equally large risk groups, in each dataset's panel.

    A tick is a censored time. Equal risks stay together; if that makes the groups unequal, the
    panel gives their sizes from the lowest risk.
    """
    cohorts, _, origin = _predictions(model, SILCoxCV)
    title = f"Survival by predicted risk{origin}"
    axes = _panels(ax, len(cohorts), title, "Time", "Survival", ylim=_SHARES)
    colours = plt.colormaps["viridis"](np.linspace(0.8, 0, n_groups))
    lines = {}
    for panel, (name, y, risk) in zip(axes, cohorts, strict=True):
        groups = _by_rank(risk, n_groups)
        for k, rows in groups.items():
            censored = y[rows & (y[:, 1] == 0), 0]
            curve = ecdf(CensoredData(y[rows & (y[:, 1] == 1), 0], right=censored)).sf
            steps = [0, *curve.quantiles], [1, *curve.probabilities]
            (lines[k],) = panel.step(*steps, where="post", color=colours[k])
            panel.plot(censored, curve.evaluate(censored), "|", color=colours[k], ms=4, mew=0.6)
        title = f"{name} (n = {len(y):,}, concordance {concordance(y, risk):.2f})"
        sizes = [int(rows.sum()) for rows in groups.values()]
        if max(sizes) - min(sizes) > 1:  # the curve of a few patients looks as firm as the others
            title += f"\ngroups of {', '.join(f'{size:,}' for size in sizes)}, from the lowest risk"
        panel.set_title(title, loc="left", **NAME)
    words = {0: "lowest risk", n_groups - 1: "highest risk"} if n_groups > 1 else {}
    labels = [words.get(k, f"group {k + 1}") for k in sorted(lines)]
    if axes:  # none, if no dataset has an event
        add_legend(axes[:_PANELS_A_ROW][-1], [lines[k] for k in sorted(lines)], labels)
    return axes


def _predictions(source: Any, kind: Any) -> _Predictions:
    """Return what a scored prediction holds, or a search of this `kind` predicted out of fold."""
    if isinstance(source, Performance):
        loss, needed = loss_of(source.family), kind._outcome_form
        if loss.outcome != needed:
            raise TypeError(f"this plot needs a {needed} outcome, not a {loss.outcome} one")
        cohorts = [(c.label, c.y, loss.inverse_link(c.linear)) for c in source.cohorts]
        positive = source.positive
        origin = AT_OWN_MEAN if source.unseen and not loss.is_survival else ""
    elif isinstance(source, kind):
        check_is_fitted(source, "coef_")
        masks = {label: source.cv_datasets_ == label for label in source.datasets_}
        y, predicted = source.cv_outcomes_, source.cv_predictions_
        cohorts = [(label, y[rows], predicted[rows]) for label, rows in masks.items()]
        positive, origin = positive_class(source), ", out of fold"
    else:
        given = type(source).__name__
        raise TypeError(f"this plot needs a fitted {kind.__name__} or scores, not {given}")
    shown = [
        (short_name(label), y[known], predicted[known])
        for label, y, predicted in cohorts
        if (known := np.isfinite(predicted)).any()
    ]
    return _Predictions(shown, positive, origin)


def _by_rank(values: Floats, n_groups: int) -> dict[int, Any]:
    """Return the rows of each group that has any, from the lowest; equal values stay together."""
    check_count("n_groups", n_groups)
    groups = ((rankdata(values) - 0.5) * n_groups / len(values)).astype(int)
    return {k: groups == k for k in np.unique(groups).tolist()}


def _panels(
    ax: Sequence[Axes] | None, count: int, title: str, x: str, y: str, **limits: Any
) -> list[Axes]:
    if ax is None:
        rows, columns = max(ceil(count / _PANELS_A_ROW), 1), min(max(count, 1), _PANELS_A_ROW)
        figure = plt.figure(figsize=(3.2 * columns + 1, 2.9 * rows + 0.4), layout="constrained")
        figure.suptitle(title, x=0.01, ha="left")
        ax = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    if isinstance(ax, Axes) or len(ax) != count:
        raise ValueError(f"this plot has a panel for each dataset, so ax must hold {count} axes")
    for panel in ax:
        panel.set(ylabel=y, **limits)
        panel.set_xlabel(x, parse_math=False)
        panel.spines[["top", "right"]].set_visible(False)
    return list(ax)
