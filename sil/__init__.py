"""Structured integrative learning: graph-guided sparse regression on several datasets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sil import _moved

if TYPE_CHECKING:
    from sil.datasets import Datasets
    from sil.estimators import (
        SILClassifier,
        SILClassifierCV,
        SILCox,
        SILCoxCV,
        SILRegressor,
        SILRegressorCV,
        sil_path,
        stability_selection,
    )
    from sil.estimators.evaluation import score_model
    from sil.evaluation import score_predictions
    from sil.solvers.functional import Fits, fit_grid

__version__ = "0.1.0"
__all__ = [
    "Datasets",
    "Fits",
    "SILClassifier",
    "SILClassifierCV",
    "SILCox",
    "SILCoxCV",
    "SILRegressor",
    "SILRegressorCV",
    "fit_grid",
    "score_model",
    "score_predictions",
    "sil_path",
    "stability_selection",
]

_HOMES = {"Datasets": "datasets", "Fits": "solvers.functional", "fit_grid": "solvers.functional"}
_HOMES |= {"score_model": "estimators.evaluation", "score_predictions": "evaluation"}

_moved.install()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `sil --help` and the workflow's jobs start quickly.
    if f"sil.{name}" in _moved.MOVED:
        return import_module(f"sil.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'sil' has no attribute {name!r}")
    return getattr(import_module(f"sil.{_HOMES.get(name, 'estimators')}"), name)
