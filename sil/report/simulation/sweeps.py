"""Each metric along a swept design value, and the rate at which the error falls with n."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sil._utils.names import shorten
from sil._utils.palette import INK, MUTED, PALETTE
from sil.losses import family_of, loss_of
from sil.report import figures
from sil.report.contrasts import LEVEL, estimate, log_slope, wilson
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section
from sil.report.results import MethodLabel, method_table
from sil.report.simulation.results import SettingLabel, SimulationResults, Sweep
from sil.report.tables import Cell, Table, interval_cell, number
from sil.study.simulation.summary import CELL_KEYS

_SLOPE_COLUMNS = ["sweep", "scenario", "type", "method", "mean", "se", "low", "high", "replicates"]

_RANGES = {
    **dict.fromkeys(["FPR", "FNR", "Precision", "F1", "ROC_area", "PR_area"], (0, 1)),
    **dict.fromkeys(["MSE", "L2", "TP", "FP", "seconds"], (0, None)),
    "MCC": (-1, 1),
}

_MARKERS = "os^Dv"
_DASHES = {"IHM": "-", "IHT": "--", "FHT": "-.", "FHM": ":"}


def curves(study: SimulationResults) -> pd.DataFrame:
    """The points of the line plots: each metric's mean and interval at each swept value."""
    swept = pd.DataFrame(
        [(w.name, w.parameter, s.value, *s.key) for w in study.sweeps for s in w.settings],
        columns=["sweep", "parameter", "value", "table", "scenario"],
    )
    return swept.merge(points_of(study))


def points_of(study: SimulationResults) -> pd.DataFrame:
    """Every cell's means and intervals.

    Exact support recovery is a proportion, often 0 or 1, so it gets Wilson's interval. The others'
    t intervals are cut off where the metric's range ends.
    """
    points = estimate(study.wide)
    support = points["metric"] == "exact_support"
    shares = points[support]
    points.loc[support, ["low", "high"]] = wilson(shares["mean"], shares["replicates"])
    for metric, (least, greatest) in _ranges(study).items():
        rows = points["metric"] == metric
        points.loc[rows, ["low", "high"]] = points.loc[rows, ["low", "high"]].clip(least, greatest)
    return points


def slopes(study: SimulationResults) -> pd.DataFrame:
    """The slope of log mean L2 against log n, in each sweep of the sample size."""
    rows = []
    for sweep in filter(_varies_sample_size, study.sweeps):
        for scenario, settings in sweep.scenarios.items():
            for method in study.methods:
                errors = study.wide.reindex([(*s.key, *method.key, "L2") for s in settings])
                if (errors.mean(axis=1) > 0).all():
                    slope = log_slope([setting.value for setting in settings], errors)
                    rows.append([sweep.name, scenario, *method.key, *slope])
    return pd.DataFrame(rows, columns=_SLOPE_COLUMNS)


def section(study: SimulationResults, points: pd.DataFrame, rates: pd.DataFrame) -> Section:
    blocks: list[Block] = ["sweeps.csv has the points."]
    stems = file_stems(sweep.name for sweep in study.sweeps)
    for sweep in study.sweeps:
        stem, title = stems[sweep.name], f"Sweep “{sweep.name}”"
        heading = f"{title}: each metric against {sweep.parameter}"
        blocks.append(line_picture(study, sweep, points, f"sweep-{stem}", heading))
        fitted = rates[rates["sweep"] == sweep.name]
        if len(fitted):
            images = _rate_figure(study, sweep, points, fitted)
            heading = f"{title}: how fast the L2 error falls"
            remark = "Both axes are logarithmic, so an error of order 1/√n runs beside the guide."
            blocks.append(Picture.of(f"rate-{stem}", images, heading, _caption(study, remark)))
            blocks.append(_slope_table(study, sweep, fitted, f"slopes-{stem}"))
    return Section("Sweeps", blocks)


