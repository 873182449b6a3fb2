"""Grids, degenerate data, and what a fit says of itself."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sil import Datasets, fit_grid

MODELS = pytest.mark.parametrize(
    "model",
    [
        {},
        {"structure": "heterogeneous", "mix": 0.5},
        {"penalty": "mcp", "eta": 30},
        {"penalty": "logsum", "structure": "heterogeneous"},
        {"solver": "fista"},
    ],
    ids=str,
)


@MODELS
def test_lam_max_is_where_the_first_group_enters(problem, model):
    data, graph = problem()
    top = next(fit_grid(data, graph, n_lams=1, **model)).lam_max
    path = next(fit_grid(data, graph, lams=[2 * top, top, 0.999 * top], **model))
    assert [coef.any() for coef in path.coef] == [False, False, True]


def test_lam_max_allows_for_unpenalised_groups(problem):
    data, graph = problem()
    weights = np.r_[0.0, np.geomspace(0.1, 5, 11)]
    top = next(fit_grid(data, graph, weights=weights, n_lams=1)).lam_max
    path = next(fit_grid(data, graph, weights=weights, lams=[top, 0.99 * top]))
    assert (path.group_norms[:, 0] > 0).all()
    assert path.group_norms[:, 1:].any(axis=1).tolist() == [False, True]


@MODELS
def test_a_grid_in_any_order_gives_the_same_fits(problem, model):
    data, graph = problem()
    path = next(fit_grid(data, graph, n_lams=6, **model))
    order = [4, 0, 5, 2, 2, 1, 3]
    again = next(fit_grid(data, graph, lams=path.tuning["lam"][order], **model))
    assert_array_equal(again.coef, path.coef[order])


@MODELS
def test_coefficients_outside_the_selected_groups_are_exactly_zero(problem, model):
    data, graph = problem(p=40, density=0.04)
    path = next(fit_grid(data, graph, lam_min_ratio=0.02, **model))
    covered = (path.group_norms > 0) @ (graph | np.eye(40, dtype=bool))
    assert_array_equal(path.coef.any(axis=1), covered)


def test_every_form_of_an_adjacency_is_the_same_graph(problem):
    data, graph = problem()
    stored_zeros = sparse.csr_array(np.ones((12, 12)))
    stored_zeros.data[:] = -2.5 * np.triu(graph).ravel()
    expected = next(fit_grid(data, graph)).coef
    for form in stored_zeros, sparse.coo_matrix(np.tril(graph)), graph + np.eye(12):
        assert_array_equal(next(fit_grid(data, form)).coef, expected)


def test_threads_and_other_paths_change_no_fit(problem):
    data, graph = problem()
    grid = {"penalty": "mcp", "eta": [5, 50, 500], "ridge": [0, 0.01, 0.1]}
    serial = [path.coef for path in fit_grid(data, graph, **grid)]
    assert_array_equal([path.coef for path in fit_grid(data, graph, n_jobs=2, **grid)], serial)
    assert_array_equal(
        next(fit_grid(data, graph, penalty="mcp", eta=500, ridge=0.1)).coef, serial[-1]
    )


@pytest.mark.parametrize("max_iter", [1, 3, 1000])
@pytest.mark.parametrize("p", [12, 80])
def test_the_reported_residual_is_the_lassos_own(problem, max_iter, p):
    data, _ = problem(p=p, sizes=[30])
    X, y = data.X[0], data.y[0]
    path = next(fit_grid(data, weights="uniform", n_lams=5, max_iter=max_iter))
    for lam, (coef,), kkt in zip(path.tuning["lam"], path.coef, path.kkt, strict=True):
        score = X.T @ (y - X @ coef) / len(y)
        errors = np.where(coef == 0, abs(score) - lam, abs(score - lam * np.sign(coef)))
        unit = np.sqrt(np.mean(X**2, axis=0) * np.mean(y**2))
        assert kkt == pytest.approx(max((errors / unit).max(), 0), abs=1e-10)
    assert path.converged.all() == (max_iter == 1000)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-9, 1.0), (1e9, 1e-6), (1.0, 1e12)])
def test_units_do_not_change_the_fit(problem, x_unit, y_unit):
    data, graph = problem()
    scaled = Datasets([X * x_unit for X in data.X], [y * y_unit for y in data.y])
    expected, got = (next(fit_grid(rows, graph, tol=1e-9)).coef for rows in (data, scaled))
    assert_allclose(got * x_unit / y_unit, expected, atol=1e-6)


@MODELS
def test_degenerate_columns(problem, model):
    data, graph = problem()
    for X in data.X:
        X[:, 0], X[:, 2] = 0, X[:, 1]
    data.X[1][:, 3] = 0
    path = next(fit_grid(data, graph, **model))
    assert path.converged.all()
    assert not next(fit_grid(data.only(1), **model)).coef[:, 0, [0, 3]].any()
    assert path.weights[0] == np.inf
    assert not path.coef[:, :, 0].any()
    assert not path.coef[:, 1, 3].any()
    assert path.coef[-1, 0, 3] != 0


@pytest.mark.parametrize("seed", range(40))
def test_hard_problems_converge(problem, seed):
    """Wide data, dense graphs, uneven columns and sharply concave penalties."""
    rng = np.random.default_rng(seed)
    rows, p = rng.integers(3, 50, size=rng.integers(1, 7)), rng.integers(2, 90)
    data, graph = problem(seed, p=p, sizes=rows, density=rng.random() ** 3)
    spread = np.exp(rng.normal(size=p) * rng.choice([0, 1]))
    path = next(
        fit_grid(
            Datasets([X * spread for X in data.X], data.y),
            graph,
            penalty=rng.choice(["lasso", "mcp", "scad", "logsum"]),
            structure=rng.choice(["homogeneous", "heterogeneous"]),
            eta=1 + np.exp(rng.uniform(-3, 6)),
            ridge=rng.choice([0, 1e-3, 1]),
            lam_min_ratio=0.01,
        )
    )
    assert path.converged.all()


def test_a_wide_problem_with_a_hub_needs_no_square_matrix():
    rng, p = np.random.default_rng(0), 8000
    X = rng.normal(size=(2, 20, p))
    hub = sparse.coo_array((np.ones(3000), (np.zeros(3000, int), np.arange(3000))), shape=(p, p))
    data = Datasets(X, X[:, :, :3000].sum(axis=2))
    weights = np.r_[1.0, np.full(p - 1, 50.0)]
    next(fit_grid(data, hub, weights=weights, n_lams=2))  # compilation allocates too
    tracemalloc.start()
    path = next(fit_grid(data, hub, weights=weights, n_lams=3))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert path.converged.all()
    assert path.coef[-1].any(axis=0).sum() == 3000
    assert peak < 3000**2 * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": "ridge"}, "penalty must be one of 'lasso', 'logsum', 'mcp', 'scad'"),
        ({"structure": "IHM"}, "structure must be one of 'homogeneous', 'heterogeneous'"),
        ({"solver": "newton"}, "solver must be one of 'auto', 'fista'"),
        ({"lams": [0.1, -1]}, "lams must be finite and at least 0, got -1"),
        ({"lams": []}, "lams must be one or more numbers"),
        ({"ridge": np.nan}, "ridge must be finite and at least 0"),
        ({"penalty": "scad", "eta": 1}, "eta must be finite and above 1"),
        ({"mix": 1.5}, "mix must be finite and at least 0 and at most 1"),
        ({"penalty": "mcp", "structure": "heterogeneous", "mix": 0.5}, "only the lasso mixes"),
        ({"weights": "equal"}, "weights must be 'adaptive', 'uniform' or one number a feature"),
        ({"weights": [1, 2]}, r"weights has shape \(2,\) for 12 features"),
        ({"weights": -np.ones(12)}, "weights must be at least 0"),
        ({"graph": np.eye(3)}, "graph must be a 12 x 12 adjacency"),
        ({"graph": [None, None]}, "graph lists 2 graphs for 3 datasets"),
        ({"max_iter": 0}, "max_iter must be a whole number of at least 1"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_arguments_are_named_at_the_call(problem, options, message):
    with pytest.raises(ValueError, match=message):
        fit_grid(problem()[0], **options)


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e20])
def test_values_the_solver_cannot_hold_are_refused(problem, entry):
    data, _ = problem()
    data.X[1][0, 0] = entry
    with np.errstate(invalid="ignore"), pytest.raises(ValueError, match="X must be finite"):
        fit_grid(data)
