"""What the releases wrote and promised, against today's code.

Each release's folder was written by that commit. `study/` is part of a folder from its `sil init`,
with two short configs added, and `stored/` holds their results. `names.txt` lists the import paths
that its docs, configs, rules and stored files name. `cohorts.csv` is the input of its fits.
"""

import inspect
import json
import pickle
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from sil import SILRegressorCV
from sil.application.plan import plan_application
from sil.cli import main
from sil.example import make_example
from sil.files.model import Model
from sil.report.__main__ import main as report
from sil.study.config import read_config
from sil.study.simulation import plan_simulation

HERE = Path(__file__).parent
FIRST, SECOND = RELEASES = [HERE / "61b0c7d", HERE / "44a09c8"]
COHORTS = pd.read_csv(HERE / "cohorts.csv")
EXAMPLE = make_example()

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
each_study = pytest.mark.parametrize("name", ["small", "cohorts"])


def copy_study(release, folder):
    shutil.copytree(release / "study", folder, dirs_exist_ok=True)
    shutil.copy(HERE / "cohorts.csv", folder)
    shutil.copy(HERE.parents[1] / "config" / "paper-tables.csv", folder / "config")


def python(folder, *arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@each_release
def test_every_released_name_takes_the_arguments_that_it_took(release):
    for line in (release / "names.txt").read_text().splitlines():
        name, is_called, arguments = line.removesuffix(")").partition("(")
        owner, _, member = name.rpartition(".")
        if member in getattr(pkgutil.resolve_name(owner), "__dataclass_fields__", ()):
            continue
        found = pkgutil.resolve_name(name)
        if is_called:
            positional, _, keywords = (
                part.replace(",", " ").split() for part in arguments.partition("*")
            )
            parameters = [p for p in inspect.signature(found).parameters if p != "self"]
            assert parameters[: len(positional)] == positional, line
            assert set(keywords) <= set(parameters), line


@pytest.mark.parametrize("stored", json.loads((FIRST / "searches.json").read_text()))
def test_a_search_chooses_as_it_did(stored):
    table = EXAMPLE.cohorts
    model = SILRegressorCV(EXAMPLE.edges, n_lams=10, lam_min_ratio=0.02, **stored["options"])
    model.fit(table.drop(columns=["sample", "cohort", "outcome"]), table.outcome, table.cohort)
    assert (model.best_index_, model.at_edge_) == (stored["best_index"], stored["at_edge"])
    assert model.best_params_ == pytest.approx(stored["best_params"])
    for name in "mse", "mse_se":
        assert model.cv_results_[name][model.best_index_] == pytest.approx(stored[name], abs=1e-3)


def test_a_saved_model_of_format_1_predicts_as_it_did():
    model, stored = Model.load(FIRST / "model.json"), pd.read_csv(FIRST / "predictions.csv")
    rows = EXAMPLE.cohorts.set_index("sample").loc[stored["id"]]
    predicted = model.predict(rows[model.features], rows["cohort"].tolist())
    assert predicted == pytest.approx(stored["prediction"].to_numpy())


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_a_saved_model_of_format_2_predicts_as_it_did_and_is_read_whole(tmp_path, family):
    saved, new, out = SECOND / f"models/{family}.json", tmp_path / "new.csv", tmp_path / "out.csv"
    COHORTS[::9].to_csv(new, index=False)
    times = ["--times", "50"] if family == "cox" else []
    assert main(["predict", str(saved), str(new), *times, "--out", str(out)]) == 0
    expected = pd.read_csv(SECOND / f"models/{family}-predictions.csv")
    pd.testing.assert_frame_equal(pd.read_csv(out), expected, rtol=1e-10)

    Model.load(saved).save(tmp_path / "again.json")
    before, after = (json.loads(path.read_text()) for path in (saved, tmp_path / "again.json"))
    assert before["format"] == 2
    assert after | {"sil_version": before["sil_version"]} == before


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.filterwarnings("ignore:read 'Dead'", "ignore:graph", "ignore:perfect separation")
@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/pickles/*.pickle")), ids=lambda p: f"{p.parts[-3]} {p.stem}"
)
def test_a_pickled_estimator_predicts_and_refits_as_it_did(path):
    model = pickle.loads(path.read_bytes())
    expected = json.loads(path.with_name("expected.json").read_text())[path.stem]
    X, cohort = COHORTS[model.feature_names_in_], COHORTS.cohort
    outcomes = {"SILRegressor": "outcome", "SILClassifier": "status", "SILCox": ["time", "event"]}
    y = COHORTS[outcomes[path.stem.removesuffix("CV")]]
    new = X[::9], cohort[::9]
    answers = {
        "coef": lambda: model.coef_,
        "predict": lambda: model.predict(*new),
        "predict_proba": lambda: model.predict_proba(*new),
        "predict_unseen": lambda: model.predict_unseen(new[0]),
        "survival": lambda: [curve(50.0) for curve in model.predict_survival_function(*new)],
        "score": lambda: model.score(X, y, cohort),
        "summary": lambda: model.summary(),
    }
    for name, value in expected.items():
        if np.asarray(value).dtype.kind == "f":
            np.testing.assert_allclose(answers[name](), value, rtol=1e-10, err_msg=name)
        else:
            np.testing.assert_array_equal(answers[name](), value, err_msg=name)
    assert pickle.loads(pickle.dumps(model)).get_params() == model.get_params()
    refitted = clone(model).fit(X, y, cohort)
    if getattr(model, "search", None) == "full":  # which promises a good model, not the same one
        found, stored = (fit.cv_results_[fit._error_name].min() for fit in (refitted, model))
        assert found <= 1.02 * stored
    else:  # The default tolerance promises about three decimals.
        assert refitted.coef_ == pytest.approx(model.coef_, abs=1e-3)


@each_release
@each_study
def test_stored_results_make_a_report(without_pdf, tmp_path, release, name):
    shutil.copytree(release / "stored" / name, tmp_path / name)
    report([str(tmp_path / name)])
    mean = pd.read_csv(tmp_path / name / "summary.csv").query("method == 'Ridge'")["mean"].iloc[0]
    tables = (tmp_path / name / "tables.md").read_text(encoding="utf-8")
    assert f"{mean:.3f} (" in tables.replace("**", "")


@each_release
@each_study
def test_a_stored_fit_repeats(tmp_path, release, name):
    copy_study(release, tmp_path)
    shutil.copytree(release / "stored", tmp_path / "results")
    units = list((tmp_path / "results" / name / "work" / "fits").iterdir())
    assert units
    for unit in units:
        again = json.loads(python(tmp_path, "sil.study", "repeat", unit, 1))
        stored = json.loads((unit / "0-1.json").read_text())["results"]["1"][0]
        assert (
            pd.json_normalize(again["tuning"])
            .round(8)
            .equals(pd.json_normalize(stored["tuning"]).round(8))
        )
        assert again["at_edge"] == stored["at_edge"]
        for key in stored.keys() & {"MSE", "L2", "FPR", "FNR", "errors", "fits"}:
            assert again[key] == pytest.approx(stored[key], rel=1e-6), (unit.name, key)


@each_release
@each_study
def test_a_study_folder_runs_as_it_is(tmp_path, release, name):
    copy_study(release, tmp_path)
    python(tmp_path, "snakemake", "--cores", 2, "--configfile", f"config/{name}.yaml")
    assert (tmp_path / "results" / name / "report.html").exists()
    for stored in (release / "stored" / name).rglob("summary.csv"):
        again = tmp_path / "results" / stored.relative_to(release / "stored")
        pd.testing.assert_frame_equal(pd.read_csv(again), pd.read_csv(stored), rtol=1e-6)


@pytest.mark.parametrize(
    ("module", "part"),
    [
        ("sil.study.summary", "sil/study/simulation/summary.py"),
        ("sil.study.examples", "sil/study/simulation/examples.py"),
        ("sil.application.summary", "sil/application/genes.py"),
    ],
)
def test_the_first_releases_rules_still_notice_an_edit_of_their_steps(
    tmp_path, monkeypatch, module, part
):
    """They ask for a step's fingerprint by a module's name, and a name that is gone has one too."""
    copy_study(FIRST, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    if "application" in module:
        plan = plan_application(read_config(["config/cohorts.yaml"], {}))
    else:
        plan = plan_simulation(read_config(["config/small.yaml"], {"only_methods": "Ridge"}))
    before = plan.fingerprint(module)
    Path(part).parent.mkdir(parents=True)
    Path(part).write_text((HERE.parents[1] / part).read_text() + "\nEDITED = True\n")
    assert plan.fingerprint(module) != before
