"""A fold's rows as their principal components, on which its ridge regressions are fitted.

A ridge penalty does not change when the features are rotated, and its fit lies in the span of the
training rows. So under any loss N components stand for any number of features, and the products of
the rows are formed once for all similarities and ridges.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sil._utils.arrays import Floats
from sil.datasets import Datasets, Part
from sil.solvers.ridge import MAX_ROWS, eigenpairs


class RowSpace(NamedTuple):
    """Training and held-out rows with other features, whose ridge is the usual one over `unit`."""

    data: Datasets
    held_out: list[Part]
    unit: float

    @classmethod
    def of(cls, data: Datasets, held_out: Sequence[Part], scales: Floats) -> Self:
        """Scale the features as `sil.solvers.ridge` says, and rotate them if that leaves fewer."""
        roots = np.sqrt(scales)
        X = np.vstack([X_m * root for X_m, root in zip(data.X, roots, strict=True)])
        new = np.vstack([rows.X * root for rows, root in zip(held_out, roots, strict=True)])
        if len(X) < X.shape[1] and len(X) <= MAX_ROWS and X.any():
            X, new = _components(X, new)
        size = float(np.abs(X).max()) or 1.0  # the solvers take only a range of sizes
        trained = np.vsplit(X / size, np.cumsum(data.sizes)[:-1])
        tested = np.vsplit(new / size, np.cumsum([len(rows.y) for rows in held_out])[:-1])
        parts = [rows._replace(X=X_m) for rows, X_m in zip(held_out, tested, strict=True)]
        return cls(data.replace(X=trained), parts, size**2)


def _components(X: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Return both tables in the basis of the right singular vectors of X."""
    values, vectors = eigenpairs(X @ X.T)
    return vectors * np.sqrt(values), new @ X.T @ (vectors / np.sqrt(values))
