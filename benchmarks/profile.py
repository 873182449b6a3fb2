"""Where a path's time goes: set-up, the number of iterations, and the cost of each."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

from benchmarks import problems
from benchmarks.logsum import GRID, SOLVERS
from benchmarks.settings import Rows, Settings
from sil import fit_grid
from sil.solvers.functional import STRUCTURES

SLOW_SECONDS = 0.5  # repeats end once they have taken this long


def profile(settings: Settings) -> Rows:
    """Profile both solvers at the default tolerance; FISTA only on simulated data."""
    for problem in problems.named(settings.problems, 1, settings.data):
        solvers = ["SIL"] if problem.name == problems.REAL else list(SOLVERS)
        for model, fitted, options in _models(problem):
            for name in solvers:
                runs: list[dict[str, float]] = []
                next(fit_grid(problem.data.only(0), solver=SOLVERS[name], n_lams=2))
                started = perf_counter()
                while len(runs) < 4 * settings.repeats and perf_counter() - started < SLOW_SECONDS:
                    runs.append(_measure(fitted, options | {"solver": SOLVERS[name]}))
                label = {"problem": problem.name, "solver": name, "role": "best", "setup": model}
                yield label | min(runs, key=lambda run: run["seconds"])


def _models(problem: problems.Instance) -> Iterator[tuple[str, problems.Instance, dict[str, Any]]]:
    yield "Lasso", next(problem.lassos()), {}
    yield "SIL-Lasso", problem, {}
    if problem.name in problems.SCENARIOS:
        thinned = GRID | {"eta": GRID["eta"][::3], "ridge": GRID["ridge"][::2]}
        for structure in STRUCTURES:
            yield f"log-sum, {structure}", problem, thinned | {"structure": structure}


def _measure(problem: problems.Instance, options: dict[str, Any]) -> dict[str, float]:
    started = perf_counter()
    pending = fit_grid(problem.data, problem.graph, **problem.path_options, **options)
    prepared = perf_counter()  # the call does the shared set-up, and the paths are lazy
    paths = list(pending)
    return {
        "seconds": (perf_counter() - started) / len(paths),
        "setup_seconds": (prepared - started) / len(paths),
        "iterations": sum(path.n_iter.sum() for path in paths) / len(paths),
    }
