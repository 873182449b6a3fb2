"""The commands, run as a user runs them, on the generated example."""

import json
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sil
from sil.cli import main, results
from sil.example import make_example

EXAMPLE = make_example()
DATA = EXAMPLE.cohorts
X = DATA.iloc[:, 3:]
COLUMNS = "--outcome outcome --dataset cohort --id sample"
QUICK = "--n-lams 6 --lam-min-ratio 0.02 --ridge 0 --folds 3"


def run(command):
    return main(shlex.split(command))


def coefficients(folder="out"):
    return pd.read_csv(f"{folder}/coefficients.csv", index_col="feature")


def estimator(graph, groups=None, **options):
    model = sil.SILRegressorCV(graph, n_lams=6, lam_min_ratio=0.02, ridge=0, cv=3, **options)
    return model.fit(X, DATA.outcome, dataset=DATA.cohort, groups=groups)


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The example, and in fit/ what the command makes of it with its defaults."""
    folder = tmp_path_factory.mktemp("example")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert run("example .") == 0
        assert run(f"fit cohorts.csv {COLUMNS} --graph edges.tsv --out fit") == 0
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(fitted, tmp_path, monkeypatch):
    shutil.copytree(fitted, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "_FIGURES", {})  # slow, and drawn once in `fitted`


def test_help_and_version_import_nothing_heavy():
    script = """
import contextlib, sys
from sil.cli import main
for argv in ("--version", "--help", "fit --help", "predict --help", "check --help"):
    with contextlib.suppress(SystemExit):
        main(argv.split())
