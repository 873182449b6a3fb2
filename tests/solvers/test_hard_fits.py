"""Lasso fits that gradient steps cannot finish, and that Newton's steps in the dual take over."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import lars_path
from threadpoolctl import ThreadpoolController

from sil import Datasets, fit_grid
from sil.solvers.interface import Penalty, Solution
from sil.solvers.problem import Problem
from sil.solvers.working_set import driver, dual_kernels, dual_newton, hard_fits
from sil.solvers.working_set.state import zero_state

TIGHT = {"tol": 1e-9, "max_iter": 200_000}


def spectra(sizes, p=120, seed=0):
    """Return features that are smooth curves, so that neighbours are all but equal."""
    rng, places = np.random.default_rng(seed), np.linspace(0, 1, p)
    peaks = np.exp(-(((places - np.linspace(0, 1, 12)[:, None]) / 0.15) ** 2))
    amounts = [rng.normal(size=(n, 12)) for n in sizes]
    X = [a @ peaks + 1e-3 * rng.normal(size=(len(a), p)) for a in amounts]
    return Datasets(X, [a[:, 5] + 0.01 * rng.normal(size=len(a)) for a in amounts])


@pytest.fixture
def finished(monkeypatch):
    """List whether Newton's steps reached the tolerance, for each fit that they were given."""
    outcomes, fit = [], hard_fits.HardFits.fit

    def recorded(self, lam, stopping, out):
        fit(self, lam, stopping, out)
        outcomes.append(out.meet(stopping.tol)[0])

    monkeypatch.setattr(hard_fits.HardFits, "fit", recorded)
    return outcomes


@pytest.mark.parametrize("n", [30, 70, 150], ids=["rows", "wide gram", "tall gram"])
def test_collinear_features_reach_the_exact_lasso_path(finished, n):
    data = spectra([n])
    X, y = data.X[0], data.y[0]
    [path] = fit_grid(data, weights="uniform", lam_min_ratio=1e-5, max_iter=2000)
    assert path.converged.all() and finished and all(finished)
    knots, _, coefs = lars_path(X, y, method="lasso", max_iter=5000)
    for lam, found in zip(path.tuning["lam"], path.coef[:, 0], strict=True):
        exact = np.array([np.interp(lam, knots[::-1], row[::-1]) for row in coefs])
        values = [np.mean((y - X @ b) ** 2) / 2 + lam * np.abs(b).sum() for b in (found, exact)]
        assert values[0] == pytest.approx(values[1], rel=2e-4)  # the gap that the default promises


def test_collinear_datasets_converge_with_a_graph_and_a_similarity(finished):
    chain = np.eye(120, k=1)
    [path] = fit_grid(spectra([25, 30]), chain, similarity=0.9, lam_min_ratio=1e-5, max_iter=2000)
    assert path.converged.all() and finished and all(finished)


@pytest.mark.parametrize(("p", "sizes"), [(12, (30, 45, 21)), (40, (9, 14))], ids=["gram", "wide"])
@pytest.mark.parametrize("graphs", ["one", "each"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"similarity": 0.7, "balance": "rows", "ridge": 0.0},
        {"similarity": 1.0},
        {"structure": "heterogeneous"},
        {"structure": "heterogeneous", "mix": 0.4},
        {"structure": "heterogeneous", "mix": 1.0},
        {"weights": "free"},
    ],
    ids=str,
)
def test_both_kinds_of_step_reach_one_optimum(
    problem, monkeypatch, finished, p, sizes, graphs, options
):
    """Gradient steps are held to cvxpy elsewhere. Here they stop after three."""
    data, graph = problem(p=p, sizes=sizes, density=2 / p)
    if graphs == "each":
        graph = [problem(seed, p=p, density=2 / p)[1] for seed in range(len(sizes))]
    settings = TIGHT | {"n_lams": 5, "lam_min_ratio": 0.02, "ridge": 0.01} | options
    if "weights" in options:
        settings["weights"] = np.r_[0, np.inf, np.ones(p - 2)]
    monkeypatch.setattr(driver, "PATIENCE", np.inf)
    [expected] = fit_grid(data, graph, **settings)
    assert not finished
    monkeypatch.setattr(driver.WorkingSet, "_patience", lambda _: 3)
    monkeypatch.setattr(driver, "LATER_PATIENCE", 1)
    [found] = fit_grid(data, graph, **settings)
    assert len(finished) >= 4 and all(finished)
    assert_allclose(found.coef, expected.coef, atol=1e-5)
    assert_array_equal(found.coef != 0, expected.coef != 0)


