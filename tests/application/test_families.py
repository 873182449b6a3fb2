"""Application studies of a binary or a survival outcome, and with covariates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from outcome_models import clinical_table
from sklearn.metrics import log_loss

from sil import Datasets
from sil.application.splits import draw_split
from sil.application.stored_arrays import load_data
from sil.report.application.report import write_report
from sil.study.config import ConfigError
from sil.study.jobs import run_batch
from sil.study.splitting import part_sizes
from sil.study.summary import summarise

DATA = clinical_table()
OTHERS = ["outcome", "status", "days", "vital", "age", "sex", "stage"]
BINARY = {"family": "binomial", "outcome": "status"}
COX = {"family": "cox", "time": "days", "event": "vital"}
ADJUSTED = {"covariates": ["age", "sex"]}
LEFT_OUT = {"splits": "leave-one-cohort-out"}


@pytest.fixture
def planned(plan, files):
    def planned(table=DATA, **keys):
        table.to_csv(files["data"], index=False)
        used = {*np.hstack([*keys.values()])}
        ignore = [name for name in OTHERS if name not in used]
        methods = ["FHM Lasso", "FHT Lasso", "IHM gLasso"]
        return plan(**files, **keys, ignore=ignore, replicates=2, only_methods=methods)

    return planned


def results(plan):
    for name in plan.batch_files():
        run_batch(Path(name), 0.0)
    summarise(plan.folder)
    return pd.read_csv(plan.folder / "replicates.csv.gz", index_col=["type", "replicate"])


@pytest.mark.parametrize(
    ("keys", "score"),
    [(BINARY | ADJUSTED, "AUC"), (COX, "Concordance"), (COX | LEFT_OUT, "Concordance")],
)
def test_a_study_reaches_its_report(planned, keys, score):
    plan = planned(**keys)
    means = results(plan).groupby("type")[["Deviance", score]].mean()
    assert means.loc["FHM", "Deviance"] < means.loc["Baseline", "Deviance"]
    assert means.loc["FHM", score] > 0.6 > means.loc["Baseline", score]
    write_report(plan.folder)
    tables = (plan.folder / "tables.md").read_text(encoding="utf-8")
    assert f"{means.loc['FHM', score]:.3f}" in tables and "squared" not in tables
    assert set(pd.read_csv(plan.folder / "summary.csv")["metric"]) == {"Deviance", score}


def test_the_baseline_is_the_training_share_of_the_positive_class(planned):
    plan = planned(**BINARY)
    data = load_data(plan.cells[0].unit.experiment["data"], "binomial")
    assert data.y[0].tolist() == list(DATA.query("cohort == 'north'").status == "case")
    train, _, test = draw_split(data, 2026, 0)
    expected = 2 * log_loss(test.y[0], np.full(test.sizes[0], train.y[0].mean()))
    assert results(plan).loc[("Baseline", 0), "Deviance:north"] == pytest.approx(expected)


def test_a_covariate_that_explains_the_outcome_leaves_no_error(planned):
    table = DATA.assign(outcome=DATA.outcome / 1000 + DATA.age + np.where(DATA.sex == "male", 5, 0))
    assert results(planned(table, outcome="outcome", **ADJUSTED))["MSE"].max() < 1e-3


@pytest.mark.parametrize("grouped", [False, True])
def test_each_part_gets_its_share_of_a_rare_class(grouped):
    y = (np.arange(42) % 10 == 0).astype(float)
    data = Datasets([np.ones((42, 1))], [y], family="binomial")
    for replicate in range(20):
        split = draw_split(data, 0, replicate, [np.arange(42) // 2] if grouped else None)
        assert all(part.y[0].any() for part in split)
        assert grouped or tuple(part.sizes[0] for part in split) == part_sizes(42)


def test_what_cannot_be_studied_is_refused(planned):
    rare = DATA.assign(vital=np.where(DATA.groupby("cohort").cumcount() < 3, "Dead", "Alive"))
    with pytest.raises(ConfigError, match=r"needs 4 events.*'north' has 3"):
        planned(rare, **COX)
    with pytest.raises(ConfigError, match="'west' has only one class"):
        planned(DATA.assign(status=DATA.status.mask(DATA.cohort == "west", "case")), **BINARY)
    with pytest.raises(ConfigError, match="covariates: their effects are each cohort's own"):
        planned(**BINARY, **ADJUSTED, **LEFT_OUT)


@pytest.mark.parametrize("keys", [{"outcome": "outcome"}, BINARY, COX | LEFT_OUT])
def test_a_study_with_missing_values(planned, keys):
    table = DATA.copy()
    table.loc[table.cohort == "west", "G01"] = table.loc[::9, "G02"] = np.nan
    with pytest.raises(ConfigError, match="missing impute"):
        planned(table, **keys)
    errors = results(planned(table, missing="impute", **keys)).filter(regex="^(MSE|Deviance)$")
    means = errors.groupby("type").mean().squeeze()
    assert np.isfinite(errors).all(axis=None) and means["FHM"] < means["Baseline"]