def line_picture(
    study: SimulationResults, sweep: Sweep, points: pd.DataFrame, name: str, title: str
) -> Picture:
    """Return the line plots of a sweep with their caption."""
    remark = (
        f"{study.direction} Exact support is the share of replicates that select just the true "
        "coefficients; there, higher is better."
    )
    return Picture.of(name, _line_figure(study, sweep, points), title, _caption(study, remark))


@figures.drawing
def _line_figure(study: SimulationResults, sweep: Sweep, points: pd.DataFrame) -> Figure:
    """Draw each metric against the swept value, a row of panels for each scenario."""
    scenarios, methods = sweep.scenarios, study.methods
    panels = {metric: metric for metric in study.metrics} | {"exact_support": "exact support"}
    legend = {figures.fitted(m.label): Line2D([], [], **look) for m, look in looks(methods).items()}
    columns = figures.legend_columns(legend, 0.5 + 2 * len(panels))
    figure, axes = figures.panels(
        (len(scenarios), len(panels)),
        (1.55, 1.8),
        left=0.8 + 0.16 * max(scenario.count("\n") for scenario in scenarios),
        bottom=0.6 + figures.legend_height(len(legend), columns),
        spacing=(0.5, 0.85),
    )
    for (scenario, settings), line in zip(scenarios.items(), axes, strict=True):
        for (metric, heading), ax in zip(panels.items(), line, strict=True):
            _draw_curves(ax, sweep, methods, settings, metric, points)
            ax.set_title(heading)
            ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        label = "\n".join(shorten(words, 24) for words in scenario.splitlines())
        line[0].set_ylabel(label, weight="bold")
        line[list(panels).index("exact_support")].set_ylim(-0.04, 1.04)
    figures.add_legend(figure, legend, columns)
    return figure


@figures.drawing
def _rate_figure(
    study: SimulationResults, sweep: Sweep, points: pd.DataFrame, fitted: pd.DataFrame
) -> Figure:
    """Draw L2 against n on logarithmic axes, with the fitted slopes and a guide of slope −1/2."""
    scenarios, methods = sweep.scenarios, study.methods
    styles = looks(methods)
    figure, axes = figures.panels(
        (len(scenarios), 1),
        (4.2, max(3.0, figures.legend_height(len(methods) + 2, 1))),
        left=0.8,
        right=figures.text_width(figures.fitted(method.label) for method in methods) + 2.0,
        bottom=0.6,
        spacing=(0.5, 0.85),
    )
    for (scenario, settings), ax in zip(scenarios.items(), axes.flat, strict=True):
        ax.set(yscale="log", ylabel="L2", title=shorten(scenario))
        means = _draw_curves(ax, sweep, methods, settings, "L2", points, logarithmic=True)
        values = [setting.value for setting in settings]
        ends = np.array([min(values), max(values)])
        # The guide passes just under every curve.
        guide = 0.85 * np.nanmin(np.where(means > 0, means, np.nan) * np.sqrt(values))
        (line,) = ax.plot(ends, guide / np.sqrt(ends), color=MUTED, lw=2.5, alpha=0.5)
        legend = {"1/√n: −0.5": line}
        ax.set_ylim(guide / np.sqrt(ends[1]) / 1.1, np.nanmax(means) * 1.25)
        figures.plain_log_ticks(ax.yaxis)
        by_key = {method.key: method for method in methods}
        for row in fitted[fitted["scenario"] == scenario].itertuples():
            method = by_key[row.type, row.method]
            error = "" if np.isnan(row.se) else f" ({number(row.se)})"
            label = figures.fitted(method.label) + f": {number(row.mean)}{error}"
            legend[label] = Line2D([], [], **styles[method])
        figures.draw_legend(
            ax,
            legend,
            title="slope (standard error)",
            alignment="left",
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
        )
    return figure


def looks(methods: Sequence[MethodLabel]) -> dict[MethodLabel, dict[str, Any]]:
    """Dashes tell the type; colour and marker together tell up to 40 methods apart."""
    return {
        method: {
            "color": INK if method.oracle else PALETTE[index % len(PALETTE)],
            "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": _DASHES[method.type],
            "linewidth": 1.2,
            "markersize": 3.5,
        }
        for index, method in enumerate(methods)
    }


