"""Whole studies without Snakemake: factors, failures, the stored fits and the report."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sil.cli import main
from sil.report.__main__ import main as report
from sil.study import load_study
from sil.study.config import ConfigError
from sil.study.jobs import run_batch
from sil.study.simulation import plan_simulation
from sil.study.simulation.examples import write_examples
from sil.study.simulation.generate import write_truth
from sil.study.summary import summarise

pytestmark = pytest.mark.usefixtures("without_pdf")

RIDGE = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge"}
RIDGE |= {"options": {"lams": [0.01, 1]}}
DESIGN = {"datasets": 2, "blocks": 3, "block_size": 3, "n": 30, "n_validation": 10, "n_test": 20}
CONFIG = {"name": "t", "replicates": 4, "design": DESIGN, "tables": {"main": {}}}
FRAGILE = """
import ctypes, os, signal, time
import numpy as np
from sil import Fits

def fit(task, action, marker):
    if task.train.y[0][0] == marker:
        exec(action)
    return Fits(np.zeros((1, 2, 9)))
"""
ACTIONS = {
    "Raises": "1 / 0",
    "Hangs": "time.sleep(600)",
    "Crashes": "import faulthandler; faulthandler.disable(); ctypes.string_at(0)",
    "Swells": "os.kill(os.getpid(), signal.SIGKILL)",
}


def plan(methods=(RIDGE,), **changes):
    return plan_simulation(CONFIG | {"methods": list(methods)} | changes)


def run(*methods, with_report=False, **changes):
    planned = plan(methods or [RIDGE], **changes)
    planned.write()
    for path in planned.part_files("truth"):
        write_truth(Path(path))
    for path in map(Path, planned.job_files()):
        if not path.exists():
            run_batch(path, 0)
    summarise(planned.folder)
    if with_report:
        write_examples(planned.folder)
        report([str(planned.folder)])
    return load_study(planned.folder)


def fragile(name, replicate):
    """Return a method that fails on one replicate."""
    Path("competitors/fragile.py").write_text(FRAGILE)
    marker = float(run().sample("main", "main", replicate).train.y[0][0])
    options = {"action": ACTIONS[name], "marker": marker}
    return {"name": name, "type": "IHM", "module": "competitors.fragile", "options": options}


def test_a_recorded_failure_costs_one_fit(study_folder):
    methods = [RIDGE, *(fragile(name, r) for r, name in enumerate(ACTIONS))]
    study = run(*methods, on_failure="record", timeout=2, with_report=True)
    usable = study.summary.query("metric == 'MSE'").set_index("method")["replicates"]
    assert usable.to_dict() == {"Ridge": 4} | dict.fromkeys(ACTIONS, 3)
    failures = pd.read_csv("results/t/failures.csv")
    assert failures["replicate"].tolist() == [0, 1, 2, 3]
    causes = "ZeroDivisionError", "timeout of 2 seconds", "SIGSEGV", "memory"
    assert all(map(str.__contains__, failures["failure"], causes))

    errors = study.replicates.pivot(index="replicate", columns="method", values="MSE")
    paired = pd.read_csv("results/t/paired.csv").query("metric == 'MSE' and method == 'Hangs'")
    assert paired["replicates"].item() == 3
    assert paired["mean"].item() == pytest.approx((errors.Hangs - errors.Ridge).mean(), rel=1e-5)
    assert Path("results/t/tables.md").read_text(encoding="utf-8").count("R=3") == 4 * 4
    page = Path("results/t/report.html").read_text(encoding="utf-8")
    assert all(command in page for command in failures["command"])
    assert np.isnan(study.coef("main", "main", "Crashes")).all(axis=(1, 2)).tolist() == [0, 0, 1, 0]

    def pending(**changes):
        paths = map(Path, plan(methods, on_failure="record", **changes).job_files())
        return [path for path in paths if not path.exists()]

    assert not pending(timeout=2) and len(pending(timeout=9)) == 4


def test_a_fit_can_use_openmp_after_its_parent_has(study_folder):
    """A forked child has none of its parent's OpenMP threads, and must not wait for them."""
    cluster = (
        "from sklearn.cluster import KMeans; "
        "KMeans(2, n_init=1).fit(np.random.default_rng(0).normal(size=(2000, 2)))"
    )
    exec(cluster)
    method = fragile("Raises", 0)
    method["options"]["action"] = cluster
    assert run(method, replicates=1, timeout=60).summary["replicates"].min() == 1


def test_a_method_that_always_fails_leaves_an_empty_row(study_folder):
    Path("competitors/broken.py").write_text("def fit(task):\n    return 1 / 0\n")
    broken = {"name": "Broken", "type": "FHM", "module": "competitors.broken"}
    for methods in [broken, RIDGE], [broken]:
        run(*methods, on_failure="record", with_report=True)
        assert "– R=0" in Path("results/t/tables.md").read_text(encoding="utf-8")


