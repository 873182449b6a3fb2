r"""How alike the datasets' coefficients are taken to be, and how much each dataset counts.

With a correlation matrix S between datasets, the coefficients are :math:`B = S^{1/2} T`, a row a
dataset. The penalty sees T and the loss sees B, so a difference between similar datasets costs
more than an effect that they share. A number ρ stands for :math:`S = ρ 11^\top + (1 - ρ) I`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sil._utils.arguments import check_choice, check_numbers
from sil._utils.arrays import Floats, as_floats
from sil.datasets import Datasets

BALANCES = ("datasets", "rows")
UNMIXED = np.empty((0, 0))  # the root of the identity, which the kernels need not apply

_TOLERANCE = 1e-6  # what a matrix that was printed, or computed in single precision, may be off by


def list_similarities(given: Any, labels: Sequence[Any] | None = None) -> list[float | Floats]:
    """Return a number, a matrix, or a sequence of either, as a list of checked ones.

    A data frame is put in the order of the datasets' `labels`, unless it has no labels itself.
    """
    if type(given) is float and 0 <= given <= 1:  # the usual case, on every path
        return [given]
    if isinstance(given, list | tuple) and any(np.ndim(_floats(item)) == 2 for item in given):
        return [checked for item in given for checked in list_similarities(item, labels)]
    if labels is not None and hasattr(given, "columns"):
        from sil.datasets.frames import as_pandas  # a study's jobs load no pandas

        given = _in_order(as_pandas(given), labels)
    values = _floats(given)
    if values.ndim < 2:
        return [*check_numbers("similarity", given, at_least=0, at_most=1)]
    return [_correlations(matrix) for matrix in (values if values.ndim > 2 else [values])]


def as_matrix(similarity: float | Floats, n_datasets: int) -> Floats:
    """Return S."""
    if not np.ndim(similarity):
        return np.where(np.eye(n_datasets, dtype=bool), 1.0, similarity)
    if (size := np.shape(similarity)[0]) != n_datasets:
        raise ValueError(f"similarity is {size} x {size}, but there are {n_datasets} datasets")
    return np.asarray(similarity)


def mixing_root(similarity: float | Floats, n_datasets: int) -> Floats:
    """Return the symmetric square root of S, or `UNMIXED` if S is the identity."""
    if isinstance(similarity, float) and not similarity:
        return UNMIXED
    matrix = as_matrix(similarity, n_datasets)
    if (matrix == np.eye(n_datasets)).all():
        return UNMIXED
    if (matrix == 1).all():  # written out, so that the datasets' coefficients are exactly equal
        return matrix / np.sqrt(n_datasets)
    values, vectors = np.linalg.eigh(matrix)
    values[values < 1e-12] = 0.0  # the root of a rounding error is far from zero
    return (vectors * np.sqrt(values)) @ vectors.T


def mixed(root: Floats, values: Floats) -> Floats:
    """Return ``root @ values`` for values of shape (..., M, p)."""
    return root @ values if len(root) else values


def balanced(data: Datasets, balance: str) -> Datasets:
    """Weight the rows so that the datasets count equally, as they do unweighted, or all rows do.

    Under ``"rows"`` each dataset's sum of squares is divided by 2 N / M in place of 2 n_m. With row
    weights, their sums take the place of the sizes.
    """
    check_choice("balance", balance, BALANCES)
    if data.weights is None and (balance == "datasets" or len(set(data.sizes)) == 1):
        return data
    if not all(map(np.all, data.row_weights)):
        data = data.take(map(np.flatnonzero, data.row_weights))
    totals = np.array([w.sum() for w in data.row_weights])
    factors = data.sizes / (totals if balance == "datasets" else totals.mean())
    return data.replace(weights=map(np.multiply, data.row_weights, factors))


def estimate_similarity(coef: Floats, power: int) -> Floats:
    """Return a correlation matrix from coefficients, (M, p), fitted to each dataset alone.

    Noise draws the cosines between such fits toward 0. A matrix `power` above 1 strengthens their
    main pattern again, and keeps its signs.
    """
    return _cosines(np.linalg.matrix_power(_cosines(coef @ coef.T), power))


def _cosines(products: Floats) -> Floats:
    lengths = np.sqrt(products.diagonal())
    lengths[lengths == 0] = 1.0
    cosines = np.clip((products + products.T) / (2 * np.outer(lengths, lengths)), -1, 1)
    np.fill_diagonal(cosines, 1.0)
    return cosines


def _in_order(frame: Any, labels: Sequence[Any]) -> Any:
    places = []
    for side in (frame.index, frame.columns):
        texts = [str(label) for label in side]
        if sorted(texts) == sorted(map(str, labels)):
            places.append([texts.index(str(label)) for label in labels])
        elif list(side) != list(range(len(side))):
            raise ValueError(f"similarity has the labels {texts}, but the datasets are {labels}")
    # Where only one side has labels, the other follows it.
    return frame.iloc[places[0], places[-1]] if places else frame


def _floats(given: Any) -> Floats:
    try:
        return as_floats(given)
    except (TypeError, ValueError):
        raise ValueError(
            f"similarity must be a number from 0 to 1 or a correlation matrix, got {given!r}"
        ) from None


def _correlations(matrix: Floats) -> Floats:
    if matrix.ndim != 2 or not matrix.size or len(matrix) != matrix.shape[1]:
        reason = f"has shape {matrix.shape}"
    elif not np.isfinite(matrix).all():
        reason = "holds NaN or infinity"
    elif np.abs(matrix - matrix.T).max() > _TOLERANCE:
        reason = "is not symmetric"
    elif np.abs(matrix.diagonal() - 1).max() > _TOLERANCE:
        reason = "does not have ones on its diagonal"
    elif (lowest := np.linalg.eigvalsh(matrix)[0]) < -_TOLERANCE:
        reason = f"is not positive semidefinite: it has the eigenvalue {lowest:.3g}"
    else:
        return _cosines(matrix)
    raise ValueError(f"similarity must be an M x M correlation matrix, but it {reason}")
