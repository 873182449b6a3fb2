"""Time both solvers on a log-sum grid of the paper's size, at the same KKT tolerance."""

from time import perf_counter
from typing import Any

import numpy as np

from benchmarks import problems
from benchmarks.case import Array
from benchmarks.matching import ACCURACY
from benchmarks.settings import Rows, Settings
from sil import fit_grid
from sil.graph.neighbourhoods import build_groups
from sil.solvers.functional import DEFAULT_TOL, STRUCTURES, SILPath

SOLVERS = {"SIL": "auto", "FISTA": "fista"}
GRID: dict[str, Any] = {
    "penalty": "logsum",
    "eta": np.geomspace(0.2, 10, 10),
    "ridge": [0, *np.geomspace(0.001, 0.1, 5)],
}
SAME_OBJECTIVE = 1e-5  # relative
SLOW_SECONDS = 2.0  # a grid that takes longer than this is timed only twice


def logsum(settings: Settings) -> Rows:
    """Time the grid on each scenario's first replicate, and compare the two solvers' fits."""
    names = [name for name in settings.problems if name in problems.SCENARIOS]
    for problem in problems.named(names, 1, settings.data):
        for structure in STRUCTURES:
            options: dict[str, Any] = problem.path_options | GRID | {"structure": structure}
            for solver in SOLVERS.values():
                next(fit_grid(problem.data, problem.graph, solver=solver, n_lams=2))
            times: dict[str, list[float]] = {name: [] for name in SOLVERS}
            fits = {}
            for done in range(settings.repeats):
                for name, solver in SOLVERS.items():
                    if done < 2 or min(times[name]) < SLOW_SECONDS:
                        started = perf_counter()
                        paths = fit_grid(problem.data, problem.graph, solver=solver, **options)
                        fits[name] = list(paths)
                        times[name].append(perf_counter() - started)
            for name, other in zip(SOLVERS, reversed(SOLVERS), strict=True):
                yield {
                    "problem": problem.name,
                    "replicate": problem.replicate,
                    "solver": name,
                    "role": "best",
                    "setup": structure,
                    "tol": DEFAULT_TOL,
                    "seconds": min(times[name]),
                    "unconverged": sum(np.sum(np.logical_not(p.converged)) for p in fits[name]),
                    **_compare(problem, fits[name], fits[other]),
                }


def _compare(
    problem: problems.Instance, paths: list[SILPath], others: list[SILPath]
) -> dict[str, float]:
    """The objective is not convex, so two stationary fits need not be the same."""
    ours, theirs = np.array([[objective(problem, p) for p in fits] for fits in (paths, others)])
    distances = np.array(
        [np.abs(a.coef - b.coef).max(axis=(1, 2)) for a, b in zip(paths, others, strict=True)]
    )
    return {
        "share_same_fit": np.mean(distances <= 2 * ACCURACY),
        "share_lower_objective": np.mean(ours < theirs * (1 - SAME_OBJECTIVE)),
        "largest_objective_excess": np.max(ours / theirs - 1),
    }


def objective(problem: problems.Instance, path: SILPath) -> Array:
    """Return the log-sum objective of each fit."""
    eta, ridge = path.tuning["eta"], path.tuning["ridge"]
    sizes = build_groups(problem.graph, *path.coef[0].shape, split=False).size
    loss = sum(errors.mean(axis=1) for errors in problem.data.squared_errors(path.coef)) / 2
    outer = eta * np.log1p(path.block_norms.sum(axis=2) / eta) @ path.weights
    return loss + path.tuning["lam"] * outer + ridge / 2 * path.group_norms**2 @ sizes
