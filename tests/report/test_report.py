import json
import re
from html import escape

import pandas as pd
import pytest
from report.synthetic import ODD, PAPER, method, setting, sweep, write_study
from scipy import stats

from sil.report.__main__ import main
from sil.report.simulation.differences import effects
from sil.report.simulation.results import read_study

LASSO = method("FHT", "Lasso")


def report(folder):
    main([str(folder), "--paper", str(PAPER)])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def text(path):
    return path.read_text(encoding="utf-8")


def test_tables_hold_each_readings_means(study):
    folder, replicates = study
    mse = replicates.loc[("homogeneity", "ring", "FHT", "Forest"), "MSE"]
    for place, mean in ((folder, mse.mean()), (folder / "other-validation", mse.mean() - 0.02)):
        error = f"{mse.sem():.3f}"[1:]
        assert f"| Forest † |  | {mean:.3f} ({error}) | – | – | – |" in text(place / "tables.md")
        assert f"{mean:.3f} & -- & -- & --" in text(place / "tables.tex")
    assert "Validation “each”" in text(folder / "other-validation/tables.md")


def test_added_methods_and_the_oracle_are_marked(study):
    for name in ("tables.md", "comparison.md", "report.html"):
        written = text(study[0] / name)
        assert "NA †‡" in written
        assert "‡ Given the truth" in written
        assert "SRIG †" not in written


def test_the_comparison_counts_only_the_papers_cells(study):
    cells = pd.read_csv(study[0] / "comparison.csv", keep_default_na=False)
    assert set(cells["method"][cells["verdict"] != "not in paper"]) == {"SRIG", "SIL-Lasso"}
    agree = (cells["verdict"] == "agrees").sum()
    assert f"{agree} of 16 cells agree" in text(study[0] / "comparison.md")


def test_paired_files_equal_scipys_intervals(study):
    folder, replicates = study
    sil, srig = (
        [replicates.loc[(t, "ring", *key), "L2"].to_numpy() for t in ("homogeneity", "sensitivity")]
        for key in (("IHM", "SIL-Lasso"), ("FHT", "SRIG"))
    )
    for name, versus, first, second in [
        ("paired.csv", "SRIG", sil[1], srig[1]),
        ("effects.csv", "", sil[1], sil[0]),
        ("effects.csv", "SRIG", sil[1] - sil[0], srig[1] - srig[0]),
    ]:
        rows = pd.read_csv(folder / name, keep_default_na=False)
        rows = rows.set_index(["table", "method", "versus_method", "metric"])
        row = rows.loc["sensitivity", "SIL-Lasso", versus, "L2"]
        expected = stats.ttest_rel(first, second).confidence_interval()
        assert [row["low"], row["high"]] == pytest.approx(list(expected), rel=1e-5)


def test_diagnostics_count_failures_and_edges(study):
    row = pd.read_csv(study[0] / "diagnostics.csv").iloc[0]
    assert list(row[["fits", "unconverged", "chosen_unconverged", "at_edge"]]) == [200, 2, 1, 4]
    assert row["edges"] == "lam:low=4;ridge:high=2"


def test_the_page_is_self_contained_and_names_stay_text(study):
    page = text(study[0] / "report.html")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert page.count("<img src") == len(list((study[0] / "figures").glob("*.png")))
    assert escape(ODD) in page
    assert "<i>" not in page
    assert f",'{ODD}," in text(study[0] / "paired.csv")


def test_sweeps_give_curves_and_the_rate_in_n(tmp_path, without_pdf):
    settings = sweep("size", "n", [800, 50, 200]) + sweep("kind", "working", ["own", "union"])
    write_study(tmp_path, [LASSO, method("FHT", "Forest")], settings, replicates=20)
    report(tmp_path)
    (slope,) = pd.read_csv(tmp_path / "slopes.csv").itertuples()
    assert (slope.sweep, slope.method) == ("size", "Lasso")
    assert slope.mean == pytest.approx(-0.5, abs=0.05)
    points = pd.read_csv(tmp_path / "sweeps.csv").query("metric == 'exact_support'")
    assert list(points["value"]) == ["800", "50", "200", "own", "union"]
    assert points["low"].between(0, 1).all()
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"sweep-size", "sweep-kind", "rate-size"} <= figures
    assert not {"rate-kind", "comparison"} & figures


def test_sweeps_of_one_parameter_are_paired_value_by_value(tmp_path):
    settings = sweep("own", "difference", [0, 1]) + sweep("union", "difference", [0, 1])
    mse = write_study(tmp_path, [LASSO], settings).groupby("table")["MSE"].mean()
    rows = effects(read_study(tmp_path)).query("metric == 'MSE'")
    pairs = [("own=1", "own=0"), ("union=1", "union=0"), ("union=0", "own=0"), ("union=1", "own=1")]
    found = rows.set_index(["table", "versus_table"])["mean"].to_dict()
    assert found == pytest.approx({(a, b): mse[a] - mse[b] for a, b in pairs})


def test_the_smallest_study_repeats_exactly_and_leaves_nothing_stale(tmp_path):
    write_study(tmp_path, [LASSO], [setting("homogeneity")], replicates=1, paper=True)
    report(tmp_path)
    first = contents(tmp_path)
    assert "No cell can be compared" in text(tmp_path / "comparison.md")
    assert not re.search(
        r"\bnan\b", text(tmp_path / "tables.md") + text(tmp_path / "comparison.md")
    )
    report(tmp_path)
    assert contents(tmp_path) == first

    (tmp_path / "figures/mine.png").touch()
    (tmp_path / "tables/mine.tex").touch()
    unlike = {"paper": True, "config": {"compare_with_paper": False}}
    write_study(tmp_path, [method("FHT", "Mine")], [setting("main")], replicates=1, **unlike)
    report(tmp_path)
    assert not re.search(
        "†|the paper", text(tmp_path / "report.html") + text(tmp_path / "tables.md")
    )
    assert not list(tmp_path.rglob("paper-*")) and (tmp_path / "tables/mine.tex").exists()
    assert not list(tmp_path.rglob("comparison.*")) + list(tmp_path.rglob("*homogeneity*"))
    assert (tmp_path / "figures/mine.png").exists()


def drop_a_replicate(folder):
    path = folder / "replicates.csv.gz"
    pd.read_csv(path).iloc[1:].to_csv(path, index=False)


def raise_the_format(folder):
    path = folder / "study.json"
    path.write_text(json.dumps(json.loads(text(path)) | {"format": 2}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (drop_a_replicate, "the 4 replicates of main / ring / FHT / Lasso"),
        (raise_the_format, "has format 2"),
        (lambda folder: (folder / "study.json").unlink(), "not a finished study"),
        (lambda folder: (folder / "examples.npz").write_text("x"), "examples.npz cannot be read"),
        (lambda folder: (folder / "summary.csv").write_text("a\n1"), "summary.csv cannot be read"),
    ],
)
def test_a_damaged_folder_is_refused_and_left_as_it_was(tmp_path, capsys, damage, message):
    write_study(tmp_path, [LASSO], [setting("main")])
    damage(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(SystemExit, match="1"):
        report(tmp_path)
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_missing_paper_cells_name_the_option(tmp_path, capsys, monkeypatch):
    write_study(tmp_path, [LASSO], [setting("homogeneity")], paper=True)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="1"):
        main(["."])
    assert "--paper" in capsys.readouterr().err
