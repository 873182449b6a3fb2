"""Checks of what users pass to an estimator: X, y, weights, dataset labels and sample groups."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from sil._utils.arrays import Floats, Indices, as_floats, unmasked
from sil._utils.names import as_text, distinct_names, listed, quoted
from sil.datasets.frames import as_pandas, find_columns, is_unnamed
from sil.datasets.missing import fill_missing, has_missing

_AS_FLOATS = {"dtype": np.float64, "order": "C", "ensure_all_finite": False}
_NO_COVARIATES = pd.DataFrame()


def check_predictors(
    model: Any, X: Any, covariates: Sequence[int] = (), *, reset: bool, name: str = "X"
) -> tuple[Floats, pd.DataFrame]:
    """Return the features in float64, and the `covariates`, by position, as they are given.

    The columns of X are recorded on the model (`reset`) or matched with its record.
    """
    X = as_pandas(X)
    if isinstance(X, pd.DataFrame):
        distinct_names(X.columns, f"column names of {name}")
        X = X if reset else _in_fitted_order(X, model._columns, name)
    elif sparse.issparse(X):
        X = X.toarray()
    set_apart = _NO_COVARIATES
    if covariates:
        if not reset:
            validate_data(model, _for_sklearn(model, X, reset), reset=False, skip_check_array=True)
        frame = pd.DataFrame(unmasked(X), copy=True)
        set_apart = frame.iloc[:, list(covariates)]
        for j in covariates:
            frame.isetitem(j, np.zeros(len(frame)))
        X = frame if isinstance(X, pd.DataFrame) else frame.to_numpy()
    if isinstance(X, pd.DataFrame):
        _require_numbers(X, name)
    values = validate_data(model, _for_sklearn(model, X, reset), reset=reset, **_AS_FLOATS)
    if model.missing == "error":
        advice = '. For missing values, set missing="unmeasured" or "impute"'
        _require_finite(values, X, name, advice if has_missing(values) else "")
    else:
        _require_finite(fill_missing(values, np.zeros(1)), X, name)
    return np.delete(values, covariates, axis=1) if covariates else values, set_apart


def find_covariates(X: Any, covariates: Any) -> list[int]:
    """Return the positions of the columns of X that are given by name or by position."""
    if covariates is None:
        return []
    given: Any = [covariates] if np.isscalar(covariates) else covariates
    if isinstance(given, pd.DataFrame) or np.ndim(given) != 1:
        raise ValueError("covariates must list columns of X, by name or by position")
    if not len(given):
        return []
    width = np.shape(X)[-1]
    places: dict[Any, int] = {j: j for j in range(width)}
    names = {name: j for j, name in enumerate(getattr(X, "columns", []))}
    texts = {as_text(name): j for name, j in names.items()}
    places = {c: texts[as_text(c)] for c in given if as_text(c) in texts} | places | names
    if absent := [column for column in given if column not in places or isinstance(column, bool)]:
        named = "" if hasattr(X, "columns") else "; names need X to be a data frame"
        raise ValueError(f"covariates: X has no column {listed(absent)}{named}")
    found = list(dict.fromkeys(places[column] for column in given))
    if len(found) == width:
        raise ValueError("every column of X is a covariate, so there is no feature to select")
    return found


def check_sample_weight(
    weights: Any, codes: Indices, labels: Sequence[Any], *, needs_all_datasets: bool = True
) -> Floats | None:
    """Return the rows' weights. For a fit, each dataset needs one above 0."""
    if weights is None:
        return None
    values = as_floats(weights)
    if values.shape not in [(), codes.shape]:
        raise ValueError(f"sample_weight has shape {values.shape} for {len(codes)} rows")
    values = np.broadcast_to(values, len(codes))
    _require_finite(values, weights, "sample_weight")
    if (values < 0).any():
        row = np.argmax(values < 0)
        raise ValueError(f"sample_weight is negative in dataset {labels[codes[row]]!r}, row {row}")
    if needs_all_datasets and (unweighted := np.setdiff1d(codes, codes[values > 0]).tolist()):
        raise ValueError(f"sample_weight is zero in every row of dataset {labels[unweighted[0]]!r}")
    return values


