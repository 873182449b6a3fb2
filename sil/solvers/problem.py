"""One set of data, groups and weights, prepared once for any number of paths, without numba."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil.datasets import Datasets
from sil.losses import Loss
from sil.neighbourhoods import build_groups
from sil.solvers.quadratic import build_quadratic, expand, free_directions


class Problem:
    """The parts of the objective that no tuning value changes. Arguments as in `fit_grid`.

    Attributes
    ----------
    rows, quadratic : Datasets, Quadratic
        The loss as least squares: exactly, or else near coefficients of zero.
    groups : Groups
    free : boolean ndarray of shape (p,)
        The unpenalised groups, whose `free_directions` are `directions`.
    """

    def __init__(
        self,
        data: Datasets,
        loss: Loss,
        graph: Any,
        structure: str,
        weights: str | ArrayLike,
        solver: str,
    ) -> None:
        self.data, self.loss, self.use_fista = data, loss, solver == "fista"
        self.rows = expand(data, loss, np.zeros((len(data), data.n_features)))
        self.quadratic = build_quadratic(self.rows)
        self.groups = build_groups(
            graph,
            self.quadratic.covariance,
            weights,
            split=structure == "heterogeneous",
            layered=self.use_fista,
        )
        self.free = self.groups.weight == 0
        self.directions = free_directions(self.rows, self.groups, self.free)
