"""Compile ahead of the first fit."""

import numpy as np

from sil.datasets import Datasets
from sil.losses import losses
from sil.solvers.penalty import Penalty
from sil.solvers.problem import Problem
from sil.solvers.solve import find_lam_max, solve_path


def fit_once(family: str) -> None:
    """Run every kernel that the default solver needs for this family, on two rows."""
    y = [[1.0, 1.0], [2.0, 0.0]] if losses()[family].is_survival else [0.0, 1.0]
    data = Datasets([[[1.0], [2.0]]], [y], family=family)
    problem = Problem(data, None, "homogeneous", "uniform", "auto")
    for name in "lasso", "mcp":  # on these data the lasso takes the short cut of `coordinate`
        penalty = Penalty.named(name)
        top = find_lam_max(problem, penalty)
        solve_path(problem, penalty, np.array([top / 2]), top, 1e-3, 100)
