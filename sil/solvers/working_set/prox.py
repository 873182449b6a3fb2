r"""The proximal operator of the whole overlapping penalty, found through one scale a block.

At an optimum each latent block is a multiple of the negative gradient on its members,
:math:`\gamma_b = v_b u`. So for a point :math:`z` and step :math:`t` the proximal map is

.. math:: \beta_k = z_k d_k / (d_k + t_k), \qquad d_k = \sum_{b \ni k} v_b,

and only the scales :math:`v_b \ge 0` are unknown. They solve
:math:`\|z_b / (d + t)\| = \theta_b / (1 - r_b v_b)`, with :math:`\theta_b` the penalty's slope
and :math:`r_b` its ridge. Moving one scale re-divides the shared features among all the groups
that hold them, which is the very direction in which block descent crawls.

`sil.solvers.prox` has the operator of a single group, in closed form.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Mask
from sil.graph.neighbourhoods import Groups, Indices32
from sil.solvers.interface import Penalty
from sil.solvers.jit import lean_kernel, short_loops
from sil.solvers.prox import slope, value
from sil.solvers.working_set import simd
from sil.solvers.working_set.simd import DOUBLES, if_positive, load, maximum, store, total, zeros

MAX_NEWTON_STEPS = 8


class Blocks(NamedTuple):
    """The working groups, each in a slot. A cell is a working feature in one layer.

    Cells and blocks are stored in SIMD vectors. Datasets that have separate blocks but the same
    graph lie side by side in a vector. Otherwise only each vector's first element is used.
    """

    group: Indices32  # by slot
    start: Indices32  # vector b of the blocks has its cells at cell[start[b]:start[b + 1]]
    cell: Indices32
    lam_tau: Floats  # by slot: lambda times the group's weight
    ridge: Floats  # by slot: r
    is_inactive: Mask  # by slot: zero, and optimal there when last evaluated
    scale: Floats  # by block: v
    norm: Floats  # by block: ||gamma||
    point_squares: Floats  # by cell: z^2, summed over the cell's datasets
    scale_sum: Floats  # by cell: d
    inverse_curvature: Floats  # by cell; t is the step times this
    dual_squares: Floats  # by cell: u^2 = z^2 / (d + t)^2
    shrinkage: Floats  # by cell: the factor d / (d + t)
    model: Floats  # a work array for one group: each of its vectors' numerators, then offsets
    n_vectors: int  # that hold one group's blocks
    n_layers: int
    spacing: int  # from one layer's cell, or block, to the next's
    stride: int  # from one feature's cells to the next's


def empty_blocks(groups: Groups, width: int) -> Blocks:
    """Allocate a slot for every group, and cells for `width` features."""
    p, spacing = len(groups.size), 1 if groups.has_one_graph and groups.n_blocks > 1 else DOUBLES
    stride = simd.padded(groups.n_layers * spacing, DOUBLES)
    slot_size = simd.padded(groups.n_blocks * spacing, DOUBLES)
    by_block = simd.aligned_zeros(2 * p * slot_size).reshape(2, -1)
    by_cell = simd.aligned_zeros(5 * width * stride).reshape(5, -1)
    return Blocks(
        group=np.empty(p, np.uint32),
        start=np.zeros(len(groups.start), np.uint32),
        cell=np.empty_like(groups.feature),
        lam_tau=np.empty(p),
        ridge=np.empty(p),
        is_inactive=np.empty(p, np.bool_),
        scale=by_block[0],
        norm=by_block[1],
        point_squares=by_cell[0],
        scale_sum=by_cell[1],
        inverse_curvature=by_cell[2],
        dual_squares=by_cell[3],
        shrinkage=by_cell[4],
        model=np.empty(2 * slot_size),
        n_vectors=slot_size // DOUBLES,
        n_layers=groups.n_layers,
        spacing=spacing,
        stride=stride,
    )


@lean_kernel
def sweep(blocks: Blocks, count: int, step: float, penalty: Penalty, lam: float) -> bool:
    """Update the scales of `count` groups in turn, each by Newton's method.

    A block's ``||z / (d + t)||`` is nearly ``numerator / (v + offset)``, and exactly so if d + t is
    the same in all its cells; under that model the new scale has a closed form. A concave penalty
    is replaced by its tangent at the current norms, which lies above it. Return whether a scale
    fell so far that the sums d, by cancellation, need `sum_scales`.
    """
    short_loops()
    start, cell, scale, scale_sum = blocks.start, blocks.cell, blocks.scale, blocks.scale_sum
    lam_tau, model, n_vectors, steep_fall = blocks.lam_tau, blocks.model, blocks.n_vectors, zeros()
    for g in range(count):
        if blocks.is_inactive[g]:
            continue
        first = g * n_vectors
        norms = squares = zeros()
        for b in range(first, first + n_vectors):
            norm = load(blocks.norm, b * DOUBLES)
            norms, squares = norms + norm, squares + norm * norm
        threshold = lam_tau[g] * slope(penalty, lam, total(norms)) * (1 - penalty.mix)
        for _ in range(MAX_NEWTON_STEPS):
            for c in range(n_vectors):
                second = third = zeros()  # the sums of z^2 over these powers of d + t
                for e in range(start[first + c], start[first + c + 1]):
                    t = step * load(blocks.inverse_curvature, cell[e])
                    inverse = 1.0 / (load(scale_sum, cell[e]) + t)
                    term = load(blocks.point_squares, cell[e]) * inverse * inverse
                    second, third = second + term, third + term * inverse
                span = if_positive(third, second / third, 1.0)  # v + offset
                offset = maximum(span - load(scale, (first + c) * DOUBLES), 1e-15 * span)
                store(model, 2 * c * DOUBLES, span * simd.sqrt(second))
                store(model, (2 * c + 1) * DOUBLES, offset)
            ridge = blocks.ridge[g]
            if penalty.mix > 0:  # at a known Frobenius norm, that part of the penalty is a ridge
                joint = lam_tau[g] * penalty.mix
                frobenius = _group_norm(model, threshold, joint, ridge, sqrt(total(squares)))
                ridge += joint / frobenius if joint > 0 else 0.0
            overshoot = zeros()  # above 0 where a scale leaves the range in which the model holds
            for c in range(n_vectors):
                numerator, offset = load(model, 2 * c * DOUBLES), load(model, (2 * c + 1) * DOUBLES)
                old, excess = load(scale, (first + c) * DOUBLES), numerator - threshold * offset
                new = if_positive(excess, excess / (threshold + numerator * ridge), 0.0)
                change = new - old
                if simd.any_positive(maximum(old, excess)):
                    store(scale, (first + c) * DOUBLES, new)
                    for e in range(start[first + c], start[first + c + 1]):
                        store(scale_sum, cell[e], maximum(load(scale_sum, cell[e]) + change, 0.0))
                    trusted = 0.3 * (simd.minimum(old, new) + offset)
                    overshoot = maximum(overshoot, simd.absolute(change) - trusted)
                    steep_fall = maximum(steep_fall, old - 2.0 * new)
            if not simd.any_positive(overshoot):
                break
    return simd.any_positive(steep_fall)


@lean_kernel
def _group_norm(model: Floats, threshold: float, joint: float, ridge: float, guess: float) -> float:
    """Return the Frobenius norm of a mixed-lasso group under its blocks' models in `sweep`.

    `threshold` is the penalty's slope in a block's norm, and `joint` that in the Frobenius norm.
    """
    short_loops()
    squares = zeros()
    for c in range(0, len(model), 2 * DOUBLES):
        excess = maximum(load(model, c) / load(model, c + DOUBLES) - threshold, 0.0)
        squares += excess * excess
    if total(squares) <= joint * joint:
        return 0.0
    for _ in range(MAX_NEWTON_STEPS):
        second = third = zeros()
        for c in range(0, len(model), 2 * DOUBLES):
            numerator, offset = load(model, c), load(model, c + DOUBLES)
            ridge_factor = 1.0 + offset * ridge
            inverse = 1.0 / (ridge_factor * guess + offset * joint)
            share = maximum(numerator - offset * threshold, 0.0) * inverse
            second += share * share
            third += share * share * ridge_factor * inverse
        change = total(second) * (sqrt(total(second)) - 1) / total(third)
        guess = max(guess + change, 0.0)
        if abs(change) <= 0.01 * guess:
            break
    return guess


@lean_kernel
def sum_scales(blocks: Blocks, count: int, size: int) -> None:
    """Sum the scales afresh, so that a cell outside every selected block has exactly d = 0."""
    short_loops()
    start, cell, scale, scale_sum = blocks.start, blocks.cell, blocks.scale, blocks.scale_sum
    for i in range(0, size * blocks.stride, DOUBLES):
        store(scale_sum, i, zeros())
    for b in range(count * blocks.n_vectors):
        for e in range(start[b], start[b + 1]):
            store(scale_sum, cell[e], load(scale_sum, cell[e]) + load(scale, b * DOUBLES))


@lean_kernel
def evaluate(
    blocks: Blocks, count: int, size: int, step: float, penalty: Penalty, lam: float
) -> tuple[float, float, float]:
    """Bring the cells and the norms up to date with the scales.

    Return the largest error left in the proximal map; the penalty, ridge included; and the
    penalty's concavity between the last norms and these, as a curvature times a squared length.
    """
    short_loops()
    start, scale, lam_tau, dual_norms = blocks.start, blocks.scale, blocks.lam_tau, blocks.model
    for i in range(0, size * blocks.stride, DOUBLES):
        inverse = 1.0 / (load(blocks.scale_sum, i) + step * load(blocks.inverse_curvature, i))
        store(blocks.dual_squares, i, load(blocks.point_squares, i) * inverse * inverse)
        store(blocks.shrinkage, i, load(blocks.scale_sum, i) * inverse)
    worst, cost, concavity = zeros(), 0.0, 0.0
    for g in range(count):
        first = g * blocks.n_vectors
        before = after = squared = zeros()
        for c in range(blocks.n_vectors):
            dual_square, at = zeros(), (first + c) * DOUBLES
            for e in range(start[first + c], start[first + c + 1]):
                dual_square += load(blocks.dual_squares, blocks.cell[e])
            norm = load(scale, at) * simd.sqrt(dual_square)
            before += load(blocks.norm, at)
            after, squared = after + norm, squared + norm * norm
            store(dual_norms, c * DOUBLES, simd.sqrt(dual_square))
            store(blocks.norm, at, norm)
        last, inner, squares = total(before), total(after), total(squared)
        blocks.is_inactive[g] = False
        threshold, ridge = lam_tau[g] * slope(penalty, lam, inner), blocks.ridge[g]
        concavity += (lam_tau[g] * slope(penalty, lam, last) - threshold) * (inner - last)
        if penalty.mix > 0:
            if squares == 0:
                continue
            inner += penalty.mix * (sqrt(squares) - inner)
            threshold *= 1 - penalty.mix
            ridge += lam_tau[g] * penalty.mix / sqrt(squares)
        if inner > 0:
            cost += lam_tau[g] * value(penalty, lam, inner) + blocks.ridge[g] * squares / 2
        activity = zeros()  # above 0 for a block that is selected, or that should be
        for c in range(blocks.n_vectors):
            at = (first + c) * DOUBLES
            error = load(dual_norms, c * DOUBLES) - threshold - ridge * load(blocks.norm, at)
            worst = maximum(worst, if_positive(load(scale, at), simd.absolute(error), error))
            activity = maximum(activity, maximum(load(scale, at), error))
        blocks.is_inactive[g] = not simd.any_positive(activity)
    return simd.largest(worst), cost, concavity