@pytest.mark.parametrize("graphs", ["one", "each"])
@pytest.mark.parametrize(
    ("structure", "similarity", "mix"),
    [("homogeneous", 0.0, 0.0), ("homogeneous", 0.7, 0.0), ("heterogeneous", 0.0, 0.4)],
)
def test_the_duals_hessian_is_the_derivative_of_its_slope(
    problem, graphs, structure, similarity, mix
):
    data, graph = problem(p=20, sizes=(6, 9), density=0.1)
    if graphs == "each":
        graph = [problem(seed, p=20, density=0.1)[1] for seed in range(2)]
    objective = Problem(data, {0: graph}, structure=structure).objective(0, similarity=similarity)
    tied, state = (
        dual_newton.TiedRows.of(objective),
        zero_state(objective.quadratic, objective.groups),
    )
    penalty, lam = Penalty.named("lasso", mix=mix, ridge=0.1), objective.lam_max(0.1, mix) / 4
    proximal = dual_newton.ProximalPoint(objective, tied, penalty, lam, state, np.arange(20))
    rows, step = tied.rows, proximal.step._replace(length=2.0)

    def slope(residuals):
        dual_kernels.set_move(rows, step, residuals)
        step.point[:], values = step.move, residuals - rows.y
        dual_kernels.evaluate(rows, step, values)
        return values

    expected = [(slope(rows.y + h) - slope(rows.y - h)) / 2e-6 for h in 1e-6 * np.eye(15)]
    slope(rows.y)
    assert 0 < np.count_nonzero(step.joint) < 20
    assert_allclose(proximal._hessian(step), expected, atol=1e-6)  # the differences' own error


@pytest.mark.parametrize("sizes", [[25, 30], [70]], ids=["working set", "coordinates first"])
def test_a_hard_path_in_pieces_gives_the_fits_of_one_call(finished, sizes):
    objective = Problem(spectra(sizes), {0: None}).objective(0)
    lams, path = objective.path().lam_max * np.logspace(-1, -4, 9), objective.path()
    pieces = np.vstack([path.extend(piece).coef for piece in np.split(lams, 3)])
    assert len(finished) > 3
    assert_allclose(pieces, objective.path().extend(lams).coef, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_newtons_steps_have_one_blas_thread_and_give_the_others_back(monkeypatch, n_jobs):
    blas, seen, fit = ThreadpoolController().select(user_api="blas"), set(), hard_fits.HardFits.fit

    def counts():
        return {library["num_threads"] for library in blas.info()}

    def recorded(*arguments):
        fit(*arguments)
        seen.update(counts())

    monkeypatch.setattr(hard_fits.HardFits, "fit", recorded)
    with blas.limit(limits=2):
        before = counts()
        options = {"ridge": [0, 1e-9], "lam_min_ratio": 1e-5, "n_jobs": n_jobs}
        list(zip(*(fit_grid(spectra([n]), **options) for n in (25, 30)), strict=True))
        assert (seen, counts()) == ({1}, before)


@pytest.mark.parametrize("n_steps", [1, 2, 4])
def test_newtons_steps_that_max_iter_cuts_short_do_no_harm(finished, n_steps):
    data, values = spectra([30]), []
    for max_iter in driver.PATIENCE, driver.PATIENCE + n_steps:
        objective = Problem(data, {0: None}, max_iter=max_iter).objective(0, weights="uniform")
        solver = driver.WorkingSet(objective, Penalty.named("lasso"))
        fit = Solution.zeros(1, objective.quadratic, objective.groups)
        solver.follow(np.array([1e-5]), 0, 2e-5, max_iter, fit)
        assert fit.n_iter[0] == max_iter
        values.append(data.squared_errors(fit.coef)[0].mean() / 2 + 1e-5 * np.abs(fit.coef).sum())
    assert finished == [False] and values[1] <= values[0]


def test_gradient_steps_go_on_where_newtons_fail(problem, monkeypatch, finished):
    data, graph = problem()
    [expected] = fit_grid(data, graph, n_lams=5, ridge=0.01, **TIGHT)
    monkeypatch.setattr(driver.WorkingSet, "_patience", lambda _: 10)
    monkeypatch.setattr(hard_fits, "MAX_ROUNDS", 1)
    [found] = fit_grid(data, graph, n_lams=5, ridge=0.01, **TIGHT)
    assert not all(finished) and found.converged.all()
    assert_allclose(found.coef, expected.coef, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lam", [1e-13, 0.0])
def test_a_lambda_too_small_for_double_precision_still_fits_the_rows(lam):
    data = spectra([15], p=40)
    [path] = fit_grid(data, lams=[lam], max_iter=1500)
    assert data.squared_errors(path.coef)[0].mean() < 0.01 * data.y[0].var()


def test_a_ridge_alone_can_be_the_first_hard_fit(problem, monkeypatch, finished):
    data, graphs = problem()[0], [problem(seed)[1] for seed in range(3)]  # so no closed form
    [expected] = fit_grid(data, graphs, lams=[0], ridge=0.01, solver="fista", **TIGHT)
    monkeypatch.setattr(driver.WorkingSet, "_patience", lambda _: 3)
    [found] = fit_grid(data, graphs, lams=[0], ridge=0.01, **TIGHT)
    assert finished == [True]
    assert_allclose(found.coef, expected.coef, atol=1e-5)