def _slope_table(study: SimulationResults, sweep: Sweep, fitted: pd.DataFrame, name: str) -> Table:
    cells = {
        (r.scenario, r.type, r.method): replace(interval_cell(r.mean, r.low, r.high), bold=False)
        for r in fitted.itertuples()
    }
    scenarios = list(fitted["scenario"].unique())
    rows = {
        method: [cells.get((scenario, *method.key), Cell()) for scenario in scenarios]
        for method in study.methods
    }
    note = (
        f"Least-squares slope of log mean L2 on log n, with its {LEVEL:.0%} Monte Carlo interval; "
        f"{study.repeats}. The rate 1/√n has slope −0.5."
    )
    title = f"Sweep “{sweep.name}”: fitted slopes"
    return method_table(title, scenarios, rows, note, name=name, show_graph=False)


def _ranges(study: SimulationResults) -> dict[str, Any]:
    """Return the least and the greatest value of the metrics that have one, or None for either."""
    config = study.description["config"]
    ranking = loss_of(family_of(config)).ranking
    given = {e["name"]: e["range"] for e in config.get("extra_metrics", ()) if "range" in e}
    return _RANGES | given | ({ranking.name: (0, 1)} if ranking else {})


def _varies_sample_size(sweep: Sweep) -> bool:
    values = [setting.value for setting in sweep.settings]
    return sweep.parameter == "n" and sweep.numeric and len(set(values)) > 1


def _caption(study: SimulationResults, remark: str) -> str:
    return f"Means of {study.repeats} with pointwise {LEVEL:.0%} bands. {remark}{study.marks}"


def _draw_curves(
    ax: Axes,
    sweep: Sweep,
    methods: Sequence[MethodLabel],
    settings: list[SettingLabel],
    metric: str,
    points: pd.DataFrame,
    logarithmic: bool = False,
) -> np.ndarray:
    """Draw each method's line and band, and return the means by method and setting."""
    x = _place_values(ax, [setting.value for setting in settings], sweep.numeric, logarithmic)
    keys = [(*setting.key, *method.key, metric) for method in methods for setting in settings]
    indexed = points.set_index([*CELL_KEYS, "metric"])[["mean", "low", "high"]]
    values = indexed.reindex(keys).to_numpy().reshape(len(methods), len(settings), 3)
    for look, curve in zip(looks(methods).values(), values, strict=True):
        mean, low, high = curve.T
        if len(x) > 1:
            ax.fill_between(x, low, high, color=look["color"], alpha=0.16, lw=0)
        else:
            ax.vlines(x, low, high, look["color"], lw=1)
        ax.plot(x, mean, **look)
    ax.set_xlabel(sweep.parameter.rpartition(".")[2])
    ax.grid()
    return values[..., 0]


def _place_values(ax: Axes, values: list[Any], numeric: bool, logarithmic: bool) -> np.ndarray:
    """Set up the x axis, by category if the values are not numbers, and return their places."""
    if not numeric:
        labels = [shorten(str(value), 16) for value in values]
        rotation = 20 if len("".join(labels)) > 20 else 0
        ax.set_xticks(range(len(values)), labels, rotation=rotation)
        return np.arange(len(values))
    x = np.array(values, dtype=float)
    is_skewed = x.min() > 0 and x.max() >= 8 * x.min() and np.median(x) < x.mean()
    logarithmic = logarithmic or is_skewed
    if logarithmic:
        ax.set_xscale("log")
        ax.minorticks_off()
    # Tick the swept values themselves, skipping any that would crowd the last one ticked.
    places = np.log(x) if logarithmic else x
    ticked, widest = [0], max(len(f"{value:g}") for value in x)
    for index, place in enumerate(places):
        if place - places[ticked[-1]] > np.ptp(places) * max(widest, 3) / 16.5:
            ticked.append(index)
    ax.set_xticks(x[ticked], [f"{value:g}" for value in x[ticked]])
    return x
