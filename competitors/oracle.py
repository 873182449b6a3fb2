"""The unpenalised fit on the true support: a yardstick, since no real method knows that."""

import numpy as np

from sil import Fits, fit_grid
from sil.study.contract import Task


def fit(task: Task) -> Fits:
    """Regress each dataset's outcome on the features that truly have an effect there."""
    coef, converged = np.zeros(task.support.shape), True
    for m, support in enumerate(task.support):
        dataset = task.train.only(m)
        if dataset.loss.is_squared:
            ((X, y),) = dataset.rescaled()
            coef[m, support] = np.linalg.lstsq(X[:, support], y)[0]
        elif support.any():
            (path,) = fit_grid(dataset, lams=[1], weights=np.where(support, 0, np.inf))
            coef[m], converged = path.coef[0, 0], converged and bool(np.all(path.converged))
    return Fits(coef[None], converged=converged)
