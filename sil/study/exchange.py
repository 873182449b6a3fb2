"""Samples and graphs as CSV files for other languages. Datasets and features count from 1."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sil._utils.writing import PlainTable, csv_text
from sil.datasets import Datasets
from sil.study.contract import Replicate


def write_replicate(folder: Path, drawn: Replicate) -> None:
    """Write the three parts, and any true coefficients, working graph and true graph."""
    for name in "train", "validation", "test":
        write_rows(folder, name, getattr(drawn, name))
    if drawn.coef is not None:
        rows = ([m, *row] for m, row in enumerate(drawn.coef.tolist(), 1))
        write_table(folder / "coef.csv", ["dataset", *_feature_names(drawn.train)], rows)
    if drawn.graph is not None:
        write_graph(folder / "graph.csv", drawn.graph, len(drawn.train))
        write_graph(folder / "true-graph.csv", drawn.true_graph, len(drawn.train))


def write_rows(folder: Path, name: str, data: Datasets) -> None:
    """Write ``<name>.csv``, and files of any weights and covariates."""
    outcome = ["time", "event"] if data.loss.is_survival else ["y"]
    rows = ([m, *row] for m, (X, y) in enumerate(data, 1) for row in np.c_[y, X].tolist())
    write_table(folder / f"{name}.csv", ["dataset", *outcome, *_feature_names(data)], rows)
    if data.weights is not None:
        weights = np.hstack(data.weights)[:, None]
        write_table(folder / f"{name}-weights.csv", ["weight"], weights.tolist())
    if data.covariates is not None:
        Z = np.vstack(data.covariates)
        names = [f"z{j + 1}" for j in range(Z.shape[1])]
        write_table(folder / f"{name}-covariates.csv", names, Z.tolist())


def write_graph(path: Path, graph: Any, n_datasets: int) -> None:
    """Write each edge of each dataset once, given one adjacency or a list of them."""
    graphs = graph if isinstance(graph, list) else [graph] * n_datasets
    edges = (
        [m, j + 1, k + 1]
        for m, adjacency in enumerate(graphs, 1)
        for j, k in zip(*sparse.triu(adjacency + adjacency.T, k=1).nonzero(), strict=True)
    )
    write_table(path, ["dataset", "from", "to"], edges)


def write_table(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    """Write a table for a program to read, so with its text as it is."""
    path.write_bytes(csv_text(PlainTable(header, rows), guard=False).encode())


def _feature_names(data: Datasets) -> list[str]:
    return [f"x{j + 1}" for j in range(data.n_features)]
