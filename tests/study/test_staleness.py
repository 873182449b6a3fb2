"""Which changes give a method a new fingerprint, and which batches are planned."""

import shutil
import sys
from itertools import chain, pairwise
from pathlib import Path

import pytest

from sil.study.cache import fingerprints
from sil.study.cache.json_files import read_json, unpack, write_json
from sil.study.config import read_config
from sil.study.jobs import run_batch
from sil.study.simulation import plan_simulation, replicate
from sil.study.summary import summarise
from sil.study.units import batch_spans

ROOT = Path(__file__).parents[2]
METHODS = [
    {"name": "Lasso", "type": "FHT", "module": "competitors.lasso"},
    {"name": "SRIG", "type": "FHT", "module": "competitors.srig", "uses_graph": True},
    {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}},
    {"name": "Mine", "type": "FHT", "module": "competitors.mine", "files": ["table.txt"]},
]
CONFIG = {"name": "t", "scenarios": {"ring": {}}, "tables": {"main": {}}, "methods": METHODS}


@pytest.fixture
def project(study_folder):
    """A folder whose copy of the sources comes before the installed one."""
    plan_simulation(CONFIG | {"only_methods": "Lasso,SRIG,Ridge"})
    skip = shutil.ignore_patterns("__pycache__")
    for package in ("sil", "competitors"):
        shutil.copytree(ROOT / package, study_folder / package, ignore=skip, dirs_exist_ok=True)
    Path("competitors/mine.py").write_text("def fit(task):\n    from . import helper\n")
    Path("competitors/helper.py").write_text("import deeper\n")
    Path("deeper.py").touch()
    Path("table.txt").touch()
    return study_folder


def units(**changes):
    return {c.labels["method"]: c.unit.name for c in plan_simulation(CONFIG | changes).cells}


def test_an_edit_refits_exactly_its_users(project):
    everyone = {"Lasso", "SRIG", "Ridge", "Mine"}
    after = units()
    for file, expected in {
        "competitors/lasso.py": {"Lasso"},
        "deeper.py": {"Mine"},
        "table.txt": {"Mine"},
        "sil/solvers/working_set/selection.py": everyone - {"Mine"},
        "sil/penalties/mcp.py": everyone - {"Mine"},
        "sil/study/simulation/metrics.py": set(),
        "sil/study/simulation/evaluate.py": set(),
        "sil/study/simulation/generators/blocks.py": everyone,
        "sil/study/simulation/graphs/ring.py": everyone,
        "sil/study/simulation/graphs/hub.py": set(),
        "sil/tuning/selection.py": everyone,
        "sil/tuning/full_search/stages.py": set(),
        "sil/study/summary.py": set(),
        "sil/study/simulation/plan.py": set(),
        "sil/report/__main__.py": set(),
        "sil/estimators/__init__.py": set(),
        "sil/cli/__init__.py": set(),
    }.items():
        Path(file).write_text(Path(file).read_text() + "\nEDITED = True\n")
        before, after = after, units()
        assert {name for name, unit in after.items() if unit != before[name]} == expected, file


def test_only_what_affects_the_numbers_enters_a_fingerprint(project):
    before = units()

    def changed(**changes):
        return {name for name, unit in units(**changes).items() if unit != before[name]}

    assert not changed(name="other", replicates=7, batch=3, methods=METHODS[::-1])
    assert not changed(tables={"renamed": {"n": 200, "working_graph": "union"}})
    assert changed(tables={"main": {"edge_removal": 0.2}}) == {"SRIG"}
    assert changed(tol=1e-7) == {"Lasso", "SRIG"}
    assert changed(methods=[METHODS[2] | {"options": {"lams": [2]}}]) == {"Ridge"}
    for change in ({"seed": 1}, {"center": True}, {"validation": "each"}, {"design": {"n": 9}}):
        assert len(changed(**change)) == 4


def test_comments_docstrings_and_layout_refit_nothing(project):
    before = units()
    for file in "competitors/lasso.py", "sil/solvers/problem.py", "sil/study/simulation/design.py":
        text = Path(file).read_text().replace('"""', '"""Reworded. ', 1)
        Path(file).write_text(f"# A remark.\n\n{text}\n\n# Another.\n")
    assert units() == before


