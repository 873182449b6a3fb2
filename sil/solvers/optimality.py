"""The optimality conditions: which groups break them, by how much, and from which lambda."""

from math import sqrt

import numpy as np

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups
from sil.solvers.interface import Scratch, State, empty_scratch
from sil.solvers.jit import entry, lean_kernel, short_loops
from sil.solvers.penalty import Penalty, slope
from sil.solvers.quadratic import Quadratic


@lean_kernel
def _add_squares(values: Floats, sums: Floats, keep: bool) -> None:
    for k in range(len(sums)):
        sums[k] = values[k] * values[k] + (sums[k] if keep else 0.0)


@lean_kernel
def find_levels(
    groups: Groups, descent: Floats, mix: float, floor: float, scratch: Scratch
) -> None:
    r"""Fill in the pulls :math:`u`, the gradient's norms on all blocks, and the groups' levels.

    Below its level, lambda lets a group that is zero break the optimality conditions. That is the
    root of :math:`\|(u - \lambda \tau (1 - \alpha))_+\| = \lambda \tau \alpha`. A level under
    `floor` may come out as any value up to it.
    """
    short_loops()
    start, feature, layer, n_blocks, n_layers, _, weight, _ = groups
    (M, p), pulls, energy = descent.shape, scratch.pulls, scratch.tables[0]
    for m in range(M):
        _add_squares(descent[m], energy[m % n_layers], m >= n_layers)
    for j in range(p):
        level = whole = 0.0
        for c in range(n_blocks):
            squares = 0.0
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                squares += energy[layer[e], feature[e]]
            pulls[j, c] = sqrt(squares)
            level, whole = max(level, pulls[j, c]), whole + squares
        # Newton's method, from below; the root is at most the norm of all the pulls.
        for _ in range(50 if mix > 0 and sqrt(whole) > floor * weight[j] else 0):
            level = max(level, floor * weight[j])
            total = squares = 0.0
            for c in range(n_blocks):
                excess = max(pulls[j, c] - level * (1 - mix), 0.0)
                total += excess
                squares += excess * excess
            length = sqrt(squares)
            change = (length - level * mix) / (mix + (1 - mix) * total / length)
            level += change if change > 0 else 0.0
            if not change > 1e-8 * level:
                break
        scratch.levels[j] = level / weight[j] if level > 0 else 0.0


_find_levels = entry(find_levels)


def entry_lams(loss: Quadratic, groups: Groups, gradient: Floats, mix: float) -> Floats:
    """Return the lambda below which each group would enter, for a caller in Python."""
    scratch = empty_scratch(loss, groups.n_blocks)
    _find_levels(groups, gradient, mix, 0.0, scratch)
    return scratch.levels


@lean_kernel
def kkt_residual(
    groups: Groups, penalty: Penalty, lam: float, state: State, unit: Floats, scratch: Scratch
) -> float:
    """Return the largest entry of gradient plus nearest subgradient, over `unit`.

    It needs `find_levels`, and leaves each group's own in the residuals. The latent block b is
    ``coef * scale[b] / cover`` on its members.
    """
    short_loops()
    start, feature, layer, n_blocks, n_layers, size, weight, _ = groups
    coef, descent, scale, norm, cover, _, _ = state
    pulls, levels, residuals, _, _, _ = scratch
    worst = 0.0
    for j in range(len(size)):
        residuals[j] = total = squares = excess = 0.0
        for c in range(n_blocks):
            total += norm[j, c]
            squares += norm[j, c] ** 2
        if total == 0 and levels[j] <= lam:
            continue
        threshold = lam * weight[j] * slope(penalty, lam, total) * (1 - penalty.mix)
        joint = lam * weight[j] * penalty.mix
        for c in range(n_blocks):
            excess += max(pulls[j, c] - threshold, 0.0) ** 2
        for c in range(n_blocks):
            if norm[j, c] > 0:
                stiffness = threshold / norm[j, c] + joint / sqrt(squares) + penalty.ridge * size[j]
                kept, share = 1.0, stiffness * scale[j, c]
            elif pulls[j, c] > threshold:
                kept, share = 1 - threshold / pulls[j, c], 0.0
                if total == 0:
                    kept *= max(1 - joint / sqrt(excess), 0.0)
            else:
                continue
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                k = feature[e]
                factor = share / cover[layer[e], k] if share > 0 else 0.0
                largest = 0.0
                for m in range(np.int64(layer[e]), len(coef), n_layers):
                    largest = max(largest, abs(kept * descent[m, k] - factor * coef[m, k]))
                residuals[j] = max(residuals[j], largest / unit[k])
        worst = max(worst, residuals[j])
    return worst
