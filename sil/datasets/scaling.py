"""Centring and scaling within each dataset, learnt on training rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sil._utils.arrays import Floats
from sil.datasets.datasets import Datasets, Part
from sil.datasets.missing import fill_missing, has_missing, observed_means

# The spread, as a share of the values' size, that arithmetic or 15 printed digits can leave.
_ROUNDING = 1e-13
_SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Scaling:
    """Each dataset's means and spreads, learnt on training rows.

    The noise of a column that is constant up to rounding is the size of that rounding, and else 0.
    """

    x_mean: Floats  # (M, p), as are the others of X
    x_scale: Floats
    y_mean: Floats  # (M,)
    x_noise: Floats
    y_noise: Floats
    x_fill: Floats  # the means that stand in for missing values; 0 for a feature without any value
    adds_constant: bool = False  # intercepts that centring cannot fit are a first covariate's

    @classmethod
    def learn(cls, data: Datasets, *, center: bool, scale: bool, shared: bool = False) -> Self:
        """Measure the training data.

        Parameters
        ----------
        data : Datasets
        center : bool
            Fit an intercept for each dataset, by subtracting its means from X and a continuous y.
        scale : bool
            Divide each column by its root mean square, taken after any centring.
        shared : bool
            Use one scale a feature for all datasets, as a pooled model needs.
        """
        weights = data.weights or [None] * len(data)
        x_fill = np.array(list(map(observed_means, data.X, weights)))
        complete = list(map(fill_missing, data.X, x_fill))
        x_mean, x_noise = _centres(complete, weights, center)
        y_mean, y_noise = np.zeros((2, len(data), 1))
        if data.loss.is_squared:
            y_mean, y_noise = _centres([y[:, None] for y in data.y], weights, center)
        squares = np.ones(x_mean.shape)
        if scale:
            for m, (X, w) in enumerate(zip(complete, weights, strict=True)):
                centred = _centred(X, x_mean[m], x_noise[m])
                weighted = centred if w is None else centred * (w / w.mean())[:, None]
                squares[m] = np.einsum("ij,ij->j", weighted, centred) / len(X)
            if shared:
                squares[:] = squares.mean(axis=0)
        x_scale = np.sqrt(np.where(squares > 0, squares, 1.0))
        adds_constant = center and not (data.loss.is_squared and data.covariates is None)
        return cls(x_mean, x_scale, y_mean[:, 0], x_noise, y_noise[:, 0], x_fill, adds_constant)

    def apply(self, data: Datasets) -> Datasets:
        """Return `data`, training rows or new ones, in the units that the fit works in."""
        shifts = self.x_mean, self.y_mean, self.x_noise, self.y_noise
        changes = self.adds_constant or any(map(np.any, shifts)) or (self.x_scale != 1).any()
        if not (changes or any(map(has_missing, data.X))):
            return data
        return Datasets.of(map(self.rows, range(len(data)), data.parts()), data.family)

    def rows(self, m: int, part: Part) -> Part:
        """Return any number of rows of dataset `m` in the units that the fit works in."""
        X = fill_missing(part.X, self.x_fill[m])
        X = _centred(X, self.x_mean[m], self.x_noise[m]) / self.x_scale[m]
        part = part._replace(X=X, y=_centred(part.y, self.y_mean[m], self.y_noise[m]))
        return part.with_constant() if self.adds_constant else part

    def restore(self, coef: Floats) -> tuple[Floats, Floats]:
        """Return coefficients (..., M, p) in the data's own units, and intercepts (..., M)."""
        coef = coef / self.x_scale
        return coef, self.y_mean - (coef * self.x_mean).sum(axis=-1)


def standardised(X: Floats, *, center: bool = True, scale: bool = True) -> Floats:
    """Centre and scale the rows of one new dataset among themselves, as training rows are."""
    if (center or scale) and len(X) < 2:
        raise ValueError(
            "a new dataset is standardised on its own rows, so it needs at least 2, and far more "
            f"to be reliable; got {len(X)}"
        )
    if not X.size:
        return X
    data = Datasets([X], [np.zeros(len(X))])
    return Scaling.learn(data, center=center, scale=scale).apply(data).X[0]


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
