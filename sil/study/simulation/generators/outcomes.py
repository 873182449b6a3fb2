"""The outcomes of the built-in generators: the family's own, or with noise that is not normal."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sil._utils.arguments import check_numbers
from sil._utils.arrays import Floats
from sil.losses import loss_of
from sil.study.simulation.design import Design


@dataclass(frozen=True)
class Noise:
    """How the noise of a continuous outcome departs from the normal.

    Each departure multiplies a row's normal draw by a factor. The first two keep its variance.
    """

    df: float | None = None  # of Student's t
    heteroscedasticity: float = 0.0  # h: the standard deviation is in proportion to exp(h x_1)
    outliers: float = 0.0  # the share of the training and validation rows; no test row is one
    outlier_scale: float = 10.0  # the factor of an outlier

    def __post_init__(self) -> None:
        if self.df is not None:
            check_numbers("df", [self.df], above=2)
        check_numbers("heteroscedasticity", [self.heteroscedasticity])
        check_numbers("outliers", [self.outliers], at_least=0, at_most=1)
        check_numbers("outlier_scale", [self.outlier_scale], above=0)

    @property
    def is_normal(self) -> bool:
        """Whether every factor is 1."""
        return self.df is None and not (self.heteroscedasticity or self.outliers)

    def factors(self, X: Floats, rng: np.random.Generator, is_test: bool) -> Floats:
        """Draw each row's factor."""
        for_outliers, for_tails = rng.spawn(2)
        h = self.heteroscedasticity
        factors = np.exp(h * X[:, 0] - h**2)
        if self.df is not None:
            factors *= np.sqrt((self.df - 2) / for_tails.chisquare(self.df, len(X)))
        if not is_test:
            factors[for_outliers.random(len(X)) < self.outliers] *= self.outlier_scale
        return factors


NORMAL = Noise()


def draw_outcomes(
    X: Floats,
    coef: Floats,
    m: int,
    design: Design,
    rng: np.random.Generator,
    noise: Noise = NORMAL,
    is_test: bool = False,
) -> Floats:
    """Draw the outcomes of rows of dataset `m`, whose coefficients are ``coef[m]``."""
    loss, predicted = loss_of(design.family), X @ coef[m]
    if loss.sample is None:
        raise ValueError(f"the family {design.family} has no `sample` to simulate it with")
    values = {name: _of_dataset(design, name, m, len(coef)) for name in loss.design_values}
    y = loss.sample(predicted, rng, **values)
    if noise.is_normal:
        return y
    if not loss.is_squared:
        raise ValueError("df, heteroscedasticity and outliers need family: gaussian")
    # A spawned stream leaves the normal draws as they would be without these options.
    return predicted + (y - predicted) * noise.factors(X, rng, is_test)


def given_coef(given: Sequence[Any] | str, n_datasets: int, n_features: int) -> Floats:
    """Return the leading features' coefficients, for all datasets or for each, padded with zeros.

    They are `given` as a list, a list of lists, or a CSV file with a row for each dataset.
    """
    try:
        if isinstance(given, str):
            # No comments, or a row that starts with a spreadsheet's #N/A would be skipped.
            with Path(given).open(encoding="utf-8-sig") as lines:
                coef = np.loadtxt(lines, delimiter=",", quotechar='"', comments=None, ndmin=2)
        else:
            coef = np.array(given, dtype=np.float64, ndmin=2)
    except (ValueError, TypeError) as error:
        needed = "rows of numbers, with commas between them and without a header"
        raise ValueError(f"coef must be {needed}: {error}") from None
    if not np.isfinite(coef).all():
        raise ValueError("coef has a missing or infinite value")
    if coef.ndim != 2 or len(coef) not in (1, n_datasets) or coef.shape[1] > n_features:
        needed = f"1 or {n_datasets} rows of at most {n_features} numbers"
        raise ValueError(f"coef must have {needed}, not the shape {coef.shape}")
    padded = np.zeros((n_datasets, n_features))
    padded[:, : coef.shape[1]] = coef
    return padded


def _of_dataset(design: Design, name: str, m: int, n_datasets: int) -> Any:
    value = getattr(design, name)
    if isinstance(value, list) and len(value) != n_datasets:
        raise ValueError(f"{name} must be one number or a list of {n_datasets}")
    return value[m] if isinstance(value, list) else value
