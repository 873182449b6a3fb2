"""All of the tuning: the choice of lambda and of the other values, for estimators and studies.

An estimator calls `tuner.tune`, and a study `validation_set.search`, or its `choose` with one of
the `criteria`. All measure held-out error in `scoring`, and choose in `selection`.
"""

from sil.tuning.folds import make_folds
from sil.tuning.selection import grid_edges

__all__ = ["grid_edges", "make_folds"]
