"""Ridge regression, in closed form."""

import numpy as np

from sil import Fits
from sil.arguments import check_numbers
from sil.study.contract import Task


def fit(task: Task, lams: list[float]) -> Fits:
    """Minimise ``||y - X b||^2 / (2 n) + lam ||b||^2 / 2`` in each dataset."""
    column = np.reshape(check_numbers("lams", lams, at_least=0), (-1, 1))
    coef = []
    for X, y in task.train.rescaled():
        U, d, Vt = np.linalg.svd(X, full_matrices=False)
        coef.append((d * (y @ U) / (d**2 + len(y) * column)) @ Vt)
    return Fits(np.stack(coef, axis=1), {"lam": column.ravel()})
