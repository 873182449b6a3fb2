"""A fit with one cohort left out: its report, and `sil predict --scores`."""

import html
import json
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from outcome_models import clinical_table
from sklearn.metrics import roc_auc_score

from sil import score_predictions
from sil.cli import figures, main, results, scores
from sil.report.images import Images

DATA = clinical_table()
DATA = DATA.drop(columns=[name for name in DATA if re.fullmatch(r"G[2-9]\d", name)])
WEST = DATA.query("cohort == 'west'")
QUICK = "--dataset cohort --id sample --drop cohort=west --lams 0.02 0.01 --ridge 0.01 --folds 2"
FIT = f"fit data.csv {QUICK} --covariates age sex --ignore stage"
SCORE = "--out p.csv --scores s.csv"
LEFT_OUT = f"data.csv --keep cohort=west --unseen {SCORE}"


def run(command):
    return main(shlex.split(command))


def text_of(path):
    body = Path(path).read_text(encoding="utf-8").partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<.*?>", " ", body)).split())


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(results, "_FIGURES", {})
        first = DATA.index[DATA.cohort == "north"][:2]
        DATA.assign(age=DATA.age.drop(first)).to_csv("data.csv", index=False)
        for flags in (
            "--family binomial --outcome status --ignore outcome days vital --out classes",
            "--family cox --time days --event vital --ignore outcome status --out times",
        ):
            assert run(f"{FIT} --drop-incomplete {flags}") == 0
    return folder


@pytest.fixture(autouse=True)
def titles(fitted, tmp_path, monkeypatch):
    """The texts of the figures, which are built but not rendered."""
    shutil.copytree(fitted, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    found = []

    def record(figure):
        found.append(
            figure.get_suptitle() + figure.axes[0].get_title("left") + figure.axes[0].get_xlabel()
        )
        return Images(b"png", b"pdf")

    monkeypatch.setattr(figures, "render", record)
    monkeypatch.setattr(scores, "score_predictions", partial(score_predictions, n_resamples=40))
    return found


def test_a_left_out_cohort_is_scored_for_the_modelled_class(capsys, titles):
    assert run(f"predict classes {LEFT_OUT} --outcome status") == 0
    out, err = capsys.readouterr()
    table = pd.read_csv("s.csv")
    assert list(table) == ["dataset", "metric", "value", "low", "high", "n"]
    assert set(table.dataset) == {"west"} and set(table.n) == {len(WEST)}
    expected = roc_auc_score(WEST.status == "case", pd.read_csv("p.csv").prediction)
    assert table.set_index("metric").value["AUC"] == pytest.approx(expected) and expected > 0.6
    assert ((table.low < table.value) & (table.value < table.high)).all()
    assert "in the fit" not in err and all("'case'" in text for text in (out, *titles))
    kinds = "intervals", "roc", "calibration"
    assert {p.name for p in Path().glob("s-*")} == {
        f"s-{k}.{e}" for k in kinds for e in ("png", "pdf")
    }


def test_survival_is_scored_from_the_fits_columns_and_keeps_standard_output_a_table(capsys):
    assert run("predict times data.csv --keep cohort=west --unseen --scores deep/s.csv") == 0
    out, err = capsys.readouterr()
    risk = [float(line.split(",")[2]) for line in out.splitlines()[1:]]
    y = np.column_stack([WEST.days, WEST.vital == "Dead"])
    expected = score_predictions(y, risk, family="cox", n_resamples=0).table
    assert pd.read_csv("deep/s.csv").value.tolist() == pytest.approx(expected.value.tolist())
    assert "Concordance" in err and Path("deep/s-survival.pdf").exists()


def test_a_patients_samples_are_resampled_together():
    widths = []
    for table in WEST, pd.concat([WEST] * 9):
        table.to_csv("new.csv", index=False)
        assert run(f"predict classes new.csv --unseen {SCORE}") == 0
        found = pd.read_csv("s.csv", index_col="metric")
        widths.append(found.high["AUC"] - found.low["AUC"])
    assert widths[0] == pytest.approx(widths[1])


def test_samples_of_the_fit_are_known_by_their_values_or_their_names(capsys, monkeypatch):
    monkeypatch.setattr(scores, "write_figure", lambda *_: None)
    south = DATA.query("cohort == 'south'")
    saved = Path("classes/model.json").read_text()
    assert not any(name in saved for name in DATA["sample"])
    old = json.loads(saved)
    del old["training"]["fingerprints"]
    Path("old.json").write_text(json.dumps(old))
    Path("shared.json").write_text(saved)
    genes = south.filter(regex=r"G\d")
    for model, table, note in [
        ("shared.json", south.assign(sample="x" + south["sample"]), "70 of the 70 samples were in"),
        ("classes", south.assign(**genes + 0.1), "70 of the 70 samples have a name that was in"),
        ("old.json", south, "if these were in the fit"),
    ]:
        table.to_csv("new.csv", index=False)
        assert run(f"predict {model} new.csv {SCORE}") == 0
        assert note in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--outcome status", "are for --scores"),
        ("--scores data.csv", "is an input, and would be overwritten; change --scores"),
        ("--scores s.csv --out s.csv", "would both write"),
        ("--scores classes --out p.csv", "classes is a folder"),
        (f"{SCORE} --outcome vital", "the model's classes are"),
        (f"{SCORE} --time days", "give --outcome"),
    ],
)
def test_a_failure_to_score_writes_nothing(flags, cause, capsys):
    before = set(Path().iterdir())
    assert run(f"predict classes data.csv --keep cohort=west --unseen {flags}") == 1
    assert cause in capsys.readouterr().err and set(Path().iterdir()) == before


def test_the_report_runs_from_the_question_to_the_methods():
    page = text_of("classes/report.html")
    question, _, rest = page.partition(" Answer ")
    assert "whether 'status' is 'case' rather than 'control', beyond 'age' and 'sex'" in question
    assert "158 samples in 2 cohorts: 'north', 'south'" in question and rest.startswith("The model")
    assert "north 90 0 2 88 south 70 0 0 70 west 60 60 0 0 All 220 60 2 158" in page

    held_out = pd.read_csv("classes/cv-predictions.csv").query("dataset == 'south'")
    is_case = held_out.outcome == "case"
    assert f"] {roc_auc_score(is_case, held_out['probability:case']):#.3g} [" in page
    assert f"{is_case.sum()} ({is_case.mean():.0%})" in page
    ratios = np.exp(pd.read_csv("classes/covariate-effects.csv", index_col=0).loc["sex=male"])
    assert "male against female {:#.4g} {:#.4g}".format(*ratios) in page

    methods = page.rpartition(" Methods ")[2]
    for words in "60 by dropping cohort=west", "logistic", "2-fold", "No graph was used":
        assert words in methods
    survival = text_of("times/report.html")
    assert "hazard ratio" in survival and "Efron" in survival.rpartition(" Methods ")[2]


def test_a_pdf_beside_a_fit_that_wrote_none_is_the_users(capsys):
    model = json.loads(Path("times/model.json").read_text())
    del model["training"]["options"]["pdf"]
    Path("times/model.json").write_text(json.dumps(model))
    Path("times/path.pdf").write_text("mine")
    assert run(f"{FIT} --outcome outcome --out times") == 1
    assert "path.pdf: would be replaced" in capsys.readouterr().err
