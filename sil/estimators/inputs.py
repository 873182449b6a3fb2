"""Checks of the rows that users pass: X, y, dataset labels and sample groups."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from sil.datasets import Datasets, Floats, unmasked
from sil.graph import distinct_names, listing
from sil.tuning.folds import Indices

_AS_FLOATS = {"dtype": np.float64, "order": "C", "ensure_all_finite": False}


@dataclass(frozen=True)
class Rows:
    """The stacked rows of several datasets; `codes` says which of the M each row belongs to."""

    X: Floats
    y: Floats
    codes: Indices
    n_datasets: int

    def take(self, rows: Indices) -> "Rows":
        """Return some of the rows."""
        return Rows(self.X[rows], self.y[rows], self.codes[rows], self.n_datasets)

    def parts(self) -> list[tuple[Floats, Floats]]:
        """Return each dataset's ``(X, y)``, which may have no rows."""
        masks = (self.codes == m for m in range(self.n_datasets))
        return [(self.X[mask], self.y[mask]) for mask in masks]

    def unstack(self) -> Datasets:
        """Return the rows dataset by dataset."""
        return Datasets(*zip(*self.parts(), strict=True))


def check_predictors(model: BaseEstimator, X: Any, *, reset: bool, name: str = "X") -> Floats:
    """Return X in float64, and record (`reset`) or match its columns on the model."""
    if isinstance(X, pd.DataFrame):
        distinct_names(X.columns, f"column names of {name}")
        fitted = [] if reset else list(getattr(model, "features_", []))
        if (
            hasattr(model, "feature_names_in_")
            and fitted
            and pd.Index(fitted).isin(X.columns).all()
        ):
            X = X[fitted]
        _require_numbers(X, name)
    values = validate_data(model, unmasked(X), reset=reset, **_AS_FLOATS)
    _require_finite(values, X, name)
    return values


def check_order(X: Any, **others: Any) -> None:
    """Warn of a series that has the rows of X in another order, since rows pair by position."""
    for name, other in others.items():
        if all(isinstance(each, pd.DataFrame | pd.Series) for each in (X, other)):
            ours, theirs = X.index, other.index
            if not ours.equals(theirs) and len(ours) == len(theirs) and set(ours) == set(theirs):
                warnings.warn(
                    f"{name} has the index of X in another order, but rows are paired by position; "
                    f"to pair them by label, pass {name}.loc[X.index]",
                    stacklevel=3,
                )


def check_outcome(y: Any, n_rows: int, name: str = "y") -> Floats:
    """Return y as a float64 vector with one value a row."""
    if y is None:
        raise ValueError(f"the fit requires {name} to be passed, but the target {name} is None")
    values = column_or_1d(
        check_array(unmasked(y), ensure_2d=False, input_name=name, **_AS_FLOATS), warn=True
    )
    if len(values) != n_rows:
        raise ValueError(f"{name} has {len(values)} values for {n_rows} rows")
    _require_finite(values, y, name)
    return values


def encode(
    values: ArrayLike, n_rows: int, name: str, *, blank_ok: bool = False
) -> tuple[NDArray[Any], Indices]:
    """Return the sorted distinct labels, and each row's index among them."""
    # As objects, or numpy would turn a missing value among strings into the label "nan".
    labels = np.asarray(unmasked(values, object), dtype=object)
    if labels.shape not in [(n_rows,), (n_rows, 1)]:
        raise ValueError(
            f"{name} needs a label for each of {n_rows} rows, not shape {labels.shape}"
        )
    blank = [isinstance(label, str) and not (blank_ok or label.strip()) for label in labels.flat]
    for row in np.flatnonzero(pd.isna(labels.ravel()) | np.array(blank, dtype=bool)):
        raise ValueError(f"{name} has no label in row {row}")
    try:
        distinct, codes = np.unique(labels.ravel(), return_inverse=True)
    except TypeError:
        kinds = sorted({type(label).__name__ for label in labels.flat})
        raise ValueError(f"{name} mixes labels of the types {listing(kinds)}") from None
    return np.array(distinct.tolist()), codes


def look_up(dataset: Any, known: NDArray[Any], n_rows: int, name: str = "dataset") -> Indices:
    """Return each new row's index among the `known` datasets; one label stands for all rows."""
    if dataset is None:
        if len(known) > 1:
            advice = (
                "cross_val_predict and named scorers never pass it on: loop over the folds"
                if get_config()["enable_metadata_routing"]
                else "in GridSearchCV or a Pipeline, first call "
                "sklearn.set_config(enable_metadata_routing=True)"
            )
            raise ValueError(
                f"the model has coefficients for each of the datasets {listing(known)}, so pass "
                f"{name}= ({advice})"
            )
        dataset = known[0]
    given = [dataset] * n_rows if np.ndim(dataset) == 0 else dataset
    labels, codes = encode(given, n_rows, name, blank_ok=True)
    position = {label: m for m, label in enumerate(known.tolist())}
    if unknown := [label for label in labels.tolist() if label not in position]:
        raise ValueError(
            f"unknown dataset {listing(unknown)}: the model was fitted on {listing(known)}"
            + "; for a new dataset, use predict_unseen" * (name == "dataset")
        )
    return np.array([position[label] for label in labels.tolist()])[codes]


def _require_numbers(X: pd.DataFrame, name: str) -> None:
    others = [column for column, dtype in X.dtypes.items() if dtype.kind not in "biufc"]
    if faulty := [column for column in others if not _holds_numbers(X[column])]:
        raise ValueError(
            f"{name} has columns that are not numbers: {listing(faulty)}; drop or encode them"
        )


def _holds_numbers(column: pd.Series) -> bool:
    try:
        column.dropna().astype(np.float64)
    except (TypeError, ValueError):
        return False
    return column.dtype.kind not in "mM"


def _require_finite(values: Floats, original: Any, name: str) -> None:
    bad = ~np.isfinite(values)
    if not bad.any():
        return
    place = np.unravel_index(bad.argmax(), bad.shape)
    where = f"row {place[0]}"
    labelled = isinstance(original, pd.DataFrame | pd.Series)
    if labelled and (label := listing([original.index[place[0]]])) != str(place[0]):
        where += f" (index {label})"
    if values.ndim == 2:
        column = original.columns[place[1]] if labelled else place[1]
        where = f"column {listing([column])}, {where}"
    kind = "NaN" if np.isnan(values[place]) else "infinity"
    if isinstance(original, np.ma.MaskedArray) and np.ma.getmaskarray(original).flat[bad.argmax()]:
        kind = "a masked, so missing, value"
    raise ValueError(f"{name} has {kind} in {where}; values that are not finite: {bad.sum():,}")
