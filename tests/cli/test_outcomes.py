"""Classes, survival times, covariates and stability from the command line, and their models."""

import io
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from outcome_models import clinical_table

from sil import SILClassifierCV, SILCoxCV, stability_selection
from sil.cli import main, results
from sil.example import make_example
from sil.files import FileError
from sil.files.model import Model

DATA, EDGES = clinical_table(), make_example().edges
OUTCOMES = ["outcome", "status", "days", "vital"]
X = DATA.drop(columns=["sample", "cohort", *OUTCOMES]).astype({"stage": "category"})
COMMON = "--dataset cohort --id sample --graph edges.tsv --covariates age sex --categorical stage"
FIT = f"fit data.csv {COMMON} --n-lams 5 --lam-min-ratio 0.1 --ridge 0.01 --folds 3 --out fit"
BINARY = f"{FIT} --family binomial --outcome status --ignore outcome days vital"
COX = f"{FIT} --family cox --time days --event vital --ignore outcome status"
OPTIONS = {"n_lams": 5, "lam_min_ratio": 0.1, "ridge": 0.01, "cv": 3}
OPTIONS["covariates"] = ["age", "sex", "stage"]


def run(command):
    return main(shlex.split(command))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)
    pd.DataFrame(EDGES, columns=["from", "to"]).to_csv("edges.tsv", sep="\t", index=False)
    if "pictures" not in request.node.name:
        monkeypatch.setattr(results, "_FIGURES", {})


def predictions(flags=""):
    assert run(f"predict fit data.csv --out p.csv {flags}") == 0
    return pd.read_csv("p.csv")


def test_text_classes_with_covariates_stability_and_pictures(capsys):
    assert run(f"{BINARY} --rule 1se --stability 3") == 0
    out, err = capsys.readouterr()
    assert "the odds of 'case'" in err and "AUC" in out and "6 half-samples" in out
    y = DATA.status == "case"
    model = SILClassifierCV(EDGES, rule="1se", **OPTIONS).fit(X, y, DATA.cohort)
    table = predictions()
    assert model.support_.any() and set(table.prediction) == {"case", "control"}
    assert_allclose(table["probability:case"], model.predict_proba(X, DATA.cohort)[:, 1])
    assert ((table.prediction == "case") == model.predict(X, DATA.cohort)).all()
    effects = pd.read_csv("fit/covariate-effects.csv", index_col=0)
    assert list(effects.index) == ["age", "sex=male", "stage=2", "stage=3"]
    assert_allclose(effects, model.covariate_coef_.T)
    expected = stability_selection(model, X, y, DATA.cohort, n_pairs=3).frequencies
    assert_allclose(
        pd.read_csv("fit/stability.csv", index_col=0).frequency[expected.index], expected
    )
    assert {"roc.png", "calibration.png", "stability.png"} < {p.name for p in Path("fit").iterdir()}

    # A fit of another kind leaves nothing of this one behind.
    assert run(f"{COX} --ties breslow") == 0
    assert {p.stem for p in Path("fit").glob("s*")} == {"subnetwork", "survival"}


def test_the_other_class_turns_the_signs():
    assert run(BINARY) == 0
    case = predictions()["probability:case"]
    assert run(f"{BINARY} --positive control") == 0
    assert_allclose(predictions()["probability:control"], 1 - case, atol=0.1)  # other folds


def test_survival_with_its_curves(capsys):
    assert run(COX) == 0
    assert "'Dead' as an event and 'Alive' as censored" in capsys.readouterr().err
    y = pd.DataFrame({"time": DATA.days, "event": DATA.vital == "Dead"})
    model = SILCoxCV(EDGES, **OPTIONS).fit(X, y, DATA.cohort)
    table = predictions("--times 0 365")
    assert model.support_.any() and (table["survival:0"] == 1).all()
    assert_allclose(table.prediction, model.predict(X, DATA.cohort), atol=1e-9)
    curves = model.predict_survival_function(X, DATA.cohort)
    assert_allclose(table["survival:365"], [curve(365) for curve in curves], atol=1e-9)
    assert list(predictions("--unseen")) == ["id", "dataset", "prediction"]


def test_only_a_model_that_needs_it_has_format_2():
    plain = "--outcome outcome --dataset cohort --id sample --lams 0.3 --ridge 0 --out fit"
    for flags, version in ("--ignore age sex stage", 1), ("--covariates age sex stage", 2):
        assert run(f"fit data.csv {plain} --ignore status days vital {flags}") == 0
        assert json.loads(Path("fit/model.json").read_text())["format"] == version


def test_a_damaged_model_is_refused():
    assert run(COX) == 0
    whole = json.loads(Path("fit/model.json").read_text())
    for key in "family", "classes", "baselines", "covariates", "covariate_effects":
        for value in None, "x", [1], [[[2.0, 1.0], [0.0, 1.0]]] * 3, {"age": [1]}:
            Path("bad.json").write_text(json.dumps(whole | {key: value}))
            with pytest.raises(FileError, match="damaged"):
                Model.load("bad.json")


@pytest.mark.parametrize(
    ("command", "column", "value", "message"),
    [
        (BINARY, "status", "unsure", "3 classes, 'case', 'control', 'unsure'; the rarest"),
        (BINARY, "status", "NA", "is missing ('NA') in dataset '{}'"),
        (BINARY, "age", "", "column 'age' of sample 2 is missing ('') in dataset '{}'"),
        (BINARY, "age", ">89", "is '>89', not a number"),
        (BINARY, "sex", "NA", "column 'sex' of sample 2 is missing ('NA') in dataset '{}'"),
        (COX, "days", -4, "dataset '{}' has a negative time"),
        (COX, "vital", "Lost", "'Alive', 'Dead', 'Lost'"),
        (f"{BINARY} --positive ill", "sex", "male", "'ill' is not one of 'case', 'control'"),
        (f"{COX} --outcome status", "sex", "male", "--time and --event in place of --outcome"),
        (f"{FIT} --time days --event vital", "sex", "male", "need --family cox"),
        (FIT, "sex", "male", "give --outcome COL"),
        (f"{COX} --covariates days", "sex", "male", "'days' can be only one of"),
    ],
)
def test_bad_input_gets_its_cause(capsys, command, column, value, message):
    table = DATA.astype({column: object})
    table.loc[1, column] = value
    table.to_csv("data.csv", index=False)
    assert run(command) == 1
    assert message.format(DATA.cohort[1]) in capsys.readouterr().err and not Path("fit").exists()


def test_a_sheet_saved_another_way_gives_the_same_fit():
    assert run(COX) == 0
    expected = predictions().prediction
    other = DATA.assign(vital=np.where(DATA.vital == "Dead", 2.0, 1.0), stage=1.0 * DATA.stage)
    other.to_csv("data.csv", index=False, sep=";", decimal=",")
    assert run(COX) == 0
    assert_allclose(predictions().prediction, expected)


def test_names_survive_an_ascii_locale(monkeypatch):
    DATA.replace({"cohort": {DATA.cohort[0]: "Łódź"}, "status": {"case": "fäll"}}).to_csv(
        "data.csv", index=False
    )
    stdout = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", stdout)
    positive = "fäll".encode().decode("ascii", "surrogateescape")  # as Python then reads arguments
    assert (
        run(f"{BINARY.replace('fit', 'check', 1).replace('--out fit', '')} --positive {positive}")
        == 0
    )
    assert all(name in stdout.buffer.getvalue().decode() for name in ("Łódź", "fäll"))
