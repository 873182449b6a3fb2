"""The default solver: warm starts along lambda, on working sets, to a checked optimum."""

import numpy as np

from sil.datasets import Floats
from sil.jit import kernel, lean_kernel
from sil.neighbourhoods import Groups
from sil.solvers.gap import relative_gap
from sil.solvers.gradient import descent
from sil.solvers.optimality import block_pulls, entry_levels, kkt_residuals
from sil.solvers.penalty import Penalty
from sil.solvers.quadratic import Quadratic
from sil.solvers.scales import Blocks, empty_blocks
from sil.solvers.solution import Solution, State, Stopping
from sil.solvers.spectral import Iterate, descend, empty_iterate
from sil.solvers.tiles import Hessian, empty_hessian, padded
from sil.solvers.working_set import choose_groups, gather, load_features, scatter

MARGIN = 0.95  # groups this near to entering join the working set, which saves a second round
SHORTEST_ROUND = 50  # each round finds its step size anew, so a shorter one may not move
FINEST = 1e-15  # a residual that double precision cannot improve on


def zero_state(n_datasets: int, p: int, groups: Groups) -> State:
    """Return the fit whose coefficients are all zero, with its gradient still to be filled in."""
    return State(
        np.zeros((n_datasets, p)),
        np.empty((n_datasets, p)),
        np.zeros((p, groups.n_blocks)),
        np.zeros((p, groups.n_blocks)),
        np.zeros((groups.n_layers, p)),
        np.empty(p, np.uint32),
        np.empty(p, np.int64),
    )


def solve(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
    state: State | None = None,
) -> None:
    """Fill `out` with the fits at the decreasing `lams`, from zero or from a `state` it updates."""
    M, p = loss.covariance.shape
    if state is None:
        state = zero_state(M, p, groups)
        state.descent[:] = loss.covariance
    state.place[:] = -1
    iterate = empty_iterate(M, padded(p), p * groups.n_blocks)
    workspace = state, iterate, empty_hessian(loss), empty_blocks(groups, padded(p))
    _follow_path(loss, groups, penalty, lams, stopping, out, *workspace)


@lean_kernel
def prediction_factor(lams: Floats, index: int) -> float:
    """Return the step to ``lams[index]`` as a share of the step before, and at most 1."""
    if index < 2:
        return 0.0
    return min((lams[index - 1] - lams[index]) / (lams[index - 2] - lams[index - 1]), 1.0)


@lean_kernel
def extrapolate(now: Floats, before: Floats, factor: float) -> None:
    """Continue the line from `before` through `now`, and remember `now` in `before`."""
    for m in range(now.shape[0]):
        for k in range(now.shape[1]):
            current = now[m, k]
            now[m, k] += factor * (current - before[m, k])
            before[m, k] = current


@lean_kernel
def _copy(source: Floats, target: Floats) -> None:
    for m in range(source.shape[0]):
        for k in range(source.shape[1]):
            target[m, k] = source[m, k]


@kernel
def _follow_path(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
    state: State,
    iterate: Iterate,
    hessian: Hessian,
    blocks: Blocks,
) -> None:
    last_coef, last_descent = state.coef.copy(), state.descent.copy()
    tol, allowed, max_iter, _, _ = stopping
    size = np.int64(0)
    for index, lam in enumerate(lams):
        # A concave path jumps, so it is not predicted.
        factor = 0.0 if penalty.concave else prediction_factor(lams, index)
        extrapolate(state.coef, last_coef, factor)
        extrapolate(state.descent, last_descent, factor)
        levels = entry_levels(groups, block_pulls(groups, state.descent), penalty.mix)
        # The gap may need a smaller residual than `tol`; `wanted` is the estimate of how small.
        wanted, target, left, kkt, gap = tol, tol, max_iter, np.inf, 0.0
        while (kkt > tol or (gap > allowed and wanted > FINEST)) and left > 0:
            count = choose_groups(state, levels, MARGIN * lam, blocks.group)
            working = blocks.group[:count]
            size = load_features(loss, groups, state, hessian, working, size)
            unit = gather(
                loss, groups, state, iterate, size, blocks, count, lam, penalty.ridge, wanted
            )
            # The first round starts from a predicted gradient, which is wrong if a feature has
            # just been dropped. It must leave iterations for a round on the true one.
            budget = left // 2 if kkt == np.inf and left >= 2 * SHORTEST_ROUND else left
            left -= descend(
                iterate, hessian, size, blocks, count, penalty, lam, target * unit, budget
            )
            scatter(state, iterate, size, blocks, count)

            descent(loss, state.coef, state.descent)
            pulls = block_pulls(groups, state.descent)
            levels = entry_levels(groups, pulls, penalty.mix)
            residuals = kkt_residuals(groups, penalty, lam, state, pulls, levels, loss.unit)
            kkt = residuals.max()
            for j in working:
                if residuals[j] > wanted:  # the search's own estimate was too kind
                    target *= 0.7
                    break
            if not penalty.concave and (kkt <= tol or left == 0):
                gap = relative_gap(
                    loss, groups, penalty, lam, stopping, state.coef, state.descent, state.norm
                )
                if gap > allowed and kkt <= 2 * wanted:
                    wanted *= max(0.5 * allowed / gap, 0.01)
                    target = min(target, wanted)
        _copy(state.coef, out.coef[index])
        _copy(state.norm, out.block_norms[index])
        out.kkt[index], out.gap[index], out.n_iter[index] = kkt, gap, max_iter - left
