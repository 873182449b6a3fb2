"""Ridge regression: in closed form under least squares."""

import numpy as np

from sil import Fits, fit_grid
from sil._utils.arguments import check_numbers
from sil.solvers.adjustment import adjusted
from sil.study.contract import Task


def fit(task: Task, lams: list[float]) -> Fits:
    """Penalise ``lam ||b||^2 / 2`` in each dataset."""
    column = np.reshape(check_numbers("lams", lams, at_least=0), (-1, 1))
    tuning, coef = {"lam": column.ravel()}, []
    if not task.train.loss.is_squared:
        paths = list(fit_grid(task.train, lams=[0], ridge=lams, weights="uniform"))
        converged = np.hstack([path.converged for path in paths])
        return Fits(np.vstack([path.coef for path in paths]), tuning, converged)
    for X, y in adjusted(task.train).rescaled():
        U, d, Vt = np.linalg.svd(X, full_matrices=False)
        coef.append((d * (y @ U) / (d**2 + len(y) * column)) @ Vt)
    return Fits(np.stack(coef, axis=1), tuning)
