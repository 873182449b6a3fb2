"""The working set: the groups worth optimising over, and the features they hold."""

import numpy as np
from numpy.typing import NDArray

from sil.graph.neighbourhoods import Groups, Indices32
from sil.solvers.hessian import Hessian, add_feature
from sil.solvers.interface import Scratch, State
from sil.solvers.jit import lean_kernel, short_loops
from sil.solvers.lanes import LANES, padded, store, zeros
from sil.solvers.quadratic import Quadratic
from sil.solvers.scales import Blocks, add_cover
from sil.solvers.spectral import Iterate

MIN_NEWCOMERS = 20
MAX_IDLE = 16


@lean_kernel
def choose_groups(state: State, scratch: Scratch, cutoff: float, chosen: Indices32) -> int:
    """List the selected groups and those that would enter at `cutoff`; return their count."""
    short_loops()
    norm, levels, selected = state.norm, scratch.levels, scratch.marks
    count = 0
    for j in range(len(levels)):
        selected[j] = False
        for c in range(norm.shape[1]):
            selected[j] |= norm[j, c] > 0
        count += selected[j]
    # Neighbourhoods overlap, so the strongest few newcomers often satisfy all the others.
    room = max(MIN_NEWCOMERS, count)
    highest = 0.0
    for j in range(len(levels)):
        if not selected[j] and levels[j] < np.inf:
            highest = max(highest, levels[j])
    for _ in range(200):
        count = newcomers = 0
        for j in range(len(levels)):
            if selected[j] or levels[j] > cutoff:
                chosen[count] = j
                count += 1
                newcomers += not selected[j]
        cutoff += 0.05 * (highest - cutoff)
        if newcomers <= room:
            break
    return count


@lean_kernel
def load_features(
    loss: Quadratic,
    groups: Groups,
    state: State,
    hessian: Hessian,
    chosen: Indices32,
    size: int,
    needed: NDArray[np.bool_],
) -> int:
    """Make the Hessian hold every member of the chosen groups; return its new size."""
    short_loops()
    start, feature, features, place = groups.start, groups.feature, state.features, state.place
    for k in range(len(place)):
        needed[k] = False
    for j in chosen:
        for e in range(start[j * groups.n_blocks], start[(j + 1) * groups.n_blocks]):
            needed[feature[e]] = True
    idle = 0
    for i in range(size):
        idle += not needed[features[i]]
    if idle > MAX_IDLE + size // 4:  # cheaper to start afresh than to carry them
        for k in range(len(place)):
            place[k] = -1
        size = 0
    for k in range(len(place)):
        if place[k] < 0:
            if needed[k]:
                features[size], place[k] = k, size
                add_feature(hessian, loss, features, size)
                size += 1
            else:
                for m in range(len(state.coef)):
                    state.coef[m, k] = 0.0
    return size


@lean_kernel
def gather(
    loss: Quadratic,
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
    """Copy the working part of `state`; return the smallest gradient unit in it."""
    short_loops()
    start, feature, layer, n_blocks, _, _, _, _ = groups
    M, n_parts, spacing = len(iterate.coef), blocks.n_parts, blocks.spacing
    whole = padded(size, LANES)
    unit, curvature = loss.unit[0], loss.curvature[0]
    for i in range(size):
        k = state.features[i]
        iterate.curvature[i], iterate.ease[i] = loss.curvature[k], 1 / loss.curvature[k]
        if i == 0 or loss.unit[k] < unit:
            unit, curvature = loss.unit[k], loss.curvature[k]
        for m in range(M):
            iterate.coef[m, i], iterate.descent[m, i] = state.coef[m, k], state.descent[m, k]
    for m in range(M):
        for i in range(size, whole):
            iterate.coef[m, i] = iterate.descent[m, i] = 0.0
    for i in range(whole):
        for place in range(i * blocks.stride, (i + 1) * blocks.stride, LANES):
            store(blocks.ease, place, zeros() + iterate.ease[i])
    filled = 0
    for g in range(count):
        j = blocks.group[g]
        blocks.level[g], blocks.asleep[g] = lam * groups.weight[j], False
        # Far below the tolerance, this floor keeps the scale of an unpenalised group finite.
        blocks.ridge[g] = max(ridge * groups.size[j], 1e-4 * tol * curvature)
        for c in range(n_blocks):
            b = g * n_parts * LANES + c * spacing
            blocks.scale[b], blocks.norm[b] = state.scale[j, c], state.norm[j, c]
        for part in range(n_parts):
            b = j * n_blocks + part * LANES // spacing  # the first lane's block stands for all
            for e in range(start[b], start[b + 1]):
                blocks.cell[filled] = state.place[feature[e]] * blocks.stride + layer[e] * spacing
                filled += 1
            blocks.start[g * n_parts + part + 1] = filled
    add_cover(blocks, count, whole)
    return unit


@lean_kernel
def scatter(state: State, iterate: Iterate, size: int, blocks: Blocks, count: int) -> None:
    """Copy the working part back to `state`."""
    short_loops()
    M, n_blocks, spacing = len(iterate.coef), state.scale.shape[1], blocks.spacing
    for i in range(size):
        k = state.features[i]
        for m in range(M):
            state.coef[m, k] = iterate.coef[m, i]
        for layer in range(len(state.cover)):
            state.cover[layer, k] = blocks.cover[i * blocks.stride + layer * spacing]
    for g in range(count):
        for c in range(n_blocks):
            j, b = blocks.group[g], g * blocks.n_parts * LANES + c * spacing
            state.scale[j, c], state.norm[j, c] = blocks.scale[b], blocks.norm[b]
