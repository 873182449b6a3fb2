"""Covariates, which are never penalised: taking them out of a problem, and their effects."""

import numpy as np

from sil._utils.arrays import Floats, Indices, as_floats
from sil.datasets import Datasets, Part
from sil.losses import Loss

_DEPENDENT = 1e-9  # of a column's size: what rounding leaves of one that others account for


def orthonormal(part: Part) -> tuple[Floats, Floats]:
    """Return ``Q = Z T`` and T, such that Q's columns are 0 or orthonormal in the weighted mean.

    A covariate that those before it account for, such as a constant one, has no part in Q.
    """
    Z = np.empty((len(part.y), 0)) if part.covariates is None else part.covariates
    shares = (1.0 if part.weights is None else part.weights) / len(Z)
    Q, T = Z.copy(), np.eye(Z.shape[1])
    for k, size in enumerate(np.sqrt(np.sum(shares * Z.T**2, axis=1))):
        for _ in range(2):  # the second pass removes the rounding of the first
            along = (shares * Q[:, k]) @ Q[:, :k]
            Q[:, k] -= Q[:, :k] @ along
            T[:, k] -= T[:, :k] @ along
        remainder = np.sqrt(np.sum(shares * Q[:, k] ** 2))
        factor = 1 / remainder if remainder > _DEPENDENT * size else 0.0
        Q[:, k] *= factor
        T[:, k] *= factor
    return Q, T


def adjusted(data: Datasets) -> Datasets:
    """Return the same problem in features that are uncorrelated with the covariates.

    Least squares then needs the covariates no more. Other losses get their rows in order.
    """
    loss = data.loss
    if loss.is_squared and data.covariates is None:
        return data
    if not loss.is_squared:
        orders = [_row_order(loss, y) for y in data.y]
        data = data.take(orders) if loss.order else data
    parts = []
    for part in data.parts():
        spanned = part.with_constant() if loss.order else part
        if spanned.covariates is not None:
            Q = orthonormal(spanned)[0]
            part = part._replace(X=_residuals(part.X, Q, part.weights))
            if loss.is_squared:
                y = _residuals(part.y[:, None], Q, part.weights)[:, 0]
                part = part._replace(y=y, covariates=None)
        parts.append(part)
    return Datasets.of(parts, data.family)


class CovariateFit:
    """The covariates of dataset `m`, prepared to be fitted beside any number of fits.

    Several threads may use it at once, and no result depends on an earlier one.
    """

    def __init__(self, data: Datasets, m: int) -> None:
        dataset, self._loss = data.only(m), data.loss
        self._n_rows = dataset.sizes[0]
        if not self._loss.is_squared:
            from sil.solvers.likelihood import Likelihood  # loads numba

            rows = _row_order(self._loss, dataset.y[0])
            self._rows = rows[dataset.row_weights[0][rows] > 0]
            dataset = dataset.take([self._rows])
            self._likelihood = Likelihood.of(dataset)
        self._y, self._weights = dataset.y[0], dataset.row_weights[0]
        self._Q, self._T = orthonormal(dataset.parts()[0])
        # A loss that compares rows ignores a constant, which is often the only covariate.
        self._are_ignored = bool(self._loss.order) and not np.ptp(self._Q, axis=0).any()

    def effects(self, fitted: Floats) -> Floats:
        """Return the covariates' best coefficients beside K fits; see `covariate_effects`."""
        fitted = as_floats(fitted)
        if fitted.shape[-1:] != (self._n_rows,) or (fitted.ndim != 2 and not self._loss.is_squared):
            raise ValueError(f"fitted must have shape (K, {self._n_rows}), got {fitted.shape}")
        if self._loss.is_squared:
            offsets = self._y - fitted
        else:
            fitted = np.ascontiguousarray(fitted[:, self._rows])
            offsets = 0 * fitted if self._are_ignored else self._likelihood.best_offsets(fitted)
            if self._loss.order:
                offsets -= (fitted + offsets) @ self._weights[:, None] / self._weights.sum()
        return (offsets * self._weights / len(self._Q)) @ self._Q @ self._T.T


def covariate_effects(data: Datasets, m: int, fitted: Floats) -> Floats:
    """Return the covariates' best coefficients in dataset `m`, (K, q), beside K fits.

    `fitted`, (K, rows), is the features' part of each fit's linear predictor. Where the loss leaves
    a constant free, the covariates' span takes up the mean of the predictions.
    """
    return CovariateFit(data, m).effects(fitted)


def _row_order(loss: Loss, y: Floats) -> Indices:
    """Return the order in which a likelihood's kernel takes the rows, if it can read their `y`."""
    if loss.is_survival and y.shape != (len(y), 2):
        raise ValueError(f"a survival outcome must have shape {len(y), 2}, got {y.shape}")
    rows = np.arange(len(y))
    if loss.order is None:
        return rows
    order = np.asarray(loss.order(y))
    if order.dtype.kind not in "iu" or order.ndim != 1 or not np.array_equal(np.sort(order), rows):
        raise ValueError(f"the loss's order must list each of the {len(y)} rows once")
    return order


def _residuals(values: Floats, Q: Floats, weights: Floats | None) -> Floats:
    """Return the columns less their projections on Q; what is left only by rounding is 0."""
    weighted = Q if weights is None else Q * weights[:, None]
    residuals = values - Q @ (weighted.T @ values / len(Q))
    before, after = (np.einsum("ij,ij->j", table, table) for table in (values, residuals))
    residuals[:, after <= _DEPENDENT**2 * before] = 0.0
    return residuals
