"""SIL as a user runs it: `SILRegressorCV`, tuned by cross-validation on the training rows."""

from typing import Any

import numpy as np

from sil import SILRegressorCV
from sil.study.contract import Predictor, Task


def fit(task: Task, search: str = "full", use_graph: bool | None = None, cv: int = 5) -> Predictor:
    """Return the search's one model. It leaves the validation rows unused."""
    train, given = task.train, None if use_graph is False else task.graph
    graph: Any = dict(enumerate(given)) if isinstance(given, list) else given
    model = SILRegressorCV(graph, search=search, use_graph=use_graph, cv=cv, verbose=False)
    model.fit(np.vstack(train.X), np.hstack(train.y), np.repeat(range(len(train)), train.sizes))
    return Predictor(model.predict, model.coef_, model.best_params_, model.converged_)
