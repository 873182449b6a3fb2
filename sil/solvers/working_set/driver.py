"""The working-set solver's outer loop: warm starts along lambda, each to a checked optimum."""

from typing import TYPE_CHECKING

import numpy as np

from sil._utils.arrays import Floats
from sil._utils.threads import one_blas_thread
from sil.graph.neighbourhoods import Groups
from sil.solvers.gradient import Scratch, empty_scratch, negative_gradient, scale_into
from sil.solvers.interface import Penalty, Solution, Solver, Stopping
from sil.solvers.interrupts import MEMBER_WORK, count_work
from sil.solvers.jit import entry, lean_kernel, short_loops
from sil.solvers.likelihood import Likelihood, expand_at
from sil.solvers.optimality import duality_gap, find_entry_lams, likelihood_gap
from sil.solvers.problem import Objective
from sil.solvers.quadratic import Quadratic
from sil.solvers.ridge import MAX_ROWS
from sil.solvers.working_set import newton, simd
from sil.solvers.working_set.hessian import Hessian, empty_hessian
from sil.solvers.working_set.prox import Blocks, empty_blocks
from sil.solvers.working_set.selection import choose_groups, gather, load_features, scatter
from sil.solvers.working_set.spectral import Iterate, empty_iterate, minimise
from sil.solvers.working_set.state import State, kkt_residual, zero_state

if TYPE_CHECKING:
    from sil.solvers.working_set.hard_fits import HardFits

MARGIN = 0.95  # groups this near to entering join the working set, which saves a second round
FINEST = 1e-15  # a residual that double precision cannot improve on
PATIENCE = 1000  # the fewest gradient steps after which a fit counts as hard
LATER_PATIENCE = 0.05  # the share of them that its path's later fits take, to find their groups


def empty_workspace(
    quadratic: Quadratic, groups: Groups
) -> tuple[Blocks, Iterate, Hessian, Scratch]:
    """Allocate the solver's large work arrays, which a path borrows from its problem."""
    M, p = quadratic.covariance.shape
    width = simd.padded(p, simd.SINGLES)
    blocks, scratch = empty_blocks(groups, width), empty_scratch(quadratic, groups.n_blocks)
    return blocks, empty_iterate(M, width, blocks), empty_hessian(quadratic, width), scratch


