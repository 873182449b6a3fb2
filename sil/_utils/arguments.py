"""Checks of arguments, with messages that name the argument and its allowed values."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np


def check_choice(name: str, value: Any, allowed: Collection[str]) -> None:
    """Refuse a `value` that is not one of the `allowed` words."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def check_flag(name: str, value: Any) -> bool:
    """Return `value`, if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_count(name: str, value: Any) -> None:
    """Refuse a `value` that is not a whole number of at least 1."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, got {value!r}")


def check_numbers(
    name: str,
    values: Any,
    *,
    above: float = -np.inf,
    at_least: float = -np.inf,
    at_most: float = np.inf,
) -> list[float]:
    """Return a number or a sequence of numbers as a list, if all are finite and within bounds."""
    if not (result := _as_numbers(values)):
        raise ValueError(f"{name} must be one or more numbers, got {values!r}")
    for number in result:
        if not (above < number < np.inf and at_least <= number <= at_most):
            bounds = {"above": above, "at least": at_least, "at most": at_most}
            rules = [f"{words} {bound:g}" for words, bound in bounds.items() if np.isfinite(bound)]
            raise ValueError(f"{name} must be {' and '.join(['finite', *rules])}, got {number:g}")
    return result


def _as_numbers(values: Any) -> list[float]:
    """Return a number or a sequence of numbers as a list, and anything else as an empty one."""
    if type(values) is float:
        return [values]
    try:
        numbers = np.array(values, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        return []
    return numbers.tolist() if numbers.ndim == 1 else []
