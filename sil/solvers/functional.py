"""The functional interface: fit the model on a grid of tuning values."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_count, check_numbers
from sil._utils.arrays import Floats
from sil._utils.threads import count_threads, map_in_order
from sil.datasets import Datasets
from sil.datasets.similarity import list_similarities
from sil.losses import loss_of
from sil.solvers.interface import Fits, SILPath
from sil.solvers.problem import DEFAULT_MAX_ITER, DEFAULT_TOL, STRUCTURES, Path, Problem

__all__ = ["DEFAULT_MAX_ITER", "DEFAULT_TOL", "STRUCTURES", "Fits", "SILPath", "fit_grid"]

DEFAULT_LAM_MIN_RATIO = 0.003


def fit_grid(
    data: Datasets,
    graph: Any = None,
    *,
    penalty: str = "lasso",
    structure: str = "homogeneous",
    lams: ArrayLike | None = None,
    n_lams: int = 25,
    lam_min_ratio: float = DEFAULT_LAM_MIN_RATIO,
    eta: ArrayLike | None = None,
    ridge: ArrayLike = 0.0,
    mix: ArrayLike = 0.0,
    weights: str | ArrayLike = "adaptive",
    similarity: ArrayLike = 0.0,
    balance: str = "datasets",
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = 1,
) -> Iterator[SILPath]:
    r"""Yield a path along lambda for each combination of `similarity`, `eta`, `ridge` and `mix`.

    The data are neither centred nor scaled. Over latent groups :math:`\Gamma_j`, each supported
    on the :math:`a_j` features of neighbourhood j, with :math:`B = \sum_j \Gamma_j`, it minimises

    .. math:: \sum_m \frac{\|y^m - X^m \beta^m\|^2}{2 n_m}
        + \lambda \sum_j \tau_j \rho_1(\rho_2(\Gamma_j))
        + \frac{\lambda_R}{2} \sum_j a_j \|\Gamma_j\|_F^2 .

    Parameters
    ----------
    data : Datasets
        Another family puts its mean deviance, halved, in place of each dataset's term. Row weights
        make that a weighted mean. Covariates are fitted too, without a penalty;
        `sil.solvers.adjustment.covariate_effects` gives their coefficients.
    graph : adjacency matrix, list of one a dataset, or None
        A dense or sparse p x p array; any nonzero entry is an undirected edge.
    penalty : {"lasso", "mcp", "scad", "logsum"}
        The outer penalty :math:`\rho_1`.
    structure : {"homogeneous", "heterogeneous"}
        The inner norm :math:`\rho_2`: Frobenius, or the sum of the datasets' norms.
    lams : array-like, optional
        Values of lambda, in any order; the fits come back in that order.
    n_lams, lam_min_ratio : int, float
        Without `lams`: a geometric grid from `lam_max` down to this fraction of it.
    eta : float or sequence, optional
        Concavity; a larger value is nearer the lasso. By default 3 for MCP, 3.7 for SCAD and
        1 for log-sum. The lasso ignores it.
    ridge : float or sequence
        :math:`\lambda_R`.
    mix : float or sequence
        The Frobenius norm's share in the inner norm of the heterogeneous lasso.
    weights : {"adaptive", "uniform"} or array-like of shape (p,)
        The :math:`\tau_j`. A weight of 0 leaves a group unpenalised, infinity leaves it out.
    similarity : float, M x M correlation matrix, or a sequence of either
        From 0, the model above, to 1, which gives all datasets the same coefficients. With the
        matrix S, or ρ off its diagonal, :math:`B = \sum_j \Gamma_j S^{1/2}`.
    balance : {"datasets", "rows"}
        What counts equally in the loss. ``"rows"`` puts the mean of the :math:`n_m` in their place.
    solver : {"auto", "fista"}
    tol : float
        A fit has converged when its `kkt` is at most this and, under the lasso, its `gap` is at
        most ten times this (or 1e-9).
    max_iter : int
        Iterations allowed for each fit.
    n_jobs : int
        Threads that share the paths; -1 for all cores. The results do not depend on it.

    Returns
    -------
    iterator of SILPath
    """
    problem = Problem(
        data,
        {"given": graph},
        penalty=penalty,
        structure=structure,
        solver=solver,
        tol=tol,
        max_iter=max_iter,
    )
    ratios = lam_ratios(n_lams, lam_min_ratio)
    given = None if lams is None else check_numbers("lams", lams, at_least=0)
    axes = problem.tuning_axes(eta, ridge, mix)
    n_threads = count_threads(n_jobs)
    similarities = list_similarities(similarity)
    roots = [problem.mixing_root(value) for value in similarities]
    # A tuning value is a scalar, so a matrix is known by its place.
    names = [f"matrix {i + 1}" if np.ndim(S) else S for i, S in enumerate(similarities)]
    labels = [{"similarity": name} if any(map(len, roots)) else {} for name in names]
    objectives = (
        problem.objective("given", weights=weights, similarity=value, balance=balance)
        for value in similarities
    )
    first = next(objectives)  # at once, so that this call raises any error in the arguments
    cases = (
        (objective.path(**dict(zip(axes, values, strict=True))), label)
        for objective, label in zip(chain([first], objectives), labels, strict=True)
        for values in product(*axes.values())
    )

    def fit_path(case: tuple[Path, dict[str, Any]]) -> SILPath:
        path, label = case
        fits = path.extend(given or (path.lam_max or 1.0) * ratios)
        return replace(fits, tuning={**fits.tuning, **label}) if label else fits

    return map_in_order(fit_path, cases, n_threads)


def lam_ratios(n_lams: int, lam_min_ratio: float) -> Floats:
    """Return a geometric grid of lambda, as shares of its largest value."""
    check_count("n_lams", n_lams)
    lowest = check_numbers("lam_min_ratio", [lam_min_ratio], above=0, at_most=1)[0]
    return lowest ** (np.arange(n_lams) / max(n_lams - 1, 1))


def compile_solver(family: str) -> None:
    """Run every kernel that the default solver needs for this family, on two rows."""
    y = [[1.0, 1.0], [2.0, 0.0]] if loss_of(family).is_survival else [0.0, 1.0]
    data = Datasets([[[1.0], [2.0]]], [y], family=family)
    for penalty in "lasso", "mcp":  # on these data the lasso takes coordinate descent
        next(fit_grid(data, penalty=penalty, weights="uniform", n_lams=2, tol=1e-3, max_iter=100))
