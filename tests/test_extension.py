"""A penalty, a family or a metric is added in one file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

PENALTY = """
from math import exp
from sil.penalties import OuterPenalty, logsum

def value(x, lam, eta):
    return eta * (1 - exp(-x / eta))

def slope(x, lam, eta):
    return exp(-x / eta)

def minimum(a, c, lam, eta):
    x = a
    for _ in range(200):
        x = max(a - c * exp(-x / eta), 0.0)
    return x

PENALTY = OuterPenalty(value, slope, minimum, logsum.ETA)
"""
LOSS = """
from math import exp
import numpy as np
from sil.losses import Loss

def deviance(y, predicted, weights=None):
    return 2 * (np.exp(predicted) - y * predicted + y * np.log(y + (y == 0)) - y)

def expand(y, weights, predicted, residual, curvature, share):
    total = 0.0
    for i in range(len(predicted)):
        curvature[i] = weights[i] * exp(predicted[i])
        residual[i] = weights[i] * y[i, 0] - curvature[i]
        total += curvature[i] + weights[i] * y[i, 0] * (1 - predicted[i])
    return total

def check(y):
    return "" if (y >= 0).all() else "has a negative count"

def sample(predicted, rng):
    return rng.poisson(np.exp(predicted))

LOSS = Loss(deviance, expand, check=check, link=np.log, inverse_link=np.exp, sample=sample)
"""
METRIC = """
METRICS["Size"] = Metric(lambda fit: float((fit.coef != 0).sum()), "the number of coefficients")
"""
USES = {
    "penalty": """
(path,) = fit_grid(Datasets([X], [y]), penalty="exponential", lams=[0.1], eta=2, **EXACT)
coef = path.coef[0, 0]
pull = X.T @ (y - X @ coef) / len(y)
assert 0 < np.count_nonzero(coef) < 8 and abs(pull).max() <= 0.1
assert abs(pull - 0.1 * np.sign(coef) * np.exp(-abs(coef) / 2))[coef != 0].max() < 1e-8
assert SILRegressorCV(penalty="exponential", n_lams=5).fit(X, y).eta_ > 0
""",
    "family in fit_grid": """
import cvxpy as cp
y = rng.poisson(np.exp(X[:, 0] / 2))
(path,) = fit_grid(Datasets([X], [y], family="poisson"), n_lams=4, lam_min_ratio=0.05, **EXACT)
assert path.converged.all() and np.isclose(path.lam_max, abs(X.T @ (y - 1)).max() / len(y))
for lam, (coef,) in zip(path.tuning["lam"], path.coef):
    b = cp.Variable(8)
    objective = cp.sum(cp.exp(X @ b) - cp.multiply(y, X @ b)) / len(y) + lam * cp.norm1(b)
    least = cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL)
    b.value = coef
    assert abs(objective.value - least) < 1e-6
""",
    "family in an estimator": """
from sklearn.linear_model import PoissonRegressor
from sil import SILClassifier, SILRegressor
counts = rng.poisson(np.exp(X[:, 0] / 2 + 1))
ours = SILRegressor(family="poisson", lam=0, ridge=0.1, standardize=False, **EXACT).fit(X, counts)
theirs = PoissonRegressor(alpha=0.1, solver="newton-cholesky", tol=1e-12).fit(X, counts)
np.testing.assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-6)
search = SILRegressorCV(family="poisson", search="full", cv=3).fit(X, counts)
assert search.ranking_.index[0] == 0 and search.findings_.versus_mean.high < 1
assert "deviance" in search.cv_results_ and search.cv_predictions_.min() > 0
for model, y, message in [
    (SILRegressor(family="poisson"), -counts, "dataset 0 has a negative count"),
    (SILClassifier(family="poisson"), counts > 2, "family must be one of 'binomial'"),
]:
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)
""",
    "family in sil fit": """
import pandas as pd
from sil.cli import main
table = pd.DataFrame(X).add_prefix("g").assign(count=rng.poisson(np.exp(X[:, 0] / 2 + 1)))
table.to_csv("counts.csv", index=False)
assert not main("fit counts.csv --family poisson --outcome count --n-lams 5 --out fit".split())
assert not main("predict fit counts.csv --out predicted.csv".split())
coef = pd.read_csv("fit/coefficients.csv", index_col=0).iloc[:, 0]
intercept = pd.read_csv("fit/intercepts.csv")["intercept"][0]
predicted = pd.read_csv("predicted.csv")["prediction"]
np.testing.assert_allclose(predicted, np.exp(intercept + table[coef.index] @ coef), rtol=1e-6)
assert np.isclose(predicted.mean(), table["count"].mean())  # the intercept's score equation
""",
    "family in a study": """
import pandas as pd
design = {"datasets": 2, "blocks": 1, "signal_blocks": 1, "alpha": [0.3], "n": 2000, "n_test": 500}
oracle = {"name": "Oracle", "type": "FHT", "module": "competitors.oracle", "oracle": True}
theirs = {"name": "Theirs", "type": "FHT", "class": "sklearn.linear_model.PoissonRegressor"}
theirs["options"] = {"alpha": 0, "fit_intercept": False, "solver": "newton-cholesky", "tol": 1e-9}
folder = run_study(name="counts", family="poisson", design=design, methods=[oracle, theirs])
means = pd.read_csv(folder / "summary.csv").set_index(["method", "metric"])["mean"]
assert means["Oracle", "L2"] < 0.3  # so the outcomes were drawn from the loss that is fitted
assert abs(means["Oracle", "Deviance"] - means["Theirs", "Deviance"]) < 1e-3
""",
    "metric": """
ridge = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}
folder = run_study(name="sizes", methods=[ridge])
tables = (folder / "tables.md").read_text(encoding="utf-8")
assert "Size is the number of coefficients" in tables and "500.000" in tables
""",
}
DATA = """
import numpy as np, os, pytest, sil
from sil import Datasets, SILRegressorCV, fit_grid
assert sil.__file__.startswith(os.getcwd())
EXACT = {"weights": "uniform", "tol": 1e-9}
rng = np.random.default_rng(0)
X = rng.normal(size=(80, 8))
y = X[:, 0] - X[:, 1] + rng.normal(size=80)

def run_study(**config):
    from pathlib import Path
    from sil.report.__main__ import main
    from sil.study import jobs, simulation, summary
    from sil.study.simulation import examples
    config |= {"replicates": 2, "scenarios": {"ring": {}}, "tables": {"main": {}}}
    plan = simulation.plan_simulation(config)
    plan.write()
    for batch in plan.job_files():
        jobs.run_batch(Path(batch), 0)
    summary.summarise(plan.folder)
    examples.write_examples(plan.folder)
    main([str(plan.folder)])
    return plan.folder
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A copy of the project with one file's worth of each addition."""
    folder = tmp_path_factory.mktemp("extended").resolve()
    for name in "sil", "competitors":
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {
        "penalties/exponential.py": PENALTY,
        "losses/poisson.py": LOSS,
        "study/simulation/metrics.py": METRIC,
    }.items():
        with (folder / "sil" / name).open("a") as file:
            file.write(text)
    return folder


def test_one_file_is_enough(extended):
    """All the uses share a process, since each would spend most of its time on starting."""
    for name, code in USES.items():
        (extended / f"{name}.py").write_text(DATA + code)
    environment = os.environ | {"NUMBA_OPT": "0"}  # the copy compiles anew, and need not be fast
    program = "import runpy, sys\nfor name in sys.argv[1:]: runpy.run_path(f'{name}.py')"
    command = [sys.executable, "-c", program, *USES]
    done = subprocess.run(command, cwd=extended, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
