"""Several datasets over the same features, and their centring and scaling."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# The spread, as a share of the values' size, that arithmetic or 15 printed digits can leave.
_ROUNDING = 1e-13
_SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)


def unmasked(values: Any, dtype: type = np.float64) -> Any:
    """Return a masked array with NaN in its masked places, and anything else as it is."""
    is_masked = isinstance(values, np.ma.MaskedArray)
    return values.astype(dtype).filled(np.nan) if is_masked else values


def as_floats(values: ArrayLike) -> Floats:
    """Return the values in float64; one that is masked is missing."""
    return np.asarray(unmasked(values), dtype=np.float64)


class Datasets:
    """Predictors and outcomes of M datasets that share their p features.

    Parameters
    ----------
    X : iterable of array-like, each of shape (n_m, p)
    y : iterable of array-like, each of shape (n_m,)
    weights : iterable of array-like, each of shape (n_m,), optional
        Each row's factor in the loss. None counts all rows once.

    Attributes
    ----------
    X, y, weights : tuple of ndarray
        The same values in float64. Iterating yields each dataset's ``(X, y)``.
    """

    def __init__(
        self,
        X: Iterable[ArrayLike],
        y: Iterable[ArrayLike],
        weights: Iterable[ArrayLike] | None = None,
    ) -> None:
        self.X = tuple(map(as_floats, X))
        self.y = tuple(map(as_floats, y))
        self.weights = None if weights is None else tuple(map(as_floats, weights))
        if not self.X or len(self.X) != len(self.y):
            raise ValueError(f"got {len(self.X)} predictor matrices for {len(self.y)} outcomes")
        for m, (X_m, y_m) in enumerate(self):
            if X_m.ndim != 2 or not X_m.size or y_m.shape != X_m.shape[:1]:
                raise ValueError(f"dataset {m}: X has shape {X_m.shape} and y has {y_m.shape}")
            if X_m.shape[1] != self.n_features:
                raise ValueError(f"dataset {m} has {X_m.shape[1]} features, not {self.n_features}")
        if self.weights is not None:
            if [w.shape for w in self.weights] != [y_m.shape for y_m in self.y]:
                raise ValueError("weights needs one number for each row of each dataset")
            if not all(np.isfinite(w).all() and w.min() >= 0 and w.any() for w in self.weights):
                raise ValueError("weights must be finite, at least 0, and not all 0 in a dataset")

    def __len__(self) -> int:
        return len(self.X)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        return zip(self.X, self.y, strict=True)

    @property
    def n_features(self) -> int:
        """The number of features, p."""
        return int(self.X[0].shape[1])

    @property
    def sizes(self) -> list[int]:
        """The number of rows in each dataset."""
        return [len(y) for y in self.y]

    def only(self, m: int) -> "Datasets":
        """Return dataset `m` alone."""
        return Datasets([self.X[m]], [self.y[m]], self.weights and [self.weights[m]])

    def take(self, rows: Iterable[slice | NDArray[np.intp]]) -> "Datasets":
        """Return some rows of each dataset, given as one slice or index array a dataset."""
        kept = list(rows)

        def taken(parts: tuple[Floats, ...]) -> list[Floats]:
            return [part[own] for part, own in zip(parts, kept, strict=True)]

        return Datasets(taken(self.X), taken(self.y), self.weights and taken(self.weights))

    def stacked(self) -> "Datasets":
        """Merge the datasets into one in which each counts equally, whatever its size.

        Rows of dataset m get the weight ``N / (M n_m)``, so the merged weighted mean squared
        error is the mean of the datasets' own. Equal datasets need no weights. Centre first.
        """
        weights = np.mean(self.sizes) / np.repeat(self.sizes, self.sizes)
        if self.weights is not None:
            weights *= np.hstack(self.weights)
        needed = None if (weights == 1).all() else [weights]
        return Datasets([np.vstack(self.X)], [np.hstack(self.y)], needed)

    def rescaled(self) -> "Datasets":
        """Multiply each row by the root of its weight, which then is 1.

        This is the same problem only for least squares on a linear model without an intercept.
        """
        if self.weights is None:
            return self
        roots = list(map(np.sqrt, self.weights))
        return Datasets(
            (X * root[:, None] for X, root in zip(self.X, roots, strict=True)),
            (y * root for y, root in zip(self.y, roots, strict=True)),
        )

    def pooled(self) -> "Datasets":
        """Return ``stacked().rescaled()``: one dataset for unweighted least squares."""
        return self.stacked().rescaled()

    def squared_errors(self, coef: Floats) -> list[Floats]:
        """Return each dataset's squared errors, (K, n_m), under K fits of shape (K, M, p)."""
        errors = [coef[:, m] @ X.T for m, X in enumerate(self.X)]
        for error, y in zip(errors, self.y, strict=True):
            np.square(np.subtract(error, y, out=error), out=error)
        return errors


