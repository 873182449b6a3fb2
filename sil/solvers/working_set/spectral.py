"""Spectral (Barzilai-Borwein) proximal gradient steps on a working set."""

from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.interface import Penalty
from sil.solvers.interrupts import MEMBER_WORK, count_work
from sil.solvers.jit import inlined, lean_kernel, short_loops
from sil.solvers.likelihood import Likelihood
from sil.solvers.working_set import simd
from sil.solvers.working_set.hessian import Hessian, Singles, hessian_product
from sil.solvers.working_set.prox import Blocks, evaluate, sum_scales, sweep
from sil.solvers.working_set.simd import DOUBLES, aligned_zeros, load, store, zeros

MEMORY = 10  # a step may raise the objective up to the highest of this many last values
FIRST_STEP = 0.5  # in units of 1 / curvature, as all steps are
LONGEST_STEP = 1e6
MAX_SWEEPS = 4  # for one convex proximal map; what is left over carries into the next step
SWEEP_ACCURACY = 0.4  # of the last step's residual
MAX_CONCAVITY = 0.8  # the share of the loss's curvature that a step takes the penalty to cancel


class Iterate(NamedTuple):
    """Values on the working features: (M, width) unless marked."""

    coef: Floats
    neg_gradient: Floats  # of the loss
    trial: Floats
    move: Singles  # trial - coef
    hessian_move: Singles  # the Hessian times the move
    curvature: Floats  # (width,)
    inverse_curvature: Floats  # (width,)
    saved: Floats  # the blocks' scales and norms before a trial step
    history: Floats  # (MEMORY,): the objective's last values


def empty_iterate(M: int, width: int, blocks: Blocks) -> Iterate:
    """Allocate an iterate of `width` features in M datasets."""
    coef, neg_gradient, trial = aligned_zeros(3 * M * width).reshape(3, M, width)
    move, hessian_move = aligned_zeros(2 * M * width, np.float32).reshape(2, M, width)
    curvature, inverse = np.ones((2, width))
    saved, history = np.empty(2 * len(blocks.scale)), np.empty(MEMORY)
    return Iterate(
        coef, neg_gradient, trial, move, hessian_move, curvature, inverse, saved, history
    )


@inlined
def minimise(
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
    meter: Floats,
) -> int:
    """Minimise over `count` groups on `size` features; return the iterations taken.

    Steps alternate between Barzilai and Borwein's two sizes. One is kept if the loss stays under
    its quadratic bound or the objective under its recent values. The search ends when its own
    estimate of the KKT residual is at most `target`.
    """
    history, saved = iterate.history, iterate.saved
    padded_size = simd.padded(size, DOUBLES)  # the padding never moves
    loss, step, residual, n_accepted, n_iter = 0.0, FIRST_STEP, np.inf, 0, 0
    row_length = hessian.first[-1] if len(hessian.fitted) else len(iterate.coef) * size
    work = size * row_length / 4 + MEMBER_WORK * blocks.start[count * blocks.n_vectors]
    while n_iter < max_iter:
        n_iter += 1
        count_work(meter, work)
        _gradient_step(iterate, blocks, count, padded_size, step)
        # A concave penalty's tangent is renewed once a step; its concavity lengthens the next.
        for _ in range(1 if penalty.concave else MAX_SWEEPS):
            if sweep(blocks, count, step, penalty, lam):
                sum_scales(blocks, count, padded_size)
            prox_error, cost, concavity = evaluate(blocks, count, padded_size, step, penalty, lam)
            if prox_error <= max(SWEEP_ACCURACY * residual, target):
                break
        _shrink(iterate, blocks, padded_size)
        hessian_product(
            hessian, likelihood, padded_size, iterate.move, iterate.hessian_move, n_iter
        )
        gain, ss, sy, yy, new_residual = _measure_move(iterate, padded_size, step)
        objective, highest = loss - gain + sy / 2 + cost, -np.inf
        for k in range(min(n_accepted, MEMORY)):
            highest = max(highest, history[k])
        if sy * step > ss and objective > highest - 1e-4 * ss / step:  # undo it, and backtrack
            for b in range(0, count * blocks.n_vectors * DOUBLES, DOUBLES):
                store(blocks.scale, b, load(saved, 2 * b))
                store(blocks.norm, b, load(saved, 2 * b + DOUBLES))
            for g in range(count):
                blocks.is_inactive[g] = False
            sum_scales(blocks, count, padded_size)
            step = min(step / 2, ss / sy)
            continue
        _accept(iterate, padded_size)
        history[n_accepted % MEMORY] = objective
        loss, residual, n_accepted = loss + sy / 2 - gain, new_residual, n_accepted + 1
        if max(residual, prox_error) <= target:
            break
        if sy > 0:
            shift = min(concavity, MAX_CONCAVITY * sy) / ss  # y becomes y - shift * s
            yy, sy = yy - shift * (2 * sy - shift * ss), sy - shift * ss
            step = min(sy / yy if n_accepted % 2 else ss / sy, LONGEST_STEP)
    return n_iter


