"""Call a setting's generator for one replicate, and hold its result to the contract."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from sil._utils.arrays import as_floats
from sil.datasets import Datasets
from sil.graph.adjacency import checked_edges
from sil.losses import DEFAULT_FAMILY, family_of
from sil.study.contract import Replicate
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.working_graph import adjacency, working_graph
from sil.study.user_code import load_module

PARTS = ("train", "validation", "test")

_last_drawn: dict[str, Replicate] = {}  # a job's methods share it


class GeneratorError(ValueError):
    """A generator failed or broke the contract. The message names it."""


def streams_of(experiment: Mapping[str, Any], replicate: int) -> Streams:
    """Return a replicate's streams.

    The `experiment` has a ``seed``, a ``family``, a ``design``, and perhaps the names of the
    design values whose levels have ``common`` random numbers.
    """
    design = Design(**experiment["design"], family=family_of(experiment))
    return Streams(experiment["seed"], design, replicate, experiment.get("common", ()))


def experiment_of(study: Mapping[str, Any], setting: Mapping[str, Any]) -> dict[str, Any]:
    """Return the experiment of one of the settings that a ``study.json`` lists."""
    of_setting = {"design": setting["design"], "common": setting.get("common", ())}
    return {"seed": study["seed"], "family": family_of(study["config"]), **of_setting}


def draw(experiment: Mapping[str, Any], replicate: int) -> Replicate:
    """Return a replicate whose `graph` is the working one. It must not be changed."""
    streams = streams_of(experiment, replicate)
    design = streams.design
    key = json.dumps([streams.key, design.family, design.sampling().changes()], sort_keys=True)
    if key not in _last_drawn:
        _last_drawn.clear()
        _last_drawn[key] = generate(streams)
    return with_working_graph(_last_drawn[key], streams)


def with_working_graph(drawn: Replicate, streams: Streams) -> Replicate:
    """Return what `generate` drew, with the design's errors in its `graph`."""
    told = working_graph(drawn.graph, streams.design, streams)
    return replace(drawn, graph=told, true_graph=drawn.graph)


def generate(streams: Streams) -> Replicate:
    """Return the generator's checked result, or raise a `GeneratorError`."""
    design = deepcopy(streams.design.sampling())
    try:
        module = load_module(design.generator_module)
        if not callable(getattr(module, "generate", None)):
            raise TypeError("it defines no function generate(design, rng, ...)")
        return _checked(module.generate(design, streams, **design.generator_options), design.family)
    except Exception as error:  # a user's code can raise anything
        kind = "" if type(error) is ValueError else f"{type(error).__name__}: "
        raise GeneratorError(f"generator {streams.design.generator}: {kind}{error}") from error


def checksum(drawn: Replicate) -> list[float]:
    """Return numbers that differ between draws, but only by rounding between machines."""
    parts = (getattr(drawn, name) for name in PARTS)
    arrays = [array for part in parts for array in (part.X[-1][-1], *part.y)]
    arrays += [] if drawn.coef is None else [drawn.coef]
    return [float(np.cos(np.arange(array.size)) @ array.ravel()) for array in arrays]


def is_same_draw(first: Any, second: Any) -> bool:
    """Compare two results of `checksum`."""
    return len(first) == len(second) and np.allclose(first, second, rtol=1e-8, atol=1e-8)


def _checked(drawn: Any, family: str) -> Replicate:
    if not isinstance(drawn, Replicate):
        raise ValueError(f"it returned {type(drawn).__name__}, not sil.study.Replicate")
    parts = [_checked_rows(name, getattr(drawn, name), family) for name in PARTS]
    shapes = [(len(part), part.n_features) for part in parts]
    if len(set(shapes)) > 1:
        found = ", ".join(f"{name} {shape}" for name, shape in zip(PARTS, shapes, strict=True))
        raise ValueError(f"the parts differ in their numbers of datasets and features: {found}")
    if len({part.covariates and part.covariates[0].shape[1] for part in parts}) > 1:
        raise ValueError("the parts differ in their covariates")
    coef = None if drawn.coef is None else as_floats(drawn.coef)
    if coef is not None and coef.shape != shapes[0]:
        raise ValueError(f"coef has the shape {coef.shape}, not (datasets, features) = {shapes[0]}")
    if coef is not None and not np.isfinite(coef).all():
        raise ValueError("coef holds NaN or infinity")
    graph = None if drawn.graph is None else _checked_graph(drawn.graph, *shapes[0])
    return replace(drawn, **dict(zip(PARTS, parts, strict=True)), coef=coef, graph=graph)


def _checked_rows(name: str, data: Any, family: str) -> Datasets:
    if not isinstance(data, Datasets):
        raise ValueError(f"{name} is {type(data).__name__}, not sil.Datasets")
    if data.family not in (family, DEFAULT_FAMILY):
        raise ValueError(f"{name} has the family {data.family}, but the study has {family}")
    data = data.replace(family=family)
    for m, (X, y) in enumerate(data):
        for letter, values in ("X", X), ("y", y):
            if not np.isfinite(values).all():
                raise ValueError(f"{letter} of dataset {m} in {name} holds NaN or infinity")
        if data.loss.is_binary and not np.isin(y, (0, 1)).all():
            raise ValueError(f"y of dataset {m} in {name} must be 0 or 1 under family: {family}")
    return data


def _checked_graph(graph: Any, n_datasets: int, n_features: int) -> Any:
    is_several = isinstance(graph, list | tuple) and any(np.ndim(item) == 2 for item in graph)
    if is_several and len(graph) != n_datasets:
        raise ValueError(f"graph lists {len(graph)} graphs for {n_datasets} datasets")
    edges = []
    for matrix in graph if is_several else [graph]:
        matrix = matrix if hasattr(matrix, "tocoo") else as_floats(matrix)
        edges.append(checked_edges(matrix, n_features))
        if np.isnan(matrix.sum()):
            raise ValueError("graph holds NaN; write 0 where there is no edge")
    return adjacency(edges, n_features)
