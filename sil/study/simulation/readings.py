"""The readings of "200 validation rows" for a method that fits all datasets at once."""

from collections.abc import Callable
from typing import NamedTuple


class Reading(NamedTuple):
    """What a reading means, and ``rows(n, M)``: how many of its n rows each dataset gives."""

    meaning: str
    rows: Callable[[int, int], list[int]]


READINGS = {
    "shared": Reading(
        "a joint method is tuned on as many validation rows in all as a single dataset has",
        lambda n, M: [len(range(m, n, M)) for m in range(M)],
    ),
    "each": Reading(
        "a joint method is tuned on the validation rows of every dataset",
        lambda n, M: [n] * M,
    ),
    "one": Reading(
        "a joint method is tuned on the validation rows of the last dataset alone",
        lambda n, M: [0] * (M - 1) + [n],
    ),
}

# Where a study keeps its results under each reading of `in_order`.
FOLDERS = (".", "other-validation", "third-validation")


def in_order(main: str) -> list[str]:
    """Return the main reading, the other (``each``, or ``shared`` beside it), and the third."""
    return list(dict.fromkeys([main, "each", *READINGS]))
