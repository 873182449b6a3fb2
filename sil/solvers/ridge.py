r"""Ridge regression: the fit at lambda = 0, in closed form under least squares.

Each neighbourhood then takes its share of a coefficient in inverse proportion to its size, so that
the latent ridge is :math:`\lambda_R \sum_k \beta_k^2 / (2 d_k)` with
:math:`d_k = \sum_{j \ni k} 1 / a_j`. That is a kernel ridge regression, with the kernel
:math:`S_{mm'} \sum_k d_k x_k x'_k` between a row of dataset m and a row of dataset m'. One
eigendecomposition serves every ridge, however small.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from sil._utils.arrays import Floats, Indices
from sil.datasets import Datasets
from sil.datasets.similarity import mixed
from sil.graph.neighbourhoods import Groups
from sil.solvers.interface import ROUNDING, Fits, Penalty, Solution, Solver
from sil.solvers.problem import Objective, choose_solver
from sil.solvers.quadratic import compact_rows

MAX_ROWS = 4000  # the time grows with the cube of this, and reaches about ten seconds


def is_small(data: Datasets) -> bool:
    """Return whether the kernel matrix is small enough to decompose."""
    return sum(min(n, data.n_features) for n in data.sizes) <= MAX_ROWS


def feature_scales(groups: Groups) -> Floats:
    """Return d, for datasets that share their graph; it is 0 for a feature that is left out."""
    return _shares(groups).sum(axis=0)


class ClosedFormRidge(Solver):
    """The fit at a lambda of 0, with the same evidence of its optimality as an iterated one."""

    is_iterative = False

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> bool:
        if objective.likelihood is not None or not is_ridge_alone:
            return False
        return objective.groups.has_one_graph and is_small(objective.rows)

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        objective, quadratic, ridge = self.objective, self.quadratic, self.penalty.ridge
        scales, coef = feature_scales(self.groups), _spectrum(objective).solve(np.array([ridge]))[0]
        unscaled = coef / np.where(scales > 0, scales, 1.0)
        squares = unscaled.T**2
        if self.groups.n_blocks == 1:
            squares = squares.sum(axis=1, keepdims=True)
        out.coef[:], out.block_norms[:] = coef, np.sqrt(_shares(self.groups).power(2) @ squares)
        gradient = np.where(scales > 0, objective.negative_gradient(coef) - ridge * unscaled, 0.0)
        out.kkt[:] = (np.abs(gradient) / quadratic.unit).max()
        # The objective is strongly convex, which turns its gradient into a duality gap.
        value = quadratic.at_zero - np.vdot(coef, quadratic.covariance + gradient) / 2
        gap = np.vdot(gradient * scales, gradient) / (2 * ridge) - ROUNDING * quadratic.at_zero
        out.gap[:] = gap / value if gap > 0 else 0.0


class RidgePath:
    """The fits of one objective at a lambda of 0, along ridges above 0.

    Without a closed form, each fit starts from the one before.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._solver = choose_solver(objective, Penalty.named("lasso"), is_ridge_alone=True)

    def extend(self, ridges: Floats) -> Fits:
        """Return the fits at more `ridges`."""
        objective, solver, problem = self._objective, self._solver, self._objective.problem
        if isinstance(solver, ClosedFormRidge):
            coef, converged = _spectrum(objective).solve(ridges), np.ones(len(ridges), bool)
        else:
            fits = Solution.zeros(len(ridges), objective.quadratic, objective.groups)
            for k, ridge in enumerate(ridges):
                solver.penalty = solver.penalty._replace(ridge=float(ridge))
                out = fits.take(slice(k, k + 1))
                solver.follow(np.zeros(1), 0, problem.tol, problem.max_iter, out)
            coef, converged = fits.coef, fits.meet(problem.tol)
        return Fits(mixed(objective.quadratic.root, coef), {"ridge": ridges}, converged)


class Spectrum(NamedTuple):
    """The kernel's eigenvalues and eigenvectors, with the outcome in their basis."""

    rows: Floats  # as `compact_rows` gives them, times d
    codes: Indices
    root: Floats
    values: Floats
    vectors: Floats
    outcome: Floats

    @classmethod
    def of(cls, data: Datasets, root: Floats, scales: Floats) -> Self:
        """Decompose the kernel of features with these `scales`, d."""
        X, y, codes = compact_rows(data)
        X = X * np.sqrt(scales)
        if len(root):
            values, vectors = eigenpairs(X @ X.T * (root @ root)[np.ix_(codes, codes)])
        else:  # nothing joins the datasets, and their small kernels are far quicker
            pairs = [eigenpairs(X_m @ X_m.T) for X_m in np.vsplit(X, _starts(codes))]
            values_by_dataset, vectors_by_dataset = zip(*pairs, strict=True)
            values, vectors = np.hstack(values_by_dataset), block_diag(*vectors_by_dataset)
        return cls(X * np.sqrt(scales), codes, root, values, vectors, y @ vectors)

    def solve(self, ridges: Floats) -> Floats:
        """Return the minimiser T at each of K ridges, of shape (K, M, p)."""
        duals = (self.outcome / (self.values + ridges[:, None])) @ self.vectors.T
        starts = _starts(self.codes)
        parts = zip(np.hsplit(duals, starts), np.vsplit(self.rows, starts), strict=True)
        return mixed(self.root, np.stack([dual @ X for dual, X in parts], axis=1))


def eigenpairs(products: Floats) -> tuple[Floats, Floats]:
    """Return a Gram matrix's rising eigenvalues and their vectors, without those that are 0.

    Such directions add nothing to a fit but rounding, which a small ridge magnifies.
    """
    values, vectors = np.linalg.eigh(products)
    nonzero = values > len(values) * np.finfo(float).eps * values[-1]
    return values[nonzero], vectors[:, nonzero]


def _starts(codes: Indices) -> Indices:
    """Return the first row of each dataset but the first."""
    return np.flatnonzero(np.diff(codes)) + 1


def _spectrum(objective: Objective) -> Spectrum:
    data, root, groups = objective.rows, objective.quadratic.root, objective.groups
    return objective.memo.get(Spectrum, lambda: Spectrum.of(data, root, feature_scales(groups)))


def _shares(groups: Groups) -> sparse.csr_array:
    """Return the p x p matrix that has 1 / a_j for the members of each group j that is in use."""
    p, first = len(groups.size), groups.layer == 0
    group = np.repeat(np.arange(p), np.diff(groups.start[:: groups.n_blocks]))[first]
    shares = np.where(groups.weight < np.inf, 1 / groups.size, 0.0)
    return sparse.csr_array((shares[group], (group, groups.feature[first])), (p, p))
