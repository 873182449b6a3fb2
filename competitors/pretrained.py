"""The pretrained lasso (Craig and others, 2024), for a continuous outcome."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from sil import Fits, fit_grid
from sil._utils.arguments import check_numbers
from sil.study.contract import Task, options_of


@options_of(fit_grid)
def fit(task: Task, alpha: list[float], n_pooled: int = 10, **grid: Any) -> Iterator[Fits]:
    """Fit a pooled lasso mu, and then each dataset's lasso around ``(1 - alpha) mu``.

    The second stage penalises the features that mu lacks 1 / alpha times as much. The datasets
    share its lambda. The study chooses that, alpha, and among `n_pooled` lambdas of the first.
    """
    train, alphas = task.train, check_numbers("alpha", alpha, at_least=0, at_most=1)
    if not train.loss.is_squared:
        raise ValueError("the pretrained lasso is for family: gaussian")
    first_grid: dict[str, Any] = grid | {"n_lams": n_pooled}
    pooled = fit_grid(train.stacked(), weights="uniform", **first_grid)

    def second_stage() -> Iterator[Fits]:
        (first,) = pooled
        for k, a in product(range(len(first.coef)), alphas):
            mu = first.coef[k, 0]
            rest = train.replace(y=[y - X @ ((1 - a) * mu) for X, y in train])
            weights = np.where(mu != 0, 1.0, 1 / a if a else np.inf)
            (path,) = fit_grid(rest, structure="heterogeneous", weights=weights, **grid)
            tuning = {"lam": path.tuning["lam"], "pooled_lam": first.tuning["lam"][k], "alpha": a}
            converged = np.ravel(path.converged) & np.ravel(first.converged)[k]
            yield Fits(path.coef + (1 - a) * mu, tuning, converged)

    return second_stage()
