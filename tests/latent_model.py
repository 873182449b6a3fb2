"""The paper's objective written out for cvxpy, sharing no code with the solvers."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
from outcome_models import mean_loss


def members(graph, n_datasets, p):
    """Return members[j][m], the features of neighbourhood j in dataset m."""
    graphs = graph if isinstance(graph, list) else [graph] * n_datasets
    closed = [np.eye(p, dtype=bool) | (False if edges is None else edges) for edges in graphs]
    return [[np.flatnonzero(edges[j]) for edges in closed] for j in range(p)]


def sizes(graph, n_datasets, p):
    return np.array(
        [np.mean([len(block) for block in row]) for row in members(graph, n_datasets, p)]
    )


def adaptive_weights(data, graph):
    covariances = np.mean([np.abs(X.T @ y) / len(y) for X, y in data], axis=0)
    return np.sqrt(sizes(graph, len(data), data.n_features)) / covariances


def loss(data, coef):
    return sum(np.mean((y - X @ b) ** 2) / 2 for (X, y), b in zip(data, coef, strict=True))


class Optimum(NamedTuple):
    """cvxpy's answer, and how far above the minimum its solver promises that `value` is at most."""

    coef: np.ndarray
    value: float
    slack: float


def convex_optimum(data, graph, levels, *, mix=1.0, ridge=0.0, root=None):
    """Minimise with `levels[j]` on group j's mixed norm; the data see `root` times the sum."""
    M, p = len(data), data.n_features
    coef, penalty = [0] * M, 0
    for row, level, size in zip(members(graph, M, p), levels, sizes(graph, M, p), strict=True):
        blocks = [cp.Variable(len(features)) for features in row]
        coef = [
            b + np.eye(p)[:, features] @ g for b, features, g in zip(coef, row, blocks, strict=True)
        ]
        whole = cp.hstack(blocks)
        penalty += level * (mix * cp.norm(whole) + (1 - mix) * sum(map(cp.norm, blocks)))
        penalty += ridge * size / 2 * cp.sum_squares(whole)
    if root is not None:
        coef = [sum(factor * b for factor, b in zip(row, coef, strict=True)) for row in root]
    fit = sum(_fit(data.family, part, b) for part, b in zip(data.parts(), coef, strict=True))
    task = cp.Problem(cp.Minimize(fit + penalty))
    # Which tolerance Clarabel can certify depends on the CPU, and a miss promises almost nothing.
    for tol in 1e-12, 1e-11, 1e-10, 1e-9, 1e-8:
        task.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol, warm_start=False)
        if task.status == cp.OPTIMAL:
            # The gap, and as much again for each group's cone, which may be missed by `tol`.
            slack = tol * max(task.value, 1) * (1 + p)
            return Optimum(np.array([b.value for b in coef]), task.value, slack)
    raise AssertionError(f"cvxpy ended with {task.status}")


def _fit(family, part, coef):
    X, y, weights, Z = part
    if family == "gaussian" and weights is None and Z is None:
        return cp.sum_squares(y - X @ coef) / 2 / len(y)
    predicted = X @ coef if Z is None else X @ coef + Z @ cp.Variable(Z.shape[1])
    return mean_loss(family, y, predicted, np.ones(len(y)) if weights is None else weights)


def objective(data, graph, levels, coef, norms, *, mix=1.0, ridge=0.0, root=None):
    """Return the objective of a fit whose latent blocks have these norms."""
    inner = mix * np.linalg.norm(norms, axis=1) + (1 - mix) * norms.sum(axis=1)
    squares = sizes(graph, len(data), data.n_features) @ (norms**2).sum(axis=1)
    return loss(data, coef) + levels @ inner + ridge * squares / 2


def assert_optimal(data, graph, levels, coef, norms, gap, **options):
    """Hold a fit, said to be within the relative `gap` of the minimum, to cvxpy's.

    The loss of the difference between a point and the minimiser is at most the point's excess
    over the minimum. The two promises therefore bound the distance between the fitted values.
    """
    expected = convex_optimum(data, graph, levels, **options)
    excess = gap * expected.value
    reached = objective(data, graph, levels, coef, norms, **options)
    assert -expected.slack <= reached - expected.value <= excess + 1e-13
    distance = loss([(X, 0) for X, _ in data], coef - expected.coef)
    assert distance**0.5 <= excess**0.5 + expected.slack**0.5


def outer_slope(penalty, lam, eta, x):
    return {
        "lasso": lambda: np.ones_like(x),
        "mcp": lambda: np.maximum(1 - x / (lam * eta), 0),
        "scad": lambda: np.where(x <= lam, 1, np.maximum(lam * eta - x, 0) / (lam * (eta - 1))),
        "logsum": lambda: 1 / (1 + x / eta),
    }[penalty]()
