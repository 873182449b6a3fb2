"""The loops of a Newton step in the dual; `sil.solvers.working_set.dual_newton` has its equations.

They are compiled because on small data numpy's calls would take longer than the arithmetic, and
would keep other threads waiting.
"""

from math import sqrt
from typing import NamedTuple

from sil._utils.arrays import Floats, Indices
from sil.graph.neighbourhoods import Indices32
from sil.solvers.gradient import dot, subtract_multiple
from sil.solvers.jit import entry, lean_kernel, short_loops

MAX_BISECTIONS = 60


class Rows(NamedTuple):
    """The least-squares problem, as ``||y - fitted||^2 / 2``."""

    columns: Floats  # (p, N)
    y: Floats
    bounds: Indices  # dataset m has rows bounds[m]:bounds[m + 1]
    root: Floats  # (M, M): of the similarity, even if that is the identity


class Step(NamedTuple):
    """A proximal point step over some groups, at one dual point.

    Values by member have the shape (members, M), with 0 in the datasets that are not a member's.
    """

    length: float
    start: Indices  # block b has the members start[b]:start[b + 1]
    feature: Indices32  # by member, as is the next
    layer: Indices32
    n_layers: int
    features: Indices  # the distinct ones
    lam_tau: Floats  # by group, as is the next
    ridge: Floats
    mix: float
    origin: Floats  # by member: the blocks that the step starts from
    point: Floats  # by member: the argument of the proximal map
    latent: Floats  # by member: its result
    move: Floats  # by member: the point's change along a direction in the dual
    squares: Floats  # (groups, blocks of a group): the point's squared norms
    own: Floats  # the same shape: the share of a block that the penalty on its own norm leaves
    joint: Floats  # by group: the share of that which the penalty on the group's norm leaves
    by_block: Floats  # (3, groups, blocks of a group): a work array
    by_feature: Floats  # (p, M): a work array


@entry
def set_move(rows: Rows, step: Step, direction: Floats) -> None:
    """Fill in `move`, for this change of the dual point."""
    short_loops()
    _apply_transpose(rows, step, direction)
    for e in range(len(step.feature)):
        for m in range(step.layer[e], len(rows.root), step.n_layers):
            step.move[e, m] = step.length * step.by_feature[step.feature[e], m]


@entry
def evaluate(rows: Rows, step: Step, slope: Floats) -> tuple[float, float, float]:
    """Apply the proximal map to the point, and add the fitted values of the result to `slope`.

    Return the largest entries of the slope's image on the features, of the blocks' change, and of
    the point.
    """
    short_loops()
    block_products(step, step.point, step.point, step.squares)
    _threshold(step, step.squares)
    n_blocks, change, size = step.own.shape[1], 0.0, 0.0
    for g in range(len(step.own)):
        for c in range(n_blocks):
            shrinkage = step.own[g, c] * step.joint[g] / (1 + step.length * step.ridge[g])
            for e in range(step.start[g * n_blocks + c], step.start[g * n_blocks + c + 1]):
                for m in range(len(rows.root)):
                    step.latent[e, m] = shrinkage * step.point[e, m]
                    change = max(change, abs(step.latent[e, m] - step.origin[e, m]))
                    size = max(size, abs(step.point[e, m]))
    sum_by_feature(step, step.latent, step.by_feature)
    for k in step.features:
        _add_fitted(rows, rows.columns[k], step.by_feature[k], slope)
    return _apply_transpose(rows, step, slope), change, size


@entry
def set_curvature(rows: Rows, step: Step, scales: Floats, radial: Floats) -> None:
    """Add to zeros the features' `scales` in the Hessian's kernel, and its terms of rank one.

    Along itself a selected block is not shrunk, and under a mix neither is a selected group. Each
    of those has a row of `radial`.
    """
    short_loops()
    n_blocks, n_rows = step.own.shape[1], 0
    for g in range(len(step.own)):
        gain, joint = step.length / (1 + step.length * step.ridge[g]), step.joint[g]
        if joint == 0:
            continue
        of_group = n_rows
        if step.mix > 0:
            n_rows += 1
        for c in range(n_blocks):
            own, squares = step.own[g, c], step.squares[g, c]
            if own == 0:
                continue
            image, n_rows = radial[n_rows], n_rows + 1
            for e in range(step.start[g * n_blocks + c], step.start[g * n_blocks + c + 1]):
                _add_fitted(rows, rows.columns[step.feature[e]], step.point[e], image)
                for m in range(step.layer[e], len(rows.root), step.n_layers):
                    scales[step.feature[e], m] += gain * own * joint
            if step.mix > 0:
                weight = own * sqrt(gain * (1 - joint) / _kept(step.own[g], step.squares[g]))
                subtract_multiple(radial[of_group], -weight, image)
            weight = sqrt(gain * joint * (1 - own) / squares)
            for i in range(len(image)):
                image[i] *= weight


