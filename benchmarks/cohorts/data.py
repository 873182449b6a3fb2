"""A folder of cohorts, and its outer folds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats, Indices
from sil.datasets import Scaling
from sil.datasets.datasets import StackedRows
from sil.files import read_cohorts, read_graph
from sil.tuning.folds import stratified_folds

TABLE = "expression.csv.gz"
FOLDS = 5


@dataclass(frozen=True)
class Split:
    """Training rows with their patients and graph, and test rows without their outcomes."""

    train: StackedRows
    patients: Indices | None
    edges: list[tuple[int, int]] | None
    test: StackedRows
    seed: int

    def inner_folds(self) -> list[tuple[Indices, Indices]]:
        """Return the folds that every method tunes on."""
        return stratified_folds(self.train, FOLDS, self.patients, self.seed)

    def standardised(self) -> tuple[Self, Floats]:
        """Centre and scale within cohorts, on training rows; also return the test rows' means."""
        scaling = Scaling.learn(self.train.unstack(), center=True, scale=True)

        def scaled(rows: StackedRows) -> StackedRows:
            X, y = np.empty_like(rows.X), np.empty_like(rows.y)
            for m, part in enumerate(rows.parts()):
                X[rows.codes == m], y[rows.codes == m] = scaling.rows(m, part)[:2]
            return replace(rows, X=X, y=y)

        split = replace(self, train=scaled(self.train), test=scaled(self.test))
        return split, scaling.y_mean[self.test.codes]


def family_of(folder: Path) -> str:
    """Tell a survival time by its columns, and a binary outcome by its values, 0 and 1."""
    table = pd.read_csv(folder / TABLE, usecols=lambda name: name in ("outcome", "time", "event"))
    if "outcome" not in table:
        return "cox"
    return "binomial" if table["outcome"].isin([0, 1]).all() else "gaussian"


def outer_splits(folder: Path, seed: int) -> Iterator[tuple[Split, StackedRows]]:
    """Yield each outer fold of a folder, and its test rows whole. A patient stays on one side."""
    family, has_patients = family_of(folder), "patient" in pd.read_csv(folder / TABLE, nrows=0)
    columns: dict[str, Any] = (
        {"id": "patient", "ignore": ["sample"]} if has_patients else {"id": "sample"}
    )
    columns |= (
        {"family": family, "time": "time", "event": "event"}
        if family == "cox"
        else {"outcome": "outcome"}
    )
    X, y, labels, ids = read_cohorts(folder / TABLE, dataset="cohort", **columns)
    names, codes = np.unique(labels, return_inverse=True)
    patients = np.unique(ids, return_inverse=True)[1] if has_patients else None
    rows = StackedRows(
        X.to_numpy(), np.asarray(y, np.float64), codes, names.tolist(), family=family
    )
    edges = _edges(folder, list(X.columns))
    for train, test in stratified_folds(rows, FOLDS, patients, seed):
        groups = None if patients is None else np.unique(patients[train], return_inverse=True)[1]
        hidden = replace(rows.take(test), y=np.zeros_like(rows.y[test]))
        yield Split(rows.take(train), groups, edges, hidden, seed), rows.take(test)


def _edges(folder: Path, features: list[str]) -> list[tuple[int, int]] | None:
    path = folder / "edges.tsv"
    if not path.exists() or len(path.read_bytes().strip().splitlines()) < 2:
        return None
    place = {name: j for j, name in enumerate(features)}
    pairs = read_graph(path, nodes=features, format="edges", header=True)
    return [(place[a], place[b]) for a, b in pairs if a in place and b in place]
