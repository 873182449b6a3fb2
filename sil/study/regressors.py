"""The method behind a config entry that names a scikit-learn regressor."""

import warnings
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid
from sklearn.utils.validation import has_fit_parameter

from sil.study.contract import Predictor, Task
from sil.study.modules import load_module


def fit(
    task: Task, regressor: str, fixed: dict[str, Any], grid: dict[str, list[Any]]
) -> Iterator[Predictor]:
    """Fit the class named `regressor` at each point of `grid`, on the task's one dataset.

    Pooled rows of unequal datasets are weighted if the class takes ``sample_weight``.
    """
    ((X, y),) = task.train
    seed = int(task.rng.integers(2**31))
    for model, point in models(regressor, fixed, grid):
        unseeded = [
            name
            for name, value in model.get_params().items()
            if name.split("__")[-1] == "random_state" and value is None
        ]
        model.set_params(**dict.fromkeys(unseeded, seed))
        weights = task.train.weights if has_fit_parameter(model, "sample_weight") else None
        weighted = {} if weights is None else {"sample_weight": weights[0].copy()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            model.fit(X.copy("K"), y.copy(), **weighted)  # a class may overwrite its rows
        converged = not any(issubclass(each.category, ConvergenceWarning) for each in caught)
        yield _candidate(model, X.shape[1], point, converged)


def models(
    regressor: str, fixed: dict[str, Any], grid: dict[str, list[Any]]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield an unfitted model for each point of the grid, with that point."""
    module, _, name = regressor.rpartition(".")
    for point in ParameterGrid(grid):
        model = getattr(load_module(module), name)(**deepcopy(fixed))
        yield model.set_params(**deepcopy(point)), point


def _candidate(model: Any, n_features: int, point: dict[str, Any], converged: bool) -> Predictor:
    coef = np.reshape(getattr(model, "coef_", []), (1, -1))
    return Predictor(
        predict=lambda X, m: np.ravel(model.predict(X)),
        coef=coef if coef.size == n_features else None,
        tuning=point,
        converged=converged,
    )
