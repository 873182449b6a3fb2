r"""The proximal map of the whole overlapping penalty, found through one scale a block.

At an optimum each latent block is a multiple of the negative gradient on its members,
:math:`\gamma_b = v_b u`. So for a point :math:`z` and step :math:`t` the proximal map is

.. math:: \beta_k = z_k d_k / (d_k + t_k), \qquad d_k = \sum_{b \ni k} v_b,

and only the scales :math:`v_b \ge 0` are unknown. They solve
:math:`\|z_b / (d + t)\| = \theta_b / (1 - r_b v_b)`, with :math:`\theta_b` the penalty's slope
and :math:`r_b` its ridge. Moving one scale re-divides the shared features among all the groups
that hold them, which is the very direction in which block descent crawls.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.graph.neighbourhoods import Groups, Indices32
from sil.solvers.jit import lean_kernel, short_loops
from sil.solvers.lanes import (
    LANES,
    aligned_zeros,
    any_positive,
    if_positive,
    larger,
    largest,
    load,
    magnitude,
    padded,
    root,
    smaller,
    store,
    total,
    zeros,
)
from sil.solvers.penalty import Penalty, slope, value

MAX_NEWTON_STEPS = 8


class Blocks(NamedTuple):
    """The working groups. A cell is a working feature in one layer.

    Cells and blocks are stored in vectors, a group's in `n_parts` of them. Datasets that have
    blocks of their own but the same graph fill the lanes. Otherwise only the first lane is used.
    """

    group: Indices32  # the group in each slot
    start: Indices32  # part b of the slots has its cells at cell[start[b]:start[b + 1]]
    cell: Indices32
    level: Floats  # by slot: lam * tau
    ridge: Floats  # by slot: r
    scale: Floats  # by block: v
    norm: Floats  # by block: ||gamma||
    energy: Floats  # by cell: z^2, summed over the cell's datasets
    cover: Floats  # by cell: d
    ease: Floats  # by cell: 1 / curvature, so that t is the step times this
    pull: Floats  # by cell: energy / (d + t)^2
    kept: Floats  # by cell: d / (d + t)
    asleep: NDArray[np.bool_]  # by slot: zero, and with no reason to move when last measured
    model: Floats  # two vectors for each part of one group: scratch for a Newton step
    n_parts: int
    n_layers: int
    spacing: int  # from one layer's cell, or block, to the next's
    stride: int  # from one feature's cells to the next's


def empty_blocks(groups: Groups, width: int) -> Blocks:
    """Reserve room for every group, over `width` features."""
    p, spacing = len(groups.size), 1 if groups.alike and groups.n_blocks > 1 else LANES
    stride, own = (padded(n * spacing, LANES) for n in (groups.n_layers, groups.n_blocks))
    scale, norm = aligned_zeros(2 * p * own).reshape(2, -1)
    energy, cover, ease, pull, kept = aligned_zeros(5 * width * stride).reshape(5, -1)
    return Blocks(
        group=np.empty(p, np.uint32),
        start=np.zeros(len(groups.start), np.uint32),
        cell=np.empty_like(groups.feature),
        level=np.empty(p),
        ridge=np.empty(p),
        scale=scale,
        norm=norm,
        energy=energy,
        cover=cover,
        ease=ease,
        pull=pull,
        kept=kept,
        asleep=np.empty(p, np.bool_),
        model=np.empty(2 * own),
        n_parts=own // LANES,
        n_layers=groups.n_layers,
        spacing=spacing,
        stride=stride,
    )


@lean_kernel
def _group_norm(model: Floats, threshold: float, joint: float, ridge: float, guess: float) -> float:
    """Return the Frobenius norm of a mixed-lasso group under its blocks' local models."""
    short_loops()
    squares = zeros()
    for c in range(0, len(model), 2 * LANES):
        excess = larger(load(model, c) / load(model, c + LANES) - threshold, 0.0)
        squares += excess * excess
    if total(squares) <= joint * joint:
        return 0.0
    for _ in range(MAX_NEWTON_STEPS):
        second = third = zeros()
        for c in range(0, len(model), 2 * LANES):
            reach, offset = load(model, c), load(model, c + LANES)
            stiffness = 1.0 + offset * ridge
            inverse = 1.0 / (stiffness * guess + offset * joint)
            share = larger(reach - offset * threshold, 0.0) * inverse
            second += share * share
            third += share * share * stiffness * inverse
        change = total(second) * (sqrt(total(second)) - 1) / total(third)
        guess = max(guess + change, 0.0)
        if abs(change) <= 0.01 * guess:
            break
    return guess


