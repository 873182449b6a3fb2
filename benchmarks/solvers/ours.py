"""The default solver. The whole `fit_grid` call is timed, from the data and the graph."""

from functools import partial

import numpy as np
from scipy import sparse

from benchmarks.case import Array, Case
from benchmarks.stopwatch import Stopwatch
from sil import Datasets, fit_grid

PACKAGES = ()


def graph_of(case: Case) -> sparse.csr_array:
    """Return the adjacency whose neighbourhoods are the case's groups."""
    return sparse.csr_array((np.ones(len(case.members)), case.members, case.start))


def fit(case: Case, tol: float, clock: Stopwatch, solver: str) -> Array:
    """Return the path's coefficients."""
    has_edges, graph = len(case.members) > len(case.weights), graph_of(case)
    with clock:
        [path] = fit_grid(
            Datasets(case.X, case.y, family=case.family),
            graph if has_edges else None,
            weights="adaptive" if has_edges else "uniform",
            lams=case.lams,
            solver=solver,
            tol=tol,
        )
    return path.coef


SETUPS = {"default": partial(fit, solver="auto")}
