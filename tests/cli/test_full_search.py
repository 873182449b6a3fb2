"""`sil fit --search full`, `--similarity` and `sil predict --unseen`."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sil import SILRegressor, SILRegressorCV
from sil.cli import main, results
from sil.example import make_example

EXAMPLE = make_example()
DATA = EXAMPLE.cohorts
X = DATA.iloc[:, 3:]
FIT = "fit cohorts.csv --outcome outcome --dataset cohort --id sample --graph edges.tsv"
QUICK = f"{FIT} --lams 0.3 --ridge 0 --folds 3"


def run(command):
    return main(shlex.split(command))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        # The tutorial's test draws a full search's other figures.
        patch.setattr(results, "_FIGURES", {"findings.png": results._FIGURES["findings.png"]})
        assert run("example .") == run(f"{FIT} --search full --out fit") == 0
    return folder, SILRegressorCV(EXAMPLE.edges, search="full").fit(X, DATA.outcome, DATA.cohort)


@pytest.fixture(autouse=True)
def model(fitted, tmp_path, monkeypatch):
    shutil.copytree(fitted[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "_FIGURES", {})  # slow, and drawn once in `fitted`
    return fitted[1]


def predictions(command):
    assert run(f"predict {command} --out p.csv") == 0
    return pd.read_csv("p.csv")["prediction"]


def test_the_files_hold_what_the_estimator_finds(model):
    assert_allclose(predictions("fit cohorts.csv"), model.predict(X, DATA.cohort))
    sparse = model.sparse_model_.predict(X, DATA.cohort)
    assert_allclose(predictions("fit/sparse-model.json cohorts.csv"), sparse)
    assert_allclose(pd.read_csv("fit/cv-predictions.csv")["prediction"], model.cv_predictions_)
    assert list(pd.read_csv("fit/ranking.csv")["feature"]) == list(model.ranking_.index)
    saved = json.loads(Path("fit/model.json").read_text())["training"]
    assert saved["summary"] == model.summary().splitlines()
    assert Path("fit/findings.png").stat().st_size


def test_each_new_dataset_is_standardised_on_its_own_rows(model, capsys):
    DATA.assign(cohort="new " + DATA.cohort).drop(columns="outcome").to_csv("new.csv", index=False)
    assert run("predict fit new.csv") == 1
    assert "--unseen" in capsys.readouterr().err
    expected = np.hstack([model.predict_unseen(rows) for _, rows in X.groupby(DATA.cohort)])
    assert_allclose(predictions("fit new.csv --unseen"), expected, atol=1e-12)
    assert "mean outcome cannot be known" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("shared", "cause"), [(None, "sil fit` again"), ({"coef": [1]}, "damaged")]
)
def test_a_model_without_a_sound_shared_part_is_refused(shared, cause, capsys):
    content = json.loads(Path("fit/model.json").read_text()) | {"shared": shared}
    Path("old.json").write_text(json.dumps({k: v for k, v in content.items() if v is not None}))
    assert run("predict old.json cohorts.csv --unseen") == 1
    assert cause in capsys.readouterr().err


def test_a_basic_fit_leaves_no_file_of_an_earlier_full_one():
    assert run(f"{QUICK} --out fit") == 0
    assert not {"ranking.csv", "sparse-model.json", "findings.png"} & {
        p.name for p in Path("fit").iterdir()
    }


def test_the_users_own_file_is_neither_replaced_nor_removed(capsys):
    assert run(f"{QUICK} --out out") == 0
    Path("out/ranking.csv").write_text("mine")
    assert run(f"{QUICK} --out out") == 0
    assert run(f"{QUICK} --search full --out out") == 1
    assert "ranking.csv" in capsys.readouterr().err
    assert Path("out/ranking.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "index_label": False}]
)
def test_a_file_of_similarities_is_matched_by_label(style):
    names = ["west", "north", "south"]
    matrix = pd.DataFrame([[1, 0.9, -0.1], [0.9, 1, 0.2], [-0.1, 0.2, 1]], names, names)
    matrix.to_csv("s.txt", **style)
    assert run(f"{QUICK} --similarity s.txt --balance rows --use-graph no --out out") == 0
    expected = SILRegressor(lam=0.3, similarity=matrix, balance="rows").fit(
        X, DATA.outcome, DATA.cohort
    )
    assert_allclose(pd.read_csv("out/coefficients.csv", index_col=0).T, expected.coef_, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",a,b\na,1,0\nb,0,1", "labelled with the datasets"),
        (
            ",north,south,west\nnorth,1,0,0\nsouth,0,1,\nwest,0,0,1",
            "line 3: column 'west' is missing",
        ),
        (",north,south,west\nnorth,1,1,0\nsouth,0,1,0\nwest,0,0,1", "not symmetric"),
    ],
)
def test_a_bad_file_of_similarities_is_refused(text, cause, capsys):
    Path("s.csv").write_text(text)
    assert run(f"{QUICK} --similarity s.csv --out out") == 1
    assert cause in capsys.readouterr().err
