"""SIL along a path in lambda."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats
from sil.estimators.diagnostics import warn_unconverged
from sil.estimators.regressor import SILRegressor
from sil.tuning.grid_search import LambdaGrid


def sil_path(
    X: ArrayLike,
    y: ArrayLike,
    dataset: ArrayLike | None = None,
    *,
    lams: ArrayLike | None = None,
    n_lams: int = 25,
    lam_min_ratio: float = 0.003,
    sample_weight: ArrayLike | None = None,
    **options: Any,
) -> tuple[Floats, Floats]:
    """Fit SIL at many values of lambda, each fit starting from the one above it.

    Parameters
    ----------
    X, y, dataset, sample_weight
        As in `SILRegressor.fit`.
    lams : array-like, optional
        The values, in any order. By default a geometric grid of `n_lams`, from the value that
        zeroes every coefficient down to `lam_min_ratio` of it.
    n_lams : int
    lam_min_ratio : float
    **options
        Any parameter of `SILRegressor` but `lam`: `graph`, `penalty`, `structure` and so on.

    Returns
    -------
    lams : ndarray of shape (K,)
        In the caller's order.
    coefs : ndarray of shape (K, M, p)
        In the data's own units, with the datasets in the order of their sorted labels.
    """
    if "lam" in options:
        raise TypeError("sil_path takes lams, not lam")
    model = SILRegressor(**options)
    rows = model._read_training_rows(X, y, dataset, sample_weight)
    model_options = model._read_options(X, model.weights, [model.estimated_edges])
    fold, params = model._prepare(rows, model_options)
    grid = LambdaGrid(lams, n_lams, lam_min_ratio).lams(fold, [params])
    fits = fold.path(params).extend(grid)
    warn_unconverged(int(np.logical_not(fits.converged).sum()), len(grid), model.max_iter)
    return grid, fold.scaling.restore(fits.coef)[0]
