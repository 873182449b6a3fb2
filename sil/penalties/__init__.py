r"""The outer penalties :math:`\rho`. The file ``<name>.py`` here defines ``penalty="<name>"``.

The solvers compile a file's functions with numba, so these use scalars and `math` alone.
"""

from collections.abc import Callable
from typing import NamedTuple

from sil._utils.imports import discover


class Scales(NamedTuple):
    """The root mean squares of X and y, and the median of the groups' weights."""

    x: float
    y: float
    weight: float


class Concavity(NamedTuple):
    """The values of eta that a penalty takes."""

    above: float  # eta must exceed this
    default: float  # for `sil.fit_grid`, which does not look at the data's scale
    scaled: Callable[[float, Scales], float]  # from a factor, an eta that suits the coefficients
    factor: float  # the estimators' default
    factors: tuple[float, ...]  # and their default grid


class OuterPenalty(NamedTuple):
    r"""A rising, concave function of a group's norm x, with slope 1 at 0.

    ``minimum(a, c, lam, eta)`` is the largest local minimum of :math:`(x - a)^2 / 2 + c \rho(x)`
    where :math:`\rho` is not linear, or 0 if there is none.
    """

    value: Callable[[float, float, float], float]  # at (x, lam, eta), as is the slope
    slope: Callable[[float, float, float], float]
    minimum: Callable[[float, float, float, float], float]
    eta: Concavity | None  # None for the lasso, which is linear
    knot_at_lam: bool = False  # a norm is compared with lambda, which must then be in its units


def penalties() -> dict[str, OuterPenalty]:
    """Return every penalty, by name."""
    return discover(__name__, "PENALTY")