def check_groups(groups: Any, X: Any, n_rows: int) -> Indices | None:
    """Return each row's sample group, numbered from 0, or None if there are no `groups`."""
    check_order(X, groups=groups)
    return None if groups is None else encode_labels(groups, n_rows, "groups")[1]


def weights_by_column(weights: Any, names: list[Any] | None) -> Any:
    """Put a dict or a labelled series of penalty weights in the order of the features' `names`."""
    if isinstance(weights, Mapping):
        if names is None:
            raise ValueError("weights by name, as a dict or Series, need X to be a data frame")
        weights = pd.Series(list(weights.values()), list(weights))
    if not isinstance(weights, pd.Series) or names is None:
        return weights
    index = weights.index
    if isinstance(index, pd.RangeIndex) and not set(map(as_text, names)) <= set(map(str, index)):
        return weights
    by_name = dict(zip(distinct_names(weights.index, "weights' labels"), weights, strict=True))
    texts = distinct_names(names, "feature names")
    if missing := [text for text in texts if text not in by_name]:
        raise ValueError(f"weights has no value for the features {listed(missing)}")
    return np.array([by_name[text] for text in texts])


def check_order(X: Any, **others: Any) -> None:
    """Warn of a series that has the rows of X in another order, since rows pair by position."""
    for name, other in others.items():
        if all(isinstance(table, pd.DataFrame | pd.Series) for table in (X, other)):
            ours, theirs = X.index, other.index
            if not ours.equals(theirs) and len(ours) == len(theirs) and set(ours) == set(theirs):
                warnings.warn(
                    f"{name} has the index of X in another order, but rows are paired by position; "
                    f"to pair them by label, pass {name}.loc[X.index]",
                    stacklevel=3,
                )


def check_numeric_outcome(y: Any, n_rows: int, name: str = "y") -> Floats:
    """Return y as a float64 vector with one value a row."""
    values = check_array(unmasked(y), ensure_2d=False, input_name=name, **_AS_FLOATS)
    if values.ndim != 1:
        values = column_or_1d(values, warn=True)
    if len(values) != n_rows:
        raise ValueError(f"{name} has {len(values)} values for {n_rows} rows")
    _require_finite(values, y, name)
    return values


def encode_labels(
    values: ArrayLike, n_rows: int, name: str, *, blank_ok: bool = False
) -> tuple[NDArray[Any], Indices]:
    """Return the sorted distinct labels, and each row's index among them."""
    if type(values) is np.ndarray and values.dtype.kind == "i" and values.shape == (n_rows,):
        return np.unique(values.astype(int), return_inverse=True)  # none can be missing
    # As objects, or numpy would turn a missing value among strings into the label "nan".
    labels = np.asarray(unmasked(values, object), dtype=object)
    if labels.shape not in [(n_rows,), (n_rows, 1)]:
        raise ValueError(
            f"{name} needs a label for each of {n_rows} rows, not shape {labels.shape}"
        )
    blank = [isinstance(label, str) and not (blank_ok or label.strip()) for label in labels.flat]
    if (unlabelled := pd.isna(labels.ravel()) | np.array(blank, dtype=bool)).any():
        raise ValueError(f"{name} has no label in row {unlabelled.argmax()}")
    try:
        distinct, codes = np.unique(labels.ravel(), return_inverse=True)
    except TypeError:
        kinds = sorted({type(label).__name__ for label in labels.flat})
        raise ValueError(f"{name} mixes labels of the types {listed(kinds)}") from None
    return np.array(distinct.tolist()), codes