assert not {"numpy", "pandas", "sklearn", "matplotlib", "snakemake"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(f"sil {sil.__version__}\n")


def test_the_default_fit_finds_the_true_pathways(fitted):
    assert set(snapshot(fitted / "fit")) == {*results.FILES, "report.html"}
    for picture in fitted.glob("fit/*.png"):
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    coef = coefficients("fit")
    assert coef.index.equals(EXAMPLE.coef.index) and coef.columns.equals(EXAMPLE.coef.columns)
    assert coef[EXAMPLE.coef.any(axis=1)].to_numpy().all()
    assert coef.any(axis=1).mean() < 0.5
    members = pd.read_csv("fit/neighbourhoods.csv").groupby("centre").member.agg(list)
    assert members["G01"] == EXAMPLE.gene_sets["pathway_01"]
    tuning = pd.read_csv("fit/tuning.csv")
    assert tuning.mse[tuning.chosen == 1].tolist() == [tuning.mse.min()]


def test_fit_and_predict_equal_the_estimator():
    options = "--penalty logsum --eta 1 --structure heterogeneous --seed 3"
    assert run(f"fit cohorts.csv {COLUMNS} --graph edges.tsv {QUICK} {options} --out out") == 0
    model = estimator(
        EXAMPLE.edges, penalty="logsum", eta=1, structure="heterogeneous", random_state=3
    )
    np.testing.assert_allclose(coefficients().T, model.coef_, atol=1e-12)

    DATA.iloc[:, ::-1].drop(columns="outcome").assign(remark="x").to_csv("new.csv", index=False)
    assert run("predict out new.csv --out deep/predicted.csv") == 0
    predicted = pd.read_csv("deep/predicted.csv")
    assert predicted.id.tolist() == DATA["sample"].tolist()
    np.testing.assert_allclose(predicted.prediction, model.predict(X, DATA.cohort))


def test_a_file_for_each_dataset_in_any_form_gives_the_same_fit():
    north, south, west = (part.drop(columns="cohort") for _, part in DATA.groupby("cohort"))
    north.to_excel("north.xlsx", index=False)
    south.iloc[:, ::-1].to_csv("south.csv.gz", sep=";", decimal=",", index=False)
    west.set_index("sample").T.to_csv("third.txt", sep="\t", encoding="utf-16")
    common = f"--outcome outcome --id sample --graph edges.tsv {QUICK}"
    assert run(f"fit north.xlsx south.csv.gz west=third.txt {common} --out out") == 0
    np.testing.assert_allclose(coefficients().T, estimator(EXAMPLE.edges).coef_, atol=1e-12)


def test_a_graph_for_each_dataset_and_estimated_edges():
    common, extra = EXAMPLE.edges[7:], EXAMPLE.edges[:7]
    pd.DataFrame(common).to_csv("common.csv", index=False)
    pd.DataFrame(extra).to_csv("extra.csv", index=False)
    graphs = "--graph common.csv north=extra.csv --estimated-edges 0 5"
    assert run(f"fit cohorts.csv {COLUMNS} {graphs} {QUICK} --out out") == 0
    edges = {"north": common + extra, "south": common, "west": common}
    model = estimator(edges, estimated_edges=[0, 5])
    np.testing.assert_allclose(coefficients().T, model.coef_, atol=1e-12)
    np.testing.assert_allclose(pd.read_csv("out/tuning.csv").mse, model.cv_results_["mse"])


def test_rows_with_one_id_share_a_fold():
    patients = [f"p{i // 2}" for i in range(len(DATA))]
    DATA.assign(sample=patients).to_csv("paired.csv", index=False)
    assert run(f"fit paired.csv {COLUMNS} {QUICK} --out out") == 0
    expected = estimator(None, groups=patients).cv_results_["mse"]
    np.testing.assert_allclose(pd.read_csv("out/tuning.csv").mse, expected)


def test_odd_names_stay_text_and_unmatched_ones_are_counted(tmp_path, capsys):
    names = {"G01": "=1+1", "G02": "NA", "G03": "007"}
    data = DATA.rename(columns=names).replace({"west": "=west"})
    data.to_csv("odd.csv", index=False)
    (tmp_path / "odd.tsv").write_text("=1+1\tNA\n=1+1\t007\n007\tabsent\n")
    assert run(f"fit odd.csv {COLUMNS} --graph odd.tsv {QUICK} --out out") == 0
    assert "(dropped): 1; features not in the graph (isolated): 93" in capsys.readouterr().err
    lines = (tmp_path / "out/coefficients.csv").read_text().splitlines()
    assert lines[0] == "feature,'=west,north,south"
    assert [line.split(",")[0] for line in lines[1:4]] == ["'=1+1", "NA", "007"]
    assert "=1+1" in json.loads((tmp_path / "out/model.json").read_text())["coefficients"]
    assert run("predict out odd.csv") == 0
    assert capsys.readouterr().out.count(",'=west,") == 60


def test_a_constant_outcome_gives_a_model_that_predicts_it():
    DATA.drop(columns="cohort").assign(outcome=2.5).to_csv("flat.csv", index=False)
    assert run(f"fit flat.csv --outcome outcome {QUICK} --out out") == 0
    assert not coefficients().to_numpy().any()
    assert run("predict out cohorts.csv --out p.csv") == 0
    assert set(pd.read_csv("p.csv").prediction) == {2.5}


def test_one_sample_with_genes_in_rows_and_its_dataset_in_the_argument(capsys):
    X.iloc[:1].set_axis(["new"]).T.to_csv("one.csv")
    assert run("predict fit/model.json north=one.csv") == 0
    name, dataset, value = capsys.readouterr().out.splitlines()[1].split(",")
    intercept = pd.read_csv("fit/intercepts.csv", index_col="dataset").intercept["north"]
    assert (name, dataset) == ("new", "north")
    assert float(value) == pytest.approx(intercept + X.iloc[0] @ coefficients("fit").north)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"fit absent.csv {COLUMNS} --out fit", "absent.csv: cannot be read"),
        ("fit cohorts.csv --outcome outcom --out fit", "did you mean 'outcome'"),
        (f"fit cohorts.csv {COLUMNS} --graph other.csv --out fit", "share no name"),
        (f"fit cohorts.csv {COLUMNS} --graph east=edges.tsv --out fit", "the dataset 'east'"),
        (f"fit cohorts.csv {COLUMNS} --graph west=edges.tsv --out fit", "'north', 'south'"),
        (f"fit cohorts.csv {COLUMNS} --folds 65 --out fit", "dataset 'west' has 60 samples"),
        (f"fit cohorts.csv {COLUMNS} --eta 1 --out fit", "--eta needs --penalty"),
        (f"fit cohorts.csv {COLUMNS} --out edges.tsv", "cannot be used as a folder"),
        (f"fit fit/tuning.csv {COLUMNS} --out fit", "is an input"),
        ("predict fit cohorts.csv --out cohorts.csv", "is an input"),
        ("predict fit cohorts.csv --out fit", "is not a plain file"),
        ("predict fit east=cohorts.csv", "no dataset 'east', only 'north', 'south', 'west'"),
        ("predict fit north=fit/intercepts.csv", "needed feature(s): 'G0"),
        ("predict cohorts.csv cohorts.csv", "not a model"),
        ("example . --seed 1", "is not this example's"),
    ],
)
def test_a_failure_is_one_message_and_changes_nothing(tmp_path, fitted, capsys, command, message):
    (tmp_path / "other.csv").write_text("a,b\nb,c\n")
    assert run(command) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith("sil: error: ") and message in last
    assert snapshot(tmp_path / "fit") == snapshot(fitted / "fit")
    assert (tmp_path / "cohorts.csv").read_bytes() == (fitted / "cohorts.csv").read_bytes()


def test_an_interruption_while_writing_leaves_the_earlier_fit(tmp_path, fitted, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(results, "_FIGURES", {"path.png": interrupt})
    assert run(f"fit cohorts.csv {COLUMNS} {QUICK} --out fit") == 130
    assert snapshot(tmp_path / "fit") == snapshot(fitted / "fit")


def test_a_users_files_in_the_folder_are_safe(tmp_path, capsys):
    (tmp_path / "fit/notes.txt").write_text("mine")
    assert run(f"fit cohorts.csv {COLUMNS} {QUICK} --out fit") == 0
    assert len(pd.read_csv("fit/tuning.csv")) == 6
    (tmp_path / "coefficients.csv").write_text("mine")
    assert run(f"fit cohorts.csv {COLUMNS} {QUICK} --out .") == 1
    assert "coefficients.csv: would be replaced" in capsys.readouterr().err
    for name in ("fit/notes.txt", "coefficients.csv"):
        assert (tmp_path / name).read_text() == "mine"


def test_the_example_suggests_a_command_that_works(capsys):
    assert run("example 'my study; 1'") == 0
    suggestion = capsys.readouterr().out.splitlines()[-1]
    assert run(f"{suggestion.split('sil', 1)[1]} {QUICK}") == 0
    assert coefficients("my study; 1/fit").shape == (96, 3)