@entry
def line_search(step: Step, slope: float, curvature: float) -> float:
    """Return the share of the `move`, at most 1, at which the dual is least; 0 if it only rises.

    `slope` and `curvature` are those of the dual's first term along it.
    """
    block_products(step, step.point, step.move, step.by_block[0])
    block_products(step, step.move, step.move, step.by_block[1])
    low, share, high = 0.0, 1.0, 1.0
    for _ in range(MAX_BISECTIONS):
        if slope + share * curvature + _penalty_slope(step, share) <= 0:
            low = share
        else:
            high = share
        share = (low + high) / 2
        if high - low <= 0.01 * high:
            return share
    return 0.0


@lean_kernel
def block_products(step: Step, left: Floats, right: Floats, out: Floats) -> None:
    """Write the inner products within the blocks, of values by member, to `out`."""
    short_loops()
    n_groups, n_blocks = out.shape
    for g in range(n_groups):
        for c in range(n_blocks):
            total = 0.0
            for e in range(step.start[g * n_blocks + c], step.start[g * n_blocks + c + 1]):
                for m in range(left.shape[1]):
                    total += left[e, m] * right[e, m]
            out[g, c] = total


@lean_kernel
def sum_by_feature(step: Step, values: Floats, out: Floats) -> None:
    """Write the sums of values by member to the step's features' rows of `out`."""
    short_loops()
    for k in step.features:
        for m in range(out.shape[1]):
            out[k, m] = 0.0
    for e in range(len(values)):
        for m in range(out.shape[1]):
            out[step.feature[e], m] += values[e, m]


call_block_products, call_sum_by_feature = entry(block_products), entry(sum_by_feature)


@lean_kernel
def _penalty_slope(step: Step, share: float) -> float:
    """Return the derivative of the dual's sum over groups, at this share of the `move`."""
    short_loops()
    along, across, squares, slope = step.by_block[0], step.by_block[1], step.by_block[2], 0.0
    for g in range(len(squares)):
        for c in range(squares.shape[1]):
            change = share * (2 * along[g, c] + share * across[g, c])
            squares[g, c] = abs(step.squares[g, c] + change)
    _threshold(step, squares)
    for g in range(len(squares)):
        factor = step.joint[g] / (step.length * (1 + step.length * step.ridge[g]))
        for c in range(squares.shape[1]):
            slope += factor * step.own[g, c] * (along[g, c] + share * across[g, c])
    return slope


@lean_kernel
def _threshold(step: Step, squares: Floats) -> None:
    """Fill in `own` and `joint`, for blocks of these squared norms."""
    short_loops()
    for g in range(len(squares)):
        threshold = step.length * step.lam_tau[g]
        for c in range(squares.shape[1]):
            step.own[g, c] = _left_by(threshold * (1 - step.mix), squares[g, c])
        step.joint[g] = _left_by(threshold * step.mix, _kept(step.own[g], squares[g]))


@lean_kernel
def _left_by(threshold: float, squares: float) -> float:
    """Return the share of a vector that soft thresholding of its norm leaves."""
    norm = sqrt(squares)
    return 1 - threshold / norm if norm > threshold else 0.0


@lean_kernel
def _kept(own: Floats, squares: Floats) -> float:
    """Return a group's squared norm after the thresholds on its blocks' own norms."""
    short_loops()
    total = 0.0
    for c in range(len(own)):
        total += own[c] ** 2 * squares[c]
    return total


@lean_kernel
def _add_fitted(rows: Rows, column: Floats, coef: Floats, fitted: Floats) -> None:
    """Add what one feature's M coefficients fit to `fitted`."""
    for m in range(len(coef)):
        low, high, mixed = rows.bounds[m], rows.bounds[m + 1], dot(rows.root[m], coef)
        if mixed != 0:
            subtract_multiple(fitted[low:high], -mixed, column[low:high])


@lean_kernel
def _apply_transpose(rows: Rows, step: Step, values: Floats) -> float:
    """Write the features' products with values by row to `by_feature`; return the largest."""
    short_loops()
    M, largest = len(rows.root), 0.0
    for k in step.features:
        products = step.by_feature[k]
        for m in range(M):
            products[m] = 0.0
        for m in range(M):
            low, high = rows.bounds[m], rows.bounds[m + 1]
            product = dot(rows.columns[k, low:high], values[low:high])
            subtract_multiple(products, -product, rows.root[m])
        for m in range(M):
            largest = max(largest, abs(products[m]))
    return largest
