"""The default solver through `sil.sil_path`, which also checks its input as an estimator does."""

import numpy as np

from benchmarks.case import Array, Case
from benchmarks.solvers.ours import graph_of
from benchmarks.stopwatch import Stopwatch
from sil import sil_path

PACKAGES = ()


def fit(case: Case, tol: float, clock: Stopwatch) -> Array:
    """Return the path's coefficients."""
    X, y, graph = np.vstack(case.X), np.concatenate(case.y), graph_of(case)
    dataset = np.repeat(range(len(case.y)), list(map(len, case.y)))
    with clock:
        _, coef = sil_path(
            X,
            y,
            dataset=dataset,
            graph=graph,
            lams=case.lams,
            fit_intercept=False,
            standardize=False,
            tol=tol,
        )
    return coef


SETUPS = {"default": fit}
