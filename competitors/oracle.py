"""Least squares on the true support: a yardstick, since no real method knows the support."""

import numpy as np

from sil import Fits
from sil.study.contract import Task


def fit(task: Task) -> Fits:
    """Regress each dataset's outcome on the features that truly have an effect there."""
    coef = np.zeros(task.support.shape)
    for m, (X, y) in enumerate(task.train.rescaled()):
        coef[m, task.support[m]] = np.linalg.lstsq(X[:, task.support[m]], y)[0]
    return Fits(coef[None])
