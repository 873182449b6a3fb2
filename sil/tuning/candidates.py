"""Candidate fits of any kind, checked and ready to predict."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

import numpy as np

from sil._utils.arrays import Floats, Mask, as_floats
from sil.datasets import Datasets, Part
from sil.solvers.adjustment import covariate_effects


@dataclass(frozen=True)
class Predictor:
    """One candidate that predicts in its own way, where `sil.Fits` would use ``X @ coef``.

    Attributes
    ----------
    predict : callable
        ``predict(X, m)`` gives the outcomes of the rows X of the task's dataset m; for a binary
        outcome their log-odds, and for survival their log relative hazards.
    coef : ndarray of shape (M, p), optional
        Without it the method has no metric of its coefficients.
    tuning : mapping of str to value
    converged : bool
    """

    predict: Callable[[Floats, int], Floats]
    coef: Floats | None = None
    tuning: Mapping[str, Any] = field(default_factory=dict)
    converged: bool = True


class Candidates:
    """One result of a method, a `sil.Fits` or a `Predictor`, held to the contract.

    `shape` has the task's numbers of datasets and features. The fit of a single (pooled) dataset is
    shared by all the datasets that it is later asked about. On their `train` rows each candidate
    gets the best effects of any covariates, given its own predictions.
    """

    whole: "Candidates | None" = None  # the path, if these are its `lower_part`

    def __init__(self, result: Any, shape: tuple[int, int], train: Datasets) -> None:
        if not all(hasattr(result, name) for name in ("coef", "tuning", "converged")):
            raise TypeError(f"the method returned {type(result).__name__}, not Fits or Predictor")
        self._shared, self._train = shape[0] == 1, train
        self._predictor = result if isinstance(result, Predictor) else None
        self._coef: Floats | None = None
        if self._predictor is None:
            self._coef = _checked_coef(result.coef, shape)
            self.tuning = {
                name: _per_candidate(name, values, len(self))
                for name, values in result.tuning.items()
            }
        else:
            if result.coef is not None:
                self._coef = _checked_coef(as_floats(result.coef)[None], shape)
            self.tuning = {name: [_plain(value)] for name, value in result.tuning.items()}
        self.converged = np.array(_per_candidate("converged", result.converged, len(self)), bool)

    def __len__(self) -> int:
        return 1 if self._coef is None else len(self._coef)

    @property
    def is_linear(self) -> bool:
        """Whether the candidates predict ``X @ coef``."""
        return self._predictor is None

    @property
    def selected(self) -> Mask | None:
        """Where the coefficients are not zero, of shape (K, the task's datasets, p), if any."""
        return None if self._coef is None else self._coef != 0

    def predict(self, rows: Part, m: int) -> Floats:
        """Return the predictions for rows of dataset `m`, of shape (candidates, rows)."""
        if self._predictor is None and self._coef is not None:
            coef = self._coef[:, 0 if self._shared else m]
            return adjusted_predictions(lambda X: coef @ X.T, self._train, m, rows)
        return adjusted_predictions(lambda X: self._predict(X, m)[None], self._train, m, rows)

    def at(self, k: int) -> dict[str, Any]:
        """Return the tuning values of candidate `k`."""
        return {name: values[k] for name, values in self.tuning.items()}

    def grids(self) -> dict[str, set[float]]:
        """Return the distinct values of each numeric tuning parameter."""
        return {name: set(values) for name, values in self.tuning.items() if _is_grid(values)}

    def lower_part(self, lam_max_ratio: float) -> Self:
        """Return the candidates whose ``lam`` is at most this share of the largest."""
        if lam_max_ratio == 1:
            return self
        if self._coef is None or not _is_grid(self.tuning.get("lam", [None])):
            raise ValueError("lam_max_ratio needs paths of fits, with the tuning value lam")
        lams = np.array(self.tuning["lam"])
        # The margin keeps a grid point that lies on the limit, however it was rounded.
        kept = np.flatnonzero(lams <= lams.max() * lam_max_ratio * (1 + 1e-9))
        if not len(kept):
            raise ValueError(f"lam_max_ratio: no lam is at most {lam_max_ratio:g} of the largest")
        part = copy(self)
        part.whole, part._coef, part.converged = self, self._coef[kept], self.converged[kept]
        places = kept.tolist()
        part.tuning = {name: [values[k] for k in places] for name, values in self.tuning.items()}
        return part

    def pick(self, k: int, n_datasets: int) -> Predictor:
        """Return candidate `k` as a model of `n_datasets` datasets."""
        tuning, converged = self.at(k), bool(self.converged[k])
        if self._coef is None:
            return Predictor(self._predict, None, tuning, converged)
        coef = np.repeat(self._coef[k], n_datasets if self._shared else 1, axis=0)
        predict = self._predict if self._predictor else lambda X, m: X @ coef[m]
        return Predictor(predict, coef, tuning, converged)

    def _predict(self, X: Floats, m: int) -> Floats:
        assert self._predictor is not None
        # A copy, because later candidates are scored on the same rows.
        values = as_floats(self._predictor.predict(X.copy("K"), 0 if self._shared else m))
        if values.shape != (len(X),):
            raise ValueError(f"the predictions have shape {values.shape}, not ({len(X)},)")
        if not np.isfinite(values).all():
            raise ValueError("the predictions hold NaN or infinity")
        return values


def adjusted_predictions(
    predict: Callable[[Floats], Floats], train: Datasets, m: int, rows: Part
) -> Floats:
    """Return ``predict(rows.X)``, (K, rows), plus the covariates' effects in dataset `m`."""
    if rows.covariates is None:
        return predict(rows.X)
    return predict(rows.X) + covariate_effects(train, m, predict(train.X[m])) @ rows.covariates.T


def null_predictions(train: Datasets, rows: Iterable[Part]) -> list[Floats]:
    """Return each dataset's predictions for its `rows` from an intercept and the covariates."""
    data = Datasets.of(map(Part.with_constant, train.parts()), train.family)
    return [
        adjusted_predictions(lambda X: np.zeros((1, len(X))), data, m, part.with_constant())[0]
        for m, part in enumerate(rows)
    ]


def _checked_coef(values: Any, shape: tuple[int, int]) -> Floats:
    coef = as_floats(values).copy()  # a copy: a method may reuse its array
    if coef.shape[1:] != shape or not coef.size:
        raise ValueError(
            f"the coefficients have shape {coef.shape}, not (candidates, {shape[0]}, {shape[1]})"
        )
    if not np.isfinite(coef).all():
        raise ValueError("the coefficients hold NaN or infinity")
    return coef


def _is_grid(values: list[Any]) -> bool:
    return isinstance(values[0], Real) and not isinstance(values[0], bool)


def _per_candidate(name: str, values: Any, count: int) -> list[Any]:
    """Return a value for each candidate, given those or one for all."""
    if np.ndim(values) == 0:
        return [_plain(values)] * count
    if np.shape(values) != (count,):
        raise ValueError(f"{name} has shape {np.shape(values)} for {count} candidates")
    return values.tolist() if isinstance(values, np.ndarray) else [_plain(v) for v in values]


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
