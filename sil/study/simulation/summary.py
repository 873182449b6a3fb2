"""Gather a simulation's batches into its CSV files."""

import json
from collections.abc import Iterator
from math import sqrt
from statistics import fmean, stdev
from typing import Any

from sil._utils.writing import PlainTable, csv_text, write_file
from sil.losses import family_of
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.readings import FOLDERS
from sil.study.summary import FinishedBatches

CELL_KEYS = ["table", "scenario", "type", "method"]
_DIAGNOSTICS = ("tuning", "converged", "fits", "unconverged", "at_edge", "seconds")
_SUMMARY_COLUMNS = (*CELL_KEYS, "metric", "mean", "se", "replicates")


def write_tables(finished: FinishedBatches) -> None:
    """Write the replicates and the summary under each validation reading."""
    cells = list(finished.cells())
    metrics = metrics_of(family_of(finished.study["config"]))
    columns, tables = (*CELL_KEYS, "replicate", *metrics, *_DIAGNOSTICS), {}
    _, first_results = cells[0]
    n_readings = len(first_results[0])  # a replicate has a row for each
    for reading, place in enumerate(FOLDERS[:n_readings]):
        replicates: list[dict[str, Any]] = []
        summary: list[dict[str, Any]] = []
        for cell, results in cells:
            rows = [readings[reading] for readings in results]
            summary += _means(cell, rows, [name for name in metrics if metrics[name].tabled])
            replicates += [
                cell | row | {"replicate": replicate, "tuning": json.dumps(row["tuning"])}
                for replicate, row in enumerate(rows)
            ]
        folder = finished.folder / place
        tables[folder / "replicates.csv.gz"] = PlainTable.of(columns, replicates)
        tables[folder / "summary.csv"] = PlainTable.of(_SUMMARY_COLUMNS, summary)
    for path, table in tables.items():
        write_file(path, csv_text(table))


def _means(
    cell: dict[str, str], rows: list[dict[str, Any]], metrics: list[str]
) -> Iterator[dict[str, Any]]:
    for metric in metrics:
        values = [row[metric] for row in rows if metric in row]
        if 0 < len(values) < len(rows):
            raise ValueError(
                f"{', '.join(cell.values())} has {metric} in {len(values)} of {len(rows)} "
                "replicates: a method must give coefficients always or never"
            )
        yield cell | {
            "metric": metric,
            "mean": fmean(values) if values else None,
            "se": stdev(values) / sqrt(len(values)) if len(values) > 1 else None,
            "replicates": len(values),
        }
