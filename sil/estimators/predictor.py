"""The one linear predictor, which the estimators and the saved model share."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats, Indices
from sil._utils.names import listed, quoted
from sil.datasets.missing import fill_missing, has_missing
from sil.datasets.scaling import standardised
from sil.estimators.survival import Baseline


class Shared(NamedTuple):
    """Coefficients for a new dataset, once its rows are centred and scaled among themselves."""

    coef: Floats
    center: bool
    scale: bool


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """``intercept[m] + x @ coef[m] + z @ covariate_coef[m]`` in dataset m, in the data's own units.

    Attributes
    ----------
    datasets, features : sequence
        The M labels and the p names.
    coef : ndarray of shape (M, p)
    intercept : ndarray of shape (M,)
    covariate_coef : ndarray of shape (M, q), or None
    means : ndarray of shape (M, p), or None
        The training means, which stand in for missing values.
    shared : Shared or None
    baselines : sequence of Baseline
        One for each dataset, for a survival outcome.
    """

    datasets: Sequence[Any]
    features: Sequence[Any]
    coef: Floats
    intercept: Floats
    covariate_coef: Floats | None = None
    means: Floats | None = None
    shared: Shared | None = None
    baselines: Sequence[Baseline] = ()

    def predict(
        self, X: Floats, codes: Indices, covariates: Floats | None, *, impute: bool = True
    ) -> Floats:
        """Return each row's linear predictor. `codes` index `datasets`; `covariates` are coded."""
        predicted = self.intercept[codes]
        for m in np.unique(codes).tolist():
            rows = codes == m
            values = X[rows]
            if impute and has_missing(values):
                if self.means is None:
                    raise ValueError(_saved_without("the means that stand in for missing values"))
                name = f"dataset {quoted(self.datasets[m])}"
                self._warn_of_unmeasured(values, self.coef[m], name)
                values = fill_missing(values, self.means[m])
            predicted[rows] += values @ self.coef[m]
        if covariates is not None and self.covariate_coef is not None:
            predicted += np.einsum("ij,ij->i", covariates, self.covariate_coef[codes])
        return predicted

    def predict_unseen(self, X: Floats, name: str) -> Floats:
        """Predict the rows of one new dataset, which messages call `name`, about its own mean."""
        if self.shared is None:
            raise ValueError(_saved_without("its shared coefficients, which a new dataset needs"))
        coef, center, scale = self.shared
        self._warn_of_unmeasured(X, coef, name)
        try:
            return standardised(X, center=center, scale=scale) @ coef
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def cumulative_hazard(self, risk: Floats, codes: Indices, times: ArrayLike) -> Floats:
        """Return ``H_m(t) exp(risk)``, of shape (rows, times), given the results of `predict`."""
        hazard = np.empty((len(risk), np.size(times)))
        for m in range(len(self.datasets)):
            hazard[codes == m] = self.baselines[m].hazard(risk[codes == m], times)
        return hazard

    def _warn_of_unmeasured(self, X: Floats, coef: Floats, name: str) -> None:
        """Name the features that have a coefficient, but no value in any of these rows."""
        absent = list(compress(self.features, np.isnan(X).all(axis=0) & (coef != 0)))
        if absent and len(X):
            warnings.warn(
                f"{name} lacks {len(absent):,} of the {np.count_nonzero(coef):,} selected "
                f"features, which count as average: {listed(absent, 30)}",
                stacklevel=5,
            )


def _saved_without(what: str) -> str:
    return f"the model was saved without {what}; run `sil fit` again, or refit the estimator"
