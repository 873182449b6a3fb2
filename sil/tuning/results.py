"""What cross-validation measured: a result for each curve, and the table of all candidates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats, Indices
from sil.tuning.parameters import Curve, EstimatedSimilarity, PathParams
from sil.tuning.scoring import Scores

ERROR_WORDS = {"mse": "mean squared error", "deviance": "deviance"}


@dataclass(frozen=True, eq=False)
class CVResult:
    """How the K candidates of a curve did on the held-out rows."""

    curve: Curve
    scores: Scores
    block_sums: Floats  # (K, blocks): the deviances, as `Resampling` draws them
    predictions: Floats  # (K, rows): linear predictors, fold by fold and then dataset by dataset
    unconverged: Indices  # (K,): the number of folds whose fit did not converge
    features: Floats  # (K,): the number of selected features, on average over the folds
    best_index: int  # of the best candidate that keeps to any limit on the features

    def __len__(self) -> int:
        return len(self.curve.grid)

    @cached_property
    def error(self) -> Floats:
        """Each candidate's held-out error."""
        return self.scores.error()

    @property
    def candidates(self) -> list["Candidate"]:
        """All the candidates, in the order of the grid."""
        return [Candidate(self, k) for k in range(len(self))]

    @property
    def best(self) -> "Candidate":
        """The candidate at `best_index`."""
        return Candidate(self, self.best_index)


class Candidate(NamedTuple):
    """Point `k` of a scored curve, with its tuning values and its part of the result."""

    result: CVResult
    k: int

    @property
    def lam(self) -> float:
        return float(self.result.curve.lams[self.k])

    @property
    def params(self) -> PathParams:
        return self.result.curve.params_at(self.k)

    @property
    def error(self) -> float:
        return float(self.result.error[self.k])

    @property
    def features(self) -> float:
        return float(self.result.features[self.k])

    @property
    def block_sums(self) -> Floats:
        return self.result.block_sums[self.k]


def results_table(
    results: Sequence[CVResult], names: Collection[str], error_name: str
) -> dict[str, NDArray[Any]]:
    """Return a row for each candidate: `lam`, the named tuning values, and its held-out error."""
    params = [candidate.params for result in results for candidate in result.candidates]
    table = {"lam": np.hstack([result.curve.lams for result in results])}
    for name, column in zip(PathParams._fields, zip(*params, strict=True), strict=True):
        if name == "similarity" and name in names:
            table |= _similarity_columns(column)
        elif name in names:
            absent = "given" if name == "weights" else np.nan
            table[name] = np.array([absent if value is None else value for value in column])
    table[error_name] = np.hstack([result.error for result in results])
    table[f"{error_name}_se"] = np.hstack([result.scores.standard_error() for result in results])
    table["unconverged"] = np.hstack([result.unconverged for result in results])
    return table


def format_params(params: Mapping[str, Any]) -> dict[str, str]:
    """Return each of a candidate's tuning values as short text."""

    def formatted(value: Any) -> str:
        if np.ndim(value):
            return "a matrix"
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    return {name: formatted(value) for name, value in params.items()}


def _similarity_columns(column: Sequence[Any]) -> dict[str, NDArray[Any]]:
    """Return the similarities that are numbers, and a column that names any matrices."""
    matrices = {
        value: "estimated" if isinstance(value, EstimatedSimilarity) else f"matrix {i + 1}"
        for i, value in enumerate(dict.fromkeys(column))
        if not isinstance(value, float)
    }
    columns = {"similarity": np.array([np.nan if v in matrices else v for v in column])}
    if matrices:
        columns["similarity_matrix"] = np.array([matrices.get(value, "") for value in column])
    return columns
