"""Gather an application study's batches into its CSV files."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.writing import csv_text, write_file
from sil.application.arrays import load_arrays, load_data, unpack
from sil.application.enrichment import enrich
from sil.application.inputs import OVERALL
from sil.application.left_out import LEAVE_ONE_OUT, leave_each_out, side_by_side
from sil.application.selection import rank_genes
from sil.application.splits import draw_split
from sil.losses import DEFAULT_FAMILY, loss_of
from sil.study.cache.json_files import read_json
from sil.study.summary import FinishedBatches

KEYS = ["type", "method"]
BASELINE = ("Baseline", "Training mean")

_DIAGNOSTICS = ("converged", "fits", "unconverged", "at_edge", "seconds")
_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def write_tables(stored: FinishedBatches) -> None:
    """Write the errors, the selection frequencies and the enrichment."""
    folder, study = stored.folder, stored.study
    record = read_json(folder / "work" / "inputs" / study["inputs"]["record"])
    cohorts, genes = list(study["inputs"]["cohorts"]), record["genes"]

    data = load_data(record["data"], _family(study), "covariates" in study["inputs"])
    groups = load_arrays(record["groups"]) if record.get("groups") else None
    rows, baseline, metrics = [], baseline_of(study), metrics_of(study)
    for r in range(study["replicates"]):
        if not leaves_cohorts_out(study):
            scores = draw_split(data, study["seed"], r, groups).baseline()
        else:
            each = leave_each_out(data, study["seed"], r, groups)
            scores = side_by_side([split.scores(np.zeros(len(split.y))) for split in each])
        rows.append(dict(zip(KEYS, baseline, strict=True)) | _scores(r, scores, cohorts, metrics))
    rankings = {}
    for cell, results in stored.cells():
        splits = [row for (row,) in results]
        rows += [
            cell | _scores(r, row, cohorts, metrics) | _record(row) for r, row in enumerate(splits)
        ]
        linear = ["selected" in row for row in splits]
        if all(linear):
            pairs = ((unpack(row["selected"]), unpack(row["sizes"])) for row in splits)
            rankings[cell["type"], cell["method"]] = rank_genes(pairs, genes, cohorts)
        elif any(linear):
            label = " ".join(cell.values())
            raise ValueError(f"{label} must give coefficients in every split or in none")

    top = study["config"]["top_genes"]
    tests = {
        key: enrich(list(ranked["gene"][:top]), record["gene_sets"], genes).query("overlap > 0")
        for key, ranked in rankings.items()
        if record["gene_sets"]
    }
    replicates = pd.DataFrame(rows)
    counts = replicates.columns.intersection(["genes", "fits", "unconverged"])
    outputs = {
        "replicates.csv.gz": replicates.astype(dict.fromkeys(counts, "Int64")),
        "summary.csv": pd.concat(
            spread(errors_by_split(replicates, cohorts, m), m) for m in metrics
        ),
        "selection.csv.gz": _stacked(rankings, ["rank", "gene", "frequency", "size"]),
        "enrichment.csv.gz": _stacked(tests, list(enrich([], {"": []}, genes))),
    }
    for name, frame in outputs.items():
        write_file(folder / name, csv_text(frame, digits=8))


def leaves_cohorts_out(study: Mapping[str, Any]) -> bool:
    """Return whether a study, as study.json describes it, tests on cohorts that no fit saw."""
    return bool(study["config"].get("splits") == LEAVE_ONE_OUT)


def baseline_of(study: Mapping[str, Any]) -> tuple[str, str]:
    """Return the type and the name of the rows that predict without genes."""
    if not loss_of(_family(study)).is_squared or "covariates" in study["inputs"]:
        return BASELINE[0], "No genes"
    return (BASELINE[0], "Own mean") if leaves_cohorts_out(study) else BASELINE


def metrics_of(study: Mapping[str, Any]) -> list[str]:
    """Return the name of a study's error, then that of any AUC or concordance."""
    loss = loss_of(_family(study))
    return [loss.error_name, loss.ranking.name] if loss.ranking else [loss.error_name]


def errors_by_split(
    replicates: pd.DataFrame, cohorts: Sequence[str], metric: str = "MSE"
) -> pd.DataFrame:
    """Return a test metric with a row for each cohort, type and method, and a column a split."""
    columns = {name: f"{metric}:{name}" for name in cohorts} | {OVERALL: metric}
    order = pd.MultiIndex.from_frame(replicates[KEYS].drop_duplicates())
    parts = {
        name: replicates.pivot(index=KEYS, columns="replicate", values=column).reindex(order)
        for name, column in columns.items()
    }
    return pd.concat(parts, names=["cohort"])


def spread(wide: pd.DataFrame, metric: str = "MSE") -> pd.DataFrame:
    """Describe each row over the splits. They overlap, so there is no standard error."""
    quantiles = {name: wide.quantile(level, axis=1) for name, level in _QUANTILES.items()}
    columns = {"metric": metric, "mean": wide.mean(axis=1), "sd": wide.std(axis=1), **quantiles}
    return pd.DataFrame(columns | {"replicates": wide.count(axis=1)}).reset_index()


def _family(study: Mapping[str, Any]) -> str:
    return str(study["config"].get("family", DEFAULT_FAMILY))


def _scores(
    replicate: int, result: Mapping[str, Any], cohorts: Sequence[str], metrics: Sequence[str]
) -> dict[str, Any]:
    row: dict[str, Any] = {"replicate": replicate}
    for metric, key in zip(metrics, ("errors", "ranks"), strict=False):
        row[metric] = sum(result[key]) / len(cohorts)
        row |= {f"{metric}:{name}": own for name, own in zip(cohorts, result[key], strict=True)}
    return row


def _record(result: Mapping[str, Any]) -> dict[str, Any]:
    genes = int(unpack(result["selected"]).any(axis=0).sum()) if "selected" in result else None
    diagnostics = {name: result[name] for name in _DIAGNOSTICS}
    return {"genes": genes, "tuning": json.dumps(result["tuning"])} | diagnostics


def _stacked(frames: Mapping[tuple[str, str], pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame(columns=[*KEYS, *columns])
    return pd.concat(frames, names=KEYS).reset_index(KEYS)
