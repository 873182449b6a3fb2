"""The working set: the groups worth optimising over, and the features they hold."""

import numpy as np

from sil._utils.arrays import Mask
from sil.graph.neighbourhoods import Groups, Indices32
from sil.solvers.gradient import Scratch
from sil.solvers.jit import lean_kernel, short_loops
from sil.solvers.quadratic import Quadratic
from sil.solvers.working_set.hessian import Hessian, add_feature
from sil.solvers.working_set.prox import Blocks, sum_scales
from sil.solvers.working_set.simd import DOUBLES, padded, store, zeros
from sil.solvers.working_set.spectral import Iterate
from sil.solvers.working_set.state import State

MIN_NEWCOMERS = 20  # so many groups may join at once, or as many as are selected already
MAX_IDLE = 16  # so many features, and a quarter of all, may stay in the Hessian without a group


@lean_kernel
def choose_groups(state: State, scratch: Scratch, cutoff: float, chosen: Indices32) -> int:
    """List the selected groups and those that would enter at `cutoff`; return their count."""
    short_loops()
    entry_lams, selected = scratch.entry_lams, scratch.marks
    n_selected, highest = 0, 0.0
    for j in range(len(entry_lams)):
        selected[j] = False
        for c in range(state.norm.shape[1]):
            selected[j] |= state.norm[j, c] > 0
        if selected[j]:
            n_selected += 1
        elif entry_lams[j] < np.inf:
            highest = max(highest, entry_lams[j])
    # Neighbourhoods overlap, so the strongest few newcomers often satisfy all the others.
    count = 0
    for _ in range(200):
        count = 0
        for j in range(len(entry_lams)):
            if selected[j] or entry_lams[j] > cutoff:
                chosen[count] = j
                count += 1
        if count - n_selected <= max(MIN_NEWCOMERS, n_selected):
            break
        cutoff += 0.05 * (highest - cutoff)
    return count


@lean_kernel
def load_features(
    quadratic: Quadratic,
    groups: Groups,
    state: State,
    hessian: Hessian,
    chosen: Indices32,
    size: int,
    n_loaded: int,
    needed: Mask,
) -> int:
    """Make every member of the chosen groups a working feature; return their new count.

    There are `size` so far. The Hessian holds the first `n_loaded` of them, and gets the rest.
    """
    short_loops()
    start, features, place = groups.start, state.features, state.place
    for k in range(len(place)):
        needed[k] = False
    for j in chosen:
        for e in range(start[j * groups.n_blocks], start[(j + 1) * groups.n_blocks]):
            needed[groups.feature[e]] = True
    n_idle = 0
    for i in range(size):
        if not needed[features[i]]:
            n_idle += 1
    if n_idle > MAX_IDLE + size // 4:  # cheaper to start afresh than to carry them
        for k in range(len(place)):
            place[k] = -1
        size = n_loaded = 0
    for k in range(len(place)):
        if place[k] < 0:
            if needed[k]:
                features[size], place[k] = k, size
                size += 1
            else:
                for m in range(len(state.coef)):
                    state.coef[m, k] = 0.0
    for i in range(n_loaded, size):
        add_feature(hessian, quadratic, features, i)
    return size


@lean_kernel
def gather(
    quadratic: Quadratic,
    groups: Groups,
    state: State,
    iterate: Iterate,
    size: int,
    blocks: Blocks,
    count: int,
    lam: float,
    ridge: float,
    tol: float,
) -> float:
    """Copy the working part of `state` to `iterate` and `blocks`; return its smallest unit."""
    short_loops()
    M, n_blocks, n_vectors = len(iterate.coef), groups.n_blocks, blocks.n_vectors
    spacing, stride, padded_size = blocks.spacing, blocks.stride, padded(size, DOUBLES)
    unit, curvature = quadratic.unit[0], quadratic.curvature[0]
    for i in range(size):
        k = state.features[i]
        iterate.curvature[i] = quadratic.curvature[k]
        iterate.inverse_curvature[i] = 1 / quadratic.curvature[k]
        if i == 0 or quadratic.unit[k] < unit:
            unit, curvature = quadratic.unit[k], quadratic.curvature[k]
        for m in range(M):
            iterate.coef[m, i] = state.coef[m, k]
            iterate.neg_gradient[m, i] = state.neg_gradient[m, k]
    for m in range(M):
        for i in range(size, padded_size):
            iterate.coef[m, i] = iterate.neg_gradient[m, i] = 0.0
    for i in range(padded_size):
        for cell in range(i * stride, (i + 1) * stride, DOUBLES):
            store(blocks.inverse_curvature, cell, zeros() + iterate.inverse_curvature[i])
    n_cells = 0
    for g in range(count):
        j = blocks.group[g]
        blocks.lam_tau[g], blocks.is_inactive[g] = lam * groups.weight[j], False
        # Far below the tolerance, this floor keeps the scale of an unpenalised group finite.
        blocks.ridge[g] = max(ridge * groups.size[j], 1e-4 * tol * curvature)
        for c in range(n_blocks):
            b = g * n_vectors * DOUBLES + c * spacing
            blocks.scale[b], blocks.norm[b] = state.scale[j, c], state.norm[j, c]
        for vector in range(n_vectors):
            b = j * n_blocks + vector * DOUBLES // spacing  # a vector's first block stands for all
            for e in range(groups.start[b], groups.start[b + 1]):
                place = state.place[groups.feature[e]]
                blocks.cell[n_cells] = place * stride + groups.layer[e] * spacing
                n_cells += 1
            blocks.start[g * n_vectors + vector + 1] = n_cells
    sum_scales(blocks, count, padded_size)
    return unit


@lean_kernel
def scatter(state: State, iterate: Iterate, size: int, blocks: Blocks, count: int) -> None:
    """Copy the working part back from `iterate` and `blocks` to `state`."""
    short_loops()
    for i in range(size):
        k = state.features[i]
        for m in range(len(iterate.coef)):
            state.coef[m, k] = iterate.coef[m, i]
        for layer in range(len(state.scale_sum)):
            state.scale_sum[layer, k] = blocks.scale_sum[i * blocks.stride + layer * blocks.spacing]
    for g in range(count):
        for c in range(state.scale.shape[1]):
            j, b = blocks.group[g], g * blocks.n_vectors * DOUBLES + c * blocks.spacing
            state.scale[j, c], state.norm[j, c] = blocks.scale[b], blocks.norm[b]
