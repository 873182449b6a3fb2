r"""The minimax concave penalty: :math:`\rho'(x) = (1 - x / (\lambda \eta))_+`."""

from sil.penalties import Concavity, OuterPenalty, Scales


def value(x: float, lam: float, eta: float) -> float:
    x = min(x, lam * eta)
    return x - x * x / (2 * lam * eta) if x > 0 else 0.0


def slope(x: float, lam: float, eta: float) -> float:
    return 0.0 if x >= lam * eta else 1 - x / (lam * eta)


def minimum(a: float, c: float, lam: float, eta: float) -> float:
    knot = lam * eta
    if a >= knot:
        return a
    return (a - c) * knot / (knot - c) if c < knot else 0.0


def scaled_eta(factor: float, scales: Scales) -> float:
    # A group's threshold is lam * tau and the knot is at lam * eta, so eta / tau plays the part
    # of the usual concavity parameter.
    return scales.weight / scales.x**2 * factor


ETA = Concavity(above=0, default=3.0, scaled=scaled_eta, factor=3, factors=(1.5, 3, 10, 30))
PENALTY = OuterPenalty(value, slope, minimum, ETA)
