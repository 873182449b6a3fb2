r"""SCAD: :math:`\rho'(x) = \min(1, (\lambda \eta - x)_+ / (\lambda (\eta - 1)))`."""

from sil.penalties import OuterPenalty, Scales, mcp


def value(x: float, lam: float, eta: float) -> float:
    x = min(x, lam * eta)
    return x - max(x - lam, 0.0) ** 2 / (2 * lam * (eta - 1)) if x > 0 else 0.0


def slope(x: float, lam: float, eta: float) -> float:
    return 0.0 if x >= lam * eta else min(1.0, (lam * eta - x) / (lam * (eta - 1)))


def minimum(a: float, c: float, lam: float, eta: float) -> float:
    knot = lam * eta
    if a >= knot:
        return a
    width = knot - lam
    return (a * width - c * knot) / (width - c) if c < width else 0.0


def scaled_eta(factor: float, scales: Scales) -> float:
    return 1 + mcp.scaled_eta(factor, scales)


ETA = mcp.ETA._replace(above=1, default=3.7, scaled=scaled_eta)
PENALTY = OuterPenalty(value, slope, minimum, ETA, knot_at_lam=True)
