"""Spectral proximal gradient descent on a working set."""

from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.hessian import Hessian, Singles, multiply
from sil.solvers.jit import inlined, lean_kernel, short_loops
from sil.solvers.lanes import (
    LANES,
    aligned_zeros,
    if_positive,
    larger,
    largest,
    load,
    load_spaced,
    magnitude,
    padded,
    store,
    store_spaced,
    total,
    zeros,
)
from sil.solvers.likelihood import Likelihood
from sil.solvers.penalty import Penalty
from sil.solvers.scales import Blocks, add_cover, measure, sweep

MEMORY = 10  # a step may raise the objective up to the highest of this many last values
FIRST_STEP = 0.5  # in units of 1 / curvature, as all steps are
LONGEST_STEP = 1e6
MAX_SWEEPS = 4  # for one convex proximal map; what is left over carries into the next step
SWEEP_ACCURACY = 0.4  # of the last step's residual
MAX_CONCAVITY = 0.8  # the share of the loss's curvature that a step takes the penalty to cancel


class Iterate(NamedTuple):
    """Values on the working features: (M, width) unless marked."""

    coef: Floats
    descent: Floats  # the negative gradient of the loss
    trial: Floats
    move: Singles  # trial - coef
    bend: Singles  # the Hessian times the move
    curvature: Floats  # (width,)
    ease: Floats  # (width,): its inverse
    saved: Floats  # the blocks' scales and norms before a trial step
    history: Floats  # (MEMORY,)


def empty_iterate(n_datasets: int, width: int, blocks: Blocks) -> Iterate:
    """Reserve room for `width` features."""
    coef, descent, trial = aligned_zeros(3 * n_datasets * width).reshape(3, n_datasets, width)
    move, bend = aligned_zeros(2 * n_datasets * width, np.float32).reshape(2, n_datasets, width)
    curvature, ease = np.ones((2, width))
    saved = np.empty(2 * len(blocks.scale))
    return Iterate(coef, descent, trial, move, bend, curvature, ease, saved, np.empty(MEMORY))


@lean_kernel
def _aim(iterate: Iterate, blocks: Blocks, count: int, size: int, step: float) -> None:
    """Put the gradient step in `trial` and describe it to the blocks, whose state is saved."""
    short_loops()
    coef, descent, trial, _, _, _, ease, saved, _ = iterate
    (M, width), n_layers, stride = coef.shape, blocks.n_layers, blocks.stride
    for b in range(0, count * blocks.n_parts * LANES, LANES):
        store(saved, 2 * b, load(blocks.scale, b))
        store(saved, 2 * b + LANES, load(blocks.norm, b))
    for i in range(0, size, LANES):
        steps, energy = step * load(ease, i), zeros()
        for m in range(M):
            point = load(coef, m * width + i) + steps * load(descent, m * width + i)
            store(trial, m * width + i, point)
            energy += point * point
            if n_layers > 1:
                store_spaced(blocks.energy, i * stride + m * blocks.spacing, stride, point * point)
        if n_layers == 1:
            store_spaced(blocks.energy, i * stride, stride, energy)


@lean_kernel
def _shrink(iterate: Iterate, blocks: Blocks, size: int) -> None:
    """Apply the proximal map that the scales describe to `trial`."""
    short_loops()
    coef, _, trial, move, _, _, _, _, _ = iterate
    (M, width), stride = coef.shape, blocks.stride
    for i in range(0, size, LANES):
        kept = zeros()
        for m in range(M):
            if m < blocks.n_layers:
                kept = load_spaced(blocks.kept, i * stride + m * blocks.spacing, stride)
            point = load(trial, m * width + i) * kept
            store(trial, m * width + i, point)
            store(move, m * width + i, point - load(coef, m * width + i))


