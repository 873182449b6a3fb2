"""Coordinate descent for the plainest case: the lasso on one dataset's Gram matrix, no edges.

Nothing overlaps there and each update is exact, so it beats the general solver until the selected
features become nearly collinear. From there on, the general solver takes the path.
"""

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gradient import Scratch, empty_scratch, negative_gradient, subtract_multiple
from sil.solvers.interface import Penalty, Solution, Solver, Stopping
from sil.solvers.interrupts import count_work
from sil.solvers.jit import entry
from sil.solvers.optimality import duality_gap, find_entry_lams
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic
from sil.solvers.working_set.driver import WorkingSet, extrapolate, extrapolation_factor

MAX_SWEEPS = 500  # of one fit, after which the general solver is the quicker


class CoordinateDescent(Solver):
    """Cyclic coordinate descent. Each fit starts on the line through the last two."""

    def __init__(self, objective: Objective, penalty: Penalty) -> None:
        super().__init__(objective, penalty)
        self.state = np.zeros((3, 1, len(self.groups.size)))  # see `_follow_path`
        self.successor: WorkingSet | None = None

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> bool:
        groups, has_one_gram = objective.groups, len(objective.quadratic.gram) == 1
        return not penalty.concave and has_one_gram and len(groups.feature) == len(groups.size)

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        quadratic, groups, penalty = self.quadratic, self.groups, self.penalty
        n_done = 0
        if self.successor is None:
            stopping = self.objective.stopping(lams, tol, max_iter)
            scratch = empty_scratch(quadratic, groups.n_blocks)
            n_done = _follow_path(
                quadratic, groups, penalty, lams, first, stopping, out, scratch, *self.state
            )
            if n_done == len(out.kkt):
                return
            # It gets its warm start by repeating the easy fits.
            self.successor, easy = WorkingSet(self.objective, penalty), lams[: first + n_done]
            repeats = Solution.zeros(len(easy), quadratic, groups)
            self.successor.follow(easy, 0, tol, max_iter, repeats)
        self.successor.follow(lams, first + n_done, tol, max_iter, out.take(slice(n_done, None)))


@entry
def _follow_path(
    quadratic: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    first: int,
    stopping: Stopping,
    out: Solution,
    scratch: Scratch,
    coefs: Floats,  # (1, p), as are the next
    previous_coefs: Floats,
    neg_gradients: Floats,
) -> int:
    """Fit at ``lams[first:]``, up to one that needs over `MAX_SWEEPS`; return how many are done."""
    gram, unit, weight, ridge = quadratic.gram[0], quadratic.unit, groups.weight, penalty.ridge
    coef, neg_gradient = coefs[0], neg_gradients[0]
    for row in range(len(lams) - first):
        lam, norms = lams[first + row], out.block_norms[row]
        extrapolate(coefs, previous_coefs, extrapolation_factor(lams, first + row), np.bool_(True))
        negative_gradient(quadratic, coefs, neg_gradients, scratch)
        kkt, gap, sweeps = np.inf, np.inf, 0
        while (kkt > stopping.tol or gap > stopping.gap) and sweeps < stopping.max_iter:
            if sweeps == MAX_SWEEPS:
                return row
            for k in range(len(coef)):
                partial = neg_gradient[k] + gram[k, k] * coef[k]  # were this coefficient zero
                excess = abs(partial) - lam * weight[k]
                new = np.copysign(excess, partial) / (gram[k, k] + ridge) if excess > 0 else 0.0
                if new != coef[k]:
                    subtract_multiple(neg_gradient, new - coef[k], gram[k])
                    coef[k] = new
            count_work(stopping.meter, gram.size / 4)
            kkt, sweeps = 0.0, sweeps + 1
            for k in range(len(coef)):
                if coef[k] != 0:
                    subgradient = np.copysign(lam * weight[k], coef[k])
                    error = abs(neg_gradient[k] - ridge * coef[k] - subgradient)
                else:
                    error = abs(neg_gradient[k]) - lam * weight[k]
                if error > kkt * unit[k]:
                    kkt = error / unit[k]
            if kkt <= stopping.tol or sweeps == stopping.max_iter:
                for k in range(len(coef)):
                    out.coef[row, 0, k], norms[k, 0] = coef[k], abs(coef[k])
                find_entry_lams(groups, neg_gradients, penalty.mix, lam, scratch)
                gap = duality_gap(
                    quadratic, groups, penalty, lam, stopping, coefs, neg_gradients, norms, scratch
                )
        out.kkt[row], out.gap[row], out.n_iter[row] = kkt, gap, sweeps
    return len(lams) - first
