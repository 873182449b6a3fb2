"""The network-constrained lasso (Li and Li, 2008), for a continuous outcome."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.csgraph import laplacian

from sil import Datasets, Fits, fit_grid
from sil._utils.arguments import check_numbers
from sil.solvers.adjustment import adjusted
from sil.study.contract import Task, options_of


@options_of(fit_grid)
def fit(task: Task, smoothing: list[float], **grid: Any) -> Iterator[Fits]:
    """Penalise ``lam ||b||_1 + smoothing b'Lb / 2``, with the graph's normalised Laplacian L."""
    if len(task.train) > 1 or not task.train.loss.is_squared:
        raise ValueError("the network-constrained lasso is for type FHT or FHM, family: gaussian")
    strengths = check_numbers("smoothing", smoothing, at_least=0)
    ((X, y),) = adjusted(task.train).rescaled()
    values, vectors = np.linalg.eigh(laplacian(task.graph.astype(float), normed=True).toarray())
    root = np.sqrt(values.clip(0))[:, None] * vectors.T
    # The smoothing is the squared error of further rows, whose outcomes are 0.
    n, scale = len(y), np.sqrt(1 + len(root) / len(y))
    outcome = scale * np.append(y, np.zeros(len(root)))
    rows = (scale * np.vstack([X, np.sqrt(n * strength) * root]) for strength in strengths)
    grids = [fit_grid(Datasets([more], [outcome]), weights="uniform", **grid) for more in rows]
    return (
        Fits(path.coef, {**path.tuning, "smoothing": strength}, path.converged)
        for strength, paths in zip(strengths, grids, strict=True)
        for path in paths
    )
