"""skglm's `GroupBCD` on the duplicated design, with warm starts along the path."""

import signal
from functools import partial
from typing import Any

import numpy as np
from numba import float64, int32
from skglm.datafits import QuadraticGroup
from skglm.penalties import WeightedGroupL2
from skglm.solvers import GroupBCD

from benchmarks.case import Array, Case
from benchmarks.stopwatch import Stopwatch

PACKAGES = ("skglm",)


def _stop(*_: object) -> None:
    raise TimeoutError


# skglm compiles anew in every process, so a run that is out of time must not end this one.
signal.signal(signal.SIGALRM, _stop)


class KnownSteps(QuadraticGroup):
    """The same loss, with Lipschitz constants found once for the path and not at every lambda."""

    def __init__(self, grp_ptr: Array, grp_indices: Array, lipschitz: Array) -> None:
        self.grp_ptr, self.grp_indices, self.lipschitz = grp_ptr, grp_indices, lipschitz

    def get_spec(self) -> tuple[tuple[str, Any], ...]:
        return ("grp_ptr", int32[:]), ("grp_indices", int32[:]), ("lipschitz", float64[:])

    def params_to_dict(self) -> dict[str, Array]:
        return dict(vars(self))

    def get_lipschitz(self, X: Array, y: Array) -> Array:
        return self.lipschitz

    def get_lipschitz_sparse(self, data: Array, indptr: Array, indices: Array, y: Array) -> Array:
        return self.lipschitz


def _lipschitz(case: Case) -> Array:
    def largest_eigenvalue(X: Array) -> float:
        return np.linalg.eigvalsh(X.T @ X if X.shape[1] < len(X) else X @ X.T)[-1] / len(X)

    return np.array(
        [max(largest_eigenvalue(X[:, members]) for X in case.X) for members in case.neighbourhoods]
    )


def fit(case: Case, tol: float, clock: Stopwatch, dense: bool, compress: bool = False) -> Array:
    """Return the path's coefficients."""
    if compress:
        with clock:
            case = case.compressed()
    X, y = case.dense_design() if dense else case.sparse_design(), case.stacked[1]
    start, columns = case.column_start.astype(np.int32), np.arange(X.shape[1], dtype=np.int32)
    latent, fitted, path = np.zeros(X.shape[1]), np.zeros(len(y)), []
    with clock:
        loss = KnownSteps(start, columns, _lipschitz(case))
        solver = GroupBCD(tol=tol, max_iter=10_000, warm_start=True)
        for lam in case.lams:
            penalty = WeightedGroupL2(lam, case.weights, start, columns)
            solver.solve(X, y, loss, penalty, latent, fitted, run_checks=False)
            path.append(latent.copy())
    return case.coefficients(np.array(path))


SETUPS = {
    "sparse, compressed": partial(fit, dense=False, compress=True),
    "dense, compressed": partial(fit, dense=True, compress=True),
    "sparse": partial(fit, dense=False),
    "dense": partial(fit, dense=True),
}
