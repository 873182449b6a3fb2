"""Proximal Newton steps: any other loss, as a series of weighted least-squares problems."""

import numpy as np

from sil.datasets import Datasets, Floats
from sil.losses import Loss
from sil.neighbourhoods import Groups
from sil.similarity import mixed
from sil.solvers import path
from sil.solvers.gradient import descent
from sil.solvers.penalty import Penalty
from sil.solvers.quadratic import build_quadratic, expand, free_directions
from sil.solvers.solution import Solution, Stopping

MAX_STEPS = 100


def solve(
    data: Datasets,
    loss: Loss,
    root: Floats,
    groups: Groups,
    penalty: Penalty,
    lams: Floats,
    stopping: Stopping,
    out: Solution,
) -> None:
    """Fill `out` with the fits at the decreasing `lams`.

    A fit's residual is that of its last model plus that model's error in the gradient, and its
    gap is the model's.
    """
    state = path.zero_state(len(data), data.n_features, groups)
    rows = expand(data, loss, state.coef)
    model = build_quadratic(rows, root)
    descent(model, state.coef, state.descent)
    for k, lam in enumerate(lams):
        fit, spent = Solution._make(part[k : k + 1] for part in out), 0
        for _ in range(MAX_STEPS):
            free = free_directions(rows, root, groups, groups.unpenalised(lam))
            inner = Stopping(stopping.tol / 2, stopping.gap, stopping.max_iter - spent, free, free)
            path.solve(model, groups, penalty, lams[k : k + 1], inner, fit, state)
            modelled, spent = state.descent.copy(), spent + int(out.n_iter[k])
            rows = expand(data, loss, mixed(root, state.coef))
            model = build_quadratic(rows, root)
            descent(model, state.coef, state.descent)
            out.kkt[k] += (np.abs(state.descent - modelled) / model.unit).max()
            if out.kkt[k] <= stopping.tol or spent >= stopping.max_iter:
                break
        out.n_iter[k] = spent