@pytest.mark.parametrize(
    ("package", "expected"),
    [
        *(
            (name, {"Lasso", "SRIG", "Ridge", "Mine"})
            for name in ("numpy", "scipy", "numba", "scikit-learn")
        ),
        ("tabulate", {"Mine"}),
        ("matplotlib", set()),
    ],
)
def test_an_upgrade_refits_the_packages_users(project, monkeypatch, package, expected):
    Path("deeper.py").write_text("import tabulate\n")
    before, version = units(), fingerprints._version
    monkeypatch.setattr(fingerprints, "_version", lambda p: "99" if p == package else version(p))
    assert {name for name, unit in units().items() if unit != before[name]} == expected


def test_a_module_on_the_python_path_counts_as_the_one_that_is_found(project, monkeypatch):
    Path("deeper.py").write_text("import lab_settings\n")
    names = set()
    for value in 1, 2:
        Path(f"library{value}").mkdir()
        Path(f"library{value}/lab_settings.py").write_text(f"FACTOR = {value}\n")
        monkeypatch.syspath_prepend(project / f"library{value}")
        names.add(units()["Mine"])
    assert len(names) == 2


READER = """
import importlib, tempfile
from pathlib import Path
import numpy as np
from sil import Fits

def fit(task):
    with open("calls.log", "a") as log, tempfile.NamedTemporaryFile() as scratch:
        log.write(Path("calls.log").read_text()[:1] + Path(scratch.name).read_text() + ".")
    return Fits(np.full((1, 1, 100), float({})))
"""


def finish(**changes):
    """Run the jobs that a new plan lacks; return their number and the summary's errors."""
    plan = plan_simulation(CONFIG | {"replicates": 2, "batch": 1} | changes)
    plan.write()
    pending = [path for path in map(Path, plan.batch_files()) if not path.exists()]
    for path in pending:
        for name in "lab", "lab.settings", "competitors.reader":  # a job is a new process
            sys.modules.pop(name, None)
        run_batch(path, 0)
    summarise(plan.folder)
    return len(pending), (plan.folder / "summary.csv").read_text()


@pytest.mark.parametrize(
    ("reading", "file", "content"),
    [
        ("np.loadtxt('factor.txt')", "factor.txt", "{}"),
        ("importlib.import_module('lab.settings').FACTOR", "lab/settings.py", "FACTOR = {}"),
    ],
)
def test_a_file_that_only_the_running_method_names_is_followed(
    study_folder, reading, file, content
):
    Path("lab").mkdir()
    Path("competitors/reader.py").write_text(READER.format(reading))
    methods = [{"name": "Reader", "type": "FHT", "module": "competitors.reader"}]
    runs = []
    for factor in 1, 1, 0.25, 1:
        Path(file).write_text(content.format(factor))
        runs.append(finish(methods=methods))
    assert [jobs for jobs, _ in runs] == [2, 0, 2, 0]
    assert runs[0][1] == runs[3][1] != runs[2][1]


def test_batches_that_read_different_contents_make_no_summary(study_folder):
    Path("competitors/reader.py").write_text(READER.format("np.loadtxt('factor.txt')"))
    methods = [{"name": "Reader", "type": "FHT", "module": "competitors.reader"}]
    plan = plan_simulation(CONFIG | {"replicates": 2, "batch": 1, "methods": methods})
    plan.write()
    for factor, batch in enumerate(plan.batch_files()):
        Path("factor.txt").write_text(str(factor))
        run_batch(Path(batch), 0)
    with pytest.raises(ValueError, match=r"factor\.txt changed while"):
        summarise(plan.folder)


def test_a_file_among_a_designs_options_is_followed(study_folder):
    Path("listed.py").write_text(
        "import numpy as np\n"
        "def edges(size, rng, paths):\n"
        "    return np.loadtxt(paths.pop(), dtype=int, ndmin=2)\n"
    )
    scenarios = {"listed": {"graph": "listed", "graph_options": {"paths": ["block.txt"]}}}
    runs = []
    for edges in "0 1\n", "0 1\n1 2\n":
        Path("block.txt").write_text(edges)
        runs.append(finish(scenarios=scenarios, only_methods="Ridge"))
    assert runs[1][0] == 2 and runs[0][1] != runs[1][1]


