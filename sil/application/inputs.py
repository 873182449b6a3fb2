"""Read and check a study's files once, and leave their values where the jobs find them."""

import logging
import os
from collections.abc import Iterator, Mapping
from hashlib import file_digest, sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from sil._utils.names import listed, repeated
from sil.application.splits import OVERALL, check_events, draw_split
from sil.application.stored_arrays import Files, add_arrays, add_data, add_graph
from sil.datasets import Datasets, Part
from sil.datasets.checks import input_warnings
from sil.datasets.covariates import Coding
from sil.example import write_example
from sil.files import FileError
from sil.files.cohorts.formats.folders import folder_files
from sil.files.graphs.gene_sets import measured_sets
from sil.files.inputs import COHORT_OPTIONS, GRAPH_OPTIONS, Inputs, read_inputs
from sil.graph.adjacency import union
from sil.graph.matching import match_graph
from sil.losses import loss_of
from sil.study.cache.fingerprints import fingerprint, sources_of
from sil.study.cache.json_files import json_text, read_json
from sil.study.splitting import SMALLEST_COHORT, Groups

Record = dict[str, Any]

FILE_KEYS = ("data", "graph", "samples", "id_map", "gene_sets")

_note = logging.getLogger("sil").warning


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
    keys = (*COHORT_OPTIONS, *GRAPH_OPTIONS.values(), "positive", "min_set_size")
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
                digest = _digest(Path(name))
            except OSError as error:
                raise FileError(name, f"cannot be read as {role}: {error.strerror}") from None
            yield {"role": role, "cohort": cohort, "name": Path(name).name, "sha256": digest}


def _digest(path: Path) -> str:
    """Return a file's SHA-256, or that of a folder's list of names and digests."""
    if path.is_dir():
        lines = (f"{_digest(file)}  {file.relative_to(path)}\n" for file in folder_files(path))
        return sha256(os.fsencode("".join(lines))).hexdigest()
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _by_cohort(files: str | list[str] | dict[str, str]) -> list[tuple[str | None, str]]:
    if isinstance(files, dict):
        return list(files.items())
    return [(None, name) for name in ([files] if isinstance(files, str) else files)]


def _parse(config: Mapping[str, Any], files: Files, folder: Path) -> Record:
    inputs = read_inputs({**config, "graph": _by_cohort(config["graph"])})
    data, groups = _cohorts(config, inputs)
    genes, adjacency = inputs.features, None
    if inputs.graph is not None:
        matched = match_graph(inputs.graph, len(genes), genes, inputs.sizes)
        adjacency = matched.adjacency
        if matched.dropped or matched.absent:
            _note(matched.summary)
    tested = measured_sets(inputs.gene_sets, genes, config["min_set_size"])
    if inputs.gene_sets and not tested:
        cause = f"no set has min_set_size = {config['min_set_size']} of the data's genes"
        first = next(iter(inputs.gene_sets.values()))
        examples = f"The data have {listed(genes, 3)}; the first set has {listed(first, 3)}"
        raise FileError(config["gene_sets"], f"{cause}. {examples}")
    optional = {"classes": inputs.classes, "covariates": inputs.covariates}
    return {
        "data": add_data(files, folder, data),
        "graph": None if adjacency is None else add_graph(files, folder, adjacency),
        "groups": groups and add_arrays(files, folder, "groups", groups),
        "genes": genes,
        "gene_sets": tested,
        "description": {
            "outcome": config["outcome"] or " or ".join(np.atleast_1d(config["time"])),
            **{key: names for key, names in optional.items() if names},
            "cohorts": inputs.sizes,
            "grouped": groups is not None,
            "genes": len(genes),
            "edges": None if adjacency is None else int(union(adjacency).nnz // 2),
            "gene_sets": len(inputs.gene_sets),
            "gene_sets_tested": len(tested),
        },
    }


def _cohorts(config: Mapping[str, Any], inputs: Inputs) -> tuple[Datasets, Groups]:
    """Return the cohorts and their patients, if they can be split."""
    if small := [f"{name!r} has {n}" for name, n in inputs.sizes.items() if n < SMALLEST_COHORT]:
        raise ValueError(
            f"data: a cohort needs {SMALLEST_COHORT} samples to be split 50/25/25, but "
            + ", ".join(small[:8])
            + (f", and {len(small) - 8:,} more have too few" if len(small) > 8 else "")
        )
    if OVERALL in inputs.sizes:
        raise ValueError(f"data: rename the cohort {OVERALL!r}; the tables call the average that")
    rows, ids = {name: inputs.labels == name for name in inputs.sizes}, inputs.ids
    for name, mask in rows.items():
        if "id" in config and (twice := repeated(ids[mask].tolist())):
            raise ValueError(
                f"data: cohort {name!r} has several rows for {listed(twice)}. A split could train "
                "on one and test on another; keep or average to one row a sample"
            )
    stacked = Part(inputs.X[inputs.features].to_numpy(), inputs.y)
    if inputs.covariates:
        covariates = inputs.X[inputs.covariates]
        coded = Coding.learn(covariates).encode(covariates, inputs.labels.tolist())
        stacked = stacked._replace(covariates=coded)
    data = Datasets.of(map(stacked.take, rows.values()), config["family"])
    check_events(data, list(rows))
    if not any(map(np.ptp, data.y)):
        raise ValueError(f"data: the outcome {config['outcome']!r} varies within no cohort")
    for warning in input_warnings(stacked.X, stacked.y, inputs.features, data.family):
        _note(warning)
    if inputs.groups is None:
        return data, None
    names = listed(repeated(ids.tolist()), 3)
    _note(f"rows with the same name stay in one part of every split: {names}")
    numbers = np.unique(ids, return_inverse=True)[1]
    groups = [numbers[mask] for mask in rows.values()]
    draw_split(data, 0, 0, groups)  # refuses groups that cannot be split
    return data, groups
