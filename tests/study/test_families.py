"""Simulations of a binary or a survival outcome."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from competitors import oracle, ridge
from sil.report.__main__ import main as report
from sil.study.config import ConfigError, read_config
from sil.study.contract import Task
from sil.study.jobs import run_batch, run_replicate
from sil.study.simulation import plan_simulation
from sil.study.simulation.design import Design
from sil.study.simulation.examples import write_examples
from sil.study.simulation.generators.blocks import draw_truth
from sil.study.summary import summarise

pytestmark = pytest.mark.usefixtures("without_pdf")

ROOT = Path(__file__).parents[2]
SMALL = {"datasets": 2, "blocks": 3, "block_size": 4, "n": [90, 120]}
SCORES = {"binomial": "AUC", "cox": "Concordance"}
LASSO = {"module": "competitors.lasso", "options": {"n_lams": 8, "lam_min_ratio": 0.05}}


def config(family, methods, **others):
    entries = [{"name": f"m{i}", "type": "FHT"} | method for i, method in enumerate(methods)]
    keys = {"name": "t", "family": family, "design": SMALL, "methods": entries}
    return keys | {"scenarios": {"ring": {}}, "tables": {"main": {}}} | others


def rows_of(*arguments, **others):
    cells = plan_simulation(config(*arguments, **others)).cells
    return [run_replicate(cell.unit, 0)[0] for cell in cells]


@pytest.mark.parametrize("family", SCORES)
def test_the_oracle_recovers_the_truth_from_many_rows(family):
    rng = np.random.default_rng(0)
    truth = draw_truth(
        Design(datasets=1, blocks=3, block_size=4, censoring=0.4, family=family), rng
    )
    data = truth.sample([20_000], rng)
    fits = oracle.fit(Task(data, data, rng, {"oracle": truth.coef != 0}))
    assert fits.converged and np.abs(fits.coef[0] - truth.coef).max() < 0.15  # 5 standard errors
    share = data.y[0].mean() if family == "binomial" else data.y[0][:, 1].mean()
    assert share == pytest.approx(0.5 if family == "binomial" else 0.6, abs=0.02)


def test_the_logistic_ridge_is_scikit_learns():
    rng = np.random.default_rng(0)
    data = draw_truth(Design(datasets=1, blocks=2, family="binomial"), rng).sample([80], rng)
    ((X, y),), lams = data, [0.1, 2]
    peers = [LogisticRegression(C=1 / (80 * lam), fit_intercept=False, tol=1e-10) for lam in lams]
    expected = [peer.fit(X, y).coef_ for peer in peers]
    np.testing.assert_allclose(ridge.fit(Task(data, data, rng), lams).coef, expected, atol=1e-3)


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("family", SCORES)
def test_glmnet_as_a_program_agrees_with_the_lasso(family, center, glmnet, monkeypatch):
    monkeypatch.chdir(ROOT)
    ours = LASSO | {"options": LASSO["options"] | {"tol": 1e-8}}
    program = {"program": ["Rscript", "competitors/glmnet.R"]}
    program["options"] = LASSO["options"] | {"thresh": 1e-14}
    first, second = rows_of(family, [ours, program], center=center)
    for metric in "Deviance", SCORES[family], "L2":
        assert second[metric] == pytest.approx(first[metric], abs=1e-3)


@pytest.mark.parametrize("family", SCORES)
def test_the_other_built_in_methods_learn(family):
    pooled = LASSO | {"type": "FHM"}
    search = {"module": "competitors.sil_search", "type": "IHM", "uses_graph": True}
    methods = [pooled, search | {"options": {"search": "basic", "cv": 2}}]
    if family == "binomial":
        methods.append({"class": "sklearn.naive_bayes.GaussianNB"})
    for row in rows_of(family, methods, center=True):
        assert row[SCORES[family]] > 0.65 and "MSE" not in row


@pytest.mark.parametrize(("name", "score"), [("binary", "AUC"), ("survival", "Concordance")])
def test_an_example_study_reaches_its_report(name, score, study_folder):
    changes = {"replicates": 2, "only_scenarios": ["ring"], "design": SMALL}
    plan = plan_simulation(read_config([ROOT / f"config/{name}.yaml"], changes))
    plan.write()
    for batch in plan.batch_files():
        run_batch(Path(batch), 0)
    summarise(plan.folder)
    write_examples(plan.folder)
    report([str(plan.folder)])
    summary = pd.read_csv(plan.folder / "summary.csv")
    assert list(summary["metric"].unique()) == ["Deviance", score, "L2", "FPR", "FNR"]
    assert summary.query("metric == @score")["mean"].min() > 0.65
    assert f"except for {score}" in (plan.folder / "tables.md").read_text(encoding="utf-8")
    assert not (plan.folder / "comparison.csv").exists()


@pytest.mark.parametrize(("family", "value"), [("binomial", "noise_sd"), ("gaussian", "censoring")])
def test_a_value_of_another_family_is_refused(family, value):
    with pytest.raises(ConfigError, match=f"{value} needs family"):
        plan_simulation(config(family, [LASSO], design={value: 0.5}))
