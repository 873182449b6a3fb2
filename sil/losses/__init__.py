"""The losses. The file ``<name>.py`` here defines ``loss="<name>"``."""

from collections.abc import Callable
from typing import NamedTuple

from sil.datasets import Floats
from sil.discovery import discover


class Loss(NamedTuple):
    """Functions of one dataset's ``(y, predicted)`` that give a value for each row.

    Attributes
    ----------
    deviance : callable
        A fit minimises half its mean in each dataset, and tuning its mean on held-out rows.
        `predicted` may have a leading axis of candidates.
    residual : callable
        Minus the derivative of half the deviance in `predicted`.
    curvature : callable or None
        The second derivative, or a positive bound on it. None for least squares, which is its
        own quadratic model.
    """

    deviance: Callable[[Floats, Floats], Floats]
    residual: Callable[[Floats, Floats], Floats]
    curvature: Callable[[Floats, Floats], Floats] | None


def losses() -> dict[str, Loss]:
    """Return every loss, by name."""
    return discover(__name__, "LOSS")
