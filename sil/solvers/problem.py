"""One set of data, groups and weights, prepared once for any number of paths, without numba."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil.datasets import Datasets, Floats
from sil.losses import Loss
from sil.neighbourhoods import build_groups
from sil.similarity import UNMIXED
from sil.solvers.dense import Spectrum, is_small
from sil.solvers.quadratic import build_quadratic, expand, free_directions


class Problem:
    """The parts of the objective that no tuning value changes. Arguments as in `fit_grid`.

    Attributes
    ----------
    root : ndarray
        See `sil.similarity.mixing_root`.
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
        root: Floats = UNMIXED,
    ) -> None:
        self.data, self.loss, self.use_fista = data, loss, solver == "fista"
        self.root = root
        self.rows = expand(data, loss, np.zeros((len(data), data.n_features)))
        self.quadratic = build_quadratic(self.rows, root)
        self.groups = build_groups(
            graph,
            self.quadratic.covariance,
            weights,
            split=structure == "heterogeneous",
            layered=self.use_fista,
            mixed=len(root) > 0,
        )
        self.free = self.groups.weight == 0
        self.directions = free_directions(self.rows, root, self.groups, self.free)

    @property
    def has_closed_form(self) -> bool:
        """Whether `spectrum` gives the fits at a lambda of 0."""
        plain = self.loss.curvature is None and not self.use_fista
        return plain and bool((self.groups.size == 1).all()) and is_small(self.rows)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The decomposition that the dense fits of all ridges share."""
        return Spectrum.of(self.rows, self.root, self.groups.weight < np.inf)
