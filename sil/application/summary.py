"""Gather an application study's batches into its CSV files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.writing import csv_text, write_file
from sil.application import splits
from sil.application.genes import enrich, rank_genes
from sil.application.stored_arrays import load_arrays, load_data
from sil.losses import Loss, family_of, loss_of
from sil.study.cache.json_files import read_json, unpack
from sil.study.summary import FinishedBatches

TRAINING_MEAN = ("Baseline", "Training mean")

_KEYS = ["type", "method"]
_DIAGNOSTICS = ("converged", "fits", "unconverged", "at_edge", "seconds")
_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True)
class Evaluation:
    """How an application study scores its methods, from the contents of its ``study.json``."""

    description: Mapping[str, Any]

    @property
    def inputs(self) -> dict[str, Any]:
        return self.description["inputs"]

    @property
    def loss(self) -> Loss:
        return loss_of(family_of(self.description["config"]))

    @property
    def leaves_cohorts_out(self) -> bool:
        return self.description["config"].get("splits") == splits.LEAVE_ONE_OUT

    @property
    def baseline(self) -> tuple[str, str]:
        """The type and the name of the rows that predict without genes."""
        if not self.loss.is_squared or "covariates" in self.inputs:
            return "Baseline", "No genes"
        return ("Baseline", "Own mean") if self.leaves_cohorts_out else TRAINING_MEAN

    @property
    def metrics(self) -> list[str]:
        """The name of the error, then that of any AUC or concordance."""
        ranking = self.loss.ranking
        return [self.loss.error_name, ranking.name] if ranking else [self.loss.error_name]

    def column_names(self, metric: str) -> dict[str, str]:
        """Return a metric's column in ``replicates.csv.gz`` for each cohort, and overall."""
        return {name: f"{metric}:{name}" for name in self.inputs["cohorts"]} | {
            splits.OVERALL: metric
        }

    def by_split(self, replicates: pd.DataFrame, metric: str) -> pd.DataFrame:
        """Return a metric with a row for each cohort, type and method, and a column a split."""
        order = pd.MultiIndex.from_frame(replicates[_KEYS].drop_duplicates())
        parts = {
            cohort: replicates.pivot(index=_KEYS, columns="replicate", values=column).reindex(order)
            for cohort, column in self.column_names(metric).items()
        }
        return pd.concat(parts, names=["cohort"])


def write_tables(finished: FinishedBatches) -> None:
    """Write the errors, the selection frequencies and the enrichment."""
    study = Evaluation(finished.study)
    record = read_json(finished.folder / "work" / "inputs" / study.inputs["record"])
    cohorts, genes = list(study.inputs["cohorts"]), record["genes"]

    baseline = dict(zip(_KEYS, study.baseline, strict=True))
    rows = [baseline | _score_columns(study, r, scores) for r, scores in _baseline(study, record)]
    rankings = {}
    for cell, results in finished.cells():
        by_split = [row for (row,) in results]
        for r, row in enumerate(by_split):
            rows.append(cell | _score_columns(study, r, row) | _fit_columns(row))
        has_coef = ["selected" in row for row in by_split]
        if all(has_coef):
            pairs = ((unpack(row["selected"]), unpack(row["sizes"])) for row in by_split)
            rankings[cell["type"], cell["method"]] = rank_genes(pairs, genes, cohorts)
        elif any(has_coef):
            label = " ".join(cell.values())
            raise ValueError(f"{label} must give coefficients in every split or in none")

    top = finished.study["config"]["top_genes"]
    tests = {
        key: enrich(list(ranked["gene"][:top]), record["gene_sets"], genes).query("overlap > 0")
        for key, ranked in rankings.items()
        if record["gene_sets"]
    }
    replicates = pd.DataFrame(rows).astype(dict.fromkeys(["genes", "fits", "unconverged"], "Int64"))
    summaries = [describe_splits(study.by_split(replicates, name), name) for name in study.metrics]
    outputs = {
        "replicates.csv.gz": replicates,
        "summary.csv": pd.concat(summaries),
        "selection.csv.gz": _stacked(rankings, ["rank", "gene", "frequency", "size"]),
        "enrichment.csv.gz": _stacked(tests, list(enrich([], {"": []}, genes))),
    }
    for name, frame in outputs.items():
        write_file(finished.folder / name, csv_text(frame, digits=8))


def describe_splits(wide: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Describe each row over the splits. They overlap, so there is no standard error."""
    quantiles = {name: wide.quantile(level, axis=1) for name, level in _QUANTILES.items()}
    columns = {"metric": metric, "mean": wide.mean(axis=1), "sd": wide.std(axis=1), **quantiles}
    return pd.DataFrame(columns | {"replicates": wide.count(axis=1)}).reset_index()


def _baseline(
    study: Evaluation, record: Mapping[str, Any]
) -> Iterator[tuple[int, splits.CohortScores]]:
    """Yield each split's number, and the scores of predicting without genes."""
    seed, family = study.description["seed"], family_of(study.description["config"])
    data = load_data(record["data"], family, "covariates" in study.inputs)
    groups = load_arrays(record["groups"]) if record.get("groups") else None
    for r in range(study.description["replicates"]):
        if study.leaves_cohorts_out:
            left_out = splits.leave_each_out(data, seed, r, groups)
            yield r, splits.join_scores([split.score(np.zeros(len(split.y))) for split in left_out])
        else:
            yield r, splits.draw_split(data, seed, r, groups).baseline()


def _score_columns(
    study: Evaluation, replicate: int, scores: splits.CohortScores
) -> dict[str, Any]:
    row: dict[str, Any] = {"replicate": replicate}
    for metric, key in zip(study.metrics, ("errors", "ranks"), strict=False):
        row[metric] = sum(scores[key]) / len(scores[key])
        row |= zip(study.column_names(metric).values(), scores[key], strict=False)
    return row


def _fit_columns(result: Mapping[str, Any]) -> dict[str, Any]:
    genes = int(unpack(result["selected"]).any(axis=0).sum()) if "selected" in result else None
    diagnostics = {name: result[name] for name in _DIAGNOSTICS}
    return {"genes": genes, "tuning": json.dumps(result["tuning"])} | diagnostics


def _stacked(frames: Mapping[tuple[str, str], pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame(columns=[*_KEYS, *columns])
    return pd.concat(frames, names=_KEYS).reset_index(_KEYS)
