import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import ElasticNet, Lasso, LinearRegression, Ridge

from competitors import data_shared, enet, lasso, network_lasso, oracle, pretrained, ridge
from sil.study.config import read_config
from sil.study.contract import Task
from sil.study.jobs import run_replicate
from sil.study.simulation import plan_simulation
from sil.study.simulation.design import Design
from sil.study.simulation.generators.blocks import draw_truth

CONFIG = Path(__file__).parents[2] / "config"
RNG = np.random.default_rng(0)
TRUTH = draw_truth(Design(datasets=1, blocks=3), RNG)
DATA = TRUTH.sample([80], RNG)
TASK = Task(DATA, DATA, RNG, {"oracle": TRUTH.coef != 0})
((X, y),) = DATA
EXACT = {"fit_intercept": False, "tol": 1e-12, "max_iter": 100_000}


def rows_of(methods, **design):
    config = {
        "name": "test",
        "design": {"datasets": 2, "blocks": 3, "n": 80} | design,
        "scenarios": {"ring": {}},
        "tables": {"main": {}},
        "methods": [{"name": f"m{i}", "type": "FHT"} | m for i, m in enumerate(methods)],
    }
    return [run_replicate(cell.unit, 0)[0] for cell in plan_simulation(config).cells]


def assert_same_metrics(row, other, tolerance):
    for metric in ("MSE", "L2", "FPR", "FNR"):
        assert row[metric] == pytest.approx(other[metric], abs=tolerance)


def test_lasso_equals_scikit_learn():
    (path,) = lasso.fit(TASK, n_lams=8, tol=1e-10)
    expected = [Lasso(lam, **EXACT).fit(X, y).coef_ for lam in path.tuning["lam"]]
    np.testing.assert_allclose(path.coef[:, 0], expected, atol=1e-7)


def test_enet_equals_scikit_learn():
    for path, l2 in zip(enet.fit(TASK, [0.01, 0.5], n_lams=8, tol=1e-10), [0.01, 0.5], strict=True):
        models = [
            ElasticNet(l1 + l2, l1_ratio=l1 / (l1 + l2), **EXACT) for l1 in path.tuning["lam"]
        ]
        np.testing.assert_allclose(path.coef[:, 0], [m.fit(X, y).coef_ for m in models], atol=1e-7)


def test_ridge_equals_scikit_learn():
    expected = [Ridge(80 * lam, fit_intercept=False).fit(X, y).coef_ for lam in (0.01, 2)]
    np.testing.assert_allclose(ridge.fit(TASK, [0.01, 2]).coef[:, 0], expected)


def test_oracle_is_least_squares_on_the_support():
    expected = LinearRegression(fit_intercept=False).fit(X[:, :20], y).coef_
    np.testing.assert_allclose(oracle.fit(TASK).coef[0, 0], np.r_[expected, np.zeros(10)])


SEVERAL = draw_truth(Design(datasets=3, blocks=2, block_size=4), RNG).sample([40, 25, 30], RNG)


def minimiser(objective, *variables):
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12)
    return [variable.value for variable in variables]


def test_the_data_shared_lasso_equals_cvxpy():
    (path,) = data_shared.fit(Task(SEVERAL, SEVERAL, RNG), [0.6], lams=[0.05], tol=1e-10)
    shared, apart = cp.Variable(8), cp.Variable((3, 8))
    losses = [
        cp.sum_squares(y - X @ (shared + apart[m])) / (2 * len(y))
        for m, (X, y) in enumerate(SEVERAL)
    ]
    penalty = 0.05 * (cp.norm1(shared) + 0.6 * cp.sum(cp.abs(apart)))
    shared, apart = minimiser(sum(losses) / 3 + penalty, shared, apart)
    assert shared.any() and np.abs(apart).max() > 0.01
    np.testing.assert_allclose(path.coef[0], shared + apart, atol=1e-5)


def test_the_pretrained_lasso_equals_two_stages_of_scikit_learn():
    task = Task(SEVERAL, SEVERAL, RNG)
    paths = list(
        pretrained.fit(task, [0, 0.4, 1], n_pooled=4, n_lams=5, lam_min_ratio=0.1, tol=1e-10)
    )
    assert len(paths) == 4 * 3
    weights = np.repeat(1 / np.array(SEVERAL.sizes), SEVERAL.sizes)
    for path in paths[3:]:
        pooled, alpha = Lasso(path.tuning["pooled_lam"], **EXACT), path.tuning["alpha"]
        mu = pooled.fit(np.vstack(SEVERAL.X), np.hstack(SEVERAL.y), weights).coef_
        scales = np.where(mu != 0, 1, alpha)  # a column's scale divides its penalty
        for m, (X, y) in enumerate(SEVERAL):
            second = Lasso(path.tuning["lam"][-1], **EXACT)
            rest = second.fit(X * scales, y - (1 - alpha) * X @ mu).coef_ * scales
            np.testing.assert_allclose(path.coef[-1, m], (1 - alpha) * mu + rest, atol=1e-6)


