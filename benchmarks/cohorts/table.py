"""The errors as a page of Markdown."""

import numpy as np
import pandas as pd

from benchmarks.cohorts.methods import BASELINES, FULL, NAMES
from sil.report.tables import Cell, Row, Table, markdown, number

_LEAD = (
    "For a continuous outcome, the out-of-fold squared error as a share of that of each cohort's "
    "training mean: lower is better, and 1 is no use. There are five outer folds, which keep a "
    "patient together, and each cohort counts equally. Scaling and tuning see training rows only."
)


def page(errors: pd.DataFrame) -> str:
    """Return a table of errors for each seed of the folds, and one of the times."""
    errors = errors.reindex(columns=errors.columns.union(["measure"]))
    continuous = errors[errors["measure"].isna()].groupby("seed")
    tables = [_errors(seed, _wide(rows, "error")) for seed, rows in continuous]
    tables += [
        _scores(name, kind, rows) for (name, kind), rows in errors.groupby(["set", "measure"])
    ]
    seconds = _wide(errors, "seconds")
    rows = [Row([str(name)], [_cell(v, 1) for v in times]) for name, times in seconds.iterrows()]
    note = "Processor seconds for one tuned fit, on one thread."
    times = Table("Time", ["Set"], [("", name) for name in seconds], rows, note)
    return markdown("Real cohorts", [_LEAD, *tables, times])


def _wide(errors: pd.DataFrame, values: str) -> pd.DataFrame:
    wide = errors.pivot_table(values, "set", "method")
    return wide[[name for name in NAMES if name in wide]]


def _errors(seed: object, wide: pd.DataFrame) -> Table:
    wide.loc["Geometric mean"] = np.exp(np.log(wide).mean(skipna=False))
    rows = {
        name: [_cell(value, 3, value == errors.min()) for value in errors]
        for name, errors in wide.iterrows()
    }
    columns = [("", name) for name in wide]
    if {*BASELINES, FULL} <= set(wide):
        ratios = (wide[FULL] / wide[list(BASELINES)].min(axis=1, skipna=False)).iloc[:-1]
        columns.append(("", "Full over best baseline"))
        for cells, ratio in zip(
            rows.values(), [*ratios, np.exp(np.log(ratios).mean(skipna=False))], strict=True
        ):
            cells.append(_cell(ratio, 3))
    note = "Bold: the lowest in a row. The baselines are the ridges and the elastic nets."
    lines = [Row([str(name)], cells) for name, cells in rows.items()]
    return Table(f"Fold seed {seed}", ["Set"], columns, lines, note)


def _scores(name: object, measure: object, results: pd.DataFrame) -> Table:
    methods, rows = [method for method in NAMES if method in set(results["method"])], []
    for label, column, best in (
        (str(measure), "score", np.nanmax),
        ("Deviance", "deviance", np.nanmin),
    ):
        for seed, values in results.pivot_table(column, "seed", "method")[methods].iterrows():
            rows.append(Row([label, str(seed)], [_cell(v, 3, v == best(values)) for v in values]))
    note = "Out of fold, as means over cohorts. Bold: the best in a row."
    return Table(
        str(name), ["Metric", "Fold seed"], [("", method) for method in methods], rows, note
    )


def _cell(value: float, digits: int, bold: bool = False) -> Cell:
    return Cell() if np.isnan(value) else Cell(number(value, digits), "", bool(bold))
