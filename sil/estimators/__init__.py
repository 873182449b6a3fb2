"""SIL as scikit-learn estimators."""

from typing import Any

from sil.estimators.base import BaseSILCV
from sil.estimators.classifier import SILClassifier, SILClassifierCV
from sil.estimators.cox import SILCox, SILCoxCV
from sil.estimators.regressor import SILRegressor, SILRegressorCV, sil_path
from sil.estimators.stability import stability_selection
from sil.losses import loss_of

__all__ = [
    "SILClassifier",
    "SILClassifierCV",
    "SILCox",
    "SILCoxCV",
    "SILRegressor",
    "SILRegressorCV",
    "cv_estimator",
    "sil_path",
    "stability_selection",
]

# Each CV estimator, by the family that it fits by default.
SEARCH_OF = {cls.family: cls for cls in (SILRegressorCV, SILClassifierCV, SILCoxCV)}


def cv_estimator(family: str, graph: Any = None, **options: Any) -> BaseSILCV:
    """Return the CV estimator that fits a family.

    Parameters
    ----------
    family : str
        The name of a file in `sil.losses`.
    graph, **options
        As in `SILRegressorCV`.
    """
    by_form = {cls._outcome_form: cls for cls in SEARCH_OF.values()}
    return by_form[loss_of(family).outcome](graph, family=family, **options)
