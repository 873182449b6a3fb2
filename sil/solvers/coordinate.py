"""Coordinate descent for the plainest case: the lasso on one dataset's Gram matrix, no edges.

Nothing overlaps there and each update is exact, so it beats the general solver.
"""

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gap import relative_gap
from sil.solvers.gradient import descent, subtract_multiple
from sil.solvers.interface import Scratch, Solution, Solver, Stopping, empty_scratch
from sil.solvers.jit import entry
from sil.solvers.optimality import find_levels
from sil.solvers.path import extrapolate, prediction_factor
from sil.solvers.penalty import Penalty
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic


class CoordinateDescent(Solver):
    """Cyclic coordinate descent, from the line through the last two fits."""

    def __init__(self, objective: Objective, groups: Groups, penalty: Penalty) -> None:
        super().__init__(objective, groups, penalty)
        self.coef, self.previous = np.zeros((2, *objective.quadratic.covariance.shape))

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, lams: Floats) -> bool:
        groups, has_one_gram = objective.groups, len(objective.quadratic.gram) == 1
        return not penalty.concave and has_one_gram and len(groups.feature) == len(groups.size)

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        loss, stopping = self.objective.quadratic, self.objective.stopping(lams, tol, max_iter)
        scratch, gradient = empty_scratch(loss, self.groups.n_blocks), np.zeros_like(self.coef)
        _follow_path(
            loss,
            self.groups,
            self.penalty,
            lams,
            first,
            stopping,
            out,
            scratch,
            self.coef,
            self.previous,
            gradient,
        )


@entry
def _follow_path(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    first: int,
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
    for index, lam in enumerate(lams[first:]):
        extrapolate(coefs, last_coefs, prediction_factor(lams, first + index), np.bool_(True))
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
