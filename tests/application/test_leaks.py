"""Held-out rows must not reach a fit."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Lasso
from sklearn.preprocessing import StandardScaler

from sil import Datasets
from sil.application.replicate import evaluate
from sil.application.splits import Split, draw_split
from sil.application.stored_arrays import load_data, load_graph
from sil.study.cache.json_files import unpack
from sil.study.jobs import run_batch
from sil.study.methods import Method
from sil.study.summary import summarise

PERMUTATIONS = 40
LEVEL = 0.05 / 17  # for the 17 methods together


@pytest.fixture
def study(plan):
    """The example's data and graph, and the shipped methods on thinner grids."""
    units = [cell.unit for cell in plan().cells]
    data = load_data(units[-1].experiment["data"])
    graph = load_graph(units[-1].experiment["graph"], data.n_features)
    return data, graph, [thinned(unit.method) for unit in units]


def thinned(method):
    options = {k: v[1:3] if isinstance(v, list) else v for k, v in method.options.items()}
    return replace(method, options=options | {"n_lams": 8, "lam_min_ratio": 0.1})


def fit(method, split, graph):
    return evaluate(method, split, graph, np.random.default_rng(0))


def permuted_splits(data):
    for seed in range(PERMUTATIONS):
        rng = np.random.default_rng(seed)
        yield draw_split(Datasets(data.X, map(rng.permutation, data.y)), seed, 1)


def beats_the_mean(method, splits, graph):
    gains = [
        np.mean(s.baseline()["errors"]) - np.mean(fit(method, s, graph)["errors"]) for s in splits
    ]
    return stats.ttest_1samp(gains, 0, alternative="greater").pvalue < LEVEL


def test_no_method_beats_the_mean_of_a_permuted_outcome(study):
    data, graph, methods = study
    splits = list(permuted_splits(data))
    assert len(methods) == 17
    assert [method.label for method in methods if beats_the_mean(method, splits, graph)] == []


def test_that_check_catches_tuning_on_the_test_rows(study):
    data, graph, methods = study
    leaky = [split._replace(validation=split.test) for split in permuted_splits(data)]
    (lasso,) = (method for method in methods if method.label == "FHT Lasso")
    assert beats_the_mean(lasso, leaky, graph)


def test_that_check_catches_every_method_that_trains_on_held_out_rows(study):
    data, graph, methods = study
    leaky = [Split(s.test, s.test, s.test) for s in islice(permuted_splits(data), 8)]
    assert [method.label for method in methods if not beats_the_mean(method, leaky, graph)] == []


def test_every_method_beats_the_mean_of_the_real_outcome(study):
    data, graph, methods = study
    split = draw_split(data, 0, 0)
    for method in methods:
        assert np.mean(fit(method, split, graph)["errors"]) < np.mean(split.baseline()["errors"])


def test_other_test_rows_change_the_errors_and_nothing_else(study):
    data, graph, methods = study
    split = draw_split(data, 0, 0)
    other = Datasets((5 * X + 1 for X in split.test.X), (-3 * y for y in split.test.y))
    for method in methods:
        before, after = fit(method, split, graph), fit(method, split._replace(test=other), graph)
        changed = {key for key in before if before[key] != after[key]}
        assert changed - {"seconds"} == {"errors"}, method.label


def test_the_units_of_outcome_and_genes_only_rescale_the_errors(study):
    data, graph, methods = study
    rescaled = Datasets((X / 50 - 2 for X in data.X), (1000 * y + 7 for y in data.y))
    for method in methods:
        before, after = (fit(method, draw_split(d, 0, 0), graph) for d in (data, rescaled))
        assert np.divide(after["errors"], 1e6) == pytest.approx(before["errors"], rel=1e-3)
        assert unpack(after["sizes"]) == pytest.approx(unpack(before["sizes"]), abs=1e-3)


def test_a_split_equals_scikit_learn_standardised_on_the_training_rows(study):
    split = draw_split(study[0], 0, 0)
    lasso = Method("Lasso", "FHT", "competitors.lasso", {"lams": [0.1], "tol": 1e-9})
    unit = np.sqrt(np.mean([y.var() for y in split.train.y]))
    errors, coef = [], []
    for (X, y), (X_test, y_test) in zip(split.train, split.test, strict=True):
        scaler = StandardScaler().fit(X)
        model = Lasso(alpha=0.1 * unit, tol=1e-12, max_iter=10**5).fit(scaler.transform(X), y)
        errors.append(np.mean((model.predict(scaler.transform(X_test)) - y_test) ** 2))
        coef.append(model.coef_ / unit)
    found = fit(lasso, split, None)
    assert found["errors"] == pytest.approx(errors, rel=1e-5)
    assert (unpack(found["selected"]) == (np.array(coef) != 0)).all()
    assert unpack(found["sizes"]) == pytest.approx(np.abs(coef).mean(axis=0), abs=1e-5)


@pytest.mark.parametrize("id", ["patient", None])
def test_patients_measured_in_every_cohort_do_not_predict_themselves(plan, id):
    rng = np.random.default_rng(0)
    genes = pd.DataFrame(rng.normal(size=(40, 80)), [f"P{i}" for i in range(40)]).add_prefix("g")
    table = genes.rename_axis(id).assign(outcome=rng.normal(size=40))
    cohorts = [table.assign(cohort=name).sample(frac=1, random_state=rng) for name in "abc"]
    pd.concat(cohorts).to_csv("data.csv")  # without an id, the first column has no heading
    ridge = {"name": "R", "type": "FHM", "module": "competitors.ridge", "options": {"lams": [0.1]}}
    planned = plan(data="data.csv", id=id, methods=[ridge], replicates=10)
    run_batch(Path(planned.batch_files()[0]), 0)
    summarise(planned.folder)
    baseline, error = pd.read_csv(planned.folder / "summary.csv").query("cohort == 'overall'")[
        "mean"
    ]
    assert error > 0.9 * baseline
