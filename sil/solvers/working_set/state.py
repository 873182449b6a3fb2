"""The current fit over all features, and its KKT residual."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups, Indices32
from sil.solvers.gradient import Scratch
from sil.solvers.interface import Penalty
from sil.solvers.jit import lean_kernel, short_loops
from sil.solvers.prox import slope
from sil.solvers.quadratic import Quadratic


class State(NamedTuple):
    """The current fit. Its latent block b is ``coef * scale[b] / scale_sum`` on b's members."""

    coef: Floats  # (M, p)
    neg_gradient: Floats  # (M, p): of the loss
    previous: Floats  # (2, M, p): those two at the lambda before
    scale: Floats  # (p, blocks of a group): the v of `sil.solvers.working_set.prox`
    norm: Floats  # (p, blocks of a group)
    scale_sum: Floats  # (layers, p): its d
    features: Indices32  # the working features, which the Hessian holds, in the order they came
    place: NDArray[np.int64]  # each feature's place among them, or -1


def zero_state(quadratic: Quadratic, groups: Groups) -> State:
    """Return the fit whose coefficients are all zero."""
    p, coef = len(groups.size), np.zeros(quadratic.covariance.shape)
    return State(
        coef=coef,
        neg_gradient=quadratic.covariance.copy(),
        previous=np.array([coef, quadratic.covariance]),
        scale=np.zeros((p, groups.n_blocks)),
        norm=np.zeros((p, groups.n_blocks)),
        scale_sum=np.zeros((groups.n_layers, p)),
        features=np.empty(p, np.uint32),
        place=np.full(p, -1, np.int64),
    )


@lean_kernel
def kkt_residual(
    groups: Groups, penalty: Penalty, lam: float, state: State, unit: Floats, scratch: Scratch
) -> float:
    """Return the largest entry of gradient plus nearest subgradient, over `unit`.

    `scratch` holds what `find_entry_lams` found, and gets each group's residual.
    """
    short_loops()
    start, n_blocks, coef, norm = groups.start, groups.n_blocks, state.coef, state.norm
    gradient_norms, residuals, worst = scratch.gradient_norms, scratch.residuals, 0.0
    for j in range(len(groups.size)):
        residuals[j] = total = squares = excess = 0.0
        for c in range(n_blocks):
            total += norm[j, c]
            squares += norm[j, c] ** 2
        if total == 0 and scratch.entry_lams[j] <= lam:
            continue
        threshold = lam * groups.weight[j] * slope(penalty, lam, total) * (1 - penalty.mix)
        joint = lam * groups.weight[j] * penalty.mix  # the threshold of the Frobenius norm
        for c in range(n_blocks):
            excess += max(gradient_norms[j, c] - threshold, 0.0) ** 2
        for c in range(n_blocks):
            if norm[j, c] > 0:  # the penalty's gradient is a multiple of the block
                multiple = threshold / norm[j, c] + joint / sqrt(squares)
                multiple += penalty.ridge * groups.size[j]
                shrinkage, share = 1.0, multiple * state.scale[j, c]
            elif gradient_norms[j, c] > threshold:  # a subgradient cancels a part of the gradient
                shrinkage, share = 1 - threshold / gradient_norms[j, c], 0.0
                if total == 0:
                    shrinkage *= max(1 - joint / sqrt(excess), 0.0)
            else:
                continue
            for e in range(start[j * n_blocks + c], start[j * n_blocks + c + 1]):
                k, layer, largest = groups.feature[e], groups.layer[e], 0.0
                factor = share / state.scale_sum[layer, k] if share > 0 else 0.0
                for m in range(np.int64(layer), len(coef), groups.n_layers):
                    error = shrinkage * state.neg_gradient[m, k] - factor * coef[m, k]
                    largest = max(largest, abs(error))
                residuals[j] = max(residuals[j], largest / unit[k])
        worst = max(worst, residuals[j])
    return worst