class WorkingSet(Solver):
    """Spectral proximal gradient steps on working sets. It applies to every objective."""

    def __init__(self, objective: Objective, penalty: Penalty) -> None:
        super().__init__(objective, penalty)
        self.state, self.n_working = zero_state(self.quadratic, self.groups), 0
        self.entry_lams = np.empty(len(self.groups.size))
        self.offset = np.zeros(sum(objective.rows.sizes))  # the covariates', under a likelihood
        self.hard_fits: HardFits | None = None

    @staticmethod
    def applies(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> bool:
        return True

    def follow(self, lams: Floats, first: int, tol: float, max_iter: int, out: Solution) -> None:
        stopping, patience = self.objective.stopping(lams, tol, max_iter), self._patience()
        row = 0
        while row < len(out.kkt):
            limit = patience if self.hard_fits is None else LATER_PATIENCE * patience
            rest = out.take(slice(row, None))
            row += self._take_gradient_steps(lams, first + row, stopping, limit, rest)
            if row < len(out.kkt):
                self._finish(lams[: first + row + 1], stopping, out.take(slice(row, row + 1)))
                row += 1

    def _patience(self) -> float:
        """Return the gradient steps that cost about as much as a fit by Newton's, if it has any."""
        objective, sizes, p = self.objective, self.objective.rows.sizes, len(self.groups.size)
        if self.penalty.concave or objective.likelihood is not None:
            return np.inf
        if objective.has_free_groups and not self.penalty.ridge:  # their scales are infinite
            return np.inf
        N = sum(min(n, p) for n in sizes) if len(self.quadratic.gram) else sum(sizes)
        return np.inf if N > MAX_ROWS else max(PATIENCE, 2 * N * max(1, N // p))

    def _finish(self, lams: Floats, stopping: Stopping, out: Solution) -> None:
        """Finish the hard fit at the last of these lambdas."""
        from sil.solvers.working_set.hard_fits import HardFits  # its imports are slow, and rare

        if self.hard_fits is None:
            self.hard_fits = HardFits(self.objective, self.penalty, self.state, lams[-1])
        with one_blas_thread():  # on small matrices, more threads mostly wait for each other
            self.hard_fits.fit(lams[-1], stopping, out)
        n_iter = int(out.n_iter[0])
        if n_iter < stopping.max_iter and not out.meet(stopping.tol)[0]:
            # Rounding has stopped Newton's method, so gradient steps go on from where it is.
            self.state.previous[:] = self.state.coef, self.state.neg_gradient
            rest = stopping._replace(max_iter=stopping.max_iter - n_iter)
            self._take_gradient_steps(lams, len(lams) - 1, rest, np.inf, out)
            out.n_iter[0] += n_iter

    def _take_gradient_steps(
        self, lams: Floats, first: int, stopping: Stopping, limit: float, out: Solution
    ) -> int:
        """Fill `out` up to the first fit that needs over `limit` steps; return its place."""
        likelihood = self.objective.likelihood
        try:
            workspace = self.objective.workspaces.pop()
        except IndexError:
            workspace = empty_workspace(self.quadratic, self.groups)
        blocks, iterate, hessian, scratch = workspace
        self.n_working, n_done = _follow_path(
            self.quadratic,
            None if likelihood is None else likelihood.fresh()._replace(offset=self.offset),
            self.groups,
            self.penalty,
            lams,
            first,
            stopping,
            int(min(limit, stopping.max_iter)),
            out,
            self.state,
            self.n_working,
            blocks,
            iterate,
            hessian._replace(root=self.quadratic.root.astype(np.float32)),
            scratch._replace(entry_lams=self.entry_lams),
        )
        self.objective.workspaces.append(workspace)
        return n_done


@entry
def _follow_path(
    quadratic: Quadratic,
    likelihood: Likelihood | None,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    first: int,
    stopping: Stopping,
    patience: int,
    out: Solution,
    state: State,
    size: int,
    blocks: Blocks,
    iterate: Iterate,
    hessian: Hessian,
    scratch: Scratch,
) -> tuple[int, int]:
    """Fit at ``lams[first:]``, from a `state` with `size` working features.

    Return their new count, and that of the finished fits. It stops at a penalised fit that takes
    `patience` iterations, if that is less than the most that are allowed.

    numba drops the branches on `likelihood` that do not apply, so least squares compiles none of
    its code. Some constants are numpy's, since a Python literal would compile a kernel of its own.
    """
    short_loops()
    coef, neg_gradient, norm, tol = state.coef, state.neg_gradient, state.norm, stopping.tol
    loss, precision = 0.0, max(1e-3 * tol, FINEST)
    n_loaded = np.int64(0)  # other paths have used the Hessian since this one stopped
    round_work = quadratic.gram.size + quadratic.columns.size + MEMBER_WORK * len(groups.feature)
    for row in range(len(lams) - first):
        # Start on the line through the last two fits, unless the path is concave, and so jumps.
        lam, off_line = lams[first + row], False
        is_extrapolated = first + row == 0 or not penalty.concave
        if is_extrapolated:
            factor = extrapolation_factor(lams, first + row)
            off_line = extrapolate(coef, state.previous[0], factor, np.bool_(True))
            extrapolate(neg_gradient, state.previous[1], factor, np.bool_(False))
        if likelihood is not None:
            loss = expand_at(quadratic, likelihood, coef, precision, neg_gradient)
        elif off_line:
            negative_gradient(quadratic, coef, neg_gradient, scratch)
        if is_extrapolated:
            find_entry_lams(groups, neg_gradient, penalty.mix, MARGIN * lam, scratch)

        # The gap may need a smaller residual than `tol`; `wanted` is the estimate of how small.
        # The spectral steps judge their own residual only roughly, and stop at `target`.
        wanted = target = tol
        allowed = patience if lam > 0 or penalty.ridge > 0 else stopping.max_iter
        kkt, gap, remaining, damping = np.inf, 0.0, allowed, 1.0
        while (kkt > tol or (gap > stopping.gap and wanted > FINEST)) and remaining > 0:
            count_work(stopping.meter, round_work)

            # Minimise over a working set.
            count = choose_groups(state, scratch, MARGIN * lam, blocks.group)
            working = blocks.group[:count]
            size = n_loaded = load_features(
                quadratic, groups, state, hessian, working, size, n_loaded, scratch.marks
            )
            unit = gather(
                quadratic, groups, state, iterate, size, blocks, count, lam, penalty.ridge, wanted
            )
            aim, budget = target, remaining
            if likelihood is not None:
                aim = max(target, newton.FORCING * min(kkt, newton.FIRST_RESIDUAL))
                budget = min(remaining, newton.MAX_ITER)
                newton.damp(likelihood, damping)
            remaining -= minimise(
                iterate,
                hessian,
                likelihood,
                size,
                blocks,
                count,
                penalty,
                lam,
                aim * unit,
                budget,
                stopping.meter,
            )
            if likelihood is not None:
                is_safe, loss = newton.try_step(
                    quadratic, likelihood, penalty, state, iterate, size, loss, precision
                )
                damping = max(damping / 2, 1.0) if is_safe else 3 * damping
                if not is_safe:
                    continue
            scatter(state, iterate, size, blocks, count)
            if likelihood is None:
                negative_gradient(quadratic, coef, neg_gradient, scratch)

            # Check the fit over all groups, and tighten the targets if they were too loose.
            find_entry_lams(groups, neg_gradient, penalty.mix, MARGIN * lam, scratch)
            last_kkt, kkt = kkt, kkt_residual(groups, penalty, lam, state, quadratic.unit, scratch)
            # An expansion's error also keeps the residual up, but the next round removes that.
            has_stalled = likelihood is None or kkt > 0.7 * last_kkt
            for j in working:
                if has_stalled and scratch.residuals[j] > wanted:
                    target *= 0.7
                    break
            if not penalty.concave and (kkt <= tol or remaining == 0):
                if likelihood is None:
                    gap = duality_gap(
                        quadratic, groups, penalty, lam, stopping, coef, neg_gradient, norm, scratch
                    )
                if likelihood is not None:
                    gap = likelihood_gap(
                        loss, groups, penalty, lam, coef, neg_gradient, norm, scratch
                    )
                if gap > stopping.gap and kkt <= 2 * wanted:
                    wanted *= max(0.5 * stopping.gap / gap, 0.01)
                    target = min(target, wanted)
        scale_into(coef, 1.0, out.coef[row])
        scale_into(norm, 1.0, out.block_norms[row])
        out.kkt[row], out.gap[row], out.n_iter[row] = kkt, gap, allowed - remaining
        if remaining == 0 and allowed < stopping.max_iter:
            return size, row
    return size, len(lams) - first


@lean_kernel
def extrapolation_factor(lams: Floats, index: int) -> float:
    """Return the step to ``lams[index]`` as a share of the step before, and at most 1."""
    if index < 2:
        return 0.0
    return min((lams[index - 1] - lams[index]) / (lams[index - 2] - lams[index - 1]), 1.0)


@lean_kernel
def extrapolate(now: Floats, before: Floats, factor: float, keep_zeros: bool) -> bool:
    """Continue the line from `before` through `now`, and remember `now` in `before`.

    Return whether `keep_zeros` kept any value off that line.
    """
    off_line = False
    for m in range(now.shape[0]):
        for k in range(now.shape[1]):
            current, change = now[m, k], factor * (now[m, k] - before[m, k])
            if keep_zeros and current == 0:
                off_line |= change != 0
            else:
                now[m, k] += change
            before[m, k] = current
    return off_line
