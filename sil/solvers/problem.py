"""The prepared problem: a `Problem` gives an `Objective`, which gives a `Path` along lambda.

Each level computes once what all those below it share. numba is imported inside the functions that
solve, so that arguments and configs can be checked without it.
"""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cache, lru_cache
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_choice, check_count, check_numbers
from sil._utils.arrays import Floats, Mask
from sil.datasets import Datasets
from sil.datasets.similarity import BALANCES, balanced, list_similarities, mixed, mixing_root
from sil.graph.neighbourhoods import Groups, build_groups, group_weights
from sil.penalties import penalties
from sil.solvers.adjustment import adjusted
from sil.solvers.interface import Penalty, SILPath, Solution, Solver, Stopping, allowed_gap
from sil.solvers.quadratic import Quadratic, build_quadratic, free_directions

if TYPE_CHECKING:
    from sil.solvers.likelihood import Likelihood

DEFAULT_TOL = 2e-5
DEFAULT_MAX_ITER = 20_000
STRUCTURES = ("homogeneous", "heterogeneous")
SOLVERS = ("auto", "fista")
LEAD_IN_RATIO = 0.75  # between the hidden lambdas that lead from lam_max to the first one asked for

Value = TypeVar("Value")


class Memo:
    """Values that are each computed once, however many threads ask for them."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._lock = RLock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key not in self._values:
                self._values[key] = compute()
            return self._values[key]


class Problem:
    """One set of training rows, prepared once for any number of paths, on any number of threads.

    `graphs` may have any keys. Its values, and the other arguments, are as in `sil.fit_grid`.
    """

    def __init__(
        self,
        data: Datasets,
        graphs: Mapping[Hashable, Any],
        *,
        penalty: str = "lasso",
        structure: str = "homogeneous",
        solver: str = "auto",
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
    ) -> None:
        check_choice("penalty", penalty, penalties())
        check_choice("structure", structure, STRUCTURES)
        check_choice("solver", solver, SOLVERS)
        data = data.replace()  # checked again, since its arrays may have been changed or replaced
        if solver == "fista" and not data.loss.is_squared:
            raise ValueError(f"solver='fista' fits least squares only, not a {data.family} outcome")
        data.check_outcomes()
        check_count("max_iter", max_iter)
        self.data, self.graphs = data, dict(graphs)
        self.penalty, self.structure, self.solver = penalty, structure, solver
        self.tol, self.max_iter = check_numbers("tol", [tol], above=0)[0], int(max_iter)
        self._memo = Memo()

    def objective(
        self,
        graph: Hashable,
        *,
        weights: str | ArrayLike = "adaptive",
        similarity: float | Floats = 0.0,
        balance: str = "datasets",
    ) -> "Objective":
        """Return the objective on the graph with this key; the rest is as in `sil.fit_grid`."""
        check_choice("balance", balance, BALANCES)
        root = self.mixing_root(similarity)
        rows, quadratic, likelihood = self._memo.get(
            ("rows", balance), lambda: _prepare_rows(balanced(self.data, balance))
        )
        quadratic = quadratic.with_root(root, rows.loss.curvature)
        groups = self._memo.get(("groups", graph), lambda: self._build_groups(graph))
        tau = group_weights(weights, groups.size, quadratic.covariance, mixed=len(root) > 0)
        workspaces: list[Any] = self._memo.get(("workspaces", graph, balance), list)
        return Objective(self, rows, quadratic, likelihood, groups._replace(weight=tau), workspaces)

    def mixing_root(self, similarity: float | Floats) -> Floats:
        """Check one similarity, and return its `sil.datasets.similarity.mixing_root`."""
        checked, *others = list_similarities(similarity)
        if others:
            raise ValueError(f"an objective has one similarity, got {len(others) + 1}")
        root = mixing_root(checked, len(self.data))
        if len(root) and self.structure == "heterogeneous":
            raise ValueError(
                "similarity needs structure='homogeneous': it blends the datasets' coefficients, "
                "which would undo the zeros that the heterogeneous structure gives single datasets"
            )
        return root

    def tuning_axes(
        self, eta: ArrayLike | None, ridge: ArrayLike, mix: ArrayLike
    ) -> dict[str, list[float]]:
        """Return the checked values of those tuning parameters that this model has."""
        axes = {}
        if concavity := penalties()[self.penalty].eta:
            given = concavity.default if eta is None else eta
            axes["eta"] = check_numbers("eta", given, above=concavity.above)
        elif eta is not None:
            check_numbers("eta", eta, above=0)
        axes["ridge"] = check_numbers("ridge", ridge, at_least=0)
        mixes = check_numbers("mix", mix, at_least=0, at_most=1)
        if self.structure == "heterogeneous" and not concavity:
            axes["mix"] = mixes
        elif self.structure == "heterogeneous" and any(mixes):
            raise ValueError(
                f"mix must be 0 with penalty={self.penalty!r}: only the lasso mixes norms"
            )
        return axes

    def _build_groups(self, graph: Hashable) -> Groups:
        return build_groups(
            self.graphs[graph],
            len(self.data),
            self.data.n_features,
            split=self.structure == "heterogeneous",
            layered=self.solver == "fista",
        )


def _prepare_rows(data: Datasets) -> tuple[Datasets, Quadratic, "Likelihood | None"]:
    """Return the `Objective`'s rows, quadratic and likelihood, before any similarity."""
    rows = adjusted(data)
    if rows.loss.is_squared:
        rows = rows.rescaled()
        return rows, build_quadratic(rows), None
    from sil.solvers.likelihood import Likelihood

    likelihood = Likelihood.of(rows)
    null_model = Datasets(rows.X, likelihood.null_residuals())
    return rows, build_quadratic(null_model, keep_rows=True), likelihood


