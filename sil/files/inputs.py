"""All the files of one fit, read by the options that `sil fit` and an application study share."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.datasets.covariate_checks import covariate_warnings
from sil.datasets.datasets import StackedRows
from sil.datasets.missing import missing_warnings
from sil.datasets.outcomes import code_classes
from sil.files import IdMap, SampleFlow, read_cohorts, read_gene_sets, read_graph, read_id_map
from sil.files.cohorts.reader import sample_groups
from sil.files.cohorts.roles import covariate_names
from sil.files.messages import note_on_all_files
from sil.losses import loss_of

Edges = list[tuple[str, str]]

# The options that are arguments of `read_cohorts`, and the option for each of `read_graph`'s.
COHORT_OPTIONS = ["family", "outcome", "time", "event", "dataset", "id", "covariates", "ignore"]
COHORT_OPTIONS += ["categorical", "shared_features", "features_in", "sheet", "samples", "missing"]
COHORT_OPTIONS += ["drop_incomplete", "collapse", "log_cpm", "decimal", "encoding", "keep", "drop"]
COHORT_OPTIONS += ["max_missing", "min_level", "min_share", "top_variance", "strand"]
COHORT_OPTIONS += ["use_symbols"]
GRAPH_OPTIONS = {key: key for key in ("decimal", "encoding", "min_score", "max_set_size")}
GRAPH_OPTIONS |= {name: f"graph_{name}" for name in ("format", "header", "columns", "sheet")}


@dataclass(frozen=True)
class Inputs:
    """The files' content."""

    X: pd.DataFrame  # the features, and then any covariates
    outcome: Any  # as the files have it
    y: Floats  # as its loss takes it
    labels: NDArray[np.str_]
    ids: NDArray[np.str_]
    sizes: dict[str, int]  # the number of samples in each dataset, by sorted label
    groups: NDArray[np.str_] | None  # the `ids`, if some repeat
    classes: list[str]  # of a binary outcome, with the predicted one last
    features: list[str]
    covariates: list[str]
    graph: Edges | dict[str, Edges] | None
    gene_sets: dict[str, list[str]]
    renaming: IdMap | None  # see `Cohorts` for these three
    number_kind: str | None
    events: Mapping[str, bool]
    flow: Mapping[str, SampleFlow]  # by label, also of datasets that are left out


def read_inputs(options: Mapping[str, Any]) -> Inputs:
    """Read and check the ``data``, and any ``id_map``, ``gene_sets`` and ``graph``.

    The last lists pairs of a dataset's label, or None for all, and a file. The other options are
    those above, and the ``positive`` class. A value of None counts as not given.
    """
    given = {key: value for key, value in options.items() if value is not None}
    family, encoding = given["family"], given.get("encoding")
    id_map = read_id_map(given["id_map"], encoding=encoding) if given.get("id_map") else None
    for_cohorts = {key: given[key] for key in COHORT_OPTIONS if key in given}
    cohorts = read_cohorts(given["data"], id_map=id_map, **for_cohorts)
    (X, outcome, labels, ids), id_map = cohorts, cohorts.id_map
    covariates = covariate_names(given.get("covariates", ()), given.get("categorical", ()))
    features = [name for name in X.columns.tolist() if name not in covariates]
    sizes = dict(sorted(Counter(labels.tolist()).items()))

    classes: list[str] = []
    if loss_of(family).is_binary:
        positive = str(given["positive"]) if "positive" in given else None
        try:
            classes, y = code_classes(outcome.tolist(), labels.tolist(), positive)
        except ValueError as error:
            if len(set(outcome)) > 2:
                raise ValueError(f"{error}; --keep {given['outcome']}=A,B picks two") from None
            raise
    else:
        y = np.asarray(outcome, dtype=np.float64)
    codes = np.searchsorted(list(sizes), labels)
    StackedRows(np.empty((len(X), 0)), y, codes, list(sizes), family=family).check_outcomes()
    for message in covariate_warnings(X[covariates], labels, y, family):
        note_on_all_files(message)
    for message in missing_warnings(X[features].to_numpy(), features, labels):
        note_on_all_files(message)

    groups = sample_groups(ids, named=bool(given.get("id")))
    sets = {}
    if path := given.get("gene_sets"):
        sets = read_gene_sets(path, encoding=encoding, features=features, id_map=id_map)
    left_out = cohorts.flow.keys() - sizes.keys()
    given["graph"] = [(label, path) for label, path in given["graph"] if label not in left_out]
    graph = _read_graphs(given, features, list(sizes), id_map) if given["graph"] else None
    samples = X, outcome, y, labels, ids, sizes, groups
    reading = cohorts.renaming, cohorts.number_kind, cohorts.events, cohorts.flow
    return Inputs(*samples, classes, features, covariates, graph, sets, *reading)


def _read_graphs(
    given: Mapping[str, Any], features: list[str], datasets: list[str], id_map: IdMap | None
) -> Edges | dict[str, Edges]:
    """Return one graph for all datasets, or, if any file has a label, a graph for each."""
    options = {name: given[key] for name, key in GRAPH_OPTIONS.items() if key in given}
    graphs: dict[str | None, Edges] = {}
    for label, path in given["graph"]:
        if label not in (None, *datasets):
            raise ValueError(f"a graph names the dataset {label!r}, not one of {listed(datasets)}")
        edges = read_graph(path, nodes=features, id_map=id_map, **options)
        graphs.setdefault(label, []).extend(edges)
    common = graphs.pop(None, [])
    if not graphs:
        return common
    if not common and (bare := [label for label in datasets if label not in graphs]):
        raise ValueError(f"no graph for the dataset {listed(bare)}; add --graph LABEL=FILE")
    return {label: common + graphs.get(label, []) for label in datasets}
