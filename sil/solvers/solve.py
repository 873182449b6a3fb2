"""Solve a problem along lambda, with the solver that suits it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers import coordinate, fista, newton, path
from sil.solvers.gap import ROUNDING, allowed_gap
from sil.solvers.gradient import descent
from sil.solvers.jit import entry
from sil.solvers.likelihood import PRECISION, Likelihood
from sil.solvers.optimality import find_levels
from sil.solvers.penalty import Penalty
from sil.solvers.problem import Problem
from sil.solvers.quadratic import free_directions
from sil.solvers.solution import Solution, Stopping, empty_scratch, zero_solution

LEAD_IN_RATIO = 0.75  # between the hidden lambdas that lead from lam_max to the first one asked for

_descent, _find_levels = entry(descent), entry(find_levels)
_expand_at = entry(newton.expand_at, allocates=True)


def find_lam_max(problem: Problem, penalty: Penalty) -> float:
    """Return the smallest lambda at which every penalised group is zero."""
    key = penalty.mix, penalty.ridge * problem.free.any()
    if key not in problem.lam_max:
        problem.lam_max[key] = _highest_level(problem, penalty)
    return problem.lam_max[key]


def _highest_level(problem: Problem, penalty: Penalty) -> float:
    slopes, scratch = problem.quadratic.covariance, empty_scratch(problem.quadratic, problem.groups)
    if problem.free.any():
        coef = _unpenalised_fit(problem, penalty.ridge, 1e-10, 100_000).coef[1]
        slopes = np.empty_like(coef)
        if problem.loss.is_squared:
            _descent(problem.quadratic, coef, slopes, scratch)
        else:
            _expand_at(problem.quadratic, Likelihood.of(problem.rows), coef, PRECISION, slopes)
    _find_levels(problem.groups, slopes, penalty.mix, 0.0, scratch)
    return float(scratch.levels[~problem.free].max(initial=0.0))


def solve_path(
    problem: Problem, penalty: Penalty, lams: Floats, lam_max: float, tol: float, max_iter: int
) -> Solution:
    """Return the fits at `lams`, in their order, found downward from `lam_max`."""
    if penalty.ridge > 0 and not lams.any() and problem.has_closed_form:
        return _dense_fits(problem, penalty.ridge, len(lams))
    # A ridge alone has one minimum, however it is reached.
    falling, rows = _route(tuple(lams.tolist()), lam_max, penalty.ridge > 0 and not lams.any())
    fits = _solve(problem, problem.groups, penalty, falling, tol, max_iter)
    if problem.free.any() and not rows.all():  # solved apart, so that the rest is exactly zero
        alone = _unpenalised_fit(problem, penalty.ridge, tol, max_iter)
        for part, own in zip(fits, alone, strict=True):
            part[0] = own[1]
    in_order = np.array_equal(rows, np.arange(len(fits.kkt)))
    return fits if in_order else Solution._make(part[rows] for part in fits)


@lru_cache(maxsize=8)  # most paths of a grid take the same
def _route(
    asked: tuple[float, ...], lam_max: float, direct: bool
) -> tuple[Floats, NDArray[np.intp]]:
    """Return the falling lambdas to solve at, and each `asked` one's place in `_solve`'s fits."""
    lams = np.array(asked)
    below = lams < lam_max
    # A concave fit depends on its start, so the way down from zero is never one jump.
    first = max(lams[below].max() / lam_max, 1e-4) if below.any() and not direct else 1.0
    hidden = lam_max * LEAD_IN_RATIO ** np.arange(1, int(np.log(first) / np.log(LEAD_IN_RATIO)))
    rising = np.unique(np.concatenate([lams[below], hidden]))
    return rising[::-1].copy(), np.where(below, len(rising) - np.searchsorted(rising, lams), 0)


def _dense_fits(problem: Problem, ridge: float, count: int) -> Solution:
    """Return the closed-form fit `count` times, with the same evidence as an iterated one."""
    loss, coef = problem.quadratic, problem.spectrum.solve(ridge)
    slopes = np.empty_like(coef)
    _descent(loss, coef, slopes, empty_scratch(loss, problem.groups))
    fits = zero_solution(count, len(coef), coef.shape[1], problem.groups.n_blocks)
    fits.coef[:] = coef
    split = problem.groups.n_blocks > 1
    fits.block_norms[:] = np.abs(coef.T) if split else np.linalg.norm(coef.T, axis=1, keepdims=True)
    gradient = (slopes - ridge * coef) * (problem.groups.weight < np.inf)
    fits.kkt[:] = (np.abs(gradient) / loss.unit).max()
    # The objective is strongly convex, which turns its gradient into a gap.
    objective = loss.at_zero - np.vdot(coef, loss.covariance + gradient) / 2
    gap = np.vdot(gradient, gradient) / (2 * ridge) - ROUNDING * loss.at_zero
    fits.gap[:] = gap / objective if gap > 0 else 0.0
    return fits


def _unpenalised_fit(problem: Problem, ridge: float, tol: float, max_iter: int) -> Solution:
    groups = problem.groups._replace(weight=np.where(problem.free, 0.0, np.inf))
    return _solve(problem, groups, Penalty.named("lasso", ridge=ridge), np.ones(1), tol, max_iter)


def _solve(
    problem: Problem, groups: Groups, penalty: Penalty, lams: Floats, tol: float, max_iter: int
) -> Solution:
    """Return a fit of zeros, followed by those at the decreasing `lams`."""
    M, p = problem.quadratic.covariance.shape
    fits = zero_solution(len(lams) + 1, M, p, groups.n_blocks)
    out = Solution._make(part[1:] for part in fits)
    stopping = Stopping(tol, allowed_gap(tol), max_iter, problem.directions, problem.directions)
    if problem.loss.is_squared and 0 in lams:
        every = free_directions(problem.rows, problem.root, groups, groups.unpenalised(0.0))
        stopping = stopping._replace(free_at_zero=every)
    if problem.use_fista:
        scratch = empty_scratch(problem.quadratic, groups)
        fista.solve(problem.quadratic, groups, penalty, lams, stopping, out, scratch)
    elif coordinate.applies(problem.quadratic, groups, penalty):
        coordinate.solve(problem.quadratic, groups, penalty, lams, stopping, out)
    else:
        path.solve(problem, groups, penalty, lams, stopping, out)
    return fits
