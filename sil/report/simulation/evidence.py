"""Evidence on the paper's study besides its means: their errors, and the methods' order."""

import numpy as np
import pandas as pd

from sil.report.simulation.study import Study, marks
from sil.report.tables import Cell, Row, Table, number

Z_LIMIT = 3
ROUNDING = 0.0005  # the paper prints three decimals, so its "(.000)" is not an exact zero
_LEAST_SE = 0.002  # below this, three decimals say too little about a standard error
_SETTING = ["table", "scenario", "metric"]


def orderings(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs of methods that the paper tells apart, and whether ours are in that order.

    In one setting and metric, the paper resolves a pair whose means differ by more than
    3 √(se_a² + se_b²), each se at least 0.0005. In a row, the paper has ``method`` below
    ``versus_method``; ``same`` says whether our mean is below too.
    """
    printed = cells.dropna(subset="paper_mean")
    columns = ["type", "method", "mean", "paper_mean", "paper_se"]
    others = printed[[*_SETTING, *columns]].rename(columns={c: f"versus_{c}" for c in columns})
    pairs = printed.merge(others, on=_SETTING)
    errors = (pairs[name].clip(lower=ROUNDING) for name in ("paper_se", "versus_paper_se"))
    pairs["paper_difference"] = pairs["paper_mean"] - pairs["versus_paper_mean"]
    pairs["difference"] = pairs["mean"] - pairs["versus_mean"]
    resolved = pairs[pairs["paper_difference"] < -Z_LIMIT * np.hypot(*errors)]
    names = ["type", "method", "versus_type", "versus_method", "difference", "paper_difference"]
    return resolved[[*_SETTING, *names]].assign(same=resolved["difference"] < 0)


def ordering_sentence(cells: pd.DataFrame) -> str:
    """How many orderings hold, after a space; empty if the paper resolves none."""
    same = orderings(cells)["same"]
    if same.empty:
        return ""
    return (
        f" Of the {len(same):,} orderings of two methods that the paper resolves, "
        f"{same.sum():,} come out the same way."
    )


def ordering_table(study: Study, readings: dict[str, pd.DataFrame]) -> Table:
    """Count the orderings that hold, by metric and reading."""
    pairs = [orderings(cells) for cells in readings.values()]

    def row(label: str, metrics: list[str]) -> Row:
        flags = [each["same"][each["metric"].isin(metrics)] for each in pairs]
        return Row([label], [Cell(f"{n:,}") for n in (len(flags[0]), *map(sum, flags))])

    rows = [*(row(metric, [metric]) for metric in study.metrics), row("All", study.metrics)]
    columns = [("", "resolved"), *(("The same way under", f"“{name}”") for name in readings)]
    note = (
        "The paper resolves two methods in a setting if their means differ by more than "
        f"{Z_LIMIT} combined standard errors. orderings.csv lists the pairs."
    )
    return Table("Orderings of two methods", ["Metric"], columns, rows, note)


def error_ratios(cells: pd.DataFrame) -> pd.Series:
    """Return each method's median of our standard error over the paper's, at 100 replicates."""
    usable = cells[cells["paper_se"] >= _LEAST_SE]
    ratios = usable["se"] * np.sqrt(usable["replicates"] / 100) / usable["paper_se"]
    return ratios.groupby([usable["type"], usable["method"]]).median()


def error_table(study: Study, readings: dict[str, pd.DataFrame]) -> Table:
    """Set our standard errors against the paper's, by method and reading."""
    ratios = [error_ratios(cells) for cells in readings.values()]
    rows = [
        Row([m.type, m.marked], [Cell(number(each.get(m.key, np.nan), 2)) for each in ratios])
        for m in study.methods
    ]
    note = (
        "The median over a method's cells of our standard error over the paper's, both for 100 "
        f"replicates. Cells where the paper prints less than {_LEAST_SE} are left out."
    )
    columns = [("", f"“{name}”") for name in readings]
    title = "Standard errors, ours over the paper's"
    return Table(title, ["Type", "Method"], columns, rows, note + marks(study.methods), banded=True)
