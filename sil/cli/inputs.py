"""What `sil fit` and `sil check` read, and how they describe it."""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.cli.options import data_files, input_files
from sil.files.cohorts.similarity import read_similarity
from sil.files.graphs.gene_sets import measured_sets
from sil.files.inputs import Inputs, read_inputs
from sil.graph.matching import match_graph
from sil.losses import loss_of
from sil.losses.cox import TIES
from sil.penalties import penalties

_note = logging.getLogger("sil").warning


def files_of(args: Namespace) -> list[Path]:
    """Return every file that the arguments name as an input."""
    matrices = [given for given in args.similarity or () if isinstance(given, Path)]
    sets = [args.gene_sets] if args.gene_sets else []
    return [*input_files(args), *(path for _, path in args.graph), *matrices, *sets]


def read_files(args: Namespace) -> tuple[Inputs, list[Any]]:
    """Read and check all the files. Return their content, and the similarities to try."""
    _check_flags(args)
    converted = {
        "data": data_files(args),
        "log_cpm": args.log_cpm is not None and (args.log_cpm or True),
        "graph_header": args.graph_header and args.graph_header == "yes",
    }
    inputs = read_inputs(vars(args) | converted)
    if args.positive is None and inputs.classes not in ([], ["0", "1"]):
        _note("the model gives the odds of %r; --positive changes that", inputs.classes[-1])
    if inputs.groups is not None:
        _note("rows with the same %r stay in one fold", args.id or "name")
    if not args.graph and not any(args.estimated_edges or ()):
        _note("no --graph, so each feature is selected on its own")
    datasets = list(inputs.sizes)
    return inputs, [_similarity(args, given, datasets) for given in args.similarity or ()]


def headline(inputs: Inputs) -> str:
    """Count the features and the samples."""
    counts = ", ".join(f"{label} {size:,}" for label, size in inputs.sizes.items())
    return f"Read {len(inputs.features):,} features of {len(inputs.X):,} samples: {counts}"


def describe(inputs: Inputs) -> list[str]:
    """Say what was understood."""
    features, values = inputs.features, inputs.X[inputs.features].to_numpy()
    lines = [headline(inputs), f"Features: {listed(features, 5)}"]
    for label in inputs.sizes:
        rows = inputs.labels == label
        outcome = _describe_outcome(inputs.y[rows], inputs.classes)
        lines.append(f"Dataset {label}: {outcome}; {_describe_values(values[rows])}")
    if inputs.groups is not None:
        lines.append(f"Patients: {len(set(inputs.groups)):,}, whose samples stay together")
    if inputs.covariates:
        covariates = (_describe_covariate(inputs.X[name]) for name in inputs.covariates)
        lines.append(f"Covariates: {'; '.join(covariates)}")
    matched = match_graph(inputs.graph, len(features), features, inputs.sizes)
    lines.append("Graph: none" if inputs.graph is None else f"G{matched.summary[1:]}")
    if inputs.gene_sets:
        count = len(measured_sets(inputs.gene_sets, features, 1))
        lines.append(f"Gene sets: {len(inputs.gene_sets):,}, of which {count:,} hold a feature")
    return lines


def _describe_outcome(y: Floats, classes: list[str]) -> str:
    if classes:
        counts = zip(classes, np.bincount(y.astype(int), minlength=2), strict=True)
        return " and ".join(f"{count:,} {name!r}" for name, count in counts)
    if y.ndim == 2:
        return f"{y[:, 1].sum():,.0f} events, times from {y[:, 0].min():g} to {y[:, 0].max():g}"
    return f"outcome from {y.min():.4g} to {y.max():.4g}, mean {y.mean():.4g}"


def _describe_values(values: Floats) -> str:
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
    if column.dtype.kind == "M":
        return f"{column.name} from {column.min():%Y-%m-%d} to {column.max():%Y-%m-%d}"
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


def _similarity(args: Namespace, given: float | Path, datasets: list[str]) -> Any:
    if not isinstance(given, Path):
        return given
    if not given.exists():
        raise ValueError(f"--similarity takes numbers from 0 to 1, or a file; '{given}' is neither")
    return read_similarity(given, datasets, decimal=args.decimal, encoding=args.encoding).tolist()
