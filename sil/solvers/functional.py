"""Fit the model on a grid of tuning values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sil._utils.arguments import check_choice, check_count, check_numbers
from sil._utils.arrays import Floats
from sil._utils.threads import count_threads, map_in_order
from sil.datasets import Datasets
from sil.datasets.similarity import balanced, list_similarities, mixed, mixing_root
from sil.penalties import penalties
from sil.solvers.problem import Problem

DEFAULT_TOL = 2e-5
DEFAULT_MAX_ITER = 20_000
DEFAULT_LAM_MIN_RATIO = 0.003
STRUCTURES = ("homogeneous", "heterogeneous")
SOLVERS = ("auto", "fista")


@dataclass(frozen=True)
class Fits:
    """K candidate fits.

    Attributes
    ----------
    coef : ndarray of shape (K, M, p)
    tuning : mapping
        Each tuning parameter's value: one for all fits, or one a fit.
    converged : bool or ndarray of shape (K,)
    """

    coef: Floats
    tuning: Mapping[str, Any] = field(default_factory=dict)
    converged: bool | NDArray[np.bool_] = True


@dataclass(frozen=True, kw_only=True)
class SILPath(Fits):
    """Fits along lambda, with the evidence of their optimality.

    Attributes
    ----------
    lam_max : float
        The smallest lambda at which every penalised group is zero.
    kkt : ndarray of shape (K,)
        The largest entry of gradient plus subgradient, in units of ``rms(x) rms(y)``.
    gap : ndarray of shape (K,)
        The duality gap over the objective; NaN where there is none, as under a concave penalty.
    n_iter : ndarray of shape (K,)
    block_norms : ndarray of shape (K, p, 1) or (K, p, M)
        Norms of the latent groups: whole, or by dataset if the structure is heterogeneous.
    weights : ndarray of shape (p,)
        The groups' weights; infinite for a group that is left out.
    """

    lam_max: float
    kkt: Floats
    gap: Floats
    n_iter: NDArray[np.int64]
    block_norms: Floats
    weights: Floats

    @property
    def group_norms(self) -> Floats:
        """The Frobenius norm of each latent group, of shape (K, p)."""
        return np.linalg.norm(self.block_norms, axis=2)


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
    check_choice("penalty", penalty, penalties())
    check_choice("structure", structure, STRUCTURES)
    check_choice("solver", solver, SOLVERS)
    if solver == "fista" and not data.loss.is_squared:
        raise ValueError(f"solver='fista' fits least squares only, not a {data.family} outcome")
    data.check_outcomes()
    check_count("max_iter", max_iter)
    tol = check_numbers("tol", [tol], above=0)[0]
    ratios = lam_ratios(n_lams, lam_min_ratio)
    given = None if lams is None else np.array(check_numbers("lams", lams, at_least=0))
    axes = _tuning_axes(penalty, structure, eta, ridge, mix)
    n_threads = count_threads(n_jobs)
    similarities = list_similarities(similarity)
    roots = [mixing_root(each, len(data)) for each in similarities]
    tied = any(map(len, roots))
    if tied and structure == "heterogeneous":
        raise ValueError(
            "similarity needs structure='homogeneous': it blends the datasets' coefficients, which "
            "would undo the zeros that the heterogeneous structure gives single datasets"
        )
    # A tuning value is a scalar, so a matrix is known by its place.
    names = [f"matrix {i + 1}" if np.ndim(each) else each for i, each in enumerate(similarities)]
    labels = [{"similarity": name} if tied else {} for name in names]
    pose = partial(Problem, balanced(data, balance), graph, structure, weights)
    # The first is posed at once, so that a fault in the arguments is raised by this call.
    problems = chain([pose(solver, roots[0])], (pose(solver, root) for root in roots[1:]))
    cases = (
        (problem, label, dict(zip(axes, values, strict=True)))
        for problem, label in zip(problems, labels, strict=True)
        for values in product(*axes.values())
    )

    def fit_path(case: tuple[Problem, dict[str, Any], dict[str, float]]) -> SILPath:
        # numba loads only when something is fitted, so a config can be checked without it.
        from sil.solvers.gap import allowed_gap
        from sil.solvers.penalty import Penalty
        from sil.solvers.solve import find_lam_max, solve_path

        problem, label, tuning = case
        fixed = Penalty.named(penalty, **tuning)
        top = find_lam_max(problem, fixed)
        path_lams = (top or 1.0) * ratios if given is None else given.copy()
        fits = solve_path(problem, fixed, path_lams, top, tol, int(max_iter))
        converged = (fits.kkt <= tol) & ~(fits.gap > allowed_gap(tol))
        if fixed.concave:
            fits.gap[:] = np.nan
        return SILPath(
            tuning={"lam": path_lams, **tuning, **label},
            converged=converged,
            lam_max=top,
            weights=problem.groups.weight,
            **fits._replace(coef=mixed(problem.root, fits.coef))._asdict(),
        )

    return map_in_order(fit_path, cases, n_threads)


def lam_ratios(n_lams: int, lam_min_ratio: float) -> Floats:
    """Return a geometric grid of lambda, as shares of its largest value."""
    check_count("n_lams", n_lams)
    lowest = check_numbers("lam_min_ratio", [lam_min_ratio], above=0, at_most=1)[0]
    return lowest ** (np.arange(n_lams) / max(n_lams - 1, 1))


def lam_max(data: Datasets, graph: Any = None, **options: Any) -> float:
    """Return the smallest lambda at which every penalised group is zero; see `fit_grid`."""
    return next(fit_grid(data, graph, n_lams=1, **options)).lam_max


def _tuning_axes(
    penalty: str, structure: str, eta: ArrayLike | None, ridge: ArrayLike, mix: ArrayLike
) -> dict[str, list[float]]:
    """Return the checked values of the tuning parameters that this model has."""
    axes = {}
    if concavity := penalties()[penalty].eta:
        given = concavity.default if eta is None else eta
        axes["eta"] = check_numbers("eta", given, above=concavity.above)
    elif eta is not None:
        check_numbers("eta", eta, above=0)
    axes["ridge"] = check_numbers("ridge", ridge, at_least=0)
    mixes = check_numbers("mix", mix, at_least=0, at_most=1)
    if structure == "heterogeneous" and not concavity:
        axes["mix"] = mixes
    elif structure == "heterogeneous" and any(mixes):
        raise ValueError(f"mix must be 0 with penalty={penalty!r}: only the lasso mixes norms")
    return axes
