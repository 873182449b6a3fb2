"""Does a lower minimum of a concave objective predict better?

python -m benchmarks.minima [REPLICATES]
"""

import sys
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import problems
from benchmarks.logsum import GRID, SAME_OBJECTIVE, SOLVERS, objective
from sil import fit_grid
from sil.solvers.functional import STRUCTURES
from sil.study.simulation.design import Streams
from sil.study.simulation.generators.blocks import draw_truth


def _compare(name: str, structure: str, replicate: int) -> Iterator[tuple[str, float]]:
    """Yield the changes, in percent, if each fit gives way to a lower one of FISTA's."""
    design = problems.SCENARIOS[name]
    problem, streams = (
        problems.simulated(name, design, replicate),
        Streams(problems.SEED, design, replicate),
    )
    truth = draw_truth(design, streams("truth"))
    held_out = [
        truth.sample([size] * design.datasets, streams(purpose))
        for purpose, size in (("validation", design.n_validation), ("test", design.n_test))
    ]
    options: dict[str, Any] = problem.path_options | GRID | {"structure": structure}
    found = []
    for solver in SOLVERS.values():
        paths = list(fit_grid(problem.data, problem.graph, solver=solver, **options))
        coef = np.vstack([path.coef for path in paths])
        errors = (np.mean(list(rows.squared_errors(coef)), axis=(0, 2)) for rows in held_out)
        found.append(np.array([np.hstack([objective(problem, path) for path in paths]), *errors]))
    ours, theirs = found
    lower = theirs[0] < ours[0] * (1 - SAME_OBJECTIVE)
    best = np.where(lower, theirs, ours)
    yield "fits with a lower minimum", 100 * lower.mean()
    yield (
        "their validation error",
        100 * np.mean(theirs[1, lower] / ours[1, lower] - 1) if lower.any() else np.nan,
    )
    before, after = ours[1:, ours[1].argmin()], best[1:, best[1].argmin()]
    yield from zip(
        ("tuned validation error", "tuned test error"), 100 * (after / before - 1), strict=True
    )


def main(replicates: int = 10) -> None:
    """Print each change's mean over scenarios and replicates, with its standard error."""
    cases = product(problems.SCENARIOS, STRUCTURES, range(replicates))
    changes = pd.DataFrame([{"structure": case[1], **dict(_compare(*case))} for case in cases])
    print(changes.groupby("structure").agg(["mean", "sem"]).T.round(3))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
