"""Read and check a study's files once, and leave their values where the jobs find them."""

import logging
from collections.abc import Iterator, Mapping
from hashlib import file_digest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.names import listed, repeated
from sil.application.splits import OVERALL, SMALLEST_COHORT, Groups, check_events, draw_split
from sil.application.stored_arrays import Files, add_arrays, add_data, add_graph
from sil.datasets import Datasets, Part
from sil.datasets.checks import input_warnings
from sil.datasets.covariates import Coding
from sil.datasets.outcomes import code_classes
from sil.example import write_example
from sil.files import FileError, IdMap, read_cohorts, read_gene_sets, read_graph, read_id_map
from sil.files.cohorts.reader import sample_groups
from sil.files.cohorts.roles import covariate_names
from sil.files.graphs.gene_sets import measured_sets
from sil.graph.adjacency import union
from sil.graph.matching import match_graph
from sil.losses import loss_of
from sil.study.cache.fingerprints import fingerprint, sources_of
from sil.study.cache.json_files import json_text, read_json

Record = dict[str, Any]

FILE_KEYS = ("data", "graph", "samples", "id_map", "gene_sets")

# The config keys that are arguments of `read_cohorts`, and the key of each of `read_graph`'s.
_COHORT_KEYS = ["family", "outcome", "time", "event", "dataset", "id", "covariates", "categorical"]
_COHORT_KEYS += ["ignore", "shared_features", "features_in", "sheet", "samples", "drop_incomplete"]
_COHORT_KEYS += ["collapse", "log_cpm", "missing", "decimal", "encoding"]
_GRAPH_KEYS = {key: key for key in ("decimal", "encoding", "min_score", "max_set_size")}
_GRAPH_KEYS |= {name: f"graph_{name}" for name in ("format", "header", "columns", "sheet")}


def prepare(config: Mapping[str, Any], folder: Path) -> tuple[Record, Files]:
    """Parse the files that a resolved config names, unless `folder` already holds their values.

    Return their record, and the contents of the files that are still to be written. The record has
    the paths of the stored ``data``, ``graph`` and sample ``groups``, the ``genes``, the
    ``gene_sets`` cut to those genes, and a ``description`` with counts, names and digests.
    """
    if loss_of(config["family"]).is_survival:  # `outcome` may be inherited, and says nothing here
        config = {"time": "time", "event": "event", **config, "outcome": None}
    if config["data"]:
        return _prepare(config, folder, example=False)
    with TemporaryDirectory(prefix="sil-") as scratch:
        data, graph, gene_sets = map(str, write_example(Path(scratch)))
        config = {key: config[key] for key in ("family", "min_set_size")}
        config |= {"data": [data], "graph": [graph], "gene_sets": gene_sets}
        config |= {"outcome": "outcome", "dataset": "cohort", "id": "sample", "graph_header": True}
        return _prepare(config, folder, example=True)


def _prepare(config: Mapping[str, Any], folder: Path, example: bool) -> tuple[Record, Files]:
    digests = list(_digests(config))
    keys = (*_COHORT_KEYS, *_GRAPH_KEYS.values(), "positive", "min_set_size")
    options, code = {key: config.get(key) for key in keys}, sources_of([__name__])
    path = folder / f"record-{fingerprint(folder, example, digests, options, code)}.json"
    if path.exists():
        record = read_json(path)
        if all(Path(record[name]).exists() for name in ("data", "graph", "groups") if record[name]):
            return record, {}
    files: Files = {}
    record = _parse(config, files, folder)
    record["description"] |= {"example": example, "files": digests, "record": path.name}
    return record, files | {path: json_text(record, indent=None)}


