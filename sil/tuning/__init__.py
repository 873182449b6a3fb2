"""The one tuner, for studies and estimators: candidates, folds, the choice and grid edges."""

from sil.tuning.edges import grid_edges
from sil.tuning.folds import make_folds

__all__ = ["grid_edges", "make_folds"]
