"""Whole studies, from files to the report."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sil.report.application.report import write_report
from sil.report.files import ReportError
from sil.study.jobs import run_batch
from sil.study.summary import summarise

NEIGHBOURS = {
    "name": "Neighbours",
    "type": "FHM",
    "class": "sklearn.neighbors.KNeighborsRegressor",
    "grid": {"n_neighbors": [3, 9]},
}


def run(plan):
    plan.write()
    for name in plan.batch_files():
        run_batch(Path(name), 0.0)
    summarise(plan.folder)
    write_report(plan.folder)
    return plan.folder


def test_snakemake_runs_the_study_on_files_given_on_the_command_line(root, files, tmp_path):
    command = [sys.executable, "-m", "snakemake", "--snakefile", root / "Snakefile", "--cores", "2"]
    command += ["--scheduler", "greedy", "--configfile", root / "config/application.yaml"]
    command += ["--config", "replicates=5", "only_methods=IHM SIL-Lasso"]
    command += [f"{key}={path}" for key, path in files.items()]
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / ".cache")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    folder = tmp_path / "results/application"
    replicates = pd.read_csv(folder / "replicates.csv.gz")
    cohorts = replicates[["MSE:north", "MSE:south", "MSE:west"]]
    assert list(replicates["MSE"]) == pytest.approx(list(cohorts.mean(axis=1)))
    baseline, sil = (rows.reset_index() for _, rows in replicates.groupby("type"))
    summary = pd.read_csv(folder / "summary.csv", index_col=["cohort", "method"])
    found = summary.loc[("west", "SIL-Lasso"), ["mean", "sd", "median", "replicates"]]
    assert list(found) == pytest.approx(
        list(sil["MSE:west"].agg(["mean", "std", "median", "size"]))
    )
    assert "se" not in summary

    pairs = pd.read_csv(folder / "paired.csv", index_col=["cohort", "method", "versus_method"])
    found = pairs.loc[("overall", "SIL-Lasso", "Training mean"), ["mean", "sd", "share_lower"]]
    gain = sil["MSE"] - baseline["MSE"]
    assert list(found) == pytest.approx([gain.mean(), gain.std(), 1], rel=1e-5)

    selection = pd.read_csv(folder / "selection.csv.gz")
    assert selection["frequency"].sum() == pytest.approx(sil["genes"].mean())
    enriched = pd.read_csv(folder / "enrichment.csv.gz").query("p_adjusted < 0.05")
    assert set() < set(enriched["gene_set"]) <= {"pathway_01", "pathway_02"}  # the active ones

    for path in filter(Path.is_file, folder.iterdir()):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert str(tmp_path).encode() not in content, path
        assert b"north-01" not in content, path
    recorded = json.loads((folder / "study.json").read_text())["inputs"]["files"]
    assert [file["name"] for file in recorded] == ["cohorts.csv", "edges.tsv", "pathways.gmt"]


def test_names_stay_text_and_a_new_method_joins(plan, files):
    for path in map(Path, files.values()):
        text = path.read_text().replace("G01", "=G<i>1").replace("west", "=w<b>&_%")
        path.write_text(text.replace("pathway_01", "@set<u>"))
    chosen = ["FHM SRIG", "Neighbours"]
    folder = run(plan(**files, replicates=2, extra_methods=[NEIGHBOURS], only_methods=chosen))

    page = (folder / "report.html").read_text()
    for text in ("=G&lt;i&gt;1", "=w&lt;b&gt;&amp;_%", ">@set&lt;u&gt;", "Neighbours †"):
        assert text in page
    assert "SRIG †" not in page
    assert r"\&\_\%" in (folder / "tables.tex").read_text()
    assert "'=w<b>&_%" in set(pd.read_csv(folder / "summary.csv")["cohort"])
    assert "'@set<u>" in set(pd.read_csv(folder / "enrichment.csv.gz")["gene_set"])
    selection = pd.read_csv(folder / "selection.csv.gz")
    assert "'=G<i>1" in set(selection["gene"])
    assert set(selection["method"]) == {"SRIG"}


def test_one_split_with_no_graph_no_sets_and_no_gene_selected(plan, files):
    nothing = {"name": "Null", "type": "FHT", "module": "competitors.lasso"}
    nothing["options"] = {"lams": [100]}
    folder = run(plan(data=files["data"], replicates=1, methods=[nothing]))
    baseline, fitted = pd.read_csv(folder / "replicates.csv.gz")["MSE"]
    assert fitted == pytest.approx(baseline)
    assert pd.read_csv(folder / "selection.csv.gz").empty
    assert "Not tested" in (folder / "report.html").read_text()

    description = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(description | {"replicates": 2}))
    with pytest.raises(ReportError, match="does not hold the 2 splits of FHT Null"):
        write_report(folder)
