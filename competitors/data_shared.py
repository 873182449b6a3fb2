"""The data-shared lasso (Gross and Tibshirani, 2016)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sil import Fits, fit_grid
from sil._utils.arguments import check_numbers
from sil.study.contract import Task, options_of


@options_of(fit_grid)
def fit(task: Task, ratio: list[float] | None = None, **grid: Any) -> Iterator[Fits]:
    """Fit ``b_m = b + d_m``, and penalise ``lam (||b||_1 + ratio sum_m ||d_m||_1)``.

    The loss is the mean of the M datasets' losses. By default the `ratio` is 1 / sqrt(M). Under
    survival the datasets share their risk sets, as in any pooled fit.
    """
    train, M, p = task.train, len(task.train), task.train.n_features
    ratios = check_numbers("ratio", M**-0.5 if ratio is None else ratio, above=0)
    # A dataset's rows meet the shared coefficients and its own.
    columns = np.hstack([np.ones((M, 1)), np.eye(M)])
    stacked = train.replace(X=map(np.kron, columns, train.X)).stacked()
    grids = [fit_grid(stacked, weights=np.repeat([1, r], [p, M * p]), **grid) for r in ratios]
    return (
        Fits(columns @ path.coef.reshape(-1, M + 1, p), {**path.tuning, "ratio": r}, path.converged)
        for r, paths in zip(ratios, grids, strict=True)
        for path in paths
    )