def _digests(config: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for role in FILE_KEYS:
        for cohort, name in _by_cohort(config.get(role, [])):
            try:
                with Path(name).open("rb") as file:
                    digest = file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise FileError(name, f"cannot be read as {role}: {error.strerror}") from None
            yield {"role": role, "cohort": cohort, "name": Path(name).name, "sha256": digest}


def _by_cohort(files: str | list[str] | dict[str, str]) -> list[tuple[str | None, str]]:
    if isinstance(files, dict):
        return list(files.items())
    return [(None, name) for name in ([files] if isinstance(files, str) else files)]


def _parse(config: Mapping[str, Any], files: Files, folder: Path) -> Record:
    maps = config.get("id_map")
    id_map = read_id_map(maps, encoding=config.get("encoding")) if maps else None
    data, groups, genes, about = _read_data(config, id_map)
    cohorts = list(about["cohorts"])
    adjacency = _read_graph(config, cohorts, genes, id_map) if config["graph"] else None
    gene_sets, n_sets = _read_sets(config, genes, id_map) if "gene_sets" in config else ({}, 0)
    return {
        "data": add_data(files, folder, data),
        "graph": None if adjacency is None else add_graph(files, folder, adjacency),
        "groups": groups and add_arrays(files, folder, "groups", groups),
        "genes": genes,
        "gene_sets": gene_sets,
        "description": {
            **about,
            "grouped": groups is not None,
            "genes": len(genes),
            "edges": None if adjacency is None else int(union(adjacency).nnz // 2),
            "gene_sets": n_sets,
            "gene_sets_tested": len(gene_sets),
        },
    }


def _read_data(
    config: Mapping[str, Any], id_map: IdMap | None
) -> tuple[Datasets, Groups, list[str], dict[str, Any]]:
    """Return the cohorts, their patients, the genes, and what the report says of them."""
    options = {key: config[key] for key in _COHORT_KEYS if key in config}
    X, y, labels, ids = read_cohorts(config["data"], id_map=id_map, **options)
    rows = {name: labels == name for name in sorted(set(labels.tolist()))}
    sizes = {name: int(mask.sum()) for name, mask in rows.items()}
    if small := [f"{name!r} has {n}" for name, n in sizes.items() if n < SMALLEST_COHORT]:
        raise ValueError(
            f"data: a cohort needs {SMALLEST_COHORT} samples to be split 50/25/25, but "
            + ", ".join(small[:8])
            + (f", and {len(small) - 8:,} more have too few" if len(small) > 8 else "")
        )
    if OVERALL in rows:
        raise ValueError(f"data: rename the cohort {OVERALL!r}; the tables call the average that")
    for name, mask in rows.items():
        if "id" in config and (twice := repeated(ids[mask].tolist())):
            raise ValueError(
                f"data: cohort {name!r} has several rows for {listed(twice)}. A split could train "
                "on one and test on another; keep or average to one row a sample"
            )
    stacked, genes, about = _as_numbers(config, X, y, labels.tolist())
    data = Datasets.of(map(stacked.take, rows.values()), config["family"])
    data.check_outcomes(list(rows))
    check_events(data, list(rows))
    if not any(map(np.ptp, data.y)):
        raise ValueError(f"data: the outcome {config['outcome']!r} varies within no cohort")
    log, groups = logging.getLogger("sil"), None
    for warning in input_warnings(stacked.X, stacked.y, genes, data.family):
        log.warning(warning)
    if sample_groups(ids, named="id" in config) is not None:
        names = listed(repeated(ids.tolist()), 3)
        log.warning(f"rows with the same name stay in one part of every split: {names}")
        numbers = np.unique(ids, return_inverse=True)[1]
        groups = [numbers[mask] for mask in rows.values()]
        draw_split(data, 0, 0, groups)  # refuses groups that cannot be split
    return data, groups, genes, about | {"cohorts": sizes}


def _as_numbers(
    config: Mapping[str, Any], X: pd.DataFrame, y: Any, labels: list[str]
) -> tuple[Part, list[str], dict[str, Any]]:
    """Return all rows, the genes, and what the report says of the outcome and the covariates."""
    about = {"outcome": config["outcome"] or config["time"]}
    if loss_of(config["family"]).is_binary:
        positive = str(config["positive"]) if "positive" in config else None
        about["classes"], y = code_classes(y.tolist(), labels, positive)
    names = covariate_names(config.get("covariates", ()), config.get("categorical", ()))
    genes, Z = [name for name in X if name not in names], None
    if names:
        about["covariates"], Z = names, Coding.learn(X[names]).encode(X[names], labels)
    return Part(X[genes].to_numpy(), np.asarray(y, np.float64), None, Z), genes, about


def _read_graph(
    config: Mapping[str, Any], cohorts: list[str], genes: list[str], id_map: IdMap | None
) -> Any:
    graphs: dict[str | None, list[tuple[str, str]]] = {}
    options = {name: config[key] for name, key in _GRAPH_KEYS.items() if key in config}
    for cohort, path in _by_cohort(config["graph"]):
        if cohort not in (None, *cohorts):
            raise ValueError(f"graph: {cohort!r} is not one of the cohorts {listed(cohorts)}")
        edges = read_graph(path, nodes=genes, id_map=id_map, **options)
        graphs.setdefault(cohort, []).extend(edges)
    matched = match_graph(graphs.get(None, graphs), len(genes), genes, cohorts)
    if matched.dropped or matched.absent:
        logging.getLogger("sil").warning(matched.summary)
    return matched.adjacency


def _read_sets(
    config: Mapping[str, Any], genes: list[str], id_map: IdMap | None
) -> tuple[dict[str, list[str]], int]:
    path, least = config["gene_sets"], config["min_set_size"]
    sets = read_gene_sets(path, encoding=config.get("encoding"), features=genes, id_map=id_map)
    tested = measured_sets(sets, genes, least)
    if not tested:
        raise FileError(
            path,
            f"no set has min_set_size = {least} of the data's genes. The data have "
            f"{listed(genes, 3)}; the first set has {listed(next(iter(sets.values())), 3)}",
        )
    return tested, len(sets)
