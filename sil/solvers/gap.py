r"""The duality gap of a convex fit, which bounds how far its objective is above the minimum.

A small gradient does not: with uneven weights, or more features than rows, the objective can be
nearly flat a long way from its minimum. The dual point is the residual r times some s in [0, 1]:

.. math:: D(s) = \sum_m \frac{2 s \, y^{m\top} r^m - s^2 \|r^m\|^2}{2 n_m}
    - \sum_j \frac{d_j(s)^2}{2 \lambda_R a_j},

where :math:`d_j(s)` is the distance from s times group j's gradient to its subgradients at zero.
Without a ridge, s must make every distance 0. For any other loss f, which is convex and at least 0,
the first sum is at least :math:`s (f - \nabla f^\top B)`.
"""

from math import sqrt

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.gradient import descent, dot, scale_into, subtract_multiple
from sil.solvers.interface import ROUNDING, Scratch, State, Stopping
from sil.solvers.jit import inlined, kernel, lean_kernel, short_loops
from sil.solvers.optimality import find_levels
from sil.solvers.penalty import Penalty
from sil.solvers.quadratic import Quadratic


@lean_kernel
def _loss_and_slope(loss: Quadratic, coef: Floats, slopes: Floats) -> tuple[float, float]:
    """Return the loss, and the sum over datasets of ``y'r / n``."""
    along_y = along_residual = 0.0
    for m in range(len(coef)):
        along_y += dot(coef[m], loss.covariance[m])
        along_residual += dot(coef[m], slopes[m])
    return loss.at_zero - (along_y + along_residual) / 2, 2 * loss.at_zero - along_y


@lean_kernel
def _penalty(groups: Groups, penalty: Penalty, lam: float, norms: Floats) -> float:
    short_loops()
    result = 0.0
    for j in range(len(norms)):
        total = squares = 0.0
        for c in range(norms.shape[1]):
            total += norms[j, c]
            squares += norms[j, c] ** 2
        if total > 0:
            inner = total + penalty.mix * (sqrt(squares) - total)
            result += lam * groups.weight[j] * inner + penalty.ridge * groups.size[j] * squares / 2
    return result


@lean_kernel
def _ridge_conjugate(groups: Groups, penalty: Penalty, lam: float, pulls: Floats) -> float:
    short_loops()
    result = 0.0
    for j in range(len(pulls)):
        if groups.weight[j] < np.inf:
            level, squares = lam * groups.weight[j], 0.0
            for c in range(pulls.shape[1]):
                squares += max(pulls[j, c] - level * (1 - penalty.mix), 0.0) ** 2
            result += max(sqrt(squares) - level * penalty.mix, 0.0) ** 2 / groups.size[j]
    return result / (2 * penalty.ridge)


@lean_kernel
def _feasible_share(groups: Groups, lam: float, levels: Floats) -> float:
    """Return the largest s that makes the distance of every penalised group 0."""
    short_loops()
    s = 1.0
    for j in range(len(levels)):
        if lam * groups.weight[j] > 0 and levels[j] * s > lam:
            s = lam / levels[j]
    return s


@inlined
def relative_gap(
    loss: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lam: float,
    stopping: Stopping,
    coef: Floats,
    slopes: Floats,
    norms: Floats,
    scratch: Scratch,
) -> float:
    """Return the gap over the objective, given a fit, its negative gradient and its block norms.

    `scratch` holds what `find_levels` found for that gradient, before and after.
    """
    free = stopping.free if lam > 0 else stopping.free_at_zero
    value, along_y = _loss_and_slope(loss, coef, slopes)
    objective = value + _penalty(groups, penalty, lam, norms)
    dual = 0.0
    if penalty.ridge > 0:
        dual = along_y - value - _ridge_conjugate(groups, penalty, lam, scratch.pulls)
    if free.shape[1]:
        stepped, remaining = scratch.tables[2], scratch.tables[3]
        scale_into(coef, 1.0, stepped)
        for i in range(free.shape[1]):
            joint = 0.0
            for m in range(len(loss.root)):
                joint += dot(free[m, i], slopes[m])
            for m in range(len(coef)):
                length = joint if len(loss.root) else dot(free[m, i], slopes[m])
                subtract_multiple(stepped[m], -length, free[m, i])
        descent(loss, stepped, remaining, scratch)
        value, along_y = _loss_and_slope(loss, stepped, remaining)
        find_levels(groups, remaining, penalty.mix, lam, scratch)
    s = _feasible_share(groups, lam, scratch.levels)
    if free.shape[1]:
        find_levels(groups, slopes, penalty.mix, 0.0, scratch)
    gap = objective - max(dual, s * along_y - s * s * value)
    gap -= ROUNDING * loss.at_zero
    return gap / objective if gap > 0 else 0.0


@kernel
def likelihood_gap(
    value: float, groups: Groups, penalty: Penalty, lam: float, state: State, scratch: Scratch
) -> float:
    """Return the gap over the objective, for a fit at which a likelihood's loss is `value`.

    An unpenalised group without a ridge leaves no dual point; the result is then NaN.
    """
    tangent, dual = value, -np.inf
    for m in range(len(state.coef)):
        tangent += dot(state.coef[m], state.descent[m])
    if penalty.ridge > 0:
        dual = tangent - _ridge_conjugate(groups, penalty, lam, scratch.pulls)
    if lam * groups.weight.min() > 0:
        dual = max(dual, tangent * _feasible_share(groups, lam, scratch.levels))
    objective = value + _penalty(groups, penalty, lam, state.norm)
    return max(objective - dual - ROUNDING, 0.0) / objective if dual > -np.inf else np.nan
