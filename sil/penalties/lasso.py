r"""The lasso: :math:`\rho(x) = x`."""

from sil.penalties import OuterPenalty


def value(x: float, lam: float, eta: float) -> float:
    return x


def slope(x: float, lam: float, eta: float) -> float:
    return 1.0


def minimum(a: float, c: float, lam: float, eta: float) -> float:
    return 0.0


PENALTY = OuterPenalty(value, slope, minimum, eta=None)
