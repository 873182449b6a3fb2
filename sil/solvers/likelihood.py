"""Any loss but least squares, with the covariates' effects kept at their best."""

from math import sqrt
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.losses import losses
from sil.solvers.adjustment import orthonormal
from sil.solvers.curvature import Curvature, empty_curvature, orthonormalise
from sil.solvers.gradient import dot, subtract_multiple
from sil.solvers.jit import entry, lean_kernel, switch

PRECISION = 1e-10  # of the covariates' gradient, unless a fit needs less
LONGEST_STEP = 5.0  # in any row's prediction; far from the optimum the curvature says little
MAX_STEPS = 200

_EXPANSIONS = {name: loss.expand for name, loss in losses().items() if loss.expand}
_expand = switch(*_EXPANSIONS.values())


class Likelihood(NamedTuple):
    """The stacked rows of all datasets, and the loss's expansion where it was last evaluated."""

    kind: int
    bounds: NDArray[np.int64]  # dataset m has rows bounds[m]:bounds[m + 1]
    y: Floats  # (N, columns)
    weights: Floats  # (N,)
    covariates: Floats  # (q, N): orthonormal in each dataset, or 0
    offset: Floats  # (N,): their part of the predictions
    residual: Floats  # (N,)
    curvature: Curvature
    directions: Floats  # (q, N): scratch, as are the next
    predicted: Floats
    step: Floats

    @classmethod
    def of(cls, data: Datasets) -> Self:
        """Lay out rows that are in their loss's order and have weights above 0."""
        covariates = np.vstack([orthonormal(part)[0] for part in data.parts()]).T.copy()
        q, n = covariates.shape
        offset, residual, predicted, step = np.zeros((4, n))
        return cls(
            list(_EXPANSIONS).index(data.family),
            np.cumsum([0, *data.sizes]),
            np.ascontiguousarray(np.concatenate(data.y).reshape(n, -1)),
            np.hstack(data.row_weights),
            *(covariates, offset, residual),
            empty_curvature(n, q, ordered=data.loss.order is not None),
            *(np.zeros((q, n)), predicted, step),
        )


@entry
def profile(likelihood: Likelihood, fitted: Floats, precision: float) -> float:
    """Return the least loss over the covariates' effects, given the features' `fitted` values."""
    bounds, total = likelihood.bounds, 0.0
    for m in range(len(bounds) - 1):
        total += _profile_one(likelihood, fitted, bounds[m], bounds[m + 1], precision)
    return total


@lean_kernel
def _profile_one(
    likelihood: Likelihood, fitted: Floats, low: int, high: int, precision: float
) -> float:
    kind, _, y, weights, covariates, offsets, residuals, curvature, directions, _, _ = likelihood
    offset, residual, root = offsets[low:high], residuals[low:high], curvature.root[low:high]
    predicted, step, n = likelihood.predicted[low:high], likelihood.step[low:high], high - low
    rows = y[low:high], weights[low:high], predicted, residual, root, curvature.share[low:high]
    best, length = np.inf, 0.0
    for _ in range(MAX_STEPS):  # Newton's method, with halved steps where the loss rises
        for i in range(n):
            predicted[i] = fitted[low + i] + offset[i]
        value = _expand(kind, rows) / n
        if value > best + 1e-12:
            length /= 2
            subtract_multiple(offset, length, step)
            continue
        best, steepest = value, 0.0
        for i in range(n):
            root[i], step[i] = sqrt(max(root[i], 0.0)), 0.0
        for k in range(len(covariates)):
            steepest = max(steepest, abs(dot(covariates[k, low:high], residual)) / n)
            for i in range(low, high):
                directions[k, i] = covariates[k, i]
        orthonormalise(curvature, low, high, directions)
        if steepest <= precision:
            break
        for k in range(len(covariates)):
            direction = directions[k, low:high]
            subtract_multiple(step, -dot(direction, residual), direction)
        longest = 0.0
        for i in range(n):
            longest = max(longest, abs(step[i]))
        if longest <= precision:
            break
        length = min(LONGEST_STEP / longest, 1.0)
        subtract_multiple(offset, -length, step)
    return best
