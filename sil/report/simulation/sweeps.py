"""Each metric along a swept design value, and the rate at which the error falls with n."""

from dataclasses import replace

import pandas as pd

from sil.report.contrasts import LEVEL, estimate, log_slope, wilson
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section
from sil.report.results import method_table
from sil.report.simulation.results import SimulationResults, Sweep
from sil.report.simulation.sweep_figures import rate_figure, sweep_figure
from sil.report.tables import Cell, Table, interval_cell
from sil.study.simulation.summary import CELL_KEYS

_SLOPE_COLUMNS = ["sweep", "scenario", "type", "method", "mean", "se", "low", "high", "replicates"]


def curves(study: SimulationResults) -> pd.DataFrame:
    """The points of the line plots: each metric's mean and interval at each swept value.

    Exact support recovery is a proportion, often 0 or 1, so it gets Wilson's interval.
    """
    swept = pd.DataFrame(
        [(w.name, w.parameter, s.value, *s.key) for w in study.sweeps for s in w.settings],
        columns=["sweep", "parameter", "value", "table", "scenario"],
    )
    points = swept.merge(estimate(study.wide))
    support = points["metric"] == "exact_support"
    shares = points[support]
    points.loc[support, ["low", "high"]] = wilson(shares["mean"], shares["replicates"])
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
    indexed = points.set_index([*CELL_KEYS, "metric"])[["mean", "low", "high"]]
    blocks: list[Block] = []
    stems = file_stems(sweep.name for sweep in study.sweeps)
    for sweep in study.sweeps:
        stem = stems[sweep.name]
        caption = (
            "Exact support is the share of replicates that select just the true coefficients; "
            "there, higher is better. sweeps.csv has the points."
        )
        png = sweep_figure(study, sweep, indexed)
        blocks.append(Picture(f"sweep-{stem}", png, caption))
        fitted = rates[rates["sweep"] == sweep.name]
        if len(fitted):
            png = rate_figure(study, sweep, indexed, fitted)
            caption = "Both axes are logarithmic, so an error of order 1/√n runs beside the guide."
            blocks += [Picture(f"rate-{stem}", png, caption), _slope_table(study, sweep, fitted)]
    return Section("Sweeps", blocks)


def _slope_table(study: SimulationResults, sweep: Sweep, fitted: pd.DataFrame) -> Table:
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
    return method_table(title, scenarios, rows, note, show_graph=False)


def _varies_sample_size(sweep: Sweep) -> bool:
    values = [setting.value for setting in sweep.settings]
    return sweep.parameter == "n" and sweep.numeric and len(set(values)) > 1
