"""Both solvers against cvxpy, scikit-learn and closed forms."""

import numpy as np
import pytest
from latent_model import (
    adaptive_weights,
    assert_optimal,
    convex_optimum,
    loss,
    objective,
    outer_slope,
)
from numpy.testing import assert_allclose
from sklearn.linear_model import ElasticNet, MultiTaskLasso, lars_path

from sil import Datasets, fit_grid
from sil.solvers.working_set import driver

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
SOLVERS = pytest.mark.parametrize("solver", ["auto", "fista"])
GAP = 1e-9  # what a fit at the tolerance of `fit` promises
NORMS = [("homogeneous", 1.0), ("heterogeneous", 0.0), ("heterogeneous", 0.4)]


def fit(data, graph, **options):
    path = next(fit_grid(data, graph, **{"tol": 1e-10, "max_iter": 200_000, **options}))
    assert path.converged.all()
    return path


def assert_equals_cvxpy(data, graph, tau, **options):
    for solver in "auto", "fista":
        path = fit(data, graph, n_lams=3, lam_min_ratio=0.03, solver=solver, **options)
        model = {"mix": options["mix"], "ridge": options["ridge"]}
        for k in 1, 2:
            levels = path.tuning["lam"][k] * tau
            assert_optimal(data, graph, levels, path.coef[k], path.block_norms[k], GAP, **model)


@pytest.mark.parametrize(("structure", "mix"), NORMS)
@pytest.mark.parametrize("ridge", [0.0, 0.05])
@pytest.mark.parametrize("shape", [{}, {"p": 26, "sizes": (9, 17), "density": 0.06}], ids=str)
def test_convex_fits_equal_cvxpy(problem, structure, mix, ridge, shape):
    data, graph = problem(**shape)
    weights = adaptive_weights(data, graph)
    assert_equals_cvxpy(data, graph, weights, structure=structure, mix=mix, ridge=ridge)


@pytest.mark.parametrize(("structure", "mix"), NORMS)
def test_a_graph_for_each_dataset_equals_cvxpy(problem, structure, mix):
    data, _ = problem()
    graphs = [problem(seed)[1] for seed in (1, 2, 3)]
    weights = adaptive_weights(data, graphs)
    assert_equals_cvxpy(data, graphs, weights, structure=structure, mix=mix, ridge=0.02)


def test_equal_graphs_give_the_fit_with_one(problem):
    data, graph = problem()
    assert np.array_equal(fit(data, [graph] * 3).coef, fit(data, graph).coef)


@pytest.mark.parametrize(("structure", "mix"), NORMS)
def test_unpenalised_groups_reach_the_optimum(problem, structure, mix):
    data, graph = problem()
    weights = np.linspace(1, 2, 12) * ~np.isin(np.arange(12), [2, 7])
    assert_equals_cvxpy(
        data, graph, weights, structure=structure, mix=mix, ridge=0.0, weights=weights
    )


@SOLVERS
@pytest.mark.parametrize(("structure", "mix"), NORMS[:2])
@pytest.mark.parametrize(("penalty", "eta"), [("mcp", 20.0), ("scad", 20.0), ("logsum", 0.5)])
@pytest.mark.parametrize("ridge", [0.0, 0.02])
def test_concave_fits_are_stationary(problem, solver, structure, mix, penalty, eta, ridge):
    """A point is stationary if and only if it minimises the penalty's tangent at itself."""
    data, graph = problem()
    options = {"penalty": penalty, "eta": eta, "structure": structure, "ridge": ridge}
    path = fit(data, graph, n_lams=8, lam_min_ratio=0.03, solver=solver, **options)
    for index in 3, 7:
        lam, norms = path.tuning["lam"][index], path.block_norms[index]
        levels = lam * adaptive_weights(data, graph) * outer_slope(penalty, lam, eta, norms.sum(1))
        assert_optimal(data, graph, levels, path.coef[index], norms, GAP, mix=mix, ridge=ridge)


