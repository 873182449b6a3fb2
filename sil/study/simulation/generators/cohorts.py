"""Simulated outcomes on a user's real cohorts and graph."""

import json
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sil._utils.arguments import check_count, check_flag, check_numbers
from sil._utils.arrays import Floats, Indices
from sil._utils.names import listed
from sil.datasets import Datasets
from sil.datasets.scaling import standardised
from sil.files.inputs import COHORT_OPTIONS, GRAPH_OPTIONS, read_inputs
from sil.graph.matching import match_graph
from sil.losses import DEFAULT_FAMILY
from sil.study.config import unknown
from sil.study.contract import Replicate
from sil.study.simulation.design import Design
from sil.study.simulation.generators.outcomes import Noise, draw_outcomes
from sil.study.splitting import SMALLEST_COHORT, split_rows

_NOISE_OPTIONS = list(vars(Noise()))
_FILE_OPTIONS = ["id_map", *COHORT_OPTIONS, *GRAPH_OPTIONS.values()]
_NOT_FOR_FEATURES = {"family", "time", "event", "covariates", "categorical", "missing"}


class _Cohorts(NamedTuple):
    data: Datasets  # each cohort's standardised features, with outcomes of 0
    patients: list[Indices] | None
    features: list[str]
    graph: sparse.csr_array | None


def generate(
    design: Design,
    rng: np.random.Generator,
    data: str | list[str] | dict[str, str],
    graph: str | list[str] | None = None,
    coef: dict[str, float | list[float]] | None = None,
    neighbourhoods: int = 3,
    max_neighbourhood_size: int = 20,
    follow_graph: bool = True,
    signal: float = 2.5,
    **options: Any,
) -> Replicate:
    """Draw coefficients and outcomes, and split every cohort 50/25/25.

    No row, and no patient, is in two of the parts. The sizes come from the files, not the design.

    Parameters
    ----------
    design, rng
        As for any generator. The design's `noise_sd`, `censoring` and `heterogeneity` apply.
    data, graph : path or paths
        As in an application study.
    coef : dict, optional
        Named features' coefficients: one for all cohorts, or a list in their labels' sorted order.
        Without it they are drawn, as the next four arguments say.
    neighbourhoods, max_neighbourhood_size : int
        So many neighbourhoods have effects, chosen among those of 2 to so many features.
    follow_graph : bool
        If false, as many features are chosen without regard to the graph.
    signal : float
        The variance of the linear predictor, on average over the cohorts.
    **options
        Those of `Noise`, and an application study's keys for reading the files. The columns that
        `outcome` and `ignore` name are no features.
    """
    allowed = [*_NOISE_OPTIONS, *(key for key in _FILE_OPTIONS if key not in _NOT_FOR_FEATURES)]
    if others := [key for key in options if key not in allowed]:
        raise ValueError(unknown("option", others[0], dict.fromkeys(allowed)))
    noise = Noise(**{key: options.pop(key) for key in _NOISE_OPTIONS if key in options})
    cohorts = _read(json.dumps({"data": data, "graph": graph, **options}))
    if coef is None:
        check_count("neighbourhoods", neighbourhoods)
        groups = _active_groups(cohorts, neighbourhoods, max_neighbourhood_size, rng)
        if not check_flag("follow_graph", follow_graph):
            shuffled = rng.permutation(len(cohorts.features))
            groups = [shuffled[group] for group in groups]
        effects = _draw_effects(cohorts.data, groups, design.heterogeneity, signal, rng)
    else:
        effects = _named_effects(coef, cohorts)

    rows = split_rows(cohorts.data, int(rng.integers(2**63)), 0, cohorts.patients)
    parts = []
    for k, chosen in enumerate(zip(*rows, strict=True)):  # training, validation, test
        X = cohorts.data.take(chosen).X
        y = [draw_outcomes(X[m], effects, m, design, rng, noise, k == 2) for m in range(len(X))]
        parts.append(Datasets(X, y, family=design.family))
    train, validation, test = parts
    return Replicate(train, validation, test, coef=effects, graph=cohorts.graph)


@cache
def _read(options_as_json: str) -> _Cohorts:
    options = json.loads(options_as_json)
    for key in "graph", "ignore":
        options[key] = [options[key]] if isinstance(options.get(key), str) else options.get(key)
    graphs = [(None, path) for path in options["graph"] or ()]
    inputs = read_inputs(options | {"family": DEFAULT_FAMILY, "graph": graphs})
    if small := [label for label, size in inputs.sizes.items() if size < SMALLEST_COHORT]:
        raise ValueError(f"the cohorts {listed(small)} have fewer than {SMALLEST_COHORT} samples")
    rows = [inputs.labels == label for label in inputs.sizes]
    X = [standardised(inputs.X.to_numpy()[mask]) for mask in rows]
    patients = None
    if inputs.groups is not None:
        numbers = np.unique(inputs.groups, return_inverse=True)[1]
        patients = [numbers[mask] for mask in rows]
    features, graph = inputs.features, None
    if inputs.graph is not None:
        graph = match_graph(inputs.graph, len(features), features).adjacency
    return _Cohorts(Datasets(X, map(np.zeros, inputs.sizes.values())), patients, features, graph)


def _active_groups(
    cohorts: _Cohorts, count: int, largest: int, rng: np.random.Generator
) -> list[Indices]:
    """Return the members of random neighbourhoods, or without a graph single features."""
    if (graph := cohorts.graph) is None:
        return list(rng.choice(len(cohorts.features), (count, 1), replace=False))
    sizes = np.diff(graph.indptr) + 1
    eligible = np.flatnonzero((sizes > 1) & (sizes <= largest))
    if len(eligible) < count:
        raise ValueError(f"only {len(eligible)} neighbourhoods have from 2 to {largest} features")
    centres = rng.choice(eligible, count, replace=False)
    return [np.append(j, graph[[j]].indices) for j in centres]


def _draw_effects(
    data: Datasets,
    groups: list[Indices],
    heterogeneity: float,
    signal: float,
    rng: np.random.Generator,
) -> Floats:
    """Give each active feature a sign, and in each cohort a size from U(0.5, 1.5); then scale."""
    (signal,) = check_numbers("signal", [signal], at_least=0)
    shape = len(data), data.n_features
    is_active = np.zeros(shape, dtype=bool)
    for k, members in enumerate(groups):
        is_present = (rng.random(len(data)) >= heterogeneity) | (k == 0)
        is_active[np.ix_(is_present, members)] = True
    effects = rng.choice([-1.0, 1.0], shape[1]) * rng.uniform(0.5, 1.5, shape)
    # A feature that is constant in a cohort is 0 there, and could never be found.
    coef = np.where(is_active & np.array([X.any(axis=0) for X in data.X]), effects, 0.0)
    variance = np.mean([np.var(X @ row) for X, row in zip(data.X, coef, strict=True)])
    return coef * np.sqrt(signal / (variance or 1.0))


def _named_effects(given: dict[str, float | list[float]], cohorts: _Cohorts) -> Floats:
    if not isinstance(given, dict):
        raise ValueError("coef must give features' names, each with its coefficient")
    coef = np.zeros((len(cohorts.data), len(cohorts.features)))
    for name, values in given.items():
        if name not in cohorts.features:
            raise ValueError(f"coef: the data have no feature {name!r}")
        if np.size(values) not in (1, len(coef)):
            raise ValueError(f"coef: {name!r} needs one number or a list of {len(coef)}")
        coef[:, cohorts.features.index(name)] = values
    return coef
