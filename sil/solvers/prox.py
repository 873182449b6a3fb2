r"""The proximal operator of one latent group, and the value and slope of its penalty.

A group enters only through the norms ``s`` of its blocks: one block under the Frobenius inner
norm, one a dataset under the heterogeneous norm. With weight :math:`\tau` its penalty is

.. math:: \lambda \tau \rho\bigl((1 - \alpha) \|s\|_1 + \alpha \|s\|_2\bigr),

where the mix :math:`\alpha` is 0 unless :math:`\rho` is the lasso. FISTA applies this operator
to each group. `sil.solvers.working_set.prox` has that of all the overlapping groups at once.
"""

from math import sqrt

from sil._utils.arrays import Floats
from sil.penalties import penalties
from sil.solvers.interface import Penalty
from sil.solvers.jit import lean_kernel, switch

_value = switch(*(outer.value for outer in penalties().values()))
_slope = switch(*(outer.slope for outer in penalties().values()))
_minimum = switch(*(outer.minimum for outer in penalties().values()))


@lean_kernel
def value(penalty: Penalty, lam: float, x: float) -> float:
    r"""Return :math:`\rho(x)` for ``x >= 0``."""
    return _value(penalty.kind, (x, lam, penalty.eta))


@lean_kernel
def slope(penalty: Penalty, lam: float, x: float) -> float:
    r"""Return :math:`\rho'(x)` for ``x >= 0``."""
    return _slope(penalty.kind, (x, lam, penalty.eta))


@lean_kernel
def _shift_cost(penalty: Penalty, lam: float, c: float, norms: Floats, shift: float) -> float:
    distance = total = 0.0
    for norm in norms:
        distance += min(norm, shift) ** 2
        total += max(norm - shift, 0.0)
    return distance / 2 + c * value(penalty, lam, total)


@lean_kernel
def _concave_shift(penalty: Penalty, lam: float, c: float, norms: Floats) -> float:
    """Return the amount by which the proximal map lowers every norm.

    If the k largest norms survive and sum to a, their new total solves a scalar problem with
    weight k c. Comparing those candidates gives the global minimum for any step size.
    """
    best = max(norms)
    if best <= c * slope(penalty, lam, sum(norms)):
        return best
    lowest = _shift_cost(penalty, lam, c, norms, best)
    cost = _shift_cost(penalty, lam, c, norms, c)  # a penalty may begin as the lasso does
    if cost < lowest:
        best, lowest = c, cost
    for smallest in norms:
        k, a = 0, 0.0
        for norm in norms:
            if norm >= smallest:
                k, a = k + 1, a + norm
        total = _minimum(penalty.kind, (a, k * c, lam, penalty.eta))
        shift = max(a - total, 0.0) / k
        if total > 0 and shift <= smallest:
            cost = _shift_cost(penalty, lam, c, norms, shift)
            if cost < lowest:
                best, lowest = shift, cost
    return best


@lean_kernel
def prox(penalty: Penalty, lam: float, c: float, norms: Floats) -> None:
    r"""Overwrite a group's block `norms`, a, by their proximal map: the s ≥ 0 that minimises

    .. math:: \|s - a\|^2 / 2 + c \rho((1 - \alpha) \|s\|_1 + \alpha \|s\|_2).

    `c` is the step size times :math:`\lambda \tau`, and `lam` places the knots of MCP and SCAD.
    """
    shift = _concave_shift(penalty, lam, c, norms) if penalty.concave else c * (1 - penalty.mix)
    squares = 0.0
    for b in range(len(norms)):
        norms[b] = max(norms[b] - shift, 0.0)
        squares += norms[b] ** 2
    if penalty.mix > 0 and squares > 0:
        factor = max(1 - c * penalty.mix / sqrt(squares), 0.0)
        for b in range(len(norms)):
            norms[b] *= factor
