"""What `sil fit` and `sil check` read, and how they describe it."""

import logging
from argparse import Namespace
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil._utils.names import listed
from sil.cli.options import data_files, input_files, reading_options
from sil.datasets.datasets import StackedRows
from sil.datasets.outcomes import code_classes
from sil.files import IdMap, read_cohorts, read_gene_sets, read_graph, read_id_map
from sil.files.cohorts.reader import sample_groups
from sil.files.cohorts.roles import covariate_names
from sil.files.cohorts.similarity import read_similarity
from sil.files.graphs.gene_sets import measured_sets
from sil.graph.matching import match_graph
from sil.losses import loss_of
from sil.losses.cox import TIES
from sil.penalties import penalties

Edges = list[tuple[str, str]]

_note = logging.getLogger("sil").warning
_COLUMNS = (
    *("family", "outcome", "time", "event", "dataset", "id"),
    *("covariates", "categorical", "ignore", "shared_features"),
)


@dataclass(frozen=True)
class Inputs:
    """The files' content. `outcome` is as they have it, and `y` as the estimator takes it."""

    X: pd.DataFrame
    outcome: Any
    y: Any
    labels: NDArray[np.str_]
    ids: NDArray[np.str_]
    groups: NDArray[np.str_] | None
    classes: list[str]
    features: list[str]
    covariates: list[str]
    graph: Edges | dict[str, Edges] | None
    similarity: list[Any]
    gene_sets: dict[str, list[str]]
    id_map: IdMap | None

    @property
    def sizes(self) -> dict[str, int]:
        """The number of samples in each dataset."""
        return dict(sorted(Counter(self.labels.tolist()).items()))

    def headline(self) -> str:
        """Count the features and the samples."""
        counts = ", ".join(f"{label} {size:,}" for label, size in self.sizes.items())
        return f"Read {len(self.features):,} features of {len(self.X):,} samples: {counts}"

    def lines(self) -> list[str]:
        """Say what was understood."""
        lines = [self.headline(), f"Features: {listed(self.features, 5)}"]
        values, y = self.X[self.features].to_numpy(), np.asarray(self.y, dtype=np.float64)
        for label in self.sizes:
            rows = self.labels == label
            outcome, features = self._describe_outcome(y[rows]), _describe_values(values[rows])
            lines.append(f"Dataset {label}: {outcome}; {features}")
        if self.groups is not None:
            lines.append(f"Patients: {len(set(self.groups)):,}, whose samples stay together")
        if self.covariates:
            covariates = (_describe_covariate(self.X[name]) for name in self.covariates)
            lines.append(f"Covariates: {'; '.join(covariates)}")
        matched = match_graph(self.graph, len(self.features), self.features, self.sizes)
        lines.append("Graph: none" if self.graph is None else f"G{matched.summary[1:]}")
        if self.gene_sets:
            count = len(measured_sets(self.gene_sets, self.features, 1))
            lines.append(f"Gene sets: {len(self.gene_sets):,}, of which {count:,} hold a feature")
        return lines

    def _describe_outcome(self, y: NDArray[np.float64]) -> str:
        if self.classes:
            counts = zip(self.classes, np.bincount(y.astype(int), minlength=2), strict=True)
            return " and ".join(f"{count:,} {name!r}" for name, count in counts)
        if y.ndim == 2:
            return f"{y[:, 1].sum():,.0f} events, times from {y[:, 0].min():g} to {y[:, 0].max():g}"
        return f"outcome from {y.min():.4g} to {y.max():.4g}, mean {y.mean():.4g}"


def files_of(args: Namespace) -> list[Path]:
    """Return every file that the arguments name as an input."""
    matrices = [Path(text) for text in args.similarity or () if not _is_number(text)]
    sets = [args.gene_sets] if args.gene_sets else []
    return [*input_files(args), *(path for _, path in args.graph), *matrices, *sets]


