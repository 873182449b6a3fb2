"""An example to replace with your own method: least squares on the best-correlated features."""

import numpy as np

from sil import Fits
from sil.study.contract import Task


def fit(task: Task, sizes: list[int]) -> Fits:
    """Return one candidate for each size; the study chooses among them on validation rows."""
    strength = sum((y @ X / np.linalg.norm(X, axis=0)) ** 2 for X, y in task.train)
    ranking = np.argsort(-strength)
    coef = np.zeros((len(sizes), len(task.train), len(ranking)))  # candidates, datasets, features
    for k, size in enumerate(sizes):
        kept = ranking[:size]
        for m, (X, y) in enumerate(task.train):
            coef[k, m, kept] = np.linalg.lstsq(X[:, kept], y)[0]
    return Fits(coef, {"size": sizes})
