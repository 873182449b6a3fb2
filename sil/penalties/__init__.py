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
    """The values of eta that a penalty takes.

    Attributes
    ----------
    above : float
        Eta must exceed this.
    default : float
        For `sil.fit_grid`, which does not look at the data's scale.
    scaled : callable
        ``scaled(factor, scales)`` is an eta that curves the penalty where the coefficients lie.
    factor, factors : float, tuple of float
        The estimators' default, and their default grid.
    """

    above: float
    default: float
    scaled: Callable[[float, Scales], float]
    factor: float
    factors: tuple[float, ...]


class OuterPenalty(NamedTuple):
    r"""A rising, concave function of a group's norm x, with slope 1 at 0.

    Attributes
    ----------
    value, slope : callable
        :math:`\rho` and :math:`\rho'` at ``(x, lam, eta)``.
    minimum : callable
        ``minimum(a, c, lam, eta)`` is the largest local minimum of
        :math:`(x - a)^2 / 2 + c \rho(x)` where :math:`\rho` is not linear, or 0 if there is none.
    eta : Concavity or None
        None for the lasso, which is linear.
    knot_at_lam : bool
        Whether a norm is compared with lambda itself, which must then be in its units.
    """

    value: Callable[[float, float, float], float]
    slope: Callable[[float, float, float], float]
    minimum: Callable[[float, float, float, float], float]
    eta: Concavity | None
    knot_at_lam: bool = False


def penalties() -> dict[str, OuterPenalty]:
    """Return every penalty, by name."""
    return discover(__name__, "PENALTY")
