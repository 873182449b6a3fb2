import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

RIDGE = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}
SIL = {"name": "SIL", "type": "IHM", "module": "competitors.sil_model", "uses_graph": True}
MINE = {"name": "Mine & co_1", "type": "IHM", "module": "competitors.mine"}
NOISE = """
import os, time
from pathlib import Path
import numpy as np
from sil import Fits

calls = 0

def fit(task):
    global calls
    calls += 1
    coef = task.rng.normal(size=(5, 2, 12))
    {}
    return Fits(coef, {{"k": range(5)}})
"""


def new_batches(project, before):
    after = project.batches()
    assert before.items() <= after.items()
    return sorted(f"{path.parent.name[:-13]} {path.stem}" for path in after.keys() - before.keys())


def test_numbers_do_not_depend_on_cores_batches_order_or_other_methods(project):
    project.write("competitors/mine.py", NOISE.format(""))
    scenarios = {"ring": {}, "random": {"graph": "random"}}
    project.configure([SIL, MINE], scenarios=scenarios)
    project.snakemake("--config", "name=one", cores=1)
    project.configure([RIDGE, MINE, SIL], scenarios=dict(reversed(scenarios.items())), batch=2)
    project.snakemake()
    assert len(project.numbers("one")) == 12
    assert project.numbers("one").items() < project.numbers().items()

    cell = [row for key, row in project.numbers().items() if key[1:3] == ("ring", "SIL")]
    values = [float(row["L2"]) for row in cell]
    (mean,) = (
        row
        for row in project.rows("tiny/summary.csv")
        if (row["scenario"], row["method"], row["metric"]) == ("ring", "SIL", "L2")
    )
    assert float(mean["mean"]) == pytest.approx(np.mean(values))
    assert float(mean["se"]) == pytest.approx(np.std(values, ddof=1) / 3**0.5)
    assert mean["replicates"] == "3"
    jobs = project.rows("tiny/jobs.csv")
    assert len(jobs) == 12
    assert all(0 <= float(job["method_seconds"]) < float(job["wall_seconds"]) for job in jobs)


def test_only_new_or_stale_work_is_done(project):
    project.configure([SIL])
    assert project.snakemake().count("rule compile") == 1
    assert "Nothing to be done" in project.snakemake()

    before, numbers = project.batches(), project.numbers()
    (marker,) = project.folder.glob("results/tiny/work/compiled-*")
    marker.unlink()
    project.write("competitors/mine.py", NOISE.format(""))
    project.configure([SIL, MINE], replicates=5)
    project.snakemake()
    assert new_batches(project, before) == ["IHM-Mine-co-1 0-4", "IHM-SIL 3-4"]
    assert numbers.items() < project.numbers().items()

    before = project.batches()
    project.write("competitors/mine.py", NOISE.format("coef *= 0"))
    project.configure([SIL, MINE], replicates=2)
    project.snakemake()
    assert new_batches(project, before) == ["IHM-Mine-co-1 0-1"]
    assert [row["FNR"] for row in project.numbers().values()][2:] == ["1.0", "1.0"]

    before = project.batches()
    project.configure([SIL, MINE], replicates=2, metrics=["F1"])  # the plan is stale as well
    project.snakemake("--forcerun", "fit")
    assert sum(before[path] != time for path, time in project.batches().items()) == 2


def test_results_follow_the_config_and_are_made_again_without_snakemakes_records(project):
    results, summary = project.folder / "results/tiny", "results/tiny/summary.csv"
    errors = []
    for noise in 1, 10, 1:
        project.configure([RIDGE], tables={"main": {"noise_sd": noise}})
        shutil.rmtree(project.folder / ".snakemake", ignore_errors=True)
        project.snakemake(target=summary if errors else "all")
        errors.append(float(project.rows("tiny/summary.csv")[0]["mean"]))
    assert errors[0] == errors[2] < 10 < errors[1]

    printed = project.snakemake(target="all")
    assert (results / "headline.txt").read_text() + "The results are in results/tiny/" in printed
    project.snakemake("--report", "all.html", target="study")
    for name in "figures/time.png", "tables/methods.tex", "tables.md":
        assert f"results/tiny/{name}" in (project.folder / "all.html").read_text(encoding="utf-8")
    shutil.rmtree(project.folder / ".snakemake")
    assert "Nothing to be done" in project.snakemake(target="all")
    before = project.batches()
    for name in "tables.tex", "figures/time.png", "third-validation/summary.csv":
        (results / name).rename(results / "kept")
        assert re.search(r"^report +1", project.snakemake("-n", target="all"), re.MULTILINE), name
        (results / "kept").rename(results / name)
    (results / "figures/time.png").unlink()
    project.snakemake(target="all")
    assert (results / "figures/time.png").exists()
    assert project.batches() == before


@pytest.mark.parametrize("config", ["config/config.yaml", "config/application.yaml"])
def test_a_dry_run_shows_each_rules_requests_writes_no_results_and_loads_no_numba(project, config):
    with (project.folder / "Snakefile").open("a") as file:
        file.write('import sys\nassert "numba" not in sys.modules\n')
    output = project.run(
        f"snakemake --dry-run --configfile {config} --config name=1.10 "
        "--profile workflow/profiles/slurm --default-resources mem_mb=7 runtime=7"
    )
    requests = dict(re.findall(r"rule (\w+):.*?resources: ([^\n]*)", output, re.DOTALL))
    assert {"plan", "compile", "summarise", "report"} <= requests.keys()
    defaulted = {rule for rule, text in requests.items() if re.search(r"(_mb|time)=7\b", text)}
    assert defaulted == {"study"}
    assert "results/1.10/report.html" in output
    assert not (project.folder / "results").exists()


