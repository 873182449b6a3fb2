r"""How near a fit is to the optimum: which groups would enter, and the duality gap.

The gap of a convex fit bounds how far its objective is above the minimum. A small gradient does
not: with uneven weights, or more features than rows, the objective can be nearly flat a long way
from its minimum. The dual point is the residual r times some s in [0, 1]:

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
from sil.solvers.gradient import Scratch, dot, negative_gradient, scale_into, subtract_multiple
from sil.solvers.interface import ROUNDING, Penalty, Stopping
from sil.solvers.jit import entry, inlined, kernel, lean_kernel, short_loops
from sil.solvers.quadratic import Quadratic


@lean_kernel
def _add_squares(values: Floats, sums: Floats, keep: bool) -> None:
    for k in range(len(sums)):
        sums[k] = values[k] * values[k] + (sums[k] if keep else 0.0)


@lean_kernel
def find_entry_lams(
    groups: Groups, gradient: Floats, mix: float, floor: float, scratch: Scratch
) -> None:
    r"""Write to `scratch` the gradient's norms :math:`u` on all blocks, and the entry lambdas.

    Below its entry lambda, a group that is zero breaks the optimality conditions. That is the
    root of :math:`\|(u - \lambda \tau (1 - \alpha))_+\| = \lambda \tau \alpha`. One that is under
    `floor` may come out as any value up to it.
    """
    short_loops()
    start, n_blocks, n_layers = groups.start, groups.n_blocks, groups.n_layers
    norms, layer_squares = scratch.gradient_norms, scratch.tables[0]
    for m in range(len(gradient)):
        _add_squares(gradient[m], layer_squares[m % n_layers], m >= n_layers)
    for j in range(gradient.shape[1]):
        lam_tau = group_squares = 0.0
        for c in range(n_blocks):
            squares = 0.0
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                squares += layer_squares[groups.layer[e], groups.feature[e]]
            norms[j, c] = sqrt(squares)
            lam_tau, group_squares = max(lam_tau, norms[j, c]), group_squares + squares
        # The root is at most the norm over the whole group.
        if mix > 0 and sqrt(group_squares) > floor * groups.weight[j]:
            for _ in range(50):  # Newton's method, from below
                lam_tau = max(lam_tau, floor * groups.weight[j])
                total = squares = 0.0
                for c in range(n_blocks):
                    excess = max(norms[j, c] - lam_tau * (1 - mix), 0.0)
                    total += excess
                    squares += excess * excess
                length = sqrt(squares)
                change = (length - lam_tau * mix) / (mix + (1 - mix) * total / length)
                lam_tau += change if change > 0 else 0.0
                if not change > 1e-8 * lam_tau:
                    break
        scratch.entry_lams[j] = lam_tau / groups.weight[j] if lam_tau > 0 else 0.0


call_find_entry_lams = entry(find_entry_lams)  # for a caller in Python


@inlined
def duality_gap(
    quadratic: Quadratic,
    groups: Groups,
    penalty: Penalty,
    lam: float,
    stopping: Stopping,
    coef: Floats,
    neg_gradient: Floats,
    norms: Floats,
    scratch: Scratch,
) -> float:
    """Return a least-squares fit's gap over its objective; `norms` are those of its blocks.

    `scratch` holds what `find_entry_lams` found for the fit's gradient, before and after.
    """
    free = stopping.free if lam > 0 else stopping.free_at_zero
    loss, along_y = _loss_and_slope(quadratic, coef, neg_gradient)
    objective = loss + _penalty_value(groups, penalty, lam, norms)
    dual = 0.0
    if penalty.ridge > 0:
        dual = along_y - loss - _ridge_conjugate(groups, penalty, lam, scratch.gradient_norms)
    if free.shape[1]:  # take the residual after a least-squares step on the unpenalised groups
        stepped, remaining = scratch.tables[2], scratch.tables[3]
        scale_into(coef, 1.0, stepped)
        for i in range(free.shape[1]):
            joint = 0.0
            for m in range(len(quadratic.root)):
                joint += dot(free[m, i], neg_gradient[m])
            for m in range(len(coef)):
                length = joint if len(quadratic.root) else dot(free[m, i], neg_gradient[m])
                subtract_multiple(stepped[m], -length, free[m, i])
        negative_gradient(quadratic, stepped, remaining, scratch)
        loss, along_y = _loss_and_slope(quadratic, stepped, remaining)
        find_entry_lams(groups, remaining, penalty.mix, lam, scratch)
    s = _feasible_share(groups, lam, scratch.entry_lams)
    if free.shape[1]:
        find_entry_lams(groups, neg_gradient, penalty.mix, 0.0, scratch)
    gap = objective - max(dual, s * along_y - s * s * loss)
    gap -= ROUNDING * quadratic.at_zero
    return gap / objective if gap > 0 else 0.0


@kernel
def likelihood_gap(
    loss: float,
    groups: Groups,
    penalty: Penalty,
    lam: float,
    coef: Floats,
    neg_gradient: Floats,
    norms: Floats,
    scratch: Scratch,
) -> float:
    """Return what `duality_gap` does, for a fit at which a likelihood has the value `loss`.

    An unpenalised group without a ridge leaves no dual point; the result is then NaN.
    """
    tangent, dual = loss, -np.inf
    for m in range(len(coef)):
        tangent += dot(coef[m], neg_gradient[m])
    if penalty.ridge > 0:
        dual = tangent - _ridge_conjugate(groups, penalty, lam, scratch.gradient_norms)
    if lam * groups.weight.min() > 0:
        dual = max(dual, tangent * _feasible_share(groups, lam, scratch.entry_lams))
    objective = loss + _penalty_value(groups, penalty, lam, norms)
    return max(objective - dual - ROUNDING, 0.0) / objective if dual > -np.inf else np.nan


@lean_kernel
def _loss_and_slope(
    quadratic: Quadratic, coef: Floats, neg_gradient: Floats
) -> tuple[float, float]:
    """Return the loss, and the sum over datasets of ``y'r / n``."""
    along_y = along_residual = 0.0
    for m in range(len(coef)):
        along_y += dot(coef[m], quadratic.covariance[m])
        along_residual += dot(coef[m], neg_gradient[m])
    return quadratic.at_zero - (along_y + along_residual) / 2, 2 * quadratic.at_zero - along_y


@lean_kernel
def _penalty_value(groups: Groups, penalty: Penalty, lam: float, norms: Floats) -> float:
    """Return the lasso's penalty on blocks of these norms, ridge included."""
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
def _ridge_conjugate(groups: Groups, penalty: Penalty, lam: float, gradient_norms: Floats) -> float:
    """Return the second sum of D(1)."""
    short_loops()
    result = 0.0
    for j in range(len(gradient_norms)):
        if groups.weight[j] < np.inf:
            lam_tau, squares = lam * groups.weight[j], 0.0
            for c in range(gradient_norms.shape[1]):
                squares += max(gradient_norms[j, c] - lam_tau * (1 - penalty.mix), 0.0) ** 2
            result += max(sqrt(squares) - lam_tau * penalty.mix, 0.0) ** 2 / groups.size[j]
    return result / (2 * penalty.ridge)


@lean_kernel
def _feasible_share(groups: Groups, lam: float, entry_lams: Floats) -> float:
    """Return the largest s that makes the distance of every penalised group 0."""
    short_loops()
    s = 1.0
    for j in range(len(entry_lams)):
        if lam * groups.weight[j] > 0 and entry_lams[j] * s > lam:
            s = lam / entry_lams[j]
    return s
