"""A convex path to be solved, in plain arrays that every solver's environment can read."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
MAX_BYTES = 2e9


class UnsuitedError(Exception):
    """A set-up does not apply to a case, or would need too much memory."""


def check_room(n_values: float) -> None:
    """Refuse an array of doubles that is too large to be worth building."""
    if 8 * n_values > MAX_BYTES:
        raise UnsuitedError


@dataclass(frozen=True)
class Case:
    """The homogeneous SIL-Lasso along `lams`; without edges and with M = 1, the Lasso.

    In the duplicated design, group j has a column for each dataset and member, in that order.

    Attributes
    ----------
    rows, outcome, sizes : ndarray
        X and y of all datasets, stacked, and the number of rows in each.
    start, members : ndarray
        Neighbourhood j is ``members[start[j]:start[j + 1]]``.
    weights : ndarray of shape (p,)
    lams : ndarray of shape (K,)
    reference : ndarray of shape (K, M, p)
        The coefficients at a tight tolerance.
    family : str
    """

    rows: Array
    outcome: Array
    sizes: Array
    start: Array
    members: Array
    weights: Array
    lams: Array
    reference: Array
    family: str = "gaussian"

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a case that `save` wrote."""
        with np.load(path) as arrays:
            return replace(cls(**arrays), family=str(arrays["family"]))

    def save(self, path: Path) -> None:
        """Write the case as an .npz file."""
        np.savez(path, **{name: getattr(self, name) for name in self.__dataclass_fields__})

    @cached_property
    def X(self) -> list[Array]:
        """Each dataset's predictors."""
        return np.split(self.rows, self.sizes.cumsum()[:-1])

    @cached_property
    def y(self) -> list[Array]:
        """Each dataset's outcome."""
        return np.split(self.outcome, self.sizes.cumsum()[:-1])

    @cached_property
    def neighbourhoods(self) -> list[Array]:
        """Each group's features."""
        return np.split(self.members, self.start[1:-1])

    @cached_property
    def column_start(self) -> Array:
        """Each group's first column in the duplicated design, and the end of the last."""
        return self.start * len(self.sizes)

    @cached_property
    def origin(self) -> Array:
        """``m * p + k`` for each column of the duplicated design: its dataset and feature."""
        offsets = np.arange(len(self.sizes))[:, None] * len(self.weights)
        return np.concatenate([(offsets + members).ravel() for members in self.neighbourhoods])

    @cached_property
    def stacked(self) -> tuple[list[Array], Array]:
        """Blocks of X, and y, scaled so that the mean squared error is the sum of the M means."""
        if self.family != "gaussian":  # there the rows' weights do it
            return [np.asfortranarray(X) for X in self.X], self.outcome
        factors = np.sqrt(self.sizes.sum() / self.sizes)
        blocks = [np.asfortranarray(X * factor) for X, factor in zip(self.X, factors, strict=True)]
        return blocks, self.outcome * np.repeat(factors, self.sizes)

    def compressed(self) -> Self:
        """Return the same loss on p + 1 rows a dataset, by Cholesky factors of ``[X y]'[X y]``."""
        size = len(self.weights) + 1
        if self.sizes.min() <= size or self.family != "gaussian":
            raise UnsuitedError
        tables = (np.column_stack(pair) for pair in zip(self.X, self.y, strict=True))
        factors = np.vstack([np.linalg.cholesky(Z.T @ Z * (size / len(Z))).T for Z in tables])
        sizes = np.full_like(self.sizes, size)
        return replace(self, rows=factors[:, :-1], outcome=factors[:, -1].copy(), sizes=sizes)

    def sparse_design(self) -> sparse.csc_matrix:
        """Return the duplicated design, without the zeros between datasets."""
        return sparse.block_diag(self.stacked[0], format="csc")[:, self.origin]

    def dense_design(self) -> Array:
        """Return the duplicated design in column order."""
        check_room(len(self.rows) * len(self.origin))
        return sparse.block_diag(self.stacked[0]).T.toarray(order="C")[self.origin].T

    def coefficients(self, latent: Any) -> Array:
        """Sum the duplicated design's coefficients, a row a lambda, into shape (K, M, p)."""
        count = len(self.origin)
        shape = count, self.reference[0].size
        total = sparse.csr_matrix((np.ones(count), (np.arange(count), self.origin)), shape)
        return (sparse.csr_matrix(latent) @ total).toarray().reshape(self.reference.shape)
