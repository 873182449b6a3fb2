"""Proximal Newton steps: under a likelihood, each round of the solver minimises its expansion."""

from math import sqrt

from sil.solvers.interface import State
from sil.solvers.jit import kernel
from sil.solvers.likelihood import Likelihood, expand_at
from sil.solvers.quadratic import Quadratic
from sil.solvers.spectral import Iterate

ROUND = 300  # iterations after which an expansion is renewed, even if it is not yet minimised
FORCING = 0.05  # a round lowers the KKT residual to this share, since its expansion is inexact
START = 0.01  # the residual that the first round at a new lambda is taken to start from


@kernel
def try_step(
    design: Quadratic,
    likelihood: Likelihood,
    state: State,
    iterate: Iterate,
    size: int,
    value: float,
    precision: float,
    allowed: float,
) -> tuple[bool, float]:
    """Expand the loss at a round's end, or, if that is no safe step, where the round began.

    A step is safe if the loss bends at most `allowed` times as much along it as its expansion did.
    Return whether it is, and the loss; `state` gets the gradient.
    """
    trial, offset = state.coef.copy(), likelihood.offset.copy()
    gain = energy = 0.0
    for m in range(len(trial)):
        for i in range(size):
            k = state.features[i]
            move, trial[m, k] = iterate.coef[m, i] - trial[m, k], iterate.coef[m, i]
            gain += move * state.descent[m, k]
            energy += move * (state.descent[m, k] - iterate.descent[m, i])
    reached = expand_at(design, likelihood, trial, precision, state.descent)
    if reached <= value - gain + allowed * energy / 2 + max(precision, 1e-13 * value):
        return True, reached
    for i in range(len(offset)):
        likelihood.offset[i] = offset[i]
    return False, expand_at(design, likelihood, state.coef, precision, state.descent)


@kernel
def damp(likelihood: Likelihood, damping: float) -> None:
    """Multiply the Hessian by `damping`, which shortens the next step."""
    for i in range(len(likelihood.curvature.root)):
        likelihood.curvature.root[i] *= sqrt(damping)