def test_the_network_lasso_equals_cvxpy():
    graph = TRUTH.graph.tolil()
    graph[0, :] = graph[:, 0] = 0  # an isolated feature, and so two of degree 1
    graph = graph.tocsr()
    task = Task(DATA, DATA, RNG, {"uses_graph": graph})
    (path,) = network_lasso.fit(task, [0.3], lams=[0.05], tol=1e-10)
    b, roots = cp.Variable(30), np.sqrt(graph.sum(axis=1))
    j, k = np.triu(graph.toarray()).nonzero()
    roughness = cp.sum_squares(b[j] / roots[j] - b[k] / roots[k])
    objective = cp.sum_squares(y - X @ b) / 160 + 0.05 * cp.norm1(b) + 0.3 * roughness / 2
    np.testing.assert_allclose(path.coef[0, 0], minimiser(objective, b)[0], atol=1e-5)


def test_a_class_and_a_grid_make_a_method():
    lams = [0.3, 0.1, 0.03, 0.01]
    ours, theirs, forest, again = rows_of(
        [
            {"module": "competitors.lasso", "options": {"lams": lams, "tol": 1e-10}},
            {"class": "sklearn.linear_model.Lasso", "options": EXACT, "grid": {"alpha": lams}},
            *[{"class": "sklearn.ensemble.ExtraTreesRegressor", "grid": {"n_estimators": [3]}}] * 2,
        ]
    )
    assert_same_metrics(ours, theirs, 1e-6)
    assert theirs["tuning"]["alpha"] == ours["tuning"]["lam"]
    assert "L2" not in forest
    assert forest["MSE"] == again["MSE"]


def test_a_class_that_warns_has_not_converged():
    options = {"alpha": 1e-3, "max_iter": 1}
    (row,) = rows_of([{"class": "sklearn.linear_model.Lasso", "options": options}])
    assert (row["converged"], row["unconverged"]) == (False, 2)


def test_estimated_edges_make_up_for_a_missing_graph():
    sil = {"type": "IHM", "module": "competitors.sil_model", "uses_graph": True}
    plain, none, tuned = rows_of(
        [sil, *(sil | {"options": {"estimated_edges": counts}} for counts in ([0], [0, 100]))],
        datasets=5,
        blocks=10,
        n=200,
        edge_removal=1,
    )
    assert_same_metrics(plain, none, 0)
    assert tuned["tuning"]["estimated_edges"] == 100
    assert tuned["MSE"] < plain["MSE"]


def test_a_program_gets_the_data_the_graph_and_its_options(study_folder):
    (study_folder / "program.py").write_text(
        "import sys, os, numpy as np, pandas as pd\n"
        "os.chdir(sys.argv[1])\n"
        "edges, options = pd.read_csv('graph.csv'), pd.read_csv('options.csv')\n"
        "lams = options.value[options.name == 'lams']\n"
        "train = pd.read_csv('train.csv', index_col='dataset')\n"
        "parts = [train.loc[m].to_numpy() for m in (1, 2)]\n"
        "def solve(y, X, lam): return np.linalg.solve(X.T @ X + 80 * lam * np.eye(30), X.T @ y)\n"
        "coef = [np.hstack([solve(p[:, 0], p[:, 1:], lam) for p in parts]) for lam in lams]\n"
        "np.savetxt('coefficients.csv', coef, delimiter=',')\n"
        "tuning = {'lam': lams, 'edges': len(edges), 'last': edges.to.max(), 'converged': 0}\n"
        "pd.DataFrame(tuning).to_csv('tuning.csv', index=False)\n"
    )
    joint = {"type": "IHM", "options": {"lams": [0.01, 0.1, 9]}}
    program = {"program": [sys.executable, "program.py"], "uses_graph": True}
    ours, theirs = rows_of([joint | {"module": "competitors.ridge"}, joint | program])
    assert_same_metrics(ours, theirs, 1e-9)
    assert theirs["tuning"] == ours["tuning"] | {"edges": 60, "last": 30}
    assert not theirs["converged"]


def test_glmnet_gives_the_row_of_the_lasso(glmnet):
    changes = {"only_scenarios": "hub", "design": {"datasets": 2}, "tol": 1e-8}
    cells = plan_simulation(read_config([CONFIG / "glmnet.yaml"], changes)).cells
    assert [cell.labels["method"] for cell in cells] == ["Lasso", "glmnet"]
    assert_same_metrics(*(run_replicate(cell.unit, 0)[0] for cell in cells), 1e-5)


def test_a_pooled_program_gets_row_weights(glmnet):
    path = {"n_lams": 10, "lam_min_ratio": 0.01}
    script = str(CONFIG.parent / "competitors" / "glmnet.R")
    methods = [
        {"module": "competitors.lasso", "options": path | {"tol": 1e-10}},
        {"program": ["Rscript", script], "options": path | {"thresh": 1e-16}},
    ]
    assert_same_metrics(*rows_of([m | {"type": "FHM"} for m in methods], n=[120, 20]), 1e-5)


def test_a_pooled_class_gets_sample_weights():
    methods = [
        {"module": "competitors.ridge", "options": {"lams": [0.5]}},
        {"class": "sklearn.linear_model.Ridge", "options": {"alpha": 70, "fit_intercept": False}},
    ]
    assert_same_metrics(*rows_of([m | {"type": "FHM"} for m in methods], n=[120, 20]), 1e-9)


def test_a_class_that_overwrites_its_rows_scores_as_one_that_does_not():
    entry = {"class": "sklearn.linear_model.Ridge", "grid": {"alpha": [1000, 100, 10, 1]}}
    assert_same_metrics(*rows_of([entry | {"options": {"copy_X": c}} for c in (True, False)]), 1e-9)
