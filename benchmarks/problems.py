"""The data and graphs that are timed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.case import Case
from sil import Datasets, fit_grid
from sil.datasets import Scaling
from sil.graph.adjacency import undirected
from sil.graph.neighbourhoods import build_groups
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.generators.blocks import draw_truth
from sil.study.simulation.working_graph import adjacency, working_graph

SEED = 1
REFERENCE_TOL = 1e-9
SCENARIOS = {
    "ring": Design(graph="ring"),
    "hub": Design(graph="hub", alpha=[1, 1 / 4]),
    "random": Design(graph="random"),
}
WIDE, REAL = "p=1000", "tcga-brca"
NAMES = (*SCENARIOS, WIDE, REAL)


@dataclass(frozen=True)
class Instance:
    """Training data with a graph, or without one for the Lasso."""

    name: str
    replicate: int
    data: Datasets
    graph: Any

    @property
    def path_options(self) -> dict[str, Any]:
        """The weights of the paper's study, and 25 values of lambda that go at least as low."""
        if self.graph is None:
            return {"weights": "uniform", "n_lams": 25, "lam_min_ratio": 0.01}
        return {"weights": "adaptive", "n_lams": 25, "lam_min_ratio": 0.003}

    def lassos(self) -> Iterator["Instance"]:
        """Yield one-dataset problems: every real cohort, or the first simulated dataset."""
        for m in range(len(self.data) if self.name == REAL else 1):
            yield replace(self, replicate=self.replicate + m, data=self.data.only(m), graph=None)

    def case(self) -> Case:
        """Solve the convex path tightly, and lay it out for any solver."""
        [path] = fit_grid(
            self.data, self.graph, tol=REFERENCE_TOL, max_iter=1_000_000, **self.path_options
        )
        if not np.all(path.converged):
            raise RuntimeError(f"{self.name}: the reference stopped at KKT {path.kkt.max():.1e}")
        groups = build_groups(self.graph, *path.coef[0].shape, split=False)
        return Case(
            np.vstack(self.data.X),
            np.concatenate(self.data.y),
            np.array(self.data.sizes),
            groups.start.astype(np.int64),
            groups.feature.astype(np.int64),
            path.weights,
            path.tuning["lam"],
            path.coef,
            self.data.family,
        )


def simulated(name: str, design: Design, replicate: int = 0, family: str = "gaussian") -> Instance:
    """Draw one replicate from the study's generator."""
    streams = Streams(SEED, design, replicate)
    truth = draw_truth(replace(design, family=family), streams("truth"))
    graph = working_graph(truth.graph, design, streams)
    return Instance(name, replicate, truth.sample(design.train_sizes, streams("train")), graph)


def real(folder: Path) -> Instance:
    """Read expression.csv.gz and edges.tsv, and centre and scale each cohort."""
    table = pd.read_csv(folder / "expression.csv.gz")
    genes = table.columns.drop(["sample", "cohort", "outcome"])
    cohorts = [rows for _, rows in table.groupby("cohort")]
    data = Datasets([rows[genes] for rows in cohorts], [rows["outcome"] for rows in cohorts])
    data = Scaling.learn(data, center=True, scale=True).apply(data)
    # The accuracy asked for is absolute, so the outcome too needs a scale of 1.
    data = Datasets(data.X, [y / y.std() for y in data.y])
    pairs = pd.read_csv(folder / "edges.tsv", sep="\t").map(genes.get_loc).to_numpy()
    return Instance(REAL, 0, data, adjacency([pairs], len(genes)))


def named(
    names: list[str], replicates: int, folder: Path, family: str = "gaussian"
) -> Iterator[Instance]:
    """Yield the problems of `NAMES` that are asked for; only the scenarios are replicated."""
    for name in names:
        if name in SCENARIOS:
            yield from (simulated(name, SCENARIOS[name], r, family) for r in range(replicates))
        elif name == WIDE:
            yield simulated(name, replace(SCENARIOS["random"], blocks=100), 0, family)
        elif family == "gaussian":
            yield real(folder)


def genome(p: int, M: int, n: int, hub: int) -> Instance:
    """Draw data on one random graph in which a feature has ten neighbours on average.

    A feature is its own noise plus its neighbours', so that neighbours are correlated. The
    neighbourhoods of features 0 to 2 carry the signal, and feature 0 has `hub` more neighbours.
    """
    rng = np.random.default_rng(SEED)
    spokes = np.column_stack([np.zeros(hub, int), 1 + rng.choice(p - 1, hub, replace=False)])
    pairs = np.vstack([rng.integers(p, size=(5 * p, 2)), spokes])
    graph = undirected(pairs, p, float)
    mixing = sparse.eye_array(p) + 0.3 * graph
    mixing = sparse.diags_array(mixing.power(2).sum(axis=1) ** -0.5) @ mixing
    effects = graph[:3].toarray() * rng.choice([-1, 1], p)
    coef = (effects / np.linalg.norm(effects, axis=1, keepdims=True) + np.eye(3, p)).sum(axis=0)
    X = [(mixing @ rng.standard_normal((p, n))).T for _ in range(M)]
    signals = [X_m @ (coef * rng.uniform(0.5, 1.5, p)) for X_m in X]
    # The paper's scenarios have a signal-to-noise ratio of about 2.5.
    y = [signal / signal.std() * 2.5**0.5 + rng.standard_normal(n) for signal in signals]
    return Instance("genome", 0, Datasets(X, y), graph)