def test_a_job_needs_no_resource_module(study_folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)  # as on Windows
    finish(only_methods="Ridge")
    assert Path("results/t/jobs.csv").read_text().splitlines()[1].split(",")[-2] == ""


def test_a_job_refuses_code_edited_since_the_plan(project):
    plan = plan_simulation(CONFIG | {"only_methods": "Mine"})
    plan.write()
    Path("deeper.py").write_text("EDITED = True")
    with pytest.raises(SystemExit, match=r"deeper\.py changed while"):
        run_batch(Path(plan.batch_files()[0]), 0)


def test_no_summary_is_made_from_fewer_replicates(study_folder):
    plan = plan_simulation(CONFIG | {"only_methods": "Ridge", "replicates": 2})
    plan.write()
    write_json(Path(plan.batch_files()[0]), {"results": {0: [{}, {}]}})
    with pytest.raises(ValueError, match="Ridge lacks replicate 1"):
        summarise(plan.folder)
    assert not (plan.folder / "summary.csv").exists()


def test_batches_keep_finished_work():
    assert batch_spans(50, 10) == [(0, 10), (10, 20), (20, 40), (40, 50)]
    assert batch_spans(25, 10, [(0, 3)]) == [(0, 3), (3, 10), (10, 20), (20, 25)]
    assert batch_spans(2, 10, [(0, 10)]) == [(0, 10)]
    assert batch_spans(9, 100, [(4, 6)]) == [(0, 4), (4, 6), (6, 9)]
    spans = batch_spans(30, 4, [(0, 3), (0, 7), (5, 9), (20, 22)])
    assert all(a[1] == b[0] for a, b in pairwise(spans))


def test_ten_times_the_replicates_keeps_the_jobs_in_the_hundreds(study_folder):
    config = read_config([ROOT / "config" / "config.yaml"], {"replicates": 1000})
    assert 100 < len(plan_simulation(config).jobs) < 1000


def test_shared_jobs_cover_every_replicate_once_and_are_of_like_size(study_folder):
    paper, quick = (
        plan_simulation(read_config([ROOT / f"config/{n}.yaml"], {})) for n in ("config", "quick")
    )
    assert len(quick.jobs) == 6
    assert sorted(chain(*paper.jobs.values())) == sorted(chain(*paper.batches.values()))
    spans = {
        name: range(*map(int, Path(name).stem.split("-")))
        for name in chain(*paper.batches.values())
    }
    for names in paper.batches.values():
        assert [r for name in names for r in (*spans[name], spans[name].stop)] == list(range(100))
    sizes = [len(names) * (len(spans[names[0]]) + 1) for names in paper.jobs.values()]
    assert sizes == list(map(paper.count_fits, paper.jobs))
    assert next(iter(paper.jobs)).startswith("13-methods-on-table-homogeneity-scenario-ring-and-1")
    assert max(sizes) <= 200 < sum(sizes) / 32


def test_a_shared_job_gives_the_results_of_separate_ones_and_outlives_a_failure(
    study_folder, monkeypatch
):
    names = "Lasso", "gLasso", "SRIG"
    methods = [
        {"name": n, "type": "FHT", "module": f"competitors.{n.lower()}", "uses_graph": True}
        for n in names
    ]
    plan = plan_simulation(CONFIG | {"methods": methods, "replicates": 2, "share_jobs": True})
    plan.write()
    real = replicate.fit
    monkeypatch.setattr(
        replicate, "fit", lambda m, e, r: 1 / 0 if m.name == "gLasso" else real(m, e, r)
    )
    with pytest.raises(SystemExit, match="FHT gLasso failed"):
        run_batch(Path(plan.job_files()[0]), 0)
    lasso, failed, srig = (plan.fits / name for name in next(iter(plan.jobs.values())))
    assert not failed.exists()
    for path in lasso, srig:
        for number in 1, 0:
            unit = plan.units[path.parent.name]
            stored = read_json(path)["results"][str(number)][0]["fit"]
            alone = real(unit.method, unit.experiment, number)[0]["fit"]
            assert unpack(stored["coef"]) == pytest.approx(unpack(alone["coef"]), rel=1e-9)
