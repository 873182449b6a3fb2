"""SIL as a user runs it: an estimator that is tuned by cross-validation on the training rows."""

from typing import Any

import numpy as np

from sil.estimators import cv_estimator
from sil.study.contract import Predictor, Task


def fit(task: Task, search: str = "full", use_graph: bool | None = None, cv: int = 5) -> Predictor:
    """Return the search's one model. It leaves the validation rows unused."""
    train, given = task.train, None if use_graph is False else task.graph
    graph: Any = dict(enumerate(given)) if isinstance(given, list) else given
    model = cv_estimator(
        train.family, graph, search=search, use_graph=use_graph, cv=cv, verbose=False
    )
    X = np.vstack(train.X)
    if train.covariates:
        X = np.hstack([X, np.vstack(train.covariates)])
        model.covariates = range(train.n_features, X.shape[1])
    model.fit(X, np.concatenate(train.y), np.repeat(range(len(train)), train.sizes))
    coef, intercept = model.coef_, model.intercept_
    return Predictor(
        lambda X, m: intercept[m] + X @ coef[m], coef, model.best_params_, model.converged_
    )
