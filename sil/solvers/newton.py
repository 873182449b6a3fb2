"""Proximal Newton steps: under a likelihood, each round of the solver minimises its expansion."""

from math import sqrt

import numpy as np

from sil._utils.arrays import Floats
from sil.solvers.gradient import add_mixed, add_products, predict_rows
from sil.solvers.jit import kernel
from sil.solvers.likelihood import Likelihood, profile
from sil.solvers.quadratic import Quadratic
from sil.solvers.solution import State
from sil.solvers.spectral import Iterate

ROUND = 300  # iterations after which an expansion is renewed, even if it is not yet minimised
FORCING = 0.05  # a round lowers the KKT residual to this share, since its expansion is inexact
START = 0.01  # the residual that the first round at a new lambda is taken to start from


@kernel
def expand_at(
    design: Quadratic, likelihood: Likelihood, coef: Floats, precision: float, out: Floats
) -> float:
    """Return the loss at `coef`, write its negative gradient to `out`, and renew its Hessian."""
    bounds, mixed = design.bounds, len(design.root) > 0
    seen, product = np.zeros_like(coef), np.zeros_like(coef)
    add_mixed(design.root, coef, seen)
    rows = np.empty(bounds[-1])
    predict_rows(design, seen if mixed else coef, rows)
    for m in range(len(coef)):
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] *= sqrt(bounds[m + 1] - bounds[m])
    value = profile(likelihood, rows, precision)
    for m in range(len(coef)):
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] = likelihood.residual[i] / sqrt(bounds[m + 1] - bounds[m])
    out[:] = 0.0
    add_products(design, 1.0, rows, product if mixed else out)
    add_mixed(design.root, product, out)
    return value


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