@lean_kernel
def _gradient_step(iterate: Iterate, blocks: Blocks, count: int, size: int, step: float) -> None:
    """Save the blocks' state, put the gradient step in `trial`, and give the blocks its squares."""
    short_loops()
    (M, width), stride = iterate.coef.shape, blocks.stride
    for b in range(0, count * blocks.n_vectors * DOUBLES, DOUBLES):
        store(iterate.saved, 2 * b, load(blocks.scale, b))
        store(iterate.saved, 2 * b + DOUBLES, load(blocks.norm, b))
    for i in range(0, size, DOUBLES):
        steps, squares = step * load(iterate.inverse_curvature, i), zeros()
        for m in range(M):
            at = m * width + i
            point = load(iterate.coef, at) + steps * load(iterate.neg_gradient, at)
            store(iterate.trial, at, point)
            squares += point * point
            if blocks.n_layers > 1:
                cell = i * stride + m * blocks.spacing
                simd.store_strided(blocks.point_squares, cell, stride, point * point)
        if blocks.n_layers == 1:
            simd.store_strided(blocks.point_squares, i * stride, stride, squares)


@lean_kernel
def _shrink(iterate: Iterate, blocks: Blocks, size: int) -> None:
    """Apply the proximal map, as the blocks' shrinkage factors, to `trial`; fill in `move`."""
    short_loops()
    (M, width), stride = iterate.coef.shape, blocks.stride
    for i in range(0, size, DOUBLES):
        factor = zeros()
        for m in range(M):
            if m < blocks.n_layers:
                factor = simd.load_strided(
                    blocks.shrinkage, i * stride + m * blocks.spacing, stride
                )
            at = m * width + i
            point = load(iterate.trial, at) * factor
            store(iterate.trial, at, point)
            store(iterate.move, at, point - load(iterate.coef, at))


@lean_kernel
def _measure_move(
    iterate: Iterate, size: int, step: float
) -> tuple[float, float, float, float, float]:
    """Return the loss's first-order gain, s's, s'y, y'y, and the KKT residual at `trial`.

    As in Barzilai and Borwein's formulas, s is the move and y the Hessian times it; the products
    are in the metric of the features' curvatures. The residual is the largest difference between
    the gradient at `trial` and the proximal map's subgradient.
    """
    short_loops()
    M, width = iterate.move.shape
    gain = ss = sy = yy = residual = zeros()
    for i in range(0, size, DOUBLES):
        curvature = load(iterate.curvature, i)
        inverse_step, s_squares, y_squares = curvature * (1 / step), zeros(), zeros()
        for m in range(M):
            at = m * width + i
            s = load(iterate.move, at)
            y = simd.if_positive(simd.absolute(s), load(iterate.hessian_move, at), 0.0)
            gain, sy = gain + s * load(iterate.neg_gradient, at), sy + s * y
            s_squares, y_squares = s_squares + s * s, y_squares + y * y
            residual = simd.maximum(residual, simd.absolute(s * inverse_step - y))
        ss += s_squares * curvature
        yy += y_squares * load(iterate.inverse_curvature, i)
    return simd.total(gain), simd.total(ss), simd.total(sy), simd.total(yy), simd.largest(residual)


@lean_kernel
def _accept(iterate: Iterate, size: int) -> None:
    """Move to `trial`, and bring the gradient along."""
    short_loops()
    coef, neg_gradient = iterate.coef, iterate.neg_gradient
    for first in range(0, coef.size, coef.shape[1]):
        for i in range(first, first + size, DOUBLES):
            store(coef, i, load(iterate.trial, i))
            store(neg_gradient, i, load(neg_gradient, i) - load(iterate.hessian_move, i))
