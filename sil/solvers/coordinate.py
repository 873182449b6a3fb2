"""Coordinate descent for the plainest case: the lasso on one dataset's Gram matrix, no edges.

Nothing overlaps there and each update is exact, so it beats the general solver.
"""

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gap import relative_gap
from sil.solvers.gradient import descent, subtract_multiple
from sil.solvers.jit import entry
from sil.solvers.optimality import find_levels
from sil.solvers.path import extrapolate, prediction_factor
from sil.solvers.penalty import Penalty
from sil.solvers.quadratic import Quadratic
from sil.solvers.solution import Scratch, Solution, Stopping, empty_scratch


def applies(loss: Quadratic, groups: Groups, penalty: Penalty) -> bool:
    """Return whether this is that case."""
    return not penalty.concave and len(loss.gram) == 1 and len(groups.feature) == len(groups.size)


def solve(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
) -> None:
    """Fill `out` with the fits at the decreasing `lams`."""
    tables = np.zeros((3, *loss.covariance.shape))
    _follow_path(loss, groups, penalty, lams, stopping, out, empty_scratch(loss, groups), *tables)


@entry
def _follow_path(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
    scratch: Scratch,
    coefs: Floats,
    last_coefs: Floats,
    slopes: Floats,
) -> None:
    gram, unit, weight, ridge = loss.gram[0], loss.unit, groups.weight, penalty.ridge
    coef, slope = coefs[0], slopes[0]
    tol, allowed, max_iter, _, _ = stopping
    for index, lam in enumerate(lams):
        extrapolate(coefs, last_coefs, prediction_factor(lams, index), np.bool_(True))
        descent(loss, coefs, slopes, scratch)
        norms = out.block_norms[index]
        kkt, gap, sweeps = np.inf, np.inf, 0
        while (kkt > tol or gap > allowed) and sweeps < max_iter:
            for k in range(len(coef)):
                pull = slope[k] + gram[k, k] * coef[k]
                excess = abs(pull) - lam * weight[k]
                new = np.copysign(excess, pull) / (gram[k, k] + ridge) if excess > 0 else 0.0
                if new != coef[k]:
                    subtract_multiple(slope, new - coef[k], gram[k])
                    coef[k] = new
            kkt, sweeps = 0.0, sweeps + 1
            for k in range(len(coef)):
                if coef[k] != 0:
                    error = abs(slope[k] - ridge * coef[k] - np.copysign(lam * weight[k], coef[k]))
                else:
                    error = abs(slope[k]) - lam * weight[k]
                if error > kkt * unit[k]:
                    kkt = error / unit[k]
            if kkt <= tol or sweeps == max_iter:
                for k in range(len(coef)):
                    out.coef[index, 0, k], norms[k, 0] = coef[k], abs(coef[k])
                find_levels(groups, slopes, penalty.mix, lam, scratch)
                gap = relative_gap(
                    loss, groups, penalty, lam, stopping, coefs, slopes, norms, scratch
                )
        out.kkt[index], out.gap[index], out.n_iter[index] = kkt, gap, sweeps