def find_datasets(dataset: Any, known: NDArray[Any], n_rows: int, name: str = "dataset") -> Indices:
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
                f"the model has coefficients for each of the datasets {listed(known)}, so pass "
                f"{name}= ({advice})"
            )
        dataset = known[0]
    given = [dataset] * n_rows if np.ndim(dataset) == 0 else dataset
    labels, codes = encode_labels(given, n_rows, name, blank_ok=True)
    position = {label: m for m, label in enumerate(known.tolist())}
    if unknown := [label for label in labels.tolist() if label not in position]:
        advice = "; for a new dataset, use predict_unseen" if name == "dataset" else ""
        raise ValueError(
            f"unknown dataset {listed(unknown)}: the model was fitted on {listed(known)}{advice}"
        )
    return np.array([position[label] for label in labels.tolist()])[codes]


def _in_fitted_order(X: pd.DataFrame, fitted: Sequence[Any], name: str) -> pd.DataFrame:
    """Return the columns that have the `fitted` names, or X as it is where names cannot decide."""
    if is_unnamed(fitted) and is_unnamed(X.columns):
        return X
    places = find_columns(X, fitted)
    if len(places) == len(fitted):
        return X.iloc[:, list(places.values())]
    ours, theirs = _all_strings(fitted), _all_strings(X.columns)
    # scikit-learn refuses other strings, and warns if only one side has strings.
    if is_unnamed(fitted) or (ours and theirs) or (ours != theirs and not places):
        return X
    if is_unnamed(X.columns):
        warnings.warn(f"{name} has no column names, so they are matched by position", stacklevel=6)
        return X
    absent = [column for column in fitted if as_text(column) not in places]
    raise ValueError(
        f"{name} lacks the columns {listed(absent)}; a frame's columns are matched by their names"
    )


def _for_sklearn(model: Any, X: Any, reset: bool) -> Any:
    """Return X with the names that scikit-learn expects, which are all strings or else none."""
    if not isinstance(X, pd.DataFrame):
        return unmasked(X)
    positions = range(X.shape[1])
    if not reset and list(map(as_text, X.columns)) == list(map(as_text, model._columns)):
        return X.set_axis(getattr(model, "feature_names_in_", positions), axis=1)
    return X if _all_strings(X.columns) else X.set_axis(positions, axis=1)


def _all_strings(names: Iterable[Any]) -> bool:
    return all(isinstance(name, str) for name in names)


def _require_numbers(X: pd.DataFrame, name: str) -> None:
    others = [column for column, dtype in X.dtypes.items() if dtype.kind not in "biufc"]
    if wrong := [column for column in others if not _holds_numbers(X[column])]:
        raise ValueError(
            f"{name} has columns that are not numbers: {listed(wrong)}; drop or encode them, "
            "or list them as covariates"
        )


def _holds_numbers(column: pd.Series) -> bool:
    try:
        column.dropna().astype(np.float64)
    except (TypeError, ValueError):
        return False
    return column.dtype.kind not in "mM"


def _require_finite(values: Floats, original: Any, name: str, advice: str = "") -> None:
    bad = ~np.isfinite(values)
    if not bad.any():
        return
    place = np.unravel_index(bad.argmax(), bad.shape)
    where = f"row {place[0]}"
    labelled = isinstance(original, pd.DataFrame | pd.Series)
    if labelled and (label := quoted(original.index[place[0]])) != str(place[0]):
        where += f" (index {label})"
    if values.ndim == 2:
        column = original.columns[place[1]] if labelled else place[1]
        where = f"column {quoted(column)}, {where}"
    kind = "NaN" if np.isnan(values[place]) else "infinity"
    if isinstance(original, np.ma.MaskedArray) and np.ma.getmaskarray(original).flat[bad.argmax()]:
        kind = "a masked, so missing, value"
    raise ValueError(
        f"{name} has {kind} in {where}; values that are not finite: {bad.sum():,}{advice}"
    )
