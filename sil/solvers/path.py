"""The default solver: warm starts along lambda, on working sets, to a checked optimum."""

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers import newton
from sil.solvers.gap import likelihood_gap, relative_gap
from sil.solvers.gradient import descent, scale_into
from sil.solvers.hessian import Hessian, add_feature, empty_hessian
from sil.solvers.interface import Scratch, Solution, Solver, State, Stopping, empty_scratch
from sil.solvers.jit import entry, lean_kernel, short_loops
from sil.solvers.lanes import SINGLE_LANES, padded
from sil.solvers.likelihood import Likelihood, expand_at
from sil.solvers.optimality import find_levels, kkt_residual
from sil.solvers.penalty import Penalty
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic
from sil.solvers.scales import Blocks, empty_blocks
from sil.solvers.spectral import Iterate, descend, empty_iterate
from sil.solvers.working_set import choose_groups, gather, load_features, scatter

MARGIN = 0.95  # groups this near to entering join the working set, which saves a second round
FINEST = 1e-15  # a residual that double precision cannot improve on


def zero_state(loss: Quadratic, groups: Groups) -> State:
    """Return the fit whose coefficients are all zero."""
    p = len(groups.size)
    return State(
        np.zeros_like(loss.covariance),
        loss.covariance.copy(),
        np.zeros((p, groups.n_blocks)),
        np.zeros((p, groups.n_blocks)),
        np.zeros((groups.n_layers, p)),
        np.empty(p, np.uint32),
        np.full(p, -1, np.int64),
    )


class WorkingSet(Solver):
    """The default solver, which applies to every objective."""

    def __init__(self, objective: Objective, groups: Groups, penalty: Penalty) -> None:
        super().__init__(objective, groups, penalty)
        self.state, self.size = zero_state(objective.quadratic, groups), 0
        self.previous = np.array([self.state.coef, self.state.descent])
        self.levels = np.empty(len(groups.size))
        self.offset = np.zeros(sum(objective.rows.sizes))

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, lams: Floats) -> bool:
        return True

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        objective, loss, likelihood = self.objective, self.objective.quadratic, None
        if objective.likelihood is not None:
            likelihood = objective.likelihood.fresh()._replace(offset=self.offset)
        try:
            workspace = objective.workspaces.pop()
        except IndexError:
            workspace = _make_room(loss, self.groups)
        blocks, iterate, hessian, scratch = workspace
        self.size = _follow_path(
            loss,
            likelihood,
            self.groups,
            self.penalty,
            lams,
            first,
            objective.stopping(lams, tol, max_iter),
            out,
            self.state,
            self.size,
            self.previous,
            blocks,
            iterate,
            hessian._replace(root=loss.root.astype(np.float32)),
            scratch._replace(levels=self.levels),
        )
        objective.workspaces.append(workspace)


def _make_room(loss: Quadratic, groups: Groups) -> tuple[Blocks, Iterate, Hessian, Scratch]:
    M, p = loss.covariance.shape
    width = padded(p, SINGLE_LANES)
    blocks = empty_blocks(groups, width)
    iterate = empty_iterate(M, width, blocks)
    return blocks, iterate, empty_hessian(loss, width), empty_scratch(loss, groups.n_blocks)


@lean_kernel
def prediction_factor(lams: Floats, index: int) -> float:
    """Return the step to ``lams[index]`` as a share of the step before, and at most 1."""
    if index < 2:
        return 0.0
    return min((lams[index - 1] - lams[index]) / (lams[index - 2] - lams[index - 1]), 1.0)


@lean_kernel
def extrapolate(now: Floats, before: Floats, factor: float, keep_zeros: bool) -> bool:
    """Continue the line from `before` through `now`, and remember `now` in `before`.

    Return whether `keep_zeros` kept any value off that line.
    """
    kept = False
    for m in range(now.shape[0]):
        for k in range(now.shape[1]):
            current, change = now[m, k], factor * (now[m, k] - before[m, k])
            if keep_zeros and current == 0:
                kept |= change != 0
            else:
                now[m, k] += change
            before[m, k] = current
    return kept