@lean_kernel
def _inspect(iterate: Iterate, size: int, step: float) -> tuple[float, float, float, float, float]:
    """Return move'descent, and the move's squared norms under powers 0, 1, 2 of the Hessian.

    The last value is the gap between the gradient at `trial` and the map's subgradient.
    """
    short_loops()
    _, descent, _, move, bend, curvatures, ease, _, _ = iterate
    M, width = move.shape
    gain = length = energy = turn = gap = zeros()
    for i in range(0, size, LANES):
        curvature = load(curvatures, i)
        stiffness, moves, changes = curvature * (1 / step), zeros(), zeros()
        for m in range(M):
            delta = load(move, m * width + i)
            change = if_positive(magnitude(delta), load(bend, m * width + i), 0.0)
            gain, energy = gain + delta * load(descent, m * width + i), energy + delta * change
            moves, changes = moves + delta * delta, changes + change * change
            gap = larger(gap, magnitude(delta * stiffness - change))
        length, turn = length + moves * curvature, turn + changes * load(ease, i)
    return total(gain), total(length), total(energy), total(turn), largest(gap)


@lean_kernel
def _accept(iterate: Iterate, size: int) -> None:
    short_loops()
    coef, descent, trial, _, bend, _, _, _, _ = iterate
    for first in range(0, coef.size, coef.shape[1]):
        for i in range(first, first + size, LANES):
            store(coef, i, load(trial, i))
            store(descent, i, load(descent, i) - load(bend, i))


@inlined
def descend(
    iterate: Iterate,
    hessian: Hessian,
    likelihood: Likelihood | None,
    size: int,
    blocks: Blocks,
    count: int,
    penalty: Penalty,
    lam: float,
    target: float,
    max_iter: int,
) -> int:
    """Minimise over `count` groups on `size` features; return the iterations taken.

    Steps alternate between Barzilai and Borwein's two sizes. One is kept if the loss stays under
    its quadratic bound or the objective under its recent values. The search ends when its own
    estimate of the KKT residual is at most `target`.
    """
    history, saved = iterate.history, iterate.saved
    whole = padded(size, LANES)  # the padding never moves
    loss, step, residual, accepted, taken = 0.0, FIRST_STEP, np.inf, 0, 0
    while taken < max_iter:
        taken += 1
        _aim(iterate, blocks, count, whole, step)
        # A concave penalty's tangent is renewed once a step, and its bend lengthens the next step.
        for _ in range(1 if penalty.concave else MAX_SWEEPS):
            if sweep(blocks, count, step, penalty, lam):
                add_cover(blocks, count, whole)
            error, cost, concavity = measure(blocks, count, whole, step, penalty, lam)
            if error <= max(SWEEP_ACCURACY * residual, target):
                break
        _shrink(iterate, blocks, whole)
        multiply(hessian, likelihood, whole, iterate.move, iterate.bend, taken)
        gain, length, energy, turn, gap = _inspect(iterate, whole, step)
        objective, highest = loss - gain + energy / 2 + cost, -np.inf
        for k in range(min(accepted, MEMORY)):
            highest = max(highest, history[k])
        if energy * step > length and objective > highest - 1e-4 * length / step:
            for b in range(0, count * blocks.n_parts * LANES, LANES):
                store(blocks.scale, b, load(saved, 2 * b))
                store(blocks.norm, b, load(saved, 2 * b + LANES))
            for g in range(count):
                blocks.asleep[g] = False
            add_cover(blocks, count, whole)
            step = min(step / 2, length / energy)
            continue
        _accept(iterate, whole)
        history[accepted % MEMORY] = objective
        loss, residual, accepted = loss + energy / 2 - gain, gap, accepted + 1
        if max(residual, error) <= target:
            break
        if energy > 0:
            shift = min(concavity, MAX_CONCAVITY * energy) / length
            turn, energy = turn - shift * (2 * energy - shift * length), energy - shift * length
            step = min(energy / turn if accepted % 2 else length / energy, LONGEST_STEP)
    return taken
