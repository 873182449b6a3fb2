"""Proximal Newton steps: under a likelihood, each round of the solver minimises its expansion."""

from math import sqrt

from sil.solvers.interface import Penalty
from sil.solvers.jit import kernel
from sil.solvers.likelihood import Likelihood, expand_at
from sil.solvers.quadratic import Quadratic
from sil.solvers.working_set.spectral import Iterate
from sil.solvers.working_set.state import State

MAX_ITER = 300  # iterations after which an expansion is renewed, even if it is not yet minimised
FORCING = 0.05  # a round lowers the KKT residual to this share, since its expansion is inexact
FIRST_RESIDUAL = 0.01  # what the first round at a new lambda is taken to start from


@kernel
def try_step(
    design: Quadratic,
    likelihood: Likelihood,
    penalty: Penalty,
    state: State,
    iterate: Iterate,
    size: int,
    loss: float,
    precision: float,
) -> tuple[bool, float]:
    """Expand the loss at a round's end, or, if that is no safe step, where the round began.

    A step is safe if the loss has not much more curvature along it than its expansion had.
    Return whether it is, and the new `loss`; `state` gets the gradient.
    """
    # A convex penalty gains enough to bear twice the expansion's curvature.
    allowed = 1.2 if penalty.concave else 1.8
    trial, offset = state.coef.copy(), likelihood.offset.copy()
    gain = move_curvature = 0.0
    for m in range(len(trial)):
        for i in range(size):
            k = state.features[i]
            move, trial[m, k] = iterate.coef[m, i] - trial[m, k], iterate.coef[m, i]
            gain += move * state.neg_gradient[m, k]
            move_curvature += move * (state.neg_gradient[m, k] - iterate.neg_gradient[m, i])
    new_loss = expand_at(design, likelihood, trial, precision, state.neg_gradient)
    if new_loss <= loss - gain + allowed * move_curvature / 2 + max(precision, 1e-13 * loss):
        return True, new_loss
    for i in range(len(offset)):
        likelihood.offset[i] = offset[i]
    return False, expand_at(design, likelihood, state.coef, precision, state.neg_gradient)


@kernel
def damp(likelihood: Likelihood, damping: float) -> None:
    """Multiply the Hessian by `damping`, which shortens the next step."""
    for i in range(len(likelihood.hessian.root)):
        likelihood.hessian.root[i] *= sqrt(damping)