@entry
def _follow_path(
    loss: Quadratic,
    likelihood: Likelihood | None,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    first: int,
    stopping: Stopping,
    out: Solution,
    state: State,
    size: int,
    last: Floats,
    blocks: Blocks,
    iterate: Iterate,
    hessian: Hessian,
    scratch: Scratch,
) -> int:
    short_loops()
    # numba drops the branches that do not apply, so least squares compiles no likelihood.
    tol, allowed, max_iter, _, _ = stopping
    value, precision = 0.0, max(1e-3 * tol, FINEST)
    for place in range(size):  # other paths have used the workspace since this one stopped
        add_feature(hessian, loss, state.features, place)
    for index in range(first, len(lams)):
        # A concave path jumps, so it is not predicted.
        lam, moved, off_line = lams[index], index == 0 or not penalty.concave, False
        if moved:
            factor = prediction_factor(lams, index)
            off_line = extrapolate(state.coef, last[0], factor, np.bool_(True))
            extrapolate(state.descent, last[1], factor, np.bool_(False))
        if likelihood is not None:
            value = expand_at(loss, likelihood, state.coef, precision, state.descent)
        elif off_line:
            descent(loss, state.coef, state.descent, scratch)
        if moved:
            find_levels(groups, state.descent, penalty.mix, MARGIN * lam, scratch)
        # The gap may need a smaller residual than `tol`; `wanted` is the estimate of how small.
        wanted, target, left, kkt, gap, damping = tol, tol, max_iter, np.inf, 0.0, 1.0
        while (kkt > tol or (gap > allowed and wanted > FINEST)) and left > 0:
            count = choose_groups(state, scratch, MARGIN * lam, blocks.group)
            working = blocks.group[:count]
            size = load_features(loss, groups, state, hessian, working, size, scratch.marks)
            unit = gather(
                loss, groups, state, iterate, size, blocks, count, lam, penalty.ridge, wanted
            )
            aim, budget = target, left
            if likelihood is not None:
                aim, budget = (
                    max(target, newton.FORCING * min(kkt, newton.START)),
                    min(left, newton.ROUND),
                )
                newton.damp(likelihood, damping)
            left -= descend(
                iterate, hessian, likelihood, size, blocks, count, penalty, lam, aim * unit, budget
            )
            if likelihood is not None:
                # A convex penalty gains enough to bear twice the expansion's curvature.
                bearable = 1.2 if penalty.concave else 1.8
                safe, value = newton.try_step(
                    loss, likelihood, state, iterate, size, value, precision, bearable
                )
                damping = max(damping / 2, 1.0) if safe else 3 * damping
                if not safe:
                    continue
            scatter(state, iterate, size, blocks, count)
            if likelihood is None:
                descent(loss, state.coef, state.descent, scratch)

            find_levels(groups, state.descent, penalty.mix, MARGIN * lam, scratch)
            before, kkt = kkt, kkt_residual(groups, penalty, lam, state, loss.unit, scratch)
            # An expansion's error also keeps the residual up, but the next round removes that.
            stalled = likelihood is None or kkt > 0.7 * before
            for j in working:
                if stalled and scratch.residuals[j] > wanted:  # the search's estimate was too kind
                    target *= 0.7
                    break
            if not penalty.concave and (kkt <= tol or left == 0):
                if likelihood is None:
                    coef, slopes, norms = state.coef, state.descent, state.norm
                    gap = relative_gap(
                        loss, groups, penalty, lam, stopping, coef, slopes, norms, scratch
                    )
                if likelihood is not None:
                    gap = likelihood_gap(value, groups, penalty, lam, state, scratch)
                if gap > allowed and kkt <= 2 * wanted:
                    wanted *= max(0.5 * allowed / gap, 0.01)
                    target = min(target, wanted)
        row = index - first
        scale_into(state.coef, 1.0, out.coef[row])
        scale_into(state.norm, 1.0, out.block_norms[row])
        out.kkt[row], out.gap[row], out.n_iter[row] = kkt, gap, max_iter - left
    return size