@dataclass(eq=False)
class Objective:
    """The parts of the objective that a graph, weights, a similarity and a balance fix.

    `Problem.objective` makes one. Several threads may use it at once.
    """

    problem: Problem
    rows: Datasets  # the data, adjusted for the covariates
    quadratic: Quadratic  # their least squares; under a likelihood, the design and the null score
    likelihood: "Likelihood | None"  # None for least squares; a solver works on a copy
    groups: Groups
    workspaces: list[Any]  # the problem's pool of work arrays that suit it, for solvers to borrow

    def __post_init__(self) -> None:
        self.memo = Memo()  # of what the paths share
        self.weights = self.groups.weight  # tau
        self.has_free_groups = bool((self.weights == 0).any())

    def path(self, *, eta: float | None = None, ridge: float = 0.0, mix: float = 0.0) -> "Path":
        """Return a path with these tuning values, as in `sil.fit_grid`, and no fits yet."""
        axes = self.problem.tuning_axes(None if eta is None else [eta], [ridge], [mix])
        return Path(self, {name: values[0] for name, values in axes.items()})

    def lam_max(self, ridge: float, mix: float) -> float:
        """Return the smallest lambda at which every penalised group is zero."""
        ridge = ridge if self.has_free_groups else 0.0  # it acts only through their fit
        return self.memo.get(("lam_max", ridge, mix), lambda: self._find_lam_max(ridge, mix))

    def negative_gradient(self, coef: Floats) -> Floats:
        """Return the loss's negative gradient at `coef`; both are (M, p)."""
        from sil.solvers.gradient import least_squares_gradient

        if self.likelihood is not None:
            return self.likelihood.negative_gradient(self.quadratic, coef)
        return least_squares_gradient(self.quadratic, coef)

    def fit_free_groups(self, ridge: float, tol: float, max_iter: int) -> Solution:
        """Return the one fit that has the unpenalised groups alone."""
        restricted = copy(self)  # which shares the memo, as it has the same unpenalised groups
        restricted.groups = self.groups._replace(weight=np.where(self.weights == 0, 0.0, np.inf))
        fit = Solution.zeros(1, self.quadratic, self.groups)
        lasso = Penalty.named("lasso", ridge=ridge)
        solver = choose_solver(restricted, lasso, is_ridge_alone=False)
        solver.follow(np.ones(1), 0, tol, max_iter, fit)
        return fit

    def stopping(self, lams: Floats, tol: float, max_iter: int) -> Stopping:
        """Return the stopping rule for fits at these falling lambdas."""
        free = self.memo.get("free", lambda: self._free_directions(self.weights == 0))
        at_zero = free
        if len(lams) and lams[-1] == 0:
            at_zero = self.memo.get("all", lambda: self._free_directions(self.weights < np.inf))
        return Stopping(tol, allowed_gap(tol), max_iter, free, at_zero, np.zeros(1))

    def _free_directions(self, free: Mask) -> Floats:
        if self.likelihood is not None:  # its duality gap takes no step on those groups
            free = np.zeros_like(free)
        return free_directions(self.rows, self.quadratic.root, self.groups, free)

    def _find_lam_max(self, ridge: float, mix: float) -> float:
        from sil.solvers.gradient import empty_scratch
        from sil.solvers.optimality import call_find_entry_lams

        gradient = self.quadratic.covariance
        if self.has_free_groups:
            gradient = self.negative_gradient(self.fit_free_groups(ridge, 1e-10, 100_000).coef[0])
        scratch = empty_scratch(self.quadratic, self.groups.n_blocks)
        call_find_entry_lams(self.groups, gradient, mix, 0.0, scratch)
        return float(scratch.entry_lams[self.weights > 0].max(initial=0.0))


