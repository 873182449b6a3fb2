"""Each metric along a swept design value, and the rate at which the error falls with n."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sil.report.contrasts import LEVEL, estimate, log_slope, wilson
from sil.report.files import file_stems
from sil.report.page import Block, Picture, Section
from sil.report.simulation.study import (
    KEYS,
    MethodLabel,
    Study,
    Sweep,
    counted,
    marks,
)
from sil.report.simulation.sweep_figures import rate_figure, sweep_figure
from sil.report.tables import Cell, Row, Table, interval_cell

_SLOPE_COLUMNS = ["sweep", "scenario", "type", "method", "mean", "se", "low", "high", "replicates"]


def curves(study: Study) -> pd.DataFrame:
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


def slopes(study: Study) -> pd.DataFrame:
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


def section(study: Study, points: pd.DataFrame, rates: pd.DataFrame) -> Section:
    count = counted(study.description["replicates"], "replicate")
    subtitle = f"Means of {count} with pointwise {LEVEL:.0%} bands.{marks(study.methods)}"
    indexed = points.set_index([*KEYS, "metric"])[["mean", "low", "high"]]
    blocks: list[Block] = []
    stems = file_stems(sweep.name for sweep in study.sweeps)
    for sweep in study.sweeps:
        stem = stems[sweep.name]
        caption = (
            "Exact support is the share of replicates that select just the true coefficients; "
            "there, higher is better. sweeps.csv has the points."
        )
        png = sweep_figure(sweep, subtitle, study.methods, study.metrics, indexed)
        blocks.append(Picture(f"sweep-{stem}", png, caption))
        fitted = rates[rates["sweep"] == sweep.name]
        if len(fitted):
            png = rate_figure(sweep, subtitle, study.methods, indexed, fitted)
            caption = "Both axes are logarithmic, so an error of order 1/√n runs beside the guide."
            table = _slope_table(sweep.name, count, study.methods, fitted)
            blocks += [Picture(f"rate-{stem}", png, caption), table]
    return Section("Sweeps", blocks)


def _slope_table(
    name: str, count: str, methods: Sequence[MethodLabel], fitted: pd.DataFrame
) -> Table:
    cells = {
        (r.scenario, r.type, r.method): replace(interval_cell(r.mean, r.low, r.high), bold=False)
        for r in fitted.itertuples()
    }
    scenarios = fitted["scenario"].unique()
    rows = [
        Row([m.type, m.marked], [cells.get((scenario, *m.key), Cell()) for scenario in scenarios])
        for m in methods
    ]
    note = (
        f"Least-squares slope of log mean L2 on log n, with its {LEVEL:.0%} Monte Carlo interval; "
        f"{count}. The rate 1/√n has slope −0.5.{marks(methods)}"
    )
    columns = [("", scenario) for scenario in scenarios]
    return Table(
        f"Sweep “{name}”: fitted slopes", ["Type", "Method"], columns, rows, note, banded=True
    )


def _varies_sample_size(sweep: Sweep) -> bool:
    values = [setting.value for setting in sweep.settings]
    return sweep.parameter == "n" and sweep.numeric and len(set(values)) > 1