@pytest.mark.parametrize("seed", range(25))
def test_the_solvers_agree_on_random_convex_problems(problem, seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(8, 60, size=rng.integers(1, 10))
    data, graph = problem(seed, p=rng.integers(1, 70), sizes=rows, density=rng.random() ** 3)
    options = {
        "structure": rng.choice(["homogeneous", "heterogeneous"]),
        "weights": rng.choice(["adaptive", "uniform"]),
        "mix": rng.choice([0, 0.3, 1]),
        "ridge": rng.choice([0, 0.01]),
        "n_lams": 6,
        "lam_min_ratio": 0.05,
        "tol": 1e-9,
    }
    ours, papers = (fit(data, graph, solver=solver, **options) for solver in ("auto", "fista"))
    at_zero = loss(data, 0 * ours.coef[0])  # above every minimum; see `assert_optimal`
    for difference in ours.coef - papers.coef:
        assert loss([(X, 0) for X, _ in data], difference) <= 4 * GAP * at_zero


@SOLVERS
@pytest.mark.parametrize("ridge", [0.0, 0.3])
@pytest.mark.parametrize("p", [12, 80])
def test_one_dataset_without_a_graph_is_the_elastic_net(problem, solver, ridge, p):
    data, _ = problem(p=p, sizes=[30])
    path = fit(data, None, lams=[0.1], ridge=ridge, weights="uniform", solver=solver)
    peer = ElasticNet(0.1 + ridge, l1_ratio=0.1 / (0.1 + ridge), fit_intercept=False, tol=1e-13)
    peer.set_params(max_iter=100_000).fit(data.X[0], data.y[0])
    assert_allclose(path.coef[0, 0], peer.coef_, atol=1e-7)


def test_one_dataset_with_a_graph_is_srig(problem):
    data, graph = problem(sizes=[40])
    levels = 0.05 * adaptive_weights(data, graph)
    for structure in "homogeneous", "heterogeneous":
        path = fit(data, graph, lams=[0.05], structure=structure)
        assert_optimal(data, graph, levels, path.coef[0], path.block_norms[0], GAP)


def test_without_a_graph_it_is_the_group_lasso(problem):
    data, _ = problem(sizes=[30] * 3)
    X, Y = data.X[0], np.column_stack(data.y)
    path = fit(Datasets([X] * 3, Y.T), None, lams=[0.4], weights="uniform")
    peer = MultiTaskLasso(0.4, fit_intercept=False, tol=1e-13).fit(X, Y)
    assert_allclose(path.coef[0], peer.coef_, atol=1e-7)


@SOLVERS
def test_without_a_graph_it_is_group_mcp(solver):
    """On orthonormal designs group MCP is firm thresholding of each feature's covariances."""
    rng = np.random.default_rng(0)
    X = [np.linalg.qr(rng.normal(size=(40, 15)))[0] * np.sqrt(40) for _ in range(3)]
    z = rng.normal(size=(3, 15)) * np.linspace(0.05, 1.5, 15)
    data = Datasets(X, [X_m @ z_m for X_m, z_m in zip(X, z, strict=True)])
    path = fit(data, None, penalty="mcp", lams=[0.5], eta=3, weights="uniform", solver=solver)
    factor = np.clip((1 - 0.5 / np.linalg.norm(z, axis=0)) / (1 - 1 / 3), 0, 1)
    assert {0, 1} < set(factor)
    assert_allclose(path.coef[0], factor * z, atol=1e-8)


@SOLVERS
@pytest.mark.parametrize("penalty", ["lasso", "mcp", "scad", "logsum"])
def test_lambda_zero_is_least_squares(problem, solver, penalty):
    data, graph = problem()
    expected = [np.linalg.lstsq(X, y)[0] for X, y in data]
    path = fit(data, graph, lams=[0.0], penalty=penalty, solver=solver)
    assert_allclose(path.coef[0], expected, atol=1e-7)


@SOLVERS
@pytest.mark.parametrize(("structure", "mix"), NORMS)
@pytest.mark.parametrize(("ridge", "free"), [(0.0, []), (0.0, [2, 7]), (0.05, [2])], ids=str)
def test_the_gap_bounds_the_distance_to_the_minimum(problem, solver, structure, mix, ridge, free):
    data, graph = problem(p=26, sizes=(15, 17), density=0.04)
    weights = np.geomspace(0.1, 3, 26) * ~np.isin(np.arange(26), free)
    model = {"mix": mix, "ridge": ridge}
    least = convex_optimum(data, graph, 0.05 * weights, **model)
    options = {"structure": structure, "weights": weights, "solver": solver, **model}
    for max_iter in 2, 10, 50, 20_000:
        (path,) = fit_grid(data, graph, lams=[0.05], max_iter=max_iter, **options)
        reached = objective(data, graph, 0.05 * weights, path.coef[0], path.block_norms[0], **model)
        assert reached - least.value <= path.gap[0] * reached + 1e-12
        assert path.converged[0] == (path.kkt[0] <= 2e-5 and path.gap[0] <= 2e-4)
    assert path.converged[0]


def test_a_small_gradient_alone_is_not_convergence():
    """With weights from 1e-6 to 1e3 the objective is nearly flat far from its minimum."""
    rng = np.random.default_rng(3)
    X = rng.normal(size=(10, 60))
    data = Datasets([X], [X[:, :3] @ [4, -3, 2] + rng.normal(size=10)])
    weights = rng.permutation(np.geomspace(1e-6, 1e3, 60))
    (path,) = fit_grid(data, lams=[0.1], weights=weights, max_iter=500)
    # LARS is exact for the plain lasso on X / weights; the factors keep it clear of its cut-offs.
    knots = lars_path(X / weights * 1e-6, data.y[0] * 1e4, method="lasso", alpha_min=1e-3)[2]
    reached, least = (
        objective(data, None, 0.1 * weights, coef, abs(coef).T)
        for coef in (path.coef[0], knots[None, :, -1] / weights * 1e-10)
    )
    assert 2e-4 < 1 - least / reached <= path.gap[0]
    assert path.kkt[0] <= 2e-5 and not path.converged[0]


def test_least_squares_on_nearly_equal_columns_is_judged_by_its_gap(problem):
    data, _ = problem(sizes=[40])
    X, y = data.X[0], data.y[0]
    X[:, 1] = X[:, 0] + 1e-5 * X[:, 1]
    least = loss(data, [np.linalg.lstsq(X, y)[0]])
    (path,) = fit_grid(data, lams=[0.0], max_iter=300)
    reached = loss(data, path.coef[0])
    assert path.gap[0] == pytest.approx(1 - least / reached, rel=1e-3)
    assert not path.converged[0]


def test_whole_number_row_weights_repeat_the_rows(problem):
    data, graph = problem(sizes=[30])
    counts = np.tile([0, 1, 2], 10)
    repeated = data.take([np.repeat(np.arange(30), counts)])
    weighted = Datasets(data.X, data.y, [counts])
    assert_allclose(fit(weighted, graph).coef, fit(repeated, graph).coef, atol=1e-6)


def test_fits_that_run_out_of_iterations_still_improve_along_the_path(monkeypatch):
    monkeypatch.setattr(driver, "PATIENCE", np.inf)  # Newton's steps would finish them
    p = 200
    chain = np.abs(np.subtract.outer(range(p), range(p))) == 1
    for seed in range(8):
        rng = np.random.default_rng(seed)
        peaks = np.exp(-((np.arange(p) - rng.uniform(0, p, (15, 1))) ** 2) / 200)  # like spectra
        amounts = rng.normal(size=(2, 40, 15)) * 0.6 ** np.arange(15)
        X = amounts @ peaks + 3 * rng.normal(size=(2, 40, 1))
        data = Datasets(X, amounts[:, :, 4] + 0.03 * rng.normal(size=(2, 40)))
        path = next(fit_grid(data, chain, max_iter=2000, tol=1e-9))
        assert not path.converged.all()
        for k in range(1, 25):
            levels = path.tuning["lam"][k] * path.weights
            before, reached = (
                objective(data, chain, levels, path.coef[i], path.block_norms[i])
                for i in (k - 1, k)
            )
            assert reached <= before, (seed, k)


@pytest.mark.parametrize(
    "options", [{}, {"similarity": 0.6}, {"structure": "heterogeneous"}], ids=str
)
def test_the_latent_ridges_closed_form_is_where_fista_ends(problem, options):
    data, graph = problem(p=25, sizes=(18, 40))
    settings = {"lams": [0], "ridge": 0.3, "weights": np.r_[np.inf, np.ones(24)], "tol": 1e-11}
    [closed] = fit_grid(data, graph, **settings, **options)
    [iterated] = fit_grid(data, graph, solver="fista", **settings, **options)
    assert closed.converged.all() and not closed.n_iter.any()
    np.testing.assert_allclose(closed.coef, iterated.coef, atol=1e-8)
    np.testing.assert_allclose(closed.block_norms, iterated.block_norms, atol=1e-8)


def test_separate_ridges_in_closed_form_are_each_datasets_own(problem):
    """One dataset has no signal at all, and one is on a far smaller scale than the first."""
    data = problem(p=25, sizes=(18, 40, 12))[0]
    data = data.replace(X=[data.X[0] * 100, data.X[1] * 0, data.X[2] / 100])
    [path] = fit_grid(data, lams=[0], ridge=1e-4, weights="uniform")
    for found, (X, y) in zip(path.coef[0], data, strict=True):
        expected = X.T @ np.linalg.solve(X @ X.T + 1e-4 * len(y) * np.eye(len(y)), y)
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-12)
