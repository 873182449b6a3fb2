"""Score a fitted estimator on new samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from sil.datasets.fingerprints import warn_of_training_rows
from sil.estimators import validation
from sil.estimators.model import SILModel
from sil.evaluation import Performance, score_predictions


def score_model(
    model: SILModel,
    X: ArrayLike,
    y: Any,
    dataset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    unseen: bool = False,
    **options: Any,
) -> Performance:
    """Predict new samples with a fitted estimator, and pass them to `sil.score_predictions`.

    It warns if the samples were in the fit.

    Parameters
    ----------
    model : fitted SIL estimator
    X, y, dataset, groups
        As in its `fit`.
    unseen : bool
        Whether the datasets are new, so that each is predicted by `predict_unseen`.
    **options
        The `metrics`, `n_resamples` and `random_state` of `sil.score_predictions`.

    Returns
    -------
    Performance
    """
    if not isinstance(model, SILModel):
        raise TypeError(f"{type(model).__name__} is no SIL estimator; use score_predictions")
    check_is_fitted(model, "coef_")
    validation.check_order(X, y=y, dataset=dataset, groups=groups)
    values, _ = validation.check_predictors(model, X, model._covariate_places, reset=False)
    if unseen:
        given = [0] * len(values) if dataset is None else dataset
        labels, codes = validation.encode_labels(given, len(values), "dataset")
        model._check_missing(values, codes)
        linear = np.empty(len(values))
        for m, label in enumerate(labels.tolist()):
            rows = codes == m
            linear[rows] = model._predictor().predict_unseen(values[rows], f"dataset {label!r}")
    else:
        labels, (linear, codes) = model.datasets_, model._linear(X, dataset)
    outcomes = model._outcome(y, labels[codes], "y", reset=False)
    if model._loss.is_binary:
        outcomes, options["positive"] = model.classes_[outcomes.astype(int)], model.classes_[1]
    warn_of_training_rows(getattr(model, "_fingerprints", ()), values)  # an older pickle has none
    options |= {"family": model._family, "linear": True, "unseen": unseen}
    return score_predictions(outcomes, linear, labels[codes], groups, **options)
