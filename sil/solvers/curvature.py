"""A likelihood's Hessian in the rows' predictions, once the covariates have adapted."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.gradient import dot, subtract_multiple
from sil.solvers.jit import lean_kernel

_DEPENDENT = 1e-14  # of a covariate's curvature: what rounding leaves of one that adds nothing


class Curvature(NamedTuple):
    """The Hessian ``L'(I - QQ')L``, a block a dataset; `sil.losses.Loss` defines ``L'L``."""

    root: Floats  # (N,): the square root of c
    share: Floats  # (N,): a
    basis: Floats  # (q, N): Q', an orthonormal basis of L times the covariates
    work: Floats  # (N,)
    ordered: bool  # whether any share is above 0


def empty_curvature(n_rows: int, n_covariates: int, ordered: bool) -> Curvature:
    """Reserve room."""
    root, share, work = np.zeros((3, n_rows))
    return Curvature(root, share, np.zeros((n_covariates, n_rows)), work, ordered)


@lean_kernel
def _factor(curvature: Curvature, low: int, values: Floats) -> None:
    """Multiply the values of the dataset that starts in row `low` by L."""
    root, share, mean = curvature.root[low:], curvature.share[low:], 0.0
    for i in range(len(values) * curvature.ordered):
        values[i], mean = values[i] - mean, (1 - share[i]) * mean + share[i] * values[i]
    for i in range(len(values)):
        values[i] *= root[i]


@lean_kernel
def bend(curvature: Curvature, low: int, values: Floats) -> None:
    """Multiply the values of the dataset that starts in row `low` by the Hessian."""
    _factor(curvature, low, values)
    for k in range(len(curvature.basis)):
        direction = curvature.basis[k, low : low + len(values)]
        subtract_multiple(values, dot(direction, values), direction)
    root, share, later = curvature.root[low:], curvature.share[low:], 0.0
    for i in range(len(values)):
        values[i] *= root[i]
    for i in range(len(values) * curvature.ordered - 1, -1, -1):
        values[i], later = values[i] - share[i] * later, values[i] + (1 - share[i]) * later


@lean_kernel
def orthonormalise(curvature: Curvature, low: int, high: int, directions: Floats) -> None:
    """Recombine one dataset's covariates, (q, N), so that L times them is the basis.

    One that the loss does not depend on, given those before it, becomes 0.
    """
    for k in range(len(directions)):
        direction, image, size = directions[k, low:high], curvature.basis[k, low:high], 0.0
        for i in range(high - low):
            image[i] = direction[i]
            size += (curvature.root[low + i] * direction[i]) ** 2
        _factor(curvature, low, image)
        for earlier in range(k):
            along = dot(curvature.basis[earlier, low:high], image)
            subtract_multiple(image, along, curvature.basis[earlier, low:high])
            subtract_multiple(direction, along, directions[earlier, low:high])
        left = dot(image, image)
        factor = 1 / sqrt(left) if left > _DEPENDENT * size else 0.0
        for i in range(high - low):
            image[i] *= factor
            direction[i] *= factor