def test_a_crash_that_stops_the_study_names_its_replicate_and_keeps_the_earlier(study_folder):
    method = fragile("Crashes", 2)
    with pytest.raises(SystemExit, match=r"Crashes failed .* replicate 2: .*SIGSEGV"):
        run(method)
    batches = map(Path, plan([method]).batch_files())
    assert {path.stem: path.exists() for path in batches} == {"0-1": True, "2-3": False}


@pytest.mark.parametrize("common", [False, True])
def test_factors_have_columns_and_are_called_paired_only_if_they_are(study_folder, common):
    factors = {"noise_sd": [1, 2], "generator_options.df": [3, 30]}
    study = run(factors=factors, common_random_numbers=common, with_report=True)
    settings = study.summary[["table", *factors]].drop_duplicates().to_numpy().tolist()
    assert settings == [[f"noise_sd={s}, df={df}", s, df] for s in (1, 2) for df in (3, 30)]
    for name in "replicates.csv.gz", "paired.csv", "diagnostics.csv", "effects.csv":
        assert set(factors) < set(pd.read_csv(f"results/t/{name}"))
    assert set(pd.read_csv("results/t/effects.csv")["paired"]) == {common}
    page = Path("results/t/report.html").read_text(encoding="utf-8")
    assert ("Paired effects" in page) == common != ("difference of independent samples" in page)
    first, last = (study.sample(settings[k][0], "main", 1).train.X[0] for k in (0, -1))
    assert np.array_equal(first, last) == common


def test_a_value_that_every_setting_overrides_gets_a_warning(study_folder, caplog):
    plan(tables={"a": {"n": 40}, "b": {}})
    assert not caplog.text
    plan(factors={"n": [40, 50]}, scenarios={"s": {"noise_sd": 2}}, tables={"a": {"noise_sd": 3}})
    assert "overrides design.n, scenarios.s.noise_sd" in caplog.text


def test_the_stored_fits_and_samples_give_the_metrics_and_an_export(study_folder):
    study = run(center=True, tables={"main": {"edge_removal": 1}})
    coef, replicate = study.coef("main", "main", "FHT Ridge"), study.sample("main", "main", 2)
    row = study.replicates.iloc[2]
    assert coef.shape == (4, 2, 9)
    assert row["L2"] == pytest.approx(np.linalg.norm(coef[2] - replicate.coef))
    errors = [
        np.mean((y - y_train.mean() - (X - X_train.mean(axis=0)) @ b) ** 2)
        for (X, y), (X_train, y_train), b in zip(
            replicate.test, replicate.train, coef[2], strict=True
        )
    ]
    assert row["MSE"] == pytest.approx(np.mean(errors))
    truth = study.truth("main", "main", 2)
    assert np.array_equal(truth["coef"], replicate.coef) and truth["precision"].shape == (
        2,
        3,
        3,
        3,
    )
    assert (len(truth["edges"]), len(truth["working_edges"])) == (9, 0)

    command = ["export", "results/t", "--replicates", "2", "--out", "csv"]
    assert main(command) == 0 and main(command) == 1
    test = np.loadtxt("csv/replicate-2/test.csv", delimiter=",", skiprows=1)
    assert np.array_equal(
        test[:, 1:], np.c_[np.hstack(replicate.test.y), np.vstack(replicate.test.X)]
    )
    assert len(pd.read_csv("csv/replicate-2/true-graph.csv")) == 2 * 9
    with pytest.raises(ValueError, match="did you mean 'main'"):
        study.sample("mian", "main", 0)


def test_a_method_that_tunes_itself_is_marked_and_the_needed_replicates_are_counted(study_folder):
    Path("competitors/itself.py").write_text(
        "import numpy as np\nfrom sil import Fits\n"
        "def fit(task):\n    return Fits(np.zeros((1, len(task.validation), 9)))\n"
    )
    itself = {"name": "Mine", "type": "IHM", "module": "competitors.itself"}
    changes = {"validation": "one", "wanted_error": {"MSE": 0.01}, "metrics": ["MSE", "seconds"]}
    study = run(RIDGE, itself, with_report=True, **changes)
    tables = Path("results/t/tables.md").read_text(encoding="utf-8")
    assert "Mine †§" in tables and "reading “shared”: IHM Mine" in tables
    needed = np.ceil(study.replicates.groupby("method")["MSE"].var().max() / 0.01**2)
    assert re.search(f">{needed:,.0f}<", Path("results/t/report.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"extra_metrics": [{"name": "f1", "function": "math.sin"}]}, "name of a built-in"),
        ({"extra_metrics": [{"name": "M", "function": "math.nothing"}]}, "no function nothing"),
        ({"metrics": ["Precison"]}, "did you mean 'Precision'"),
        ({"factors": {"noise": [1]}}, "did you mean 'noise_sd'"),
        ({"factors": {"n": [1]}}, r"factors\.n: .* 2 or more"),
        ({"design": {"generator": "block"}}, "did you mean 'blocks'"),
        ({"factors": {"generator_options.outlier": [0.1]}}, "did you mean 'outliers'"),
    ],
)
def test_an_error_in_the_config_is_named(study_folder, changes, message):
    with pytest.raises(ConfigError, match=message):
        plan(**changes)
