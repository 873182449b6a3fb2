"""The paper's algorithm: FISTA with backtracking on the latent coefficients.

Every gradient in this file is the negative one.
"""

from functools import partial
from math import sqrt

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gradient import Scratch, empty_scratch, negative_gradient
from sil.solvers.interface import Penalty, Solution, Solver, Stopping
from sil.solvers.interrupts import MEMBER_WORK, count_work
from sil.solvers.jit import entry, kernel
from sil.solvers.optimality import duality_gap, find_entry_lams
from sil.solvers.problem import Objective
from sil.solvers.prox import prox
from sil.solvers.quadratic import Quadratic


class Fista(Solver):
    """FISTA, on groups that list every layer. Each fit starts from the last."""

    def __init__(self, objective: Objective, penalty: Penalty) -> None:
        super().__init__(objective, penalty)
        self.latent = np.zeros(len(self.groups.feature))
        self.step = 1 / self.quadratic.curvature.max()

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> bool:
        return objective.likelihood is None

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        quadratic, groups, penalty = self.quadratic, self.groups, self.penalty
        stopping = self.objective.stopping(lams, tol, max_iter)
        scratch = empty_scratch(quadratic, groups.n_blocks)
        self.latent, self.step = _follow_path(
            quadratic, groups, penalty, lams[first:], stopping, out, scratch, self.latent, self.step
        )


@partial(entry, allocates=True)
def _follow_path(
    quadratic: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
    scratch: Scratch,
    latent: Floats,
    step: float,
) -> tuple[Floats, float]:
    """Fill `out` with the fits at the falling `lams`; return the last `latent` and `step`.

    Momentum restarts when it points uphill, and the gradient at the extrapolated point comes by
    linearity, so an iteration costs one gradient.
    """
    size, tol, max_iter = len(groups.feature), stopping.tol, stopping.max_iter
    ridge, per_unit = np.empty(size), np.empty(size)
    for j in range(len(groups.size)):
        for e in range(groups.start[j * groups.n_blocks], groups.start[(j + 1) * groups.n_blocks]):
            ridge[e] = penalty.ridge * groups.size[j]
            per_unit[e] = 1 / quadratic.unit[groups.feature[e]]
    gradient, new, new_gradient = np.zeros(size), np.zeros(size), np.zeros(size)
    coef, loss_gradient = np.empty_like(quadratic.covariance), np.empty_like(quadratic.covariance)
    _latent_gradient(quadratic, groups, ridge, latent, coef, loss_gradient, gradient, scratch)
    for row, lam in enumerate(lams):
        coef, norms = out.coef[row], out.block_norms[row]
        point, point_gradient, momentum = latent.copy(), gradient.copy(), 1.0
        kkt, gap, n_iter = np.inf, 0.0, 0
        while (kkt > tol or gap > stopping.gap) and n_iter < max_iter:
            n_iter += 1
            count_work(
                stopping.meter, quadratic.gram.size + quadratic.columns.size + MEMBER_WORK * size
            )
            _proximal_step(groups, penalty, lam, step, point, point_gradient, new, norms)
            _latent_gradient(
                quadratic, groups, ridge, new, coef, loss_gradient, new_gradient, scratch
            )
            move_squared = move_curvature = uphill = worst = 0.0
            for e in range(size):
                move, hessian_move = new[e] - point[e], point_gradient[e] - new_gradient[e]
                move_squared += move * move
                move_curvature += move * hessian_move
                uphill -= move * (new[e] - latent[e])
                worst = max(worst, abs(move / step - hessian_move) * per_unit[e])
            backtrack = move_curvature * step > move_squared * (1 + 1e-9)  # the bound fails
            kkt = np.inf if backtrack else worst
            if not penalty.concave and (kkt <= tol or n_iter == max_iter):
                find_entry_lams(groups, loss_gradient, penalty.mix, lam, scratch)
                gap = duality_gap(
                    quadratic, groups, penalty, lam, stopping, coef, loss_gradient, norms, scratch
                )
            if backtrack:
                step *= 0.7
                continue
            if uphill > 0:
                momentum = 1.0
            next_momentum = (1 + sqrt(1 + 4 * momentum**2)) / 2
            factor, momentum = (momentum - 1) / next_momentum, next_momentum
            for e in range(size):
                point[e] = new[e] + factor * (new[e] - latent[e])
                point_gradient[e] = new_gradient[e] + factor * (new_gradient[e] - gradient[e])
            latent, new = new, latent
            gradient, new_gradient = new_gradient, gradient
        out.kkt[row], out.gap[row], out.n_iter[row] = kkt, gap, n_iter
    return latent, step


@kernel
def _proximal_step(
    groups: Groups,
    penalty: Penalty,
    lam: float,
    step: float,
    point: Floats,
    gradient: Floats,
    out: Floats,
    norms: Floats,
) -> None:
    """Write the proximal map of ``point + step * gradient`` to `out`, and its block norms."""
    start, n_blocks = groups.start, groups.n_blocks
    before, after = np.empty(n_blocks), np.empty(n_blocks)
    for e in range(len(out)):
        out[e] = point[e] + step * gradient[e]
    for j in range(len(norms)):
        for c in range(n_blocks):
            squares = 0.0
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                squares += out[e] ** 2
            before[c] = sqrt(squares)
            after[c] = before[c] if groups.weight[j] < np.inf else 0.0
        if groups.weight[j] < np.inf:
            prox(penalty, lam, step * lam * groups.weight[j], after)
        for c in range(n_blocks):
            norms[j, c] = after[c]
            factor = after[c] / before[c] if after[c] > 0 else 0.0
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                out[e] *= factor


@kernel
def _latent_gradient(
    quadratic: Quadratic,
    groups: Groups,
    ridge: Floats,
    latent: Floats,
    coef: Floats,
    loss_gradient: Floats,
    out: Floats,
    scratch: Scratch,
) -> None:
    """Sum `latent` into `coef`, and write the gradient of the loss and the ridge to `out`."""
    layer, feature = groups.layer, groups.feature
    coef[:] = 0.0
    for e in range(len(latent)):
        coef[layer[e], feature[e]] += latent[e]
    negative_gradient(quadratic, coef, loss_gradient, scratch)
    for e in range(len(latent)):
        out[e] = loss_gradient[layer[e], feature[e]] - ridge[e] * latent[e]
