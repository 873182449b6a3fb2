"""The prepared problem: what it computes once, and paths that go on from where they stopped."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sil import Datasets, fit_grid
from sil.penalties import penalties
from sil.solvers import problem as problem_module
from sil.solvers.adjustment import CovariateFit, covariate_effects
from sil.solvers.problem import STRUCTURES, Problem
from sil.solvers.ridge import Spectrum

# Shares of lam_max. Two pieces lie wholly above it, and the third needs a lead-in.
PIECES = [[3.0], [1.0, 2.0], [0.3], [0.2], [0.1, 0.15, 0.1], [0.05, 0.04]]


def with_outcome(data, family):
    """Return the data with an outcome of this family, and with a covariate."""
    rng = np.random.default_rng(1)
    y = data.y
    if family == "binomial":
        y = [y_m > 0 for y_m in y]
    elif family != "gaussian":
        y = [np.c_[np.round(-y_m), rng.random(len(y_m)) < 0.8] for y_m in y]
    covariates = [rng.normal(size=(n, 1)) for n in data.sizes]
    return Datasets(data.X, y, covariates=covariates, family=family)


def assert_pieces_give_one_call(objective, shares=PIECES, **tuning):
    path = objective.path(**tuning)
    pieces = [path.lam_max * np.array(piece) for piece in shares]
    fits = []
    for lams in pieces:
        fits.append(path.extend(lams))
        objective.path(ridge=0.5).extend([path.lam_max / 30])  # it borrows the same work arrays
    whole = objective.path(**tuning).extend(np.concatenate(pieces))
    assert whole.coef[-1].any()
    for name in "coef", "block_norms", "kkt", "gap", "n_iter", "converged":
        joined = np.concatenate([getattr(fit, name) for fit in fits])
        assert_allclose(joined, getattr(whole, name), rtol=1e-10, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("weights", ["adaptive", np.r_[0, np.inf, np.ones(10)]], ids=["", "free"])
@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("penalty", penalties())
@pytest.mark.parametrize(
    ("family", "solver"),
    [("gaussian", "fista"), *product(["gaussian", "binomial", "cox", "breslow"], ["auto"])],
)
def test_pieces_give_the_fits_of_one_call(problem, family, solver, penalty, structure, weights):
    data, graph = problem()
    options = {"penalty": penalty, "structure": structure, "solver": solver}
    prepared = Problem(with_outcome(data, family), {"chain": graph}, **options)
    mix = 0.3 if penalty == "lasso" else 0.0
    assert_pieces_give_one_call(prepared.objective("chain", weights=weights), ridge=0.01, mix=mix)


@pytest.mark.parametrize("shares", [PIECES, [[2.0], [0.0]], [[0.5], [0.0]]])
@pytest.mark.parametrize(("sizes", "p"), [([40], 12), ([10, 14], 60)], ids=["gram", "columns"])
def test_pieces_without_edges_and_down_to_zero(problem, sizes, p, shares):
    objective = Problem(problem(p=p, sizes=sizes)[0], {0: None}).objective(0, similarity=0.5)
    assert_pieces_give_one_call(objective, shares, ridge=0.1)


@pytest.mark.parametrize("solver", ["auto", "fista"])
def test_pieces_whose_iterations_run_out(problem, solver):
    data, graph = problem()
    prepared = Problem(data, {0: graph}, penalty="mcp", solver=solver, max_iter=8)
    assert_pieces_give_one_call(prepared.objective(0))


@pytest.mark.parametrize("later", [[0.1], [0.01, 0.15]])
def test_a_path_only_goes_down(problem, later):
    path = Problem(problem()[0], {0: None}).objective(0).path()
    path.extend([0.1, 0.2])
    with pytest.raises(ValueError, match=r"lams must be below 0\.1, where the path stopped"):
        path.extend(later)
    assert path.extend([0.05]).converged.all()


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_threads_share_a_problem_that_is_prepared_once(problem, family, monkeypatch):
    data, graph = problem()
    data, graphs, lams = with_outcome(data, family), {"chain": graph, "none": None}, [0.02, 0.005]
    cases = list(product(graphs, [0.0, 0.7], ["datasets", "rows"], [0.0, 0.1]))
    expected = [
        next(fit_grid(data, graphs[key], lams=lams, similarity=S, balance=balance, ridge=ridge))
        for key, S, balance, ridge in cases
    ]
    calls = []

    def counted(function):
        return lambda *args, **kwargs: calls.append(function.__name__) or function(*args, **kwargs)

    for name in "build_groups", "build_quadratic":
        monkeypatch.setattr(problem_module, name, counted(getattr(problem_module, name)))
    prepared = Problem(data, graphs)

    def fit(case):
        key, similarity, balance, ridge = case
        objective = prepared.objective(key, similarity=similarity, balance=balance)
        return objective.path(ridge=ridge).extend(lams).coef

    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(fit, cases)), [path.coef for path in expected])
    assert sorted(calls) == ["build_groups"] * 2 + ["build_quadratic"] * 2
    monkeypatch.setattr(Datasets, "__init__", None)  # no further one is built
    fit(("chain", 0.3, "rows", 1.0))


def test_a_paused_path_holds_none_of_the_large_work_arrays(problem):
    data, graph = problem(p=400, sizes=(300, 300), density=0.005)
    objective = Problem(data, {0: graph}).objective(0)
    first, *others = (objective.path() for _ in range(11))
    first.extend([first.lam_max / 2])
    tracemalloc.start()
    for path in others:
        path.extend([path.lam_max / 2])
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held / len(others) < 12 * 2 * 400 * 8  # a dozen tables of M x p doubles


def test_ridges_at_zero_share_a_decomposition(problem, monkeypatch):
    objective = Problem(problem()[0], {0: None}).objective(0)
    assert not objective.path(ridge=1.0).extend([0]).n_iter.any()
    monkeypatch.setattr(Spectrum, "of", None)
    assert objective.path(ridge=0.1).extend([0]).converged.all()


def test_numba_loads_only_when_something_is_solved():
    code = """
import sys
from sil import Datasets, fit_grid
from sil.solvers.problem import Problem
data = Datasets([[[1.0], [2.0]]], [[0.0, 1.0]])
Problem(data, {0: None}).objective(0).path(), fit_grid(data)
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_prepared_covariates_remember_no_earlier_fit(problem, family):
    data = with_outcome(problem()[0], family)
    prepared = CovariateFit(data, 1)
    for fitted in np.random.default_rng(0).normal(size=(3, 2, data.sizes[1])):
        assert_array_equal(prepared.effects(fitted), covariate_effects(data, 1, fitted))
