"""The interface that every solver has: when it applies, when it stops, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.penalties import penalties
from sil.solvers.quadratic import Quadratic

if TYPE_CHECKING:
    from sil.solvers.problem import Objective

GAP_PER_TOL = 10.0
SMALLEST_GAP = 1e-9  # single-precision steps cannot always reach a smaller one
ROUNDING = 1e-13  # of the loss at zero: what the two objectives may differ by at a perfect fit


class Penalty(NamedTuple):
    """An outer penalty as the kernels read it, and the tuning values that a path holds fixed."""

    kind: int  # its place in `sil.penalties.penalties`
    concave: bool
    eta: float
    mix: float
    ridge: float

    @classmethod
    def named(cls, name: str, eta: float = 1.0, mix: float = 0.0, ridge: float = 0.0) -> Self:
        """Return the penalty of this name in `sil.penalties`."""
        kind, concave = list(penalties()).index(name), penalties()[name].eta is not None
        return cls(kind, concave, eta, mix, ridge)


class Solver(ABC):
    """Follows one path along falling lambda, and keeps what it needs to go on later.

    `sil.solvers.problem.choose_solver` picks one from the list beside it.
    """

    is_iterative = True  # if so, it starts from coefficients of zero, and is led down from lam_max

    def __init__(self, objective: "Objective", penalty: Penalty) -> None:
        self.objective, self.penalty = objective, penalty
        self.quadratic, self.groups = objective.quadratic, objective.groups

    @staticmethod
    @abstractmethod
    def applies(objective: "Objective", penalty: Penalty, is_ridge_alone: bool) -> bool:
        """Return whether this solver can follow a path, perhaps of a ridge at lambda 0 alone."""

    @abstractmethod
    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: "Solution") -> None:
        """Fill `out`, which holds zeros, with the fits at ``lams[first:]``.

        The `lams` fall, and those before `first` are the ones of the earlier calls.
        """


class Stopping(NamedTuple):
    """A fit ends when its KKT residual is at most `tol` and, if convex, its gap at most `gap`."""

    tol: float
    gap: float
    max_iter: int
    free: Floats  # what the gap needs of the unpenalised groups; see `free_directions`
    free_at_zero: Floats  # the same at a lambda of 0, where no group is penalised
    meter: Floats  # (1,): of `sil.solvers.interrupts.count_work`


def allowed_gap(tol: float) -> float:
    """Return the relative duality gap that a fit with this tolerance must reach."""
    return max(GAP_PER_TOL * tol, SMALLEST_GAP)


class Solution(NamedTuple):
    """Fits at K values of lambda."""

    coef: Floats  # (K, M, p)
    block_norms: Floats  # (K, p, blocks of a group)
    kkt: Floats  # (K,)
    gap: Floats  # (K,): the relative duality gap; 0 where none is computed
    n_iter: NDArray[np.int64]  # (K,)

    @classmethod
    def zeros(cls, count: int, quadratic: Quadratic, groups: Groups) -> Self:
        """Return `count` fits whose coefficients are all zero."""
        M, p = quadratic.covariance.shape
        coef, norms = np.zeros((count, M, p)), np.zeros((count, p, groups.n_blocks))
        return cls(coef, norms, np.zeros(count), np.zeros(count), np.zeros(count, np.int64))

    def meet(self, tol: float) -> NDArray[np.bool_]:
        """Return whether each fit has converged to this tolerance."""
        return (self.kkt <= tol) & ~(self.gap > allowed_gap(tol))

    def take(self, rows: slice | list[int]) -> "Solution":
        """Return some of the fits."""
        return Solution._make([values[rows] for values in self])


@dataclass(frozen=True)
class Fits:
    """K candidate fits.

    Attributes
    ----------
    coef : ndarray of shape (K, M, p)
    tuning : mapping
        Each tuning parameter's value: one for all fits, or one a fit.
    converged : bool or ndarray of shape (K,)
    """

    coef: Floats
    tuning: Mapping[str, Any] = field(default_factory=dict)
    converged: bool | NDArray[np.bool_] = True


@dataclass(frozen=True, kw_only=True)
class SILPath(Fits):
    """Fits along lambda, with the evidence of their optimality.

    Attributes
    ----------
    lam_max : float
        The smallest lambda at which every penalised group is zero.
    kkt : ndarray of shape (K,)
        The largest entry of gradient plus subgradient, in units of ``rms(x) rms(y)``.
    gap : ndarray of shape (K,)
        The duality gap over the objective; NaN where there is none, as under a concave penalty.
    n_iter : ndarray of shape (K,)
    block_norms : ndarray of shape (K, p, 1) or (K, p, M)
        Norms of the latent groups: whole, or by dataset if the structure is heterogeneous.
    weights : ndarray of shape (p,)
        The groups' weights; infinite for a group that is left out.
    """

    lam_max: float
    kkt: Floats
    gap: Floats
    n_iter: NDArray[np.int64]
    block_norms: Floats
    weights: Floats

    @property
    def group_norms(self) -> Floats:
        """The Frobenius norm of each latent group, of shape (K, p)."""
        return np.linalg.norm(self.block_norms, axis=2)
