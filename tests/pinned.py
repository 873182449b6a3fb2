"""Fits and study rows whose numbers are pinned, for every penalty, structure, family and search.

The cases use only the public interface, so any commit can record them:

    python tests/pinned.py tests/released/<commit>/pins.json.gz
"""

import gzip
import json
import sys
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import sil
from sil.study.config import read_config
from sil.study.jobs import run_replicate
from sil.study.simulation import plan_simulation

RELEASED = Path(__file__).parent / "released"
PENALTIES = ["lasso", "mcp", "scad", "logsum"]
STRUCTURES = ["homogeneous", "heterogeneous"]
SEARCHES = {"gaussian": "SILRegressorCV", "binomial": "SILClassifierCV", "cox": "SILCoxCV"}
SIZES, N_FEATURES = [70, 60, 50], 12
RINGS = [(j, j - j % 4 + (j + 1) % 4) for j in range(N_FEATURES)]
METRICS = ["MSE", "Deviance", "AUC", "Concordance", "L2", "FPR", "FNR", "fits"]
TOL = 1e-9  # so tight that rounding, and not the stopping rule, is all that a CPU can change


def sample(family):
    """Return X, y and the dataset of each row. The first ring has the effects."""
    rng = np.random.default_rng(18)
    dataset = np.repeat(range(len(SIZES)), SIZES)
    X = rng.normal(size=(len(dataset), N_FEATURES)) + 0.4 * rng.normal(size=(len(dataset), 1))
    coef = np.array([0.9, -0.6, 0.5, 0.3]) * rng.uniform(0.5, 1.5, (len(SIZES), 4))
    linear = np.sum(X[:, :4] * coef[dataset], axis=1)
    if family == "gaussian":
        return X, linear + rng.normal(size=len(X)), dataset
    if family == "binomial":
        return X, 1.0 * (rng.logistic(size=len(X)) < linear), dataset
    tied_times = np.ceil(8 * rng.exponential(np.exp(-linear)))
    return X, np.column_stack([tied_times, rng.random(len(X)) < 0.7]), dataset


def grid(family, **options):
    X, y, dataset = sample(family)
    rows = [dataset == m for m in range(len(SIZES))]
    data = sil.Datasets([X[r] for r in rows], [y[r] for r in rows], family=family)
    graph = np.zeros((N_FEATURES, N_FEATURES))
    graph[tuple(np.transpose(RINGS))] = 1
    settings = {"n_lams": 6, "lam_min_ratio": 0.05, "ridge": 0.01, "tol": TOL} | options
    paths = list(sil.fit_grid(data, graph, **settings))
    return {
        "coef": np.array([path.coef for path in paths]),
        "lam": np.array([path.tuning["lam"] for path in paths]),
    }


def search(family, validation=False, weighted=False, **options):
    X, y, dataset = sample(family)
    settings = {"n_lams": 8, "cv": 3, "tol": TOL, "verbose": False} | options
    model = getattr(sil, SEARCHES[family])(RINGS, **settings)
    extras = {"sample_weight": 1 + np.arange(len(X)) % 3} if weighted else {}
    if validation:
        extras = {"X_val": X[1::2], "y_val": y[1::2], "dataset_val": dataset[1::2]}
        X, y, dataset = X[::2], y[::2], dataset[::2]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(X, y, dataset, **extras)
    error = "mse" if family == "gaussian" else "deviance"
    return {
        "coef": model.coef_,
        "intercept": model.intercept_,
        "lam": model.lam_,
        "ridge": model.ridge_,
        "errors": model.cv_results_[error],
        "best": model.best_index_,
        "shares": [share for share, _ in model.averaged_],
        "predictions": model.cv_predictions_,
        "versus_mean": model.findings_.versus_mean,
        "at_edge": ";".join(f"{name}:{side}" for name, side in sorted(model.at_edge_.items())),
    }


def stability(family, **options):
    X, y, dataset = sample(family)
    model = getattr(sil, SEARCHES[family].removesuffix("CV"))(RINGS, lam=0.005, tol=TOL)
    found = sil.stability_selection(model, X, y, dataset, n_pairs=3, **options)
    return {"frequencies": found.frequencies.to_numpy()}


def study_row(unit):
    """Return the first replicate's metrics, with a column for each validation reading."""
    rows = run_replicate(unit, 0)
    return {name: [row[name] for row in rows] for name in [*METRICS, "at_edge"] if name in rows[0]}


def fit_cases():
    cases = {}
    for penalty, structure in product(PENALTIES, STRUCTURES):
        model = {"penalty": penalty, "structure": structure}
        name = f"{penalty} {structure}"
        for family in [*SEARCHES, "breslow"]:
            cases[f"grid {family} {name}"] = partial(grid, family, **model)
        cases[f"grid fista {name}"] = partial(grid, "gaussian", solver="fista", **model)
        for family, kind in product(SEARCHES, ["basic", "full"]):
            # Without a ridge, a concave penalty lets a likelihood's coefficients grow far out.
            needs_ridge = family != "gaussian" and penalty != "lasso"
            ridge = [0.01, 0.1] if needs_ridge else None
            run = partial(search, family, search=kind, ridge=ridge, **model)
            cases[f"{kind} {family} {name}"] = run
    grids = {
        "similarity": {"similarity": [0.5, 1], "balance": "rows"},
        "mix": {"structure": "heterogeneous", "mix": [0.3, 1]},
        "unpenalised": {"weights": np.r_[0, np.inf, np.ones(N_FEATURES - 2)]},
        "given lams": {"lams": [0.01, 5, 0, 0.05]},
    }
    searches = {
        "validation": {"validation": True},
        "weighted": {"weighted": True},
        "1se": {"rule": "1se"},
        "max_features": {"max_features": 6},
        "covariates": {"covariates": [10, 11]},
        "estimated edges": {"estimated_edges": [0, 3]},
        "given values": {"lams": [0.3, 0.03, 0.1], "ridge": [0, 1], "similarity": [0, 0.9]},
    }
    for family in "gaussian", "binomial":
        cases |= {f"grid {family} {k}": partial(grid, family, **v) for k, v in grids.items()}
        cases[f"stability {family}"] = partial(stability, family, max_features=8)
    for kind, (name, options) in product(["basic", "full"], searches.items()):
        cases[f"{kind} gaussian {name}"] = partial(search, "gaussian", search=kind, **options)
    cases["basic breslow"] = partial(search, "cox", ties="breslow", covariates=[11])
    return cases


def study_cases():
    """Return every cell of the paper's study, and one scenario of each other kind of study."""
    cases = {}
    for name in "config", "binary", "survival", "search":
        changes = {} if name == "config" else {"only_scenarios": ["hub"]}
        if name == "search":
            changes |= {"design": {"blocks": 3, "n": 60}, "only_tables": ["relabelled=false"]}
        config = read_config([RELEASED / "44a09c8/study/config" / f"{name}.yaml"], changes)
        for cell in plan_simulation(config).cells:
            cases[" ".join([name, *cell.labels.values()])] = partial(study_row, cell.unit)
    return cases


if __name__ == "__main__":
    pins = {
        case: {name: np.asarray(values).tolist() for name, values in run().items()}
        for case, run in (fit_cases() | study_cases()).items()
    }
    Path(sys.argv[1]).write_bytes(gzip.compress(json.dumps(pins).encode(), mtime=0))
