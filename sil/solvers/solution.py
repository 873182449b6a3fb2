"""When a solver stops, what it returns, and what the default one carries from fit to fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups, Indices
from sil.solvers.quadratic import Quadratic


class Stopping(NamedTuple):
    """A fit ends when its KKT residual is at most `tol` and, if convex, its gap at most `gap`."""

    tol: float
    gap: float
    max_iter: int
    free: Floats  # what the gap needs of the unpenalised groups; see `free_directions`
    free_at_zero: Floats  # the same at a lambda of 0, where no group is penalised


class Solution(NamedTuple):
    """Fits at K values of lambda."""

    coef: Floats  # (K, M, p)
    block_norms: Floats  # (K, p, blocks of a group)
    kkt: Floats  # (K,)
    gap: Floats  # (K,): the relative duality gap; 0 where none is computed
    n_iter: NDArray[np.int64]  # (K,)


def zero_solution(count: int, n_datasets: int, p: int, n_blocks: int) -> Solution:
    """Return `count` fits whose coefficients are all zero."""
    coef, norms = np.zeros((count, n_datasets, p)), np.zeros((count, p, n_blocks))
    return Solution(coef, norms, np.zeros(count), np.zeros(count), np.zeros(count, np.int64))


class State(NamedTuple):
    """The current fit over all features, and which of them the Hessian holds."""

    coef: Floats  # (M, p)
    descent: Floats  # (M, p)
    scale: Floats  # (p, blocks of a group)
    norm: Floats  # (p, blocks of a group)
    cover: Floats  # (layers, p)
    features: Indices  # the working features, in the order they were added
    place: NDArray[np.int64]  # each feature's place among them, or -1


class Scratch(NamedTuple):
    """Room for the checks of a fit. Kernels that allocate nothing compile and run faster."""

    pulls: Floats  # (p, blocks of a group); this and the next are from `find_levels`
    levels: Floats  # (p,)
    residuals: Floats  # (p,)
    marks: NDArray[np.bool_]  # (p,)
    tables: Floats  # (4, M, p): the first two are `descent`'s, and the first `find_levels`'
    rows: Floats  # a value for each row of the data


def empty_scratch(loss: Quadratic, groups: Groups) -> Scratch:
    """Reserve that room."""
    M, p = loss.covariance.shape
    pulls, tables = np.empty((p, groups.n_blocks)), np.empty((4, M, p))
    rows = np.empty(loss.columns.shape[1])
    return Scratch(pulls, np.empty(p), np.empty(p), np.empty(p, np.bool_), tables, rows)