class Path:
    """The fits of one objective along falling lambda, each of which starts from the one before.

    `Objective.path` makes one. Between calls it keeps only the latest fits' state. It is for one
    thread at a time.
    """

    def __init__(self, objective: Objective, tuning: dict[str, float]) -> None:
        self._objective, self._tuning = objective, tuning
        self._penalty = Penalty.named(objective.problem.penalty, **tuning)
        self._solver: Solver | None = None
        self._lowest = np.inf  # of the lambdas asked for
        self._solved = np.empty(0)  # the lambdas that the solver has been at

    @property
    def lam_max(self) -> float:
        """The smallest lambda at which every penalised group is zero."""
        return self._objective.lam_max(self._penalty.ridge, self._penalty.mix)

    def extend(self, lams: ArrayLike) -> SILPath:
        """Return the fits at more `lams`, in their order; all must be below those of earlier calls.

        Extending in pieces gives the fits of one call.
        """
        objective, problem, lam_max = self._objective, self._objective.problem, self.lam_max
        asked, penalty = check_numbers("lams", lams, at_least=0), self._penalty
        if max(asked) >= self._lowest:
            raise ValueError(
                f"lams must be below {self._lowest:g}, where the path stopped, got {max(asked):g}"
            )
        # A ridge alone has one minimum, however it is reached.
        is_ridge_alone = self._solver is None and penalty.ridge > 0 and max(asked) == 0
        if self._solver is None:
            self._solver = choose_solver(objective, penalty, is_ridge_alone)
        falling, rows = _route(
            tuple(asked),
            lam_max if self._solver.is_iterative else np.inf,
            lead_in=not is_ridge_alone and not len(self._solved),
        )

        # The first row stands for every lambda from `lam_max` up.
        fits = Solution.zeros(1 + len(falling), objective.quadratic, objective.groups)
        first, solved = len(self._solved), np.concatenate([self._solved, falling])
        self._solver.follow(solved, first, problem.tol, problem.max_iter, fits.take(slice(1, None)))
        self._solved, self._lowest = solved, min(asked)
        if objective.has_free_groups and 0 in rows:  # apart, so that the rest is exactly zero
            free_fit = objective.fit_free_groups(penalty.ridge, problem.tol, problem.max_iter)
            for values, free_values in zip(fits, free_fit, strict=True):
                values[0] = free_values[0]
        if rows != list(range(len(fits.kkt))):
            fits = fits.take(rows)

        return SILPath(
            coef=mixed(objective.quadratic.root, fits.coef),
            tuning={"lam": np.array(asked), **self._tuning},
            converged=fits.meet(problem.tol),
            lam_max=lam_max,
            kkt=fits.kkt,
            gap=np.full(len(asked), np.nan) if penalty.concave else fits.gap,
            n_iter=fits.n_iter,
            block_norms=fits.block_norms,
            weights=objective.weights.copy(),
        )


def choose_solver(objective: Objective, penalty: Penalty, is_ridge_alone: bool) -> Solver:
    """Start the first solver that applies; see `Solver.applies`."""
    on_offer = _solvers()[objective.problem.solver]
    chosen = next(kind for kind in on_offer if kind.applies(objective, penalty, is_ridge_alone))
    return chosen(objective, penalty)


@cache
def _solvers() -> dict[str, list[type[Solver]]]:
    """Return the solvers that each value of the option `solver` offers, the preferred one first."""
    from sil.solvers.coordinate import CoordinateDescent
    from sil.solvers.fista import Fista
    from sil.solvers.ridge import ClosedFormRidge
    from sil.solvers.working_set.driver import WorkingSet

    return {"auto": [ClosedFormRidge, CoordinateDescent, WorkingSet], "fista": [Fista]}


@lru_cache(maxsize=8)  # most paths of a grid take the same
def _route(asked: tuple[float, ...], lam_max: float, lead_in: bool) -> tuple[Floats, list[int]]:
    """Return the falling lambdas to solve at, and each `asked` one's place among them, from 1.

    One that is not below `lam_max` has the place 0.
    """
    lams = np.array(asked)
    below = lams < lam_max
    rising = np.unique(lams[below])
    if lead_in and below.any():
        # A concave fit depends on its start, so the way down from zero is never one jump.
        n_steps = int(np.log(max(rising[-1] / lam_max, 1e-4)) / np.log(LEAD_IN_RATIO))
        rising = np.union1d(rising, lam_max * LEAD_IN_RATIO ** np.arange(1, n_steps))
    places = np.where(below, len(rising) - np.searchsorted(rising, lams), 0)
    return rising[::-1], places.tolist()