@lean_kernel
def sweep(blocks: Blocks, count: int, step: float, penalty: Penalty, lam: float) -> bool:
    """Update the scales of `count` groups in turn, each by Newton's method.

    A block's pull ``||z / (d + t)||`` is nearly ``reach / (v + offset)``, and exactly so if
    its cells are covered alike; under that model the new scale has a closed form. A concave
    penalty is replaced by its tangent at the current norms, which lies above it. Return whether
    a scale fell so far that the covers, by cancellation, need `add_cover`.
    """
    short_loops()
    _, start, cell, level, ridge, scale, norm, energy, cover, ease = blocks[:10]
    asleep, model = blocks.asleep, blocks.model
    n_parts, fall = blocks.n_parts, zeros()
    for g in range(count):
        if asleep[g]:
            continue
        first = g * n_parts
        norms = squares = zeros()
        for b in range(first, first + n_parts):
            own = load(norm, b * LANES)
            norms, squares = norms + own, squares + own * own
        threshold = level[g] * slope(penalty, lam, total(norms)) * (1 - penalty.mix)
        for _ in range(MAX_NEWTON_STEPS):
            for c in range(n_parts):
                second = third = zeros()
                for e in range(start[first + c], start[first + c + 1]):
                    inverse = 1.0 / (load(cover, cell[e]) + step * load(ease, cell[e]))
                    term = load(energy, cell[e]) * inverse * inverse
                    second, third = second + term, third + term * inverse
                span = if_positive(third, second / third, 1.0)
                offset = larger(span - load(scale, (first + c) * LANES), 1e-15 * span)
                store(model, 2 * c * LANES, span * root(second))
                store(model, (2 * c + 1) * LANES, offset)
            stiffness = ridge[g]
            if penalty.mix > 0:
                joint = level[g] * penalty.mix
                frobenius = _group_norm(model, threshold, joint, ridge[g], sqrt(total(squares)))
                stiffness += joint / frobenius if joint > 0 else 0.0
            unrest = zeros()
            for c in range(n_parts):
                reach, offset = load(model, 2 * c * LANES), load(model, (2 * c + 1) * LANES)
                old, excess = load(scale, (first + c) * LANES), reach - threshold * offset
                new = if_positive(excess, excess / (threshold + reach * stiffness), 0.0)
                change = new - old
                if any_positive(larger(old, excess)):
                    store(scale, (first + c) * LANES, new)
                    for e in range(start[first + c], start[first + c + 1]):
                        store(cover, cell[e], larger(load(cover, cell[e]) + change, 0.0))
                    unrest = larger(unrest, magnitude(change) - 0.3 * (smaller(old, new) + offset))
                    fall = larger(fall, old - 2.0 * new)
            if not any_positive(unrest):
                break
    return any_positive(fall)


@lean_kernel
def add_cover(blocks: Blocks, count: int, size: int) -> None:
    """Sum the scales afresh, so that a cell outside every selected block has exactly 0."""
    short_loops()
    start, cell, scale, cover = blocks.start, blocks.cell, blocks.scale, blocks.cover
    for i in range(0, size * blocks.stride, LANES):
        store(cover, i, zeros())
    for b in range(count * blocks.n_parts):
        for e in range(start[b], start[b + 1]):
            store(cover, cell[e], load(cover, cell[e]) + load(scale, b * LANES))


@lean_kernel
def measure(
    blocks: Blocks, count: int, size: int, step: float, penalty: Penalty, lam: float
) -> tuple[float, float, float]:
    """Bring the cells and the norms up to date with the scales.

    Return the largest error left in the proximal map; the penalty, ridge included; and how much
    the penalty bent down between the last norms and these, as a curvature times a squared length.
    """
    short_loops()
    _, start, cell, level, ridge, scale, norm, energy, cover, ease = blocks[:10]
    pull, kept, asleep, model = blocks.pull, blocks.kept, blocks.asleep, blocks.model
    for i in range(0, size * blocks.stride, LANES):
        inverse = 1.0 / (load(cover, i) + step * load(ease, i))
        store(pull, i, load(energy, i) * inverse * inverse)
        store(kept, i, load(cover, i) * inverse)
    n_parts, worst, cost, concavity = blocks.n_parts, zeros(), 0.0, 0.0
    for g in range(count):
        first = g * n_parts
        before = after = squared = zeros()
        for c in range(n_parts):
            second, place = zeros(), (first + c) * LANES
            for e in range(start[first + c], start[first + c + 1]):
                second += load(pull, cell[e])
            own = load(scale, place) * root(second)
            before, after, squared = before + load(norm, place), after + own, squared + own * own
            store(model, c * LANES, root(second))
            store(norm, place, own)
        last, inner, squares = total(before), total(after), total(squared)
        asleep[g] = False
        threshold, stiffness = level[g] * slope(penalty, lam, inner), ridge[g]
        concavity += (level[g] * slope(penalty, lam, last) - threshold) * (inner - last)
        if penalty.mix > 0:
            if squares == 0:
                continue
            inner += penalty.mix * (sqrt(squares) - inner)
            threshold *= 1 - penalty.mix
            stiffness += level[g] * penalty.mix / sqrt(squares)
        if inner > 0:
            cost += level[g] * value(penalty, lam, inner) + ridge[g] * squares / 2
        stirring = zeros()
        for c in range(n_parts):
            place = (first + c) * LANES
            error = load(model, c * LANES) - threshold - stiffness * load(norm, place)
            worst = larger(worst, if_positive(load(scale, place), magnitude(error), error))
            stirring = larger(stirring, larger(load(scale, place), error))
        asleep[g] = not any_positive(stirring)
    return largest(worst), cost, concavity
