"""A sum of squares, which is the only loss that the kernels see."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil.datasets import Datasets, Floats
from sil.losses import Loss
from sil.neighbourhoods import Groups

MAX_GRAM_FEATURES = 1000
MAX_SQUARE = 1e30  # the search runs in single precision


class Quadratic(NamedTuple):
    """What the solvers need of the data. Exactly one of `gram` and `columns` is filled."""

    gram: Floats  # (M, p, p): X'X / n
    columns: Floats  # (p, N): the datasets' X' / sqrt(n), side by side
    bounds: NDArray[np.int64]  # dataset m has rows bounds[m]:bounds[m + 1]
    covariance: Floats  # (M, p): X'y / n
    curvature: Floats  # (p,): the largest of a feature's mean squares over the datasets
    unit: Floats  # (p,): rms(x) rms(y), the scale of a feature's gradient
    at_zero: float  # the loss of coefficients that are all 0


def build_quadratic(data: Datasets) -> Quadratic:
    """Prepare `data`, as Gram matrices if those make a gradient cheaper than the rows do."""
    M, p = len(data), data.n_features
    bounds = np.cumsum([0, *data.sizes])
    use_gram = p <= min(2 * bounds[-1] / M, MAX_GRAM_FEATURES)
    gram = np.empty((M, p, p) if use_gram else (0, 0, 0))
    columns = np.empty((0, 0) if use_gram else (p, bounds[-1]))
    covariance, squares = np.empty((2, M, p))
    for m, (X, y) in enumerate(data):
        covariance[m] = y @ X / len(y)
        if use_gram:
            np.matmul(X.T, X, out=gram[m])
            gram[m] *= 1 / len(y)
            squares[m] = gram[m].diagonal()
        else:
            rows = columns[:, bounds[m] : bounds[m + 1]]
            np.multiply(X.T, len(y) ** -0.5, out=rows)
            squares[m] = np.einsum("ij,ij->i", rows, rows)
    y_squares = np.array([y @ y / len(y) for y in data.y])
    y_square = y_squares.max() or 1.0
    curvature = squares.max(axis=0)
    curvature[curvature == 0] = curvature.max() or 1.0
    for name, values in ("X", curvature), ("y", np.array([y_square])):
        if not 1 / MAX_SQUARE < values.min() <= values.max() < MAX_SQUARE:
            raise ValueError(
                f"{name} must be finite, with columns of a size between 1e-15 and 1e15: rescale it"
            )
    unit = np.sqrt(curvature * y_square)
    return Quadratic(gram, columns, bounds, covariance, curvature, unit, float(y_squares.sum() / 2))


def expand(data: Datasets, loss: Loss, coef: Floats) -> Datasets:
    """Return the rows whose least-squares loss is the quadratic model of `loss` at `coef`."""
    if loss.curvature is None:
        return data.rescaled()
    responses, weights = [], []
    for m, (X, y) in enumerate(data):
        predicted = X @ coef[m]
        curvature = loss.curvature(y, predicted)
        responses.append(predicted + loss.residual(y, predicted) / curvature)
        weights.append(curvature if data.weights is None else curvature * data.weights[m])
    return Datasets(data.X, responses, weights).rescaled()


def free_directions(data: Datasets, groups: Groups, free: NDArray[np.bool_]) -> Floats:
    """Return W, (M, rank, p), with W'W the pseudo-inverse Hessian of the `free` groups' features.

    No multiple of the residual meets the condition of an unpenalised group, a gradient of 0. The
    duality gap therefore takes the residual after a least-squares step on those features.
    """
    M, p = len(data), data.n_features
    if not free.any():
        return np.empty((M, 0, p))
    members = np.repeat(free, np.diff(groups.start[:: groups.n_blocks]))
    covered = np.zeros((groups.n_layers, p), dtype=bool)
    covered[groups.layer[members], groups.feature[members]] = True
    directions = np.zeros((M, min(max(data.sizes), covered.sum(axis=1).max()), p))
    for m, X in enumerate(data.X):
        columns = np.flatnonzero(covered[m % groups.n_layers] & X.any(axis=0))
        norms = np.linalg.norm(X[:, columns], axis=0)
        _, sizes, rows = np.linalg.svd(X[:, columns] / norms, full_matrices=False)
        kept = sizes > 1e-7  # the squares of the rest are rounding
        directions[m, : kept.sum()][:, columns] = (
            np.sqrt(len(X)) * rows[kept] / sizes[kept, None] / norms
        )
    return directions
