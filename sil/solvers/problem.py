"""One set of data, groups and weights, prepared once for any number of paths."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.datasets.similarity import UNMIXED
from sil.graph.neighbourhoods import build_groups
from sil.solvers.adjustment import adjusted
from sil.solvers.dense import Spectrum, is_small
from sil.solvers.quadratic import Quadratic, build_quadratic, free_directions


class Problem:
    """The parts of the objective that no tuning value changes. Arguments as in `fit_grid`.

    Attributes
    ----------
    root : ndarray
        See `sil.similarity.mixing_root`.
    rows, quadratic : Datasets, Quadratic
        The data, adjusted for the covariates, and their least squares. Under another loss that
        holds the design, and the gradient at coefficients of zero. Only such a loss loads numba.
    groups : Groups
    free : boolean ndarray of shape (p,)
        The unpenalised groups, whose `free_directions` are `directions`.
    lam_max, spare_room : dict, list
        What one path leaves for the next: results of `find_lam_max`, and the solver's arrays.
    """

    def __init__(
        self,
        data: Datasets,
        graph: Any,
        structure: str,
        weights: str | ArrayLike,
        solver: str,
        root: Floats = UNMIXED,
    ) -> None:
        self.loss, self.use_fista, self.root = data.loss, solver == "fista", root
        self.rows = adjusted(data)
        if self.loss.is_squared:
            self.rows = self.rows.rescaled()
            self.quadratic = build_quadratic(self.rows, root)
        else:
            self.quadratic = _null_expansion(self.rows, root)
        self.groups = build_groups(
            graph,
            self.quadratic.covariance,
            weights,
            split=structure == "heterogeneous",
            layered=self.use_fista,
            mixed=len(root) > 0,
        )
        self.free = self.groups.weight == 0
        stepped = self.free & self.loss.is_squared
        self.directions = free_directions(self.rows, root, self.groups, stepped)
        self.lam_max: dict[tuple[float, float], float] = {}
        self.spare_room: list[Any] = []

    @property
    def has_closed_form(self) -> bool:
        """Whether `spectrum` gives the fits at a lambda of 0."""
        plain = self.loss.is_squared and not self.use_fista
        return plain and bool((self.groups.size == 1).all()) and is_small(self.rows)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The decomposition that the dense fits of all ridges share."""
        return Spectrum.of(self.rows, self.root, self.groups.weight < np.inf)


def _null_expansion(data: Datasets, root: Floats) -> Quadratic:
    """Return the design, with the score of the model that has the covariates alone."""
    from sil.solvers.likelihood import PRECISION, Likelihood, profile

    null = Likelihood.of(data)
    profile(null, np.zeros(sum(data.sizes)), PRECISION)
    # Where the covariates leave nothing to explain, rounding must not pass for a score.
    residuals = [r * (np.abs(r).mean() > 1e-8) for r in np.split(null.residual, null.bounds[1:-1])]
    design = build_quadratic(Datasets(data.X, residuals), root, keep_rows=True)
    return design._replace(curvature=design.curvature * data.loss.curvature)
