"""The one linear predictor, which the estimators and the saved model share."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats, Indices, as_floats
from sil._utils.names import listed, quoted
from sil.datasets.missing import fill_missing, has_missing
from sil.datasets.scaling import standardised


class StepFunction(NamedTuple):
    """A function that is `start` before ``x[0]``, and ``y[i]`` from ``x[i]`` on."""

    x: Floats
    y: Floats
    start: float

    def __call__(self, times: ArrayLike) -> Floats:
        return np.append(self.start, self.y)[self.x.searchsorted(as_floats(times), "right")]


class Baseline(NamedTuple):
    """The rising times of one dataset's events, and the log cumulative hazard from each on."""

    times: Floats
    log_hazard: Floats

    def hazard(self, risk: Floats, times: ArrayLike) -> Floats:
        """Return the cumulative hazards, (rows, times), for these log relative hazards."""
        with np.errstate(over="ignore"):
            return np.exp(risk[:, None] + StepFunction(*self, -np.inf)(times))


class Shared(NamedTuple):
    """Coefficients for a new dataset, once its rows are centred and scaled among themselves."""

    coef: Floats
    center: bool
    scale: bool


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """``intercept[m] + x @ coef[m] + z @ covariate_coef[m]`` in dataset m, in the data's units."""

    datasets: Sequence[Any]  # the M labels
    features: Sequence[Any]  # the p names
    coef: Floats  # (M, p)
    intercept: Floats  # (M,)
    covariate_coef: Floats | None = None  # (M, q)
    means: Floats | None = None  # (M, p): the training means, which stand in for missing values
    shared: Shared | None = None
    baselines: Sequence[Baseline] = ()  # one for each dataset, for a survival outcome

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
