"""The scores of predictions, with their intervals."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from sil._utils.arrays import Floats
from sil._utils.palette import BLUE, MUTED
from sil.evaluation import Performance
from sil.evaluation.measures import INTERCEPT, R2, SLOPE
from sil.losses import loss_of
from sil.plots._shared import AT_OWN_MEAN, NAME, naming, short_name

_REFERENCES = {R2: (0.0, "the mean"), INTERCEPT: (0.0, "ideal"), SLOPE: (1.0, "ideal")}


def plot_scores(result: Performance, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each dataset's scores with their 95% intervals, in a panel for each metric.

    Parameters
    ----------
    result : Performance
        From `sil.score_predictions` or `sil.score_model`.
    ax : sequence of Axes, optional
        One for each metric.
    """
    cohorts, references = result.cohorts, dict(_REFERENCES)
    metrics, rows = list(cohorts[0].scores), np.arange(len(cohorts))
    loss = loss_of(result.family)
    if ranking := loss.ranking:
        references[ranking.name] = 0.5, "chance"
    if ax is None:
        size = max(2.0 + 2.1 * len(metrics), 6.5), 1.4 + 0.28 * len(cohorts)
        figure = plt.figure(figsize=size, layout=ConstrainedLayoutEngine(wspace=0.1))
        title = f"Scores{naming(result.positive, ' for {}')}, with 95% intervals"
        title += AT_OWN_MEAN if result.unseen and not loss.is_survival else ""
        figure.suptitle(title, x=0.01, ha="left", parse_math=False)
        ax = [figure.add_subplot(1, len(metrics), k + 1) for k in range(len(metrics))]
    if isinstance(ax, Axes) or len(ax) != len(metrics):
        count = len(metrics)
        raise ValueError(f"this plot has a panel for each metric, so ax must hold {count} axes")
    for panel, metric in zip(ax, metrics, strict=True):
        value, low, high = np.transpose([cohort.scores[metric] for cohort in cohorts])
        panel.plot(value, rows, "o", color=BLUE)
        label = metric.replace("_", " ")
        if metric in references:
            place, meaning = references[metric]
            panel.axvline(place, color=MUTED, lw=0.8, ls="--")
            label += f"\n(dashed: {meaning})"
        _intervals(panel, low, high)
        panel.set(xlabel=label, yticks=[], ylim=(len(rows) - 0.4, -0.6))
        panel.locator_params(axis="x", nbins=4)
        panel.spines[["top", "right", "left"]].set_visible(False)
    names = [f"{short_name(cohort.label)} (n = {len(cohort.y):,})" for cohort in cohorts]
    ax[0].set_yticks(rows, names, **NAME)
    return list(ax)


def _intervals(ax: Axes, low: Floats, high: Floats) -> None:
    """Draw a line for each row; one without an end runs off the panel."""
    ends = np.array([low, high])
    ax.update_datalim([(end, 0) for end in ends[np.isfinite(ends)]])
    ax.autoscale_view()
    limits = ax.get_xlim()
    ax.hlines(range(len(low)), *ends.clip(*limits), color=BLUE, lw=1.4)
    ax.set_xlim(limits)