def test_a_killed_run_resumes_to_the_same_numbers(project):
    stall = "if calls == 2 and Path('stall').exists(): Path('stalled').touch(); time.sleep(600)"
    project.write("competitors/mine.py", NOISE.format(stall))
    project.configure([MINE], replicates=4, batch=1)
    project.snakemake("--config", "name=whole")

    project.write("stall", "")
    with subprocess.Popen(
        project.command(cores=3),
        cwd=project.folder,
        env=project.environment,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as run:
        try:
            deadline = time.monotonic() + 300
            while not ((project.folder / "stalled").exists() and len(project.batches()) == 2):
                assert run.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            time.sleep(1)  # for Snakemake to note the finished batches
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    assert not (project.folder / "results/tiny/summary.csv").exists()

    (project.folder / "stall").unlink()
    project.snakemake("--unlock")
    project.snakemake("--rerun-incomplete")
    assert project.numbers() == project.numbers("whole")


def test_a_failure_is_named_can_be_repeated_and_spares_the_others(project):
    project.write("competitors/mine.py", NOISE.format("if calls == 2: coef[0] = np.nan"))
    project.write("competitors/broken.py", "def fit(task):\n    return 1 / 0\n")
    project.configure([MINE, MINE | {"name": "Broken", "module": "competitors.broken"}, RIDGE])
    output = project.snakemake("--keep-going", fails=True)
    assert "IHM Mine & co_1 failed on table main, scenario ring, replicate 1: ValueError" in output
    assert "IHM Broken failed on table main, scenario ring, replicate 0: ZeroDivision" in output
    assert new_batches(project, {}) == ["FHT-Ridge 0-2", "IHM-Mine-co-1 0-0"]
    assert not (project.folder / "results/tiny/summary.csv").exists()

    command = re.search("Repeat this fit with: (.*Broken.*)", output)[1]
    assert "return 1 / 0" in project.run(command, fails=True)
    project.write("competitors/broken.py", NOISE.format(""))
    assert json.loads(project.run(command))["fits"] == 5


def test_a_job_has_one_thread_and_no_heavy_imports(project):
    checks = """import sys
    assert not {"pandas", "sklearn", "matplotlib", "snakemake", "numba"} & set(sys.modules)
    import numba, threadpoolctl
    assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} <= {1}
    return Fits(coef, {"threads": numba.config.NUMBA_NUM_THREADS})"""
    project.write("competitors/mine.py", NOISE.format(checks))
    project.configure([MINE], replicates=1)
    project.environment |= {"OPENBLAS_NUM_THREADS": "8", "NUMBA_NUM_THREADS": "8"}
    project.snakemake()
    assert [row["tuning"] for row in project.numbers().values()] == ['{"threads": 1}']


def test_a_bad_config_stops_before_any_job(project):
    project.configure([SIL | {"options": {"penalty": "mpc"}}])
    output = project.snakemake(fails=True)
    assert re.search("IHM SIL: .*penalty.*logsum", output)
    assert "Traceback" not in output
    assert not (project.folder / "results").exists()


def test_the_walk_through_runs(project):
    page = (Path(__file__).parents[2] / "docs" / "adding-a-method.md").read_text()
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page, flags=re.DOTALL):
        if language == "sh":
            project.run(code)
        else:
            project.write(code.splitlines()[0].removeprefix("# "), code)

    means = {(r["method"], r["metric"]): r["mean"] for r in project.rows("mine/summary.csv")}
    assert 1 < float(means["Adaptive lasso", "MSE"]) < float(means["Nearest neighbours", "MSE"])
    assert means["Nearest neighbours", "L2"] == ""
    for name in ("tables.md", "tables.tex", "report.html"):
        assert "Adaptive lasso" in (project.folder / "results/mine" / name).read_text()
    with np.load(project.folder / "results/band/examples.npz") as examples:
        assert len(examples["edges_0"]) == 10 * 17


def test_methods_that_share_jobs_keep_their_numbers_and_are_refitted_alone(project):
    grids = [SIL | {"name": name, "options": {"penalty": name}} for name in ("lasso", "mcp")]
    tables = {"main": {}, "thin": {"edge_removal": 0.5}}
    project.configure(grids, tables=tables, replicates=4, batch=8, share_jobs=True)
    assert (
        project.snakemake().count("Fitting 2-methods-on-table-main-scenario-ring-and-1-more") == 2
    )
    numbers, before = project.numbers(), project.batches()
    assert len(before) == 8 and len({row["job"] for row in project.rows("tiny/jobs.csv")}) == 2

    lost = max(path for path in before if "mcp" in path.parent.name)
    lost.unlink()
    del before[lost]
    project.configure([*grids, RIDGE], tables=tables, replicates=4, batch=8, share_jobs=True)
    project.snakemake()
    assert new_batches(project, before) == ["FHT-Ridge 0-3", "IHM-mcp 2-3"]
    assert numbers.items() < project.numbers().items()
    assert "Nothing to be done" in project.snakemake()
