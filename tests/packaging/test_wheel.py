"""The built package, installed where the checkout cannot be imported."""

import csv
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
LITTER = ["results/trial/summary.csv", "workflow/__pycache__/old.pyc", "sil/__pycache__/k/a.nbi"]

# Neither method needs the compiled solver, which a new installation would have to compile.
TINY_STUDY = """
name: tiny
replicates: 2
design: {datasets: 2, blocks: 3, block_size: 4, n: 30, n_test: 50}
scenarios: {ring: {}}
tables: {main: {}}
methods:
  - {name: Ridge, type: FHT, module: competitors.ridge, options: {lams: [0.1, 1]}}
  - {name: My method, type: IHM, module: competitors.my_method, options: {sizes: [4, 8]}}
"""
EDITED_METHOD = """
import sys
import numpy as np
from sil import Fits

def fit(task, sizes):
    print("Running", sys.modules["sil"].__file__)
    return Fits(np.zeros((1, 2, 12)))
"""


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["XDG_CACHE_HOME"] = str(cwd / ".cache")
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def names_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix() for path in paths}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project, with the litter of a used checkout."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("sil", "competitors", "config", "workflow"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy(path, folder)
    for name in LITTER:
        (folder / name).parent.mkdir(parents=True)
        (folder / name).touch()
    return folder


@pytest.fixture(scope="module")
def dist(source, tmp_path_factory):
    """The sdist, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


@pytest.fixture
def installation(dist, tmp_path):
    """A new environment that holds the wheel and borrows the dependencies."""
    folder = tmp_path / "environment"
    venv.create(folder, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    run(*pip, "install", "--no-index", "--no-deps", "--no-compile", dist[1], cwd=tmp_path)
    # Python reads no .pth file in a folder added this way, so an editable install stays unseen.
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    return folder


def test_the_wheel_holds_the_code_and_the_workflow_and_no_litter(source, dist):
    names = names_in(source) - set(LITTER)
    code = {name for name in names if name.startswith(("sil/", "competitors/"))}
    bundled = "Snakefile", "environment.yml", "workflow/", "config/"
    workflow = {name for name in names if name.startswith(bundled)}
    with zipfile.ZipFile(dist[1]) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == code | {f"sil/bundled/{name}" for name in workflow}


def test_the_sdist_is_small(dist):
    with tarfile.open(dist[0]) as sdist:
        assert not {name.partition("/")[2] for name in sdist.getnames()} & set(LITTER)
    assert dist[0].stat().st_size < 1e6


def test_a_study_runs_outside_the_checkout_and_follows_the_users_file(installation, tmp_path):
    study = tmp_path / "my study"
    results = study / "results" / "tiny"
    snakemake = [installation / "bin" / "python", "-m", "snakemake", "--cores", "2"]

    def false_negative_rate():
        rows = csv.DictReader((results / "summary.csv").read_text().splitlines())
        return {(row["method"], row["metric"]): row["mean"] for row in rows}["My method", "FNR"]

    def ridge_batches():
        return {path: path.stat().st_mtime_ns for path in results.glob("work/fits/*Ridge*/0-1.*")}

    run(installation / "bin" / "sil", "init", study, cwd=tmp_path)
    (study / "config" / "config.yaml").write_text(TINY_STUDY)
    run(*snakemake, cwd=study)
    assert "My method" in (results / "report.html").read_text(encoding="utf-8")
    assert float(false_negative_rate()) < 1
    before = ridge_batches()

    (study / "competitors" / "my_method.py").write_text(EDITED_METHOD)
    run(*snakemake, "summarise", cwd=study)
    assert float(false_negative_rate()) == 1
    assert before and ridge_batches() == before
    logs = "".join(path.read_text() for path in results.glob("logs/fit/*/*.log"))
    assert f"Running {installation}" in logs


def test_the_page_on_ones_own_study_gives_the_closed_forms(installation, tmp_path):
    python, study = installation / "bin" / "python", tmp_path / "my-study"
    page = (ROOT / "docs" / "your-own-study.md").read_text(encoding="utf-8")
    batches = []
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page, flags=re.DOTALL):
        if language == "sh":
            command = re.sub("^sil", f"'{python.with_name('sil')}'", code)
            command = re.sub("^snakemake", f"'{python}' -m snakemake", command)
            run("sh", "-c", command, cwd=study if study.exists() else tmp_path)
            paths = study.glob("results/tails/work/fits/*/*-*.json")
            batches.append({path: path.stat().st_mtime_ns for path in paths})
        elif code.startswith("# "):
            path = study / code.splitlines()[0].removeprefix("# ")
            path.parent.mkdir(exist_ok=True)
            path.write_text(code, encoding="utf-8")
        else:
            run(python, "-c", code, cwd=study)
    _, first_run, with_new_metric, _ = batches
    assert len(first_run) == 8 and with_new_metric == first_run

    rows = pd.read_csv(study / "results/tails/summary.csv").query("method == 'Least squares'")
    assert len(rows[["n", "generator_options.df"]].drop_duplicates()) == 4
    for row in rows.itertuples():
        excess = 12 / (row.n - 12 - 1)
        expected = {"MSE": 1 + excess, "Squared error": 3 * excess, "Dice": 2 * 3 / (12 + 3)}
        assert row.mean == pytest.approx(expected[row.metric], abs=4 * row.se + 1e-12)
    exported = pd.read_csv(study / "exported/replicate-3/train.csv")
    assert exported.shape == (3 * 30, 2 + 12)
    assert "Tuned by BIC on the training rows: IHM Thresholded" in (
        study / "results/tails/tables.md"
    ).read_text(encoding="utf-8")
