"""Gather a simulation's metrics into its CSV files."""

import json
import shlex
from collections.abc import Iterator, Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import Any

from sil._utils.writing import PlainTable, csv_text, write_file
from sil.losses import family_of
from sil.study.simulation.evaluate import Evaluation, evaluations
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.readings import FOLDERS
from sil.study.simulation.selection_curves import GRID
from sil.study.summary import FinishedBatches

CELL_KEYS = ["table", "scenario", "type", "method"]
DIAGNOSTICS = ["tuning", "converged", "fits", "unconverged", "at_edge", "seconds"]
DIAGNOSTICS += ["tuned_by", "failure"]
ESTIMATES = ["metric", "mean", "se", "replicates"]

Record = dict[str, Any]


def write_tables(finished: FinishedBatches) -> None:
    """Write the replicates and the summary under each validation reading, and the rest once."""
    study, config = finished.study, finished.study["config"]
    levels = {(s["table"], s["scenario"]): s.get("levels", {}) for s in study["settings"]}
    cells = [
        (labels | levels[labels["table"], labels["scenario"]], unit, evaluation)
        for labels, unit, evaluation in evaluations(finished)
    ]
    metrics = metrics_of(family_of(config), config.get("extra_metrics", ()))
    tabled = list(study.get("metrics") or (name for name in metrics if metrics[name].tabled))
    keys = [*CELL_KEYS[:2], *config.get("factors", ()), *CELL_KEYS[2:]]
    columns = [*keys, "replicate", *(name for name in metrics if name != "seconds"), *DIAGNOSTICS]
    n_readings, tables = len(study.get("readings", FOLDERS[:2])), {}
    for reading, place in enumerate(FOLDERS[:n_readings]):
        replicates: list[Record] = []
        summary: list[Record] = []
        for cell, _, evaluation in cells:
            # A failure is one row for all the readings.
            rows = [rows[0 if "failure" in rows[0] else reading] for rows in evaluation["rows"]]
            summary += _means(cell, [row for row in rows if "failure" not in row], tabled)
            for replicate, row in enumerate(rows):
                tuning = json.dumps(row["tuning"]) if "tuning" in row else None
                replicates.append(cell | row | {"replicate": replicate, "tuning": tuning})
        tables[f"{place}/replicates.csv.gz"] = PlainTable.of(columns, replicates)
        tables[f"{place}/summary.csv"] = PlainTable.of([*keys, *ESTIMATES], summary)
    curves = [point for cell, _, evaluation in cells for point in _curves(cell, evaluation)]
    tables["curves.csv.gz"] = PlainTable.of([*keys, "curve", "x", "y", "replicates"], curves)
    failures = list(_failures(finished, cells))
    tables["failures.csv"] = PlainTable.of([*keys, "replicate", "failure", "command"], failures)
    for name, table in tables.items():
        write_file(finished.folder / name, csv_text(table))


def _means(cell: Record, rows: Sequence[Record], metrics: Sequence[str]) -> Iterator[Record]:
    for metric in metrics:
        values = [row[metric] for row in rows if metric in row]
        yield cell | {
            "metric": metric,
            "mean": fmean(values) if values else None,
            "se": stdev(values) / sqrt(len(values)) if len(values) > 1 else None,
            "replicates": len(values),
        }


def _curves(cell: Record, evaluation: Evaluation) -> Iterator[Record]:
    for name, values in zip(("ROC", "PR"), evaluation.get("curves", ()), strict=False):
        for x, y in zip(GRID.round(6).tolist(), values, strict=True):
            point = {"curve": name, "x": x, "y": round(y, 6)}
            yield cell | point | {"replicates": evaluation["n_curves"]}


def _failures(
    finished: FinishedBatches, cells: Sequence[tuple[Record, str, Evaluation]]
) -> Iterator[Record]:
    for cell, unit, evaluation in cells:
        for replicate, (row, *_) in enumerate(evaluation["rows"]):
            if "failure" in row:
                folder = (finished.folder / "work" / "fits" / unit).as_posix()
                command = shlex.join(
                    ["python", "-m", "sil.study", "repeat", folder, str(replicate)]
                )
                yield cell | {"replicate": replicate, "failure": row["failure"], "command": command}
