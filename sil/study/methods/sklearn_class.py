"""The method behind a config entry that names a scikit-learn estimator."""

import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid
from sklearn.utils.validation import has_fit_parameter

from sil._utils.arrays import Floats
from sil.losses import Loss
from sil.study.contract import Predictor, Task
from sil.study.user_code import load_module

_CLIP = 1e-6  # a forest's vote of 0 or 1 would make one wrong row's deviance infinite


def fit(
    task: Task, regressor: str, fixed: dict[str, Any], grid: dict[str, list[Any]]
) -> Iterator[Predictor]:
    """Fit the class named `regressor` at each point of `grid`, on the task's one dataset.

    Pooled rows of unequal datasets are weighted if the class takes ``sample_weight``.
    """
    ((X, y),), loss = task.train, task.train.loss
    if loss.is_survival:  # as scikit-survival takes it
        y = np.array([(event, time) for time, event in y], [("event", bool), ("time", float)])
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
        converged = not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)
        yield _candidate(model, loss, X.shape[1], point, converged)


def models(
    regressor: str, fixed: dict[str, Any], grid: dict[str, list[Any]]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield an unfitted model for each point of the grid, with that point."""
    module, _, name = regressor.rpartition(".")
    for point in ParameterGrid(grid):
        model = getattr(load_module(module), name)(**deepcopy(fixed))
        yield model.set_params(**deepcopy(point)), point


def _candidate(
    model: Any, loss: Loss, n_features: int, point: dict[str, Any], converged: bool
) -> Predictor:
    coef = np.reshape(getattr(model, "coef_", []), (1, -1))
    predict = _probability(model) if loss.is_binary else model.predict
    return Predictor(
        predict=lambda X, m: loss.link(np.ravel(predict(X))),
        coef=coef if coef.size == n_features else None,
        tuning=point,
        converged=converged,
    )


def _probability(model: Any) -> Callable[[Floats], Floats]:
    if not hasattr(model, "predict_proba"):
        raise ValueError(
            f"a binary outcome needs predict_proba, which {type(model).__name__} lacks"
        )
    return lambda X: model.predict_proba(X)[:, 1].clip(_CLIP, 1 - _CLIP)
