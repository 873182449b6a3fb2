"""Leave-one-cohort-out splits."""

import numpy as np
import pandas as pd
import pytest

from sil import Datasets, SILRegressor
from sil.application.replicate import evaluate_left_out
from sil.application.splits import leave_each_out
from sil.example import make_example
from sil.report.application.report import write_report
from sil.study.config import ConfigError
from sil.study.jobs import run_batch
from sil.study.methods import Method
from sil.study.summary import summarise

TABLE = make_example().cohorts
PARTS = [rows for _, rows in TABLE.groupby("cohort")]
DATA = Datasets([rows.iloc[:, 3:] for rows in PARTS], [rows["outcome"] for rows in PARTS])


def test_the_errors_are_those_of_the_estimators_predict_unseen():
    options = {"ridge": 0.5, "similarity": 0.8, "weights": "uniform"}
    method = Method(
        "Ridge", "IHM", "competitors.sil_model", {"lams": [0], "known_graph": False, **options}
    )
    splits = list(leave_each_out(DATA, 1, 0, None))
    found = evaluate_left_out(method, splits, None, np.random.default_rng(0))
    for m, (split, error) in enumerate(zip(splits, found["errors"], strict=True)):
        X, y = np.vstack(split.train.X), np.hstack(split.train.y)
        model = SILRegressor(lam=0, **options).fit(X, y, np.repeat([0, 1], split.train.sizes))
        assert error == pytest.approx(np.var(DATA.y[m] - model.predict_unseen(DATA.X[m])))


def test_no_patient_of_the_fit_is_tested():
    groups = [np.arange(0, 40), np.arange(20, 60), np.arange(40)]
    data = Datasets(
        [patients[:, None] for patients in groups], groups
    )  # a row's feature names its patient
    for split in leave_each_out(data, 1, 0, groups):
        seen = np.vstack([*split.train.X, *split.validation.X])
        assert len(split.X) >= 8 and not np.isin(split.X, seen).any()


def test_a_study_runs_to_its_report(plan):
    planned = plan(
        splits="leave-one-cohort-out", replicates=2, only_methods=["FHM Enet", "FHT SRIG"]
    )
    for name in planned.batch_files():
        run_batch(planned.folder.parents[1] / name, 0.0)
    summarise(planned.folder)
    write_report(planned.folder)
    errors = pd.read_csv(planned.folder / "summary.csv", index_col=["cohort", "method"])["mean"]
    assert errors["west", "Own mean"] == pytest.approx(DATA.y[2].var())
    assert errors["overall", "Enet"] < errors["overall", "Own mean"] / 2
    assert "cannot be known" in (planned.folder / "tables.md").read_text()


def test_one_cohort_cannot_be_left_out(plan, files):
    with pytest.raises(ConfigError, match="at least 2 cohorts"):
        plan(splits="leave-one-cohort-out", dataset="", ignore=["cohort"], **files)
