"""What a manuscript takes from a study: fragments, figures, labels and the description."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from report.synthetic import LABEL, method, setting, sweep, write_study
from scipy import stats

from sil.report import figures, latex, methods
from sil.report.images import Images
from sil.report.page import flatten
from sil.report.simulation import description, design, differences, means, sweeps, verdict
from sil.report.simulation.results import read_study
from sil.report.tables import Cell, Row, Table

LASSO, RIDGE = method("FHT", "Lasso"), method("FHM", "Ridge")


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    """Write a study, and read it as the report does."""

    def read(methods=(LASSO, RIDGE), settings=None, **options):
        write_study(tmp_path, methods, settings or [setting("main")], **options)
        return read_study(tmp_path)

    return read


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_manuscript_inputs_every_fragment_and_figure(study, tmp_path):
    shutil.copytree(study[0], tmp_path / "results")
    paths = [*tmp_path.rglob("tables/*.tex"), *tmp_path.rglob("figures/*.tex")]
    inputs = [rf"\input{{{path.relative_to(tmp_path).as_posix()}}}\clearpage" for path in paths]
    (packages,) = {text(path).splitlines()[0].removeprefix("% Needs ") for path in paths}
    preamble = [r"\documentclass{article}", packages, r"\graphicspath{{results/}}"]
    lines = [*preamble, r"\begin{document}", *inputs, r"\end{document}"]
    (tmp_path / "m.tex").write_text("\n".join(lines), encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "m.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)

    log = (tmp_path / "m.log").read_text(errors="replace")
    assert "Float too large" not in log and "Missing character" not in log
    labels = re.findall(r"\\newlabel\{(.*?)\}", text(tmp_path / "m.aux"))
    assert len(set(labels)) == len(labels) == len(paths) - 1  # the design's sentences have none
    assert {"tab:i-a-b-5:means-homogeneity", "fig:i-a-b-5:paired-sensitivity"} <= set(labels)


def test_every_figure_is_a_pdf_too_and_its_title_is_in_the_caption(study):
    pngs = list((study[0] / "figures").glob("*.png"))
    assert len(pngs) >= 8
    for png in pngs:
        pdf = png.with_suffix(".pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    assert "{Time to fit and tune. Mean with" in text(study[0] / "figures/time.tex")


def test_a_label_is_typeset_and_a_name_stays_text(study):
    folder = study[0]
    table = text(folder / "tables/means-homogeneity.tex")
    assert r"Mine ($\ell_1, |\beta| < 2$) at 5\$ \& more" in table and "my" not in table
    assert r"\$\textbackslash{}a\_b\$" in table
    formula = r"$`\ell_1, \vert \beta\vert \lt 2`$"
    assert rf"| Mine ({formula}) at 5\$ \& more † |" in text(folder / "tables.md")
    assert re.search(
        r'Mine \(<img [^>]*alt="\\ell_1, \|\\beta\| &lt; 2"', text(folder / "report.html")
    )
    assert "my_method" in set(pd.read_csv(folder / "paired.csv")["method"])


def test_a_figure_typesets_a_label_but_not_a_name(read):
    study = read([method("FHT", r"$\bad{$"), method("FHT", "mine", label=LABEL)])
    figure, _ = figures.labelled_panels([""], [""], [m.shown for m in study.methods])
    found = {label.get_text(): label.get_parse_math() for label in figure.axes[0].texts}
    assert found[LABEL] and not found[r"$\bad{$"]


def test_a_wide_table_is_divided_between_its_groups():
    columns = [(group, f"{group}{k}") for group in "abc" for k in range(4)]
    cells = [Cell(f"cell-{heading}", "[−0.123, +0.456]") for _, heading in columns]
    table = Table("T", ["Method"], columns, [Row(["Lasso"], cells)], name="t")
    parts = latex.fragments([table], "s")["tables/t.tex"].split(r"\begin{table}")[1:]
    found = [re.findall(r"Lasso|cell-(\w+)", part) for part in parts]
    assert found == [["", *(f"{group}{k}" for k in range(4))] for group in "abc"]


def test_the_page_opens_with_the_verdict_and_the_tables(study):
    page = text(study[0] / "report.html")
    lead, best, paper = text(study[0] / "headline.txt").splitlines()
    assert lead == "6 methods in 2 settings, 8 replicates of each."
    assert best.startswith("Lowest mean MSE: ") and " of 16 cells agree with the paper" in paper
    assert page.index(paper) < page.index("<h2>Tables</h2>") == page.index("<h2>")


@pytest.mark.parametrize("metric", ["MSE", "exact_support"])
def test_the_verdict_counts_wins_and_paired_tests(read, metric):
    rivals = [method("FHT", "Truth", oracle=True), LASSO, RIDGE]
    is_score = metric == "exact_support"
    tabled = {metric: {"meaning": "", "is_error": not is_score, "is_score": is_score}}
    settings = [setting(f"t{k}") for k in range(6)]
    study = read(rivals, settings, replicates=5, description={"metrics": tabled})
    wide = study.replicates.pivot(index=["table", "replicate"], columns="method", values=metric)
    lasso, ridge = (wide[name].to_numpy().reshape(6, 5) for name in ("Lasso", "Ridge"))
    lead = (lasso - ridge).mean(axis=1) * (1 if is_score else -1)
    with np.errstate(all="ignore"):
        t = np.abs(lead) / stats.sem(lasso - ridge, axis=1)
    line = verdict.line(study)
    counts = re.findall(r"(Lasso|Ridge|Truth|tie) in (\d)", line)
    expected = {"Lasso": sum(lead > 0), "Ridge": sum(lead < 0), "tie": sum(lead == 0)}
    assert {who: int(n) for who, n in counts} == {who: n for who, n in expected.items() if n}
    assert f"excludes zero in {sum(t > stats.t.ppf(0.975, 4)) or 'none'} of" in line


def test_the_metrics_that_are_better_higher_are_listed(read):
    tabled = {name: {"is_score": name != "MSE"} for name in ("MSE", "L2", "FPR", "FNR")}
    study = read(description={"metrics": tabled})
    assert study.direction == "Lower is better, except for L2, FPR and FNR."


def test_the_config_chooses_the_baseline(read):
    rivals = [method("IHM", "SIL-LS"), method("IHM", "Mine"), method("IHT", "Other")]
    assert set(differences.paired(read(rivals))["versus_method"]) == {"SIL-LS"}
    study = read(rivals, config={"baseline": "IHM Mine"})
    assert set(differences.paired(study)["versus_method"]) == {"Mine"}
    assert "The baseline, IHM Mine, ranks 2 of 3." in verdict.line(study)


def test_bands_stay_within_a_metrics_range(read):
    study = read(settings=sweep("size", "n", [50, 200]), replicates=2)
    points = sweeps.points_of(study).set_index("metric")
    rates = points.loc[["FPR", "FNR"]]
    half = stats.t.ppf(0.975, 1) * rates["se"]
    assert (rates["mean"] < half).any()
    assert list(rates["low"]) == pytest.approx(list((rates["mean"] - half).clip(lower=0)))
    assert points.loc["MSE", "high"].min() > 1

    study.description["config"]["extra_metrics"] = [{"name": "MSE", "range": [None, 1.2]}]
    assert sweeps.points_of(study).query("metric == 'MSE'")["high"].max() == 1.2


def test_a_reading_that_changes_nothing_is_not_shown_again(read, tmp_path):
    def count(study):
        tables = {reading: means.tables(study, reading) for reading in study.summaries}
        return sum(isinstance(block, Table) for block in flatten([means.section(study, tables)]))

    assert count(read()) == 2
    shutil.copy(tmp_path / "summary.csv", tmp_path / "other-validation")
    assert count(read_study(tmp_path)) == 1


def test_the_designs_legend_has_only_the_edges_that_are_drawn(read, tmp_path, monkeypatch):
    drawn, study = [], read()
    monkeypatch.setattr(figures, "render", lambda figure: drawn.append(figure) or Images(b"", b""))
    design.section(study)
    no_edges = dict.fromkeys(["edges_0", "working_edges_0"], np.empty((0, 2), int))
    np.savez(tmp_path / "examples.npz", coef_0=np.ones((2, 5)), **no_edges)
    design.section(study)
    legends = [[t.get_text() for box in figure.legends for t in box.texts] for figure in drawn]
    assert legends == [["true edge in the working graph"], []]


def test_sentences_have_the_fixed_values_and_the_table_those_that_vary(read):
    settings = [setting("a"), setting("b", "random")]
    settings[0]["design"] |= {"n": 50, "alpha": [2, 1 / 3], "effect_correlation": None}
    settings[1]["design"] |= {"n": 50, "alpha": [2, 1 / 3], "effect_correlation": 0}
    settings[1]["design"] |= {"edge_removal": 0.2, "noise_sd": 1}
    study = read([method("FHT", "SRIG")], settings)
    prose = " ".join(description.paragraphs(study))
    for words in (
        "5 datasets of 50 training",
        "α = (2, 1/3)",
        "Where ρ is set",
        "probability 3/10",
    ):
        assert words in prose
    assert "missing from it with probability r." in prose and not re.search("null|None|_", prose)
    table = description.table(study)
    assert table.columns == ["graph", "correlation ρ", "edges removed r"]
    assert [[cell.text for cell in row.cells] for row in table.rows] == [
        ["ring", "–", "0"],
        ["random", "0", "0.2"],
    ]


@pytest.mark.parametrize(
    ("family", "values", "words"),
    [
        ("cox", {"censoring": 0.4}, "censored with probability 0.4."),
        ("binomial", {}, "binary, and the linear predictor is its log-odds."),
        ("gaussian", {"generator_options": {"df": 3}}, "Student's t with 3 degrees"),
        ("gaussian", {"generator_options": {"coef": [1, -2]}}, "the coefficients (1, −2)"),
        ("gaussian", {"generator": "cohorts"}, "those of real cohorts"),
        ("gaussian", {"generator": "my.own", "generator_options": {"df": 3}}, "given df = 3."),
        ("gaussian", {"edge_removal": 0.1, "exact_removal": True}, "Exactly a share 0.1"),
    ],
)
def test_other_designs_are_described(read, family, values, words):
    only = setting("main")
    only["design"] |= values
    study = read([method("FHT", "SRIG")], [only], config={"family": family})
    assert words in description.paragraphs(study)[0]


def test_the_table_of_methods_has_their_grids(read):
    options = {"n_lams": 25, "lam_min_ratio": 0.007, "penalty": "mcp", "weights": [1, 2]}
    options |= {"ridge": [0, *np.geomspace(0.001, 0.1, 5).tolist()], "eta": [1, 2, 3, 4, 6]}
    forest = {"class": "my.Forest", "grid": {"depth": [2, None]}, "options": {"trees": 1000}}
    rivals = [
        method("FHT", "A", **forest),
        method("IHM", "B", options=options, lam_max_ratio=0.084),
    ]
    rows = methods.table(read(rivals), "replicate").rows
    assert [[*row.labels[3:], row.cells[0].text] for row in rows] == [
        ["depth: 2, none", "Forest", "25"],
        ["", "trees: 1,000", ""],
        ["λ: 1 to 0.007 (25)", "penalty: mcp", "25"],
        ["λ chosen from 0.084 down", "weights: (1, 2)", ""],
        ["ridge: 0, 0.001 to 0.1 (5)", "", ""],
        ["η: 1, 2, 3, 4, 6", "", ""],
    ]
