"""A sum of squares: the loss itself, or the design under a likelihood's expansions."""

from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets import Datasets
from sil.datasets.similarity import UNMIXED, mixed
from sil.graph.neighbourhoods import Groups

MAX_GRAM_FEATURES = 1000
MAX_SQUARE = 1e30  # the search runs in single precision


class Quadratic(NamedTuple):
    """What the solvers need of the data. Exactly one of `gram` and `columns` is filled.

    The solvers' coefficients are the T of `sil.datasets.similarity`, and the data see ``root @ T``.
    """

    gram: Floats  # (M, p, p): X'X / n
    columns: Floats  # (p, N): the datasets' X' / sqrt(n), side by side
    bounds: NDArray[np.int64]  # dataset m has rows bounds[m]:bounds[m + 1]
    root: Floats  # (M, M), or empty for the identity
    covariance: Floats  # (M, p): root @ X'y / n
    curvature: Floats  # (p,): a bound on the Hessian's block for each feature
    unit: Floats  # (p,): rms(x) rms(y), the scale of a feature's gradient
    y_square: float  # the largest of the datasets' mean squares of y
    at_zero: float  # the loss of coefficients that are all 0

    def with_root(self, root: Floats, row_curvature: float = 1.0) -> Self:
        """Return the same data under a similarity's `root`, for a loss of this usual curvature."""
        curvature = self.curvature * np.linalg.norm(root, 2) ** 2 if len(root) else self.curvature
        return self._replace(
            root=root,
            covariance=mixed(root, self.covariance),
            curvature=curvature * row_curvature,
            unit=np.sqrt(curvature * self.y_square),
        )


def build_quadratic(data: Datasets, *, keep_rows: bool = False) -> Quadratic:
    """Prepare `data`, as Gram matrices if those make a gradient cheaper than the rows do."""
    M, p, sizes = len(data), data.n_features, data.sizes
    bounds, N = np.array([0, *accumulate(sizes)], np.int64), sum(sizes)
    use_gram = not keep_rows and p <= min(2 * N / M, MAX_GRAM_FEATURES)
    gram = np.empty((M, p, p) if use_gram else (0, 0, 0))
    columns = np.empty((0, 0) if use_gram else (p, N))
    covariance, y_squares = np.empty((M, p)), np.empty(M)
    squares = gram.diagonal(0, 1, 2) if use_gram else np.empty((M, p))
    for m, (X, y) in enumerate(data):
        if use_gram:
            products = np.matmul(X.T, X, out=gram[m])
            products *= 1 / len(y)
        else:
            rows = columns[:, bounds[m] : bounds[m + 1]]
            np.multiply(X.T, len(y) ** -0.5, out=rows)
            squares[m] = np.einsum("ij,ij->i", rows, rows)
        np.divide(y @ X, len(y), out=covariance[m])
        y_squares[m] = y @ y / len(y)
    y_square, curvature = float(y_squares.max()) or 1.0, squares.max(axis=0)
    curvature[curvature == 0] = largest = curvature.max() or 1.0
    for name, low, high in ("X", curvature.min(), largest), ("y", y_square, y_square):
        if not 1 / MAX_SQUARE < low <= high < MAX_SQUARE:
            raise ValueError(
                f"{name} must be finite, with columns of a size between 1e-15 and 1e15: rescale it"
            )
    unit, at_zero = np.sqrt(curvature * y_square), float(y_squares.sum() / 2)
    return Quadratic(gram, columns, bounds, UNMIXED, covariance, curvature, unit, y_square, at_zero)


def compact_rows(data: Datasets) -> tuple[Floats, Floats, Indices]:
    """Stack the datasets' X and y over the roots of their sizes; also return each row's dataset.

    A dataset with more rows than features gets p rows that have the same products.
    """
    p, tables = data.n_features, [np.c_[X, y] / np.sqrt(len(y)) for X, y in data]
    tables = [np.linalg.qr(table, "r")[:p] if len(table) > p else table for table in tables]
    stacked = np.vstack(tables)
    return stacked[:, :p], stacked[:, p], np.repeat(range(len(data)), list(map(len, tables)))


def free_directions(data: Datasets, root: Floats, groups: Groups, free: Mask) -> Floats:
    """Return W, (M, rank, p), with W'W the pseudo-inverse Hessian of the `free` groups' features.

    No multiple of the residual meets the condition of an unpenalised group, a gradient of 0. The
    duality gap therefore takes the residual after a least-squares step on those features. Each
    dataset has directions of its own, unless a `root` ties them: then ``W[:, i]`` is one direction.
    """
    M, p = len(data), data.n_features
    if not free.any():
        return np.empty((M, 0, p))
    members = np.repeat(free, np.diff(groups.start[:: groups.n_blocks]))
    is_free = np.zeros((groups.n_layers, p), dtype=bool)
    is_free[groups.layer[members], groups.feature[members]] = True
    is_free = np.resize(is_free, (M, p))
    if len(root):
        layer, feature = is_free.nonzero()
        rows = [X[:, feature] * root[m, layer] / np.sqrt(len(X)) for m, X in enumerate(data.X)]
        joint = _inverse_factor(np.vstack(rows))
        directions = np.zeros((M, len(joint), p))
        directions[layer, :, feature] = joint.T
        return directions
    directions = np.zeros((M, min(max(data.sizes), is_free.sum(axis=1).max()), p))
    for m, X in enumerate(data.X):
        factor = _inverse_factor(X[:, is_free[m]] / np.sqrt(len(X)))
        directions[m, : len(factor)][:, is_free[m]] = factor
    return directions


def _inverse_factor(X: Floats) -> Floats:
    """Return W such that W'W is a generalised inverse of X'X."""
    norms = np.linalg.norm(X, axis=0)
    norms[norms == 0] = np.inf
    svd = np.linalg.svd(X / norms, full_matrices=False)
    nonzero = svd.S > 1e-7  # the squares of the rest are rounding
    return svd.Vh[nonzero] / svd.S[nonzero, None] / norms
