r"""Ridge regression in closed form: the fit at lambda = 0 without edges.

It is a kernel ridge regression, with the kernel :math:`S_{mm'} x^\top x'` between a row of dataset
m and a row of dataset m'. One eigendecomposition serves every ridge, however small.
"""

from typing import NamedTuple, Self

import numpy as np

from sil._utils.arrays import Floats, Mask
from sil.datasets import Datasets
from sil.datasets.similarity import mixed
from sil.solvers.interface import ROUNDING, Penalty, Solution, Solver
from sil.solvers.problem import Objective

MAX_ROWS = 4000  # the time grows with the cube of this, and reaches about ten seconds


def is_small(data: Datasets) -> bool:
    """Return whether the kernel matrix is small enough to decompose."""
    return sum(min(n, data.n_features) for n in data.sizes) <= MAX_ROWS


class ClosedFormRidge(Solver):
    """The fit at a lambda of 0, with the same evidence of its optimality as an iterated one."""

    is_iterative = False

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> bool:
        if objective.likelihood is not None or not is_ridge_alone:
            return False
        return bool((objective.groups.size == 1).all()) and is_small(objective.rows)

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        objective, quadratic, ridge = self.objective, self.quadratic, self.penalty.ridge
        used = self.groups.weight < np.inf
        spectrum = objective.memo.get(
            Spectrum, lambda: Spectrum.of(objective.rows, quadratic.root, used)
        )
        coef = spectrum.solve(ridge)
        out.coef[:] = coef
        if self.groups.n_blocks > 1:
            out.block_norms[:] = np.abs(coef.T)
        else:
            out.block_norms[:] = np.linalg.norm(coef.T, axis=1, keepdims=True)
        gradient = np.where(used, objective.negative_gradient(coef) - ridge * coef, 0.0)
        out.kkt[:] = (np.abs(gradient) / quadratic.unit).max()
        # The objective is strongly convex, which turns its gradient into a duality gap.
        value = quadratic.at_zero - np.vdot(coef, quadratic.covariance + gradient) / 2
        gap = np.vdot(gradient, gradient) / (2 * ridge) - ROUNDING * quadratic.at_zero
        out.gap[:] = gap / value if gap > 0 else 0.0


class Spectrum(NamedTuple):
    """The kernel's eigenvalues and eigenvectors, with the outcome in their basis."""

    rows: list[Floats]  # each dataset's X / sqrt(n), or a square matrix with the same products
    root: Floats
    values: Floats
    vectors: Floats
    outcome: Floats

    @classmethod
    def of(cls, data: Datasets, root: Floats, used: Mask) -> Self:
        """Decompose the kernel of the `used` features."""
        p, tables = data.n_features, [np.c_[X * used, y] / np.sqrt(len(y)) for X, y in data]
        tables = [np.linalg.qr(table, "r")[:p] if len(table) > p else table for table in tables]
        stacked = np.vstack(tables)
        X, y = stacked[:, :p], stacked[:, p]
        codes = np.repeat(np.arange(len(data)), [len(table) for table in tables])
        similarity = root @ root if len(root) else np.eye(len(data))
        values, vectors = np.linalg.eigh(X @ X.T * similarity[np.ix_(codes, codes)])
        # The other directions add nothing to the fit but rounding, which a small ridge magnifies.
        nonzero = values > len(values) * np.finfo(float).eps * values[-1]
        rows = [X[codes == m] for m in range(len(data))]
        return cls(rows, root, values[nonzero], vectors[:, nonzero], y @ vectors[:, nonzero])

    def solve(self, ridge: float) -> Floats:
        """Return the minimiser T, of shape (M, p)."""
        dual = self.vectors @ (self.outcome / (self.values + ridge))
        parts = np.split(dual, np.cumsum([len(X) for X in self.rows])[:-1])
        return mixed(self.root, np.array([a @ X for a, X in zip(parts, self.rows, strict=True)]))
