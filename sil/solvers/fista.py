"""The paper's algorithm: FISTA with backtracking on the latent coefficients."""

from functools import partial
from math import sqrt

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gap import relative_gap
from sil.solvers.gradient import descent
from sil.solvers.interface import Scratch, Solution, Solver, Stopping, empty_scratch
from sil.solvers.jit import entry, kernel
from sil.solvers.optimality import find_levels
from sil.solvers.penalty import Penalty, prox
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic


class Fista(Solver):
    """FISTA. It needs groups that list every layer."""

    def __init__(self, objective: Objective, groups: Groups, penalty: Penalty) -> None:
        super().__init__(objective, groups, penalty)
        self.latent = np.zeros(len(groups.feature))
        self.step = 1 / objective.quadratic.curvature.max()

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, lams: Floats) -> bool:
        return objective.likelihood is None

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        loss, stopping = self.objective.quadratic, self.objective.stopping(lams, tol, max_iter)
        scratch = empty_scratch(loss, self.groups.n_blocks)
        self.latent, self.step = _follow_path(
            loss,
            self.groups,
            self.penalty,
            lams[first:],
            stopping,
            out,
            scratch,
            self.latent,
            self.step,
        )


@kernel
def _proximal_step(
    groups: Groups,
    penalty: Penalty,
    lam: float,
    step: float,
    point: Floats,
    slope: Floats,
    out: Floats,
    norms: Floats,
) -> None:
    """Write the proximal map of ``point + step * slope`` to `out`, and its block norms."""
    start, n_blocks = groups.start, groups.n_blocks
    before, after = np.empty(n_blocks), np.empty(n_blocks)
    for e in range(len(out)):
        out[e] = point[e] + step * slope[e]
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
def _latent_descent(
    loss: Quadratic,
    groups: Groups,
    ridge: Floats,
    latent: Floats,
    coef: Floats,
    work: Floats,
    out: Floats,
    scratch: Scratch,
) -> None:
    """Sum `latent` into `coef`, and write the smooth part's negative gradient to `out`."""
    layer, feature = groups.layer, groups.feature
    coef[:] = 0.0
    for e in range(len(latent)):
        coef[layer[e], feature[e]] += latent[e]
    descent(loss, coef, work, scratch)
    for e in range(len(latent)):
        out[e] = work[layer[e], feature[e]] - ridge[e] * latent[e]


@partial(entry, allocates=True)
def _follow_path(
    loss: Quadratic,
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

    Each fit starts from the last. Momentum restarts when it points uphill, and the gradient at
    the extrapolated point comes by linearity, so an iteration costs one gradient.
    """
    size = len(groups.feature)
    tol, allowed, max_iter, _, _ = stopping
    ridge, per_unit = np.empty(size), np.empty(size)
    for j in range(len(groups.size)):
        for e in range(groups.start[j * groups.n_blocks], groups.start[(j + 1) * groups.n_blocks]):
            ridge[e] = penalty.ridge * groups.size[j]
            per_unit[e] = 1 / loss.unit[groups.feature[e]]
    slope, new, new_slope = np.zeros(size), np.zeros(size), np.zeros(size)
    work = np.empty_like(loss.covariance)
    _latent_descent(loss, groups, ridge, latent, np.empty_like(work), work, slope, scratch)
    for index, lam in enumerate(lams):
        point, point_slope, momentum = latent.copy(), slope.copy(), 1.0
        out.kkt[index] = np.inf
        while (out.kkt[index] > tol or out.gap[index] > allowed) and out.n_iter[index] < max_iter:
            out.n_iter[index] += 1
            norms = out.block_norms[index]
            _proximal_step(groups, penalty, lam, step, point, point_slope, new, norms)
            _latent_descent(loss, groups, ridge, new, out.coef[index], work, new_slope, scratch)
            length = energy = uphill = worst = 0.0
            for e in range(size):
                move, bend = new[e] - point[e], point_slope[e] - new_slope[e]
                length += move * move
                energy += move * bend
                uphill -= move * (new[e] - latent[e])
                worst = max(worst, abs(move / step - bend) * per_unit[e])
            backtrack = energy * step > length * (1 + 1e-9)  # the quadratic bound fails
            out.kkt[index] = np.inf if backtrack else worst
            if not penalty.concave and (out.kkt[index] <= tol or out.n_iter[index] == max_iter):
                coef = out.coef[index]
                find_levels(groups, work, penalty.mix, lam, scratch)
                out.gap[index] = relative_gap(
                    loss, groups, penalty, lam, stopping, coef, work, norms, scratch
                )
            if backtrack:
                step *= 0.7
                continue
            if uphill > 0:
                momentum = 1.0
            following = (1 + sqrt(1 + 4 * momentum**2)) / 2
            factor, momentum = (momentum - 1) / following, following
            for e in range(size):
                point[e] = new[e] + factor * (new[e] - latent[e])
                point_slope[e] = new_slope[e] + factor * (new_slope[e] - slope[e])
            latent, new, slope, new_slope = new, latent, new_slope, slope
    return latent, step