@dataclass(frozen=True)
class Scaling:
    """Each dataset's means and spreads, learnt on training rows.

    Attributes
    ----------
    x_mean, x_scale : ndarray of shape (M, p)
    y_mean : ndarray of shape (M,)
    x_noise, y_noise : ndarray of shapes (M, p) and (M,)
        For a column that is constant up to rounding, the size of that rounding; otherwise 0.
    """

    x_mean: Floats
    x_scale: Floats
    y_mean: Floats
    x_noise: Floats
    y_noise: Floats

    @classmethod
    def learn(cls, data: Datasets, *, center: bool, scale: bool, shared: bool = False) -> Self:
        """Measure the training data.

        Parameters
        ----------
        data : Datasets
        center : bool
            Subtract each dataset's means from X and y, which fits an intercept for each.
        scale : bool
            Divide each column by its root mean square, taken after any centring.
        shared : bool
            Use one scale a feature for all datasets, as a pooled model needs.
        """
        weights = data.weights or [None] * len(data)
        x_mean, x_noise = _centres(data.X, weights, center)
        y_mean, y_noise = _centres([y[:, None] for y in data.y], weights, center)
        squares = np.ones(x_mean.shape)
        if scale:
            for m, (X, w) in enumerate(zip(data.X, weights, strict=True)):
                centred = _centred(X, x_mean[m], x_noise[m])
                weighted = centred if w is None else centred * (w / w.mean())[:, None]
                squares[m] = np.einsum("ij,ij->j", weighted, centred) / len(X)
            if shared:
                squares[:] = squares.mean(axis=0)
        x_scale = np.sqrt(np.where(squares > 0, squares, 1.0))
        return cls(x_mean, x_scale, y_mean[:, 0], x_noise, y_noise[:, 0])

    def apply(self, data: Datasets) -> Datasets:
        """Return `data`, training rows or new ones, in the units that the fit works in."""
        shifts = self.x_mean, self.y_mean, self.x_noise, self.y_noise
        if not (any(shift.any() for shift in shifts) or (self.x_scale != 1).any()):
            return data
        X, y = zip(*(self.rows(m, *pair) for m, pair in enumerate(data)), strict=True)
        return Datasets(X, y, data.weights)

    def rows(self, m: int, X: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return any number of rows of dataset `m` in the units that the fit works in."""
        scaled = _centred(X, self.x_mean[m], self.x_noise[m]) / self.x_scale[m]
        return scaled, _centred(y, self.y_mean[m], self.y_noise[m])

    def restore(self, coef: Floats) -> tuple[Floats, Floats]:
        """Return coefficients (..., M, p) in the data's own units, and intercepts (..., M)."""
        coef = coef / self.x_scale
        return coef, self.y_mean - (coef * self.x_mean).sum(axis=-1)


def _centres(
    parts: Sequence[Floats], weights: Sequence[Floats | None], center: bool
) -> tuple[Floats, Floats]:
    """Return each dataset's column means, or zeros, and the rounding left in constant columns.

    Scaling would blow that rounding up into a feature.
    """
    low, high = (np.array([end(part, axis=0) for part in parts]) for end in (np.min, np.max))
    means = np.zeros_like(low)
    if center:
        means = np.array([np.average(X, 0, w) for X, w in zip(parts, weights, strict=True)])
        means = means.clip(low, high)
    spread, size = np.maximum(high - means, means - low), np.maximum(high, -low)
    constant = spread <= _ROUNDING * size.max(axis=0)
    for m, j in np.argwhere(~constant & (spread <= _SINGLE_ROUNDING * size)):
        column = parts[m][:, j]  # was it stored in single precision, and is it not a count?
        constant[m, j] = (column == column.astype(np.float32)).all() and (column % 1).any()
    return means, np.where(constant, spread, 0.0)


def _centred(values: Floats, mean: Floats, noise: Floats) -> Floats:
    centred = values - mean
    if noise.any():
        centred[np.abs(centred) <= noise] = 0.0
    return centred
