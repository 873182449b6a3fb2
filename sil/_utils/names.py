"""Names of features, samples and datasets: compared as text, and quoted in messages."""

from collections import Counter
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")


def is_whole(value: Any) -> bool:
    """Return whether a value is a number without a fraction."""
    return isinstance(value, Real) and float(value).is_integer()


def as_text(name: Any) -> str:
    """Return a name as text, with 1.0 written as 1."""
    return str(int(name)) if is_whole(name) else str(name)


def repeated(names: Iterable[Item]) -> list[Item]:
    """Return the names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def group_by(items: Iterable[Item], key: Callable[[Item], str]) -> dict[str, list[Item]]:
    """Gather items under the names that `key` gives them, in order of appearance."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def distinct_names(names: Iterable[Any], what: str) -> list[str]:
    """Return names as text, refusing any that is repeated. `what` they are is for the message."""
    texts = [as_text(name) for name in names]
    if twice := repeated(texts):
        raise ValueError(f"{what} are repeated: {listed(twice)}")
    return texts


def quoted(name: Any) -> str:
    """Quote a name for a message, without the end of a very long one."""
    text = repr(name.item() if isinstance(name, np.generic) else name)
    return text if len(text) <= 60 else f"{text[:55]}...{text[-1]}"


def listed(names: Iterable[Any], limit: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    names = list(names)
    shown = ", ".join(map(quoted, names[:limit]))
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def shorten(text: str, limit: int = 44) -> str:
    """Fit a name on one line, cutting its middle so that marks at its end stay."""
    text = " ".join(text.split())
    return text if len(text) <= limit else f"{text[: limit - 13]}…{text[-12:]}"