def read_inputs(args: Namespace) -> Inputs:
    """Read and check all the files."""
    _check_flags(args)
    id_map = read_id_map(args.id_map, encoding=args.encoding) if args.id_map else None
    X, outcome, labels, ids = read_cohorts(
        data_files(args),
        **{name: vars(args)[name] for name in _COLUMNS},
        **reading_options(args),
        id_map=id_map,
        log_cpm=args.log_cpm is not None and (args.log_cpm or True),
        missing=args.missing or "error",
    )
    covariates = covariate_names(args.covariates, args.categorical)
    features = [name for name in X.columns.tolist() if name not in covariates]
    datasets = sorted(set(labels.tolist()))
    classes, y = _classes(args, outcome, labels.tolist())
    codes, outcomes = np.searchsorted(datasets, labels), np.asarray(y, dtype=np.float64)
    rows = StackedRows(np.empty((len(X), 0)), outcomes, codes, datasets, family=args.family)
    rows.check_outcomes()
    if (groups := sample_groups(ids, named=bool(args.id))) is not None:
        _note("rows with the same %r stay in one fold", args.id or "name")
    sets = args.gene_sets and read_gene_sets(
        args.gene_sets, encoding=args.encoding, features=features, id_map=id_map
    )
    return Inputs(
        X,
        outcome,
        y,
        labels,
        ids,
        groups,
        classes,
        features,
        covariates,
        graph=_read_graphs(args, features, datasets, id_map),
        similarity=[_read_similarity(args, text, datasets) for text in args.similarity or ()],
        gene_sets=sets or {},
        id_map=id_map,
    )


def _describe_values(values: NDArray[np.float64]) -> str:
    missing = np.isnan(values)
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    text = f"features from {low:.4g} to {high:.4g}"
    if not missing.any():
        return f"{text}; no missing values"
    absent = missing.all(axis=0)
    others = missing[:, ~absent].sum()
    return f"{text}; {absent.sum():,} features not measured, and {others:,} other missing values"


def _describe_covariate(column: pd.Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return f"{column.name} with the levels {listed(column.cat.categories)}"
    return f"{column.name} from {column.min():g} to {column.max():g}"


def _check_flags(args: Namespace) -> None:
    loss = loss_of(args.family)
    if args.outcome is None and not (loss.is_survival or args.time or args.event):
        raise ValueError("give --outcome COL, or --family cox --time COL --event COL")
    if args.positive is not None and not loss.is_binary:
        raise ValueError("--positive needs --family binomial")
    if args.ties is not None and args.family != TIES["efron"]:
        raise ValueError("--ties needs --family cox")
    if args.eta and not penalties()[args.penalty or "lasso"].eta:
        concave = ", ".join(name for name, outer in penalties().items() if outer.eta)
        raise ValueError(f"--eta needs --penalty to be one of {concave}")


def _classes(args: Namespace, outcome: Any, datasets: list[str]) -> tuple[list[str], Any]:
    """Return a binary outcome's classes, and any outcome as the estimator takes it."""
    if not loss_of(args.family).is_binary:
        return [], outcome
    classes, y = code_classes(outcome.tolist(), datasets, args.positive)
    if args.positive is None and classes != ["0", "1"]:
        _note("the model gives the odds of %r; --positive changes that", classes[-1])
    return classes, y


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _read_similarity(args: Namespace, text: str, datasets: list[str]) -> Any:
    if _is_number(text):
        return float(text)
    if not Path(text).exists():
        raise ValueError(f"--similarity takes numbers from 0 to 1, or a file; {text!r} is neither")
    return read_similarity(text, datasets, decimal=args.decimal, encoding=args.encoding).tolist()


def _read_graphs(
    args: Namespace, features: list[str], datasets: list[str], id_map: IdMap | None
) -> Edges | dict[str, Edges] | None:
    """Return one graph for all datasets, or, if any file has a label, a graph for each."""
    if not args.graph:
        if not any(args.estimated_edges or ()):
            _note("no --graph, so each feature is selected on its own")
        return None
    graphs: dict[str | None, Edges] = {}
    for label, path in args.graph:
        if label not in (None, *datasets):
            raise ValueError(f"--graph names the dataset {label!r}, not one of {listed(datasets)}")
        graphs.setdefault(label, []).extend(
            read_graph(
                path,
                nodes=features,
                format=args.graph_format,
                header=args.graph_header and args.graph_header == "yes",
                columns=args.graph_columns,
                min_score=args.min_score,
                decimal=args.decimal,
                encoding=args.encoding,
                sheet=args.graph_sheet,
                id_map=id_map,
                max_set_size=args.max_set_size,
            )
        )
    common = graphs.pop(None, [])
    if not graphs:
        return common
    if not common and (bare := [label for label in datasets if label not in graphs]):
        raise ValueError(f"no graph for the dataset {listed(bare)}; add --graph LABEL=FILE")
    return {label: common + graphs.get(label, []) for label in datasets}
