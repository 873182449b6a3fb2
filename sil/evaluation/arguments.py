"""The arguments of `score_predictions`, checked and turned into arrays."""

from typing import Any

import numpy as np

from sil._utils.arrays import Floats, Indices, as_floats, unmasked
from sil._utils.names import as_text, listed, quoted
from sil.datasets.times import tie_times
from sil.losses import Loss

_EPSILON = float(np.finfo(np.float64).eps)
_MISSING = ("nan", "None", "<NA>", "NaT")


def check_aligned(**given: Any) -> None:
    """Refuse arguments of different lengths, and pandas objects whose rows are in other orders."""
    present = {name: values for name, values in given.items() if values is not None}
    for name, values in present.items():
        if not np.ndim(values):
            raise ValueError(f"{name} needs a value for each row, got {quoted(values)}")
    lengths = {name: len(values) for name, values in present.items()}
    if len(set(lengths.values())) > 1 or not all(lengths.values()):
        counts = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"the arguments need the same rows, and at least one: {counts}")
    indexes = [(name, values.index) for name, values in present.items() if hasattr(values, "iloc")]
    for name, index in indexes[1:]:
        first, expected = indexes[0]
        if not index.equals(expected) and set(index) == set(expected):
            raise ValueError(f"{name} has the rows of {first} in another order; align them first")


def outcomes(loss: Loss, y: Any, positive: Any) -> tuple[Floats, Any]:
    """Return y as the loss takes it, and the class that is 1 in it."""
    if loss.is_binary:
        return _classes(y, positive)
    if positive is not None:
        raise ValueError("positive needs a family of two classes, such as 'binomial'")
    if not loss.is_survival:
        return _column(_finite(y, "y"), "y"), None
    if {"time", "event"} <= set(getattr(y, "columns", ())):
        y = y[["time", "event"]]
    elif {"time", "event"} <= set(getattr(getattr(y, "dtype", None), "names", None) or ()):
        y = np.column_stack([y["time"], y["event"]])
    values = _finite(y, "y")
    if values.shape[1:] != (2,) or not np.isin(values[:, 1], (0, 1)).all():
        raise ValueError("y needs a time, and an event of 0 or 1, in each row")
    if (values[:, 0] < 0).any():
        raise ValueError(f"y has a negative time in row {np.argmax(values[:, 0] < 0)}")
    return np.column_stack([tie_times(values[:, 0]), values[:, 1]]), None


def predictors(loss: Loss, predicted: Any, linear: bool) -> Floats:
    """Return the linear predictors."""
    values = _column(_numbers(predicted, "predicted"), "predicted")
    if linear:  # a study's method may fail in one cohort, whose scores are then NaN
        return values
    _finite(values, "predicted")
    if loss.is_binary and ((values >= 0) & (values <= 1)).all():
        values = values.clip(_EPSILON, 1 - _EPSILON)  # 0 and 1 have no log-odds
    with np.errstate(all="ignore"):
        values = loss.link(values)
    if not np.isfinite(values).all():
        kind = "probabilities" if loss.is_binary else "mean outcomes"
        raise ValueError(f"predicted must hold {kind}; for the {loss.link_scale}, set linear=True")
    return values


def coded(labels: Any, name: str) -> tuple[list[Any], Indices]:
    """Return the distinct labels in order, and each row's place among them."""
    values = np.array(unmasked(labels, object), dtype=object)
    if values.ndim != 1:
        raise ValueError(f"{name} needs one label a row, but has shape {values.shape}")
    if any(not isinstance(value, str) and str(value) in _MISSING for value in values):
        raise ValueError(f"{name} has missing values; leave those rows out")
    try:
        distinct, codes = np.unique(values, return_inverse=True)
    except TypeError:
        raise ValueError(f"{name} mixes text and numbers") from None
    return distinct.tolist(), codes


def _classes(y: Any, positive: Any) -> tuple[Floats, Any]:
    classes, codes = coded(y, "y")
    if len(classes) > 2:
        raise ValueError(f"y has {len(classes):,} classes, not two: {listed(classes)}")
    if positive is None:
        if not set(classes) <= {0, 1}:
            raise ValueError(f"say with positive= which of {listed(classes)} is predicted")
        positive = True if isinstance(classes[0], bool) else 1
    is_positive = [name == positive or as_text(name) == as_text(positive) for name in classes]
    if len(classes) == 2 and not any(is_positive):
        raise ValueError(f"the positive class {quoted(positive)} is not one of {listed(classes)}")
    return np.where(is_positive, 1.0, 0.0)[codes], positive


def _column(numbers: Floats, name: str) -> Floats:
    if numbers.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} needs one number a row, but has shape {numbers.shape}")
    return numbers.ravel()


def _numbers(values: Any, name: str) -> Floats:
    try:
        return as_floats(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def _finite(values: Any, name: str) -> Floats:
    numbers = _numbers(values, name)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} has missing or infinite values; leave those rows out")
    return numbers
