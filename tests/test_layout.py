"""Imports point one way, and a penalty, a loss or a metric is added in one file."""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT / "sil").with_suffix("").parts): ast.parse(path.read_bytes())
    for path in (ROOT / "sil").rglob("*.py")
    if "starter" not in path.parts and path != ROOT / "sil" / "__init__.py"
}
# A module may import from its own line and from those above it.
LAYERS = [
    "_utils _moved",
    "penalties losses",
    "datasets",
    "graph",
    "solvers",
    "tuning",
    "estimators",
    "files",
    "example",
    "study",
    "study.simulation",
    "application",
    "plots",
    "report",
    "cli",
]
RANKS = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}
EXPORTED = {
    "Fits": "solvers",
    "fit_grid": "solvers",
    "Datasets": "datasets",
    "__version__": "_utils",
}


def rank(module):
    parts = module.split(".")
    return RANKS.get(".".join(parts[:2])) or RANKS[EXPORTED.get(parts[0], parts[0])]


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "import_module":
            yield from (a.value for a in node.args if isinstance(a, ast.Constant))


def test_imports_point_one_way():
    backward = [
        (module, name)
        for module, tree in SOURCES.items()
        for name in imports(tree)
        if name.startswith("competitors")
        or (name.startswith("sil.") and rank(name.removeprefix("sil.")) > rank(module))
    ]
    assert backward == []


def test_method_setting_and_problem_each_have_one_meaning():
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree))
    classes = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [classes[name] for name in ("Method", "Setting", "Problem")] == [1, 1, 1]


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

LOSS = Loss(deviance, expand)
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
    "loss": """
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
    "metric": """
from pathlib import Path
from sil.report.__main__ import main
from sil.study import jobs, simulation, summary
from sil.study.simulation import examples
ridge = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}
config = {"name": "t", "replicates": 2, "scenarios": {"ring": {}}, "tables": {"main": {}}}
plan = simulation.plan_simulation(config | {"methods": [ridge]})
plan.write()
jobs.run_batch(Path(plan.batch_files()[0]), 0)
summary.summarise(plan.folder)
examples.write_examples(plan.folder)
main([str(plan.folder)])
tables = (plan.folder / "tables.md").read_text(encoding="utf-8")
assert "Size is the number of coefficients" in tables and "500.000" in tables
""",
}
DATA = """
import numpy as np, os, sil
from sil import Datasets, SILRegressorCV, fit_grid
assert sil.__file__.startswith(os.getcwd())
EXACT = {"weights": "uniform", "tol": 1e-9}
rng = np.random.default_rng(0)
X = rng.normal(size=(80, 8))
y = X[:, 0] - X[:, 1] + rng.normal(size=80)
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


@pytest.mark.parametrize("addition", USES)
def test_one_file_is_enough(extended, addition):
    environment = os.environ | {"NUMBA_OPT": "0"}  # the copy compiles anew, and need not be fast
    command = [sys.executable, "-c", DATA + USES[addition]]
    done = subprocess.run(command, cwd=extended, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
