import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sil.application import inputs
from sil.application.splits import draw_split
from sil.application.stored_arrays import load_data, load_graph
from sil.study.config import ConfigError
from sil.study.jobs import run_replicate

TWO = ["FHT Lasso", "FHT SRIG"]


def edit(path, change, **options):
    change(pd.read_csv(path)).to_csv(path, index=False, **options)


def test_only_what_a_changed_file_reaches_is_fitted_again(plan, files):
    def refitted():
        before, now = set(units), plan(**files, only_methods=TWO).units
        units.update(now)
        return sorted(unit.method.name for name, unit in now.items() if name not in before)

    units = {}
    assert refitted() == ["Lasso", "SRIG"]
    edit(files["data"], lambda table: table.assign(G05=table["G05"].shift(1, fill_value=0)))
    assert refitted() == ["Lasso", "SRIG"]
    Path(files["graph"]).write_text(Path(files["graph"]).read_text() + "G01\tG96\n")
    assert refitted() == ["SRIG"]
    edit(files["data"], lambda table: table, sep=";", decimal=",")
    assert refitted() == []

    summary = plan(**files, only_methods=TWO).fingerprint("sil.application.summary")
    Path(files["gene_sets"]).write_text("one\t\tG01\tG02\tG03\tG04\tG05\n")
    assert refitted() == []
    assert plan(**files, only_methods=TWO).fingerprint("sil.application.summary") != summary


def test_fits_depend_on_no_reader_and_no_report(plan):
    (unit,) = plan(only_methods=["IHM SIL-LS"]).units.values()
    assert "sil/application/splits.py" in unit.sources
    assert not [name for name in unit.sources if name.startswith(("sil/files", "sil/report"))]


def test_files_are_parsed_once_and_again_if_their_copy_is_lost(plan, files, monkeypatch):
    first = plan(**files, only_methods=TWO)
    with monkeypatch.context() as patch:
        patch.delattr(inputs, "read_inputs")
        assert plan(**files, only_methods=TWO) == first
    stored = Path(first.cells[0].unit.experiment["data"])
    stored.unlink()
    assert plan(**files, only_methods=TWO) == first
    assert stored.exists()


def test_a_file_and_a_graph_for_each_cohort(plan, files, tmp_path):
    data, graphs = {}, {}
    for i, (name, rows) in enumerate(pd.read_csv(files["data"]).groupby("cohort"), 2):
        data[name], graphs[name] = str(tmp_path / f"{i}.csv"), str(tmp_path / f"{i}.tsv")
        rows.drop(columns=["cohort", "sample"]).to_csv(data[name], index=False)
        Path(graphs[name]).write_text(f"from\tto\nG01\tG0{i}\n")
    apart = plan(data=data, graph=graphs, dataset=None, id="", only_methods=TWO)
    assert apart.cells[0].unit.name == plan(**files, only_methods=TWO).cells[0].unit.name
    stored = load_graph(apart.cells[1].unit.experiment["graph"], 96)
    assert [graph.toarray()[0].argmax() for graph in stored] == [1, 2, 3]
    assert str(tmp_path) not in json.dumps(apart.study)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": "absent.csv"}, "absent.csv: cannot be read as data"),
        ({"outcome": "outcom"}, "cohorts.csv.*'outcom'"),
        ({"graph": None}, "graph: FHT SRIG needs one"),
        ({"graph": {"east": __file__}}, "names the dataset 'east', not one of"),
        ({"data": None}, "data: give the data too"),
        ({"gene_set": "x"}, "did you mean 'gene_sets'"),
        ({"min_set_size": 9}, "pathways.gmt: no set has min_set_size = 9"),
        ({"replicates": 0}, "replicates: 0 is not allowed"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(plan, files, keys, message):
    with pytest.raises(ConfigError, match=message):
        plan(**files | keys, only_methods=TWO)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[:167], "needs 8 samples.*'west' has 7"),
        (lambda t: t.replace("north-02", "north-01"), "several rows for 'north-01'"),
        (lambda t: t.replace("west", "overall"), "rename the cohort 'overall'"),
        (lambda t: t.assign(outcome=0.1), "varies within no cohort"),
        (lambda t: t.assign(G07=t["G07"].mask(t.index == 3)), "line 5.*G07"),
        (lambda t: t.rename(columns=lambda name: name.replace("G", "ENSG")), "G01"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(plan, files, change, message):
    edit(files["data"], change)
    with pytest.raises(ConfigError, match=message):
        plan(**files, only_methods=TWO)


def test_tumour_purity_is_predicted_from_the_real_files(plan, root):
    folder = root.parent / "shared/data/tcga-brca"
    if not folder.is_dir():
        pytest.skip("the tcga-brca files are absent")
    names = {"data": "expression.csv.gz", "graph": "edges.tsv", "gene_sets": "pathways.gmt"}
    study = plan(**{key: str(folder / name) for key, name in names.items()}, only_methods=TWO)
    found = study.study["inputs"]
    assert found["cohorts"] == {"Basal": 88, "Her2": 43, "LumA": 246, "LumB": 101}
    assert (found["genes"], found["edges"], found["gene_sets_tested"]) == (2598, 36771, 1311)
    for unit in study.units.values():
        split = draw_split(load_data(unit.experiment["data"]), unit.experiment["seed"], 0)
        (row,) = run_replicate(unit, 0)
        assert row["converged"]
        assert np.mean(row["errors"]) < np.mean(split.baseline()["errors"])
