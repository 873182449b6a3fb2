"""Finish the fits that have taken so many gradient steps that Newton's are cheaper."""

import numpy as np

from sil.graph.neighbourhoods import Groups
from sil.solvers.gradient import Scratch, empty_scratch, negative_gradient
from sil.solvers.interface import Penalty, Solution, Stopping
from sil.solvers.jit import entry
from sil.solvers.optimality import duality_gap, find_entry_lams
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic
from sil.solvers.working_set.dual_newton import MAX_STEPS, ProximalPoint, TiedRows
from sil.solvers.working_set.state import State, kkt_residual

MARGIN = 0.9  # groups this near to entering take part in a step
FIRST_LENGTH, GROWTH = 100.0, 10.0  # of a step, in units of the blocks' scales
MAX_ROUNDS = 15
MAX_CONDITION = 1e13  # of a Newton step's Hessian, so that rounding leaves it positive definite


class HardFits:
    """Proximal point steps of growing length, each by `ProximalPoint`, on a path's `state`."""

    def __init__(self, objective: Objective, penalty: Penalty, state: State, lam: float) -> None:
        self.objective, self.penalty, self.state = objective, penalty, state
        self.tied = objective.memo.get(TiedRows, lambda: TiedRows.of(objective))
        self.residuals, self.lam = self.tied.residuals(state.coef), lam

    def fit(self, lam: float, stopping: Stopping, out: Solution) -> None:
        """Finish the state's fit at `lam`, and write it over the one unfinished fit in `out`."""
        objective, state, penalty = self.objective, self.state, self.penalty
        quadratic, groups = objective.quadratic, objective.groups
        scratch = empty_scratch(quadratic, groups.n_blocks)
        # The last dual point is a better start than the residuals of an unfinished fit.
        self.residuals, self.lam = self.residuals * (lam / self.lam if lam else 1.0), lam
        stretch = FIRST_LENGTH
        for round_ in range(MAX_ROUNDS + 1):
            kkt, gap = _check(quadratic, groups, penalty, lam, stopping, state, scratch)
            budget = min(stopping.max_iter - out.n_iter[0], MAX_STEPS)
            if (kkt <= stopping.tol and gap <= stopping.gap) or round_ == MAX_ROUNDS or not budget:
                break
            working = np.flatnonzero(state.norm.any(axis=1) | (scratch.entry_lams > MARGIN * lam))
            step = ProximalPoint(objective, self.tied, penalty, lam, state, working)
            scales = state.scale
            typical = np.sum(scales**2) / scales.sum() if scales.any() else 1 / step.trace
            length = min(stretch * typical, MAX_CONDITION / step.trace)
            self.residuals, n_steps, is_accurate = step.take(self.residuals, length, budget)
            out.n_iter[0] += n_steps
            stretch *= GROWTH if is_accurate else 1 / GROWTH
        out.coef[0], out.block_norms[0], out.kkt[0], out.gap[0] = state.coef, state.norm, kkt, gap


@entry
def _check(
    quadratic: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lam: float,
    stopping: Stopping,
    state: State,
    scratch: Scratch,
) -> tuple[float, float]:
    """Return the KKT residual and the duality gap; `scratch` gets the entry lambdas."""
    coef, neg_gradient = state.coef, state.neg_gradient
    negative_gradient(quadratic, coef, neg_gradient, scratch)
    find_entry_lams(groups, neg_gradient, penalty.mix, 0.0, scratch)
    kkt = kkt_residual(groups, penalty, lam, state, quadratic.unit, scratch)
    return kkt, duality_gap(
        quadratic, groups, penalty, lam, stopping, coef, neg_gradient, state.norm, scratch
    )
