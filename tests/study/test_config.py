import csv
from dataclasses import fields
from pathlib import Path

import pytest

from sil.study.config import ConfigError, read_config
from sil.study.simulation import SCHEMA, plan_simulation
from sil.study.simulation.design import Design

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "config" / "config.yaml"


def plan(*files, **changes):
    return plan_simulation(read_config(files or [PAPER], changes))


def only(**entry):
    return {"methods": [{"name": "Mine", "type": "FHT"} | entry]}


def test_the_default_study_has_the_papers_cells():
    keys = ["table", "scenario", "type", "method"]
    with (ROOT / "config" / "paper-tables.csv").open() as file:
        printed = {tuple(row[key] for key in keys) for row in csv.DictReader(file)}
    study = plan()
    assert printed <= {tuple(cell.labels[key] for key in keys) for cell in study.cells}
    assert len(printed) == 117
    assert study.study["paper"]
    assert not plan(design={"n": 100}).study["paper"]


@pytest.mark.parametrize("name", ["graph-errors", "dataset-graphs", "scaling"])
def test_another_study_inherits_nothing(name):
    study = plan(ROOT / "config" / f"{name}.yaml").study
    assert study["name"] == name
    assert not study["paper"]
    assert all(setting["sweep"] for setting in study["settings"])
    assert [method["method"] for method in study["methods"] if method["oracle"]] == ["Oracle"]


def test_extending_replaces_keys_merges_the_design_and_renames(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(f"extends: {PAPER}\ndesign: {{n: 5e1}}\ntables: {{one: {{}}}}", "utf-16")
    study = plan(path, replicates=7).study
    assert (study["name"], study["replicates"]) == ("mine", 7)
    assert {setting["table"] for setting in study["settings"]} == {"one"}
    assert study["config"]["design"] == plan().study["config"]["design"] | {"n": 50}


def test_numbers_and_grids_are_read_but_names_stay_text():
    lams = ["1e-3", "1/4", {"from": "1e0", "to": 100, "count": 3}]
    study = plan(name=2024, **only(name="1e3", module="competitors.ridge", options={"lams": lams}))
    method = study.cells[0].unit.method
    assert method.options == {"lams": [0.001, 0.25, 1, 10, 100]}
    assert (study.study["name"], method.name) == ("2024", "1e3")


def test_a_sweep_makes_a_table_for_each_value():
    sweep = {"parameter": "edge_removal", "values": [0, "1/2"], "design": {"n": 30}}
    settings = plan(sweeps={"cut": sweep}, only_tables="cut", only_scenarios="hub").study[
        "settings"
    ]
    assert [setting["table"] for setting in settings] == ["cut=0", "cut=0.5"]
    assert settings[1]["sweep"] == {"name": "cut", "parameter": "edge_removal", "value": 0.5}
    assert settings[1]["design"] == settings[0]["design"] | {"edge_removal": 0.5, "n": 30}


def test_the_tolerance_reaches_the_solver_methods_only():
    extra = only(module="competitors.ridge", options={"lams": [1]})["methods"]
    study = plan(tol="1e-6", extra_methods=extra, only_methods="Mine, Lasso,IHM SIL-LS")
    found = {u.method.label: u.method.options.get("tol") for u in study.units.values()}
    assert found == {"FHT Mine": None, "FHT Lasso": 1e-6, "IHM SIL-LS": 1e-6}


def test_every_key_is_in_the_schema_and_the_manual():
    design = SCHEMA["$defs"]["design"]["properties"]
    assert {*design, "family"} == {field.name for field in fields(Design)}  # the study's family
    manual = (ROOT / "docs" / "studies.md").read_text()
    assert [key for key in [*design, *SCHEMA["properties"]] if f"`{key}`" not in manual] == []


SIL = {"module": "competitors.sil_model", "uses_graph": True}
RIDGE = {"class": "sklearn.linear_model.Ridge"}
THOUSAND = {"from": 2, "to": 20, "count": 1000}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicats": 5}, "unknown key 'replicats'; did you mean 'replicates'"),
        ({"replicates": 0}, "replicates: 0 is not allowed. Give a whole number, 1 or more"),
        ({"replicates": 2.5}, "replicates: 2.5 is not allowed"),
        ({"tol": float("nan")}, "tol: nan is not allowed"),
        ({"validation": "all"}, "validation: .*Allowed: shared, each"),
        ({"name": "reference"}, "name: .*other than 'reference'"),
        ({"name": "../x"}, "name: "),
        ({"design": {"block": 3}}, "design: unknown key 'block'; did you mean 'blocks'"),
        ({"design": {"n": [50, 60]}}, "n must be one number or a list of 5"),
        ({"design": {"blocks": 1}}, "signal_blocks must be at most 1"),
        ({"design": {"false_edges": 1000}}, "false_edges asks for"),
        ({"tables": {"t": {"edge_removal": 20}}}, "tables.t.edge_removal: .*from 0 to 1"),
        ({"tables": {}}, "at least one table or sweep"),
        ({"scenarios": {"s": {"graph": "rng"}}}, "did you mean 'ring'"),
        ({"scenarios": {"s": {"graph_options": {"width": 2}}}}, "graph ring: .*'width'"),
        ({"sweeps": {"s": {"parameter": "noise", "values": [1]}}}, "did you mean 'noise_sd'"),
        ({"sweeps": {"s": {"parameter": "n", "values": [1]}}}, "sweeps.s.values: n: 1 is not"),
        ({"only_methods": "Laso"}, "only_methods: .*did you mean 'Lasso'"),
        ({"extra_methods": [{"name": "Lasso", "type": "FHT"}]}, "FHT Lasso is listed twice"),
        (only(), "exactly one of the keys module, class and program"),
        (only(type="IHX", **SIL), r"methods\[0\].type: .*Allowed: FHT, FHM, IHM, IHT"),
        (only(name="=1+1", **SIL), r"methods\[0\].name: .*formula"),
        (only(module="competitors.missing"), "FHT Mine: .*competitors.missing"),
        (only(module="competitors.ridge"), "missing a required argument: 'lams'"),
        (only(module="competitors.ridge", options={"lam": 1}), "did you mean 'lams'"),
        (only(module="competitors.srig"), "uses_graph: true"),
        (only(**SIL, options={"penalty": "mpc"}), "penalty.*lasso.*logsum.*mcp.*scad"),
        (only(**SIL, options={"n_lam": 3}), "did you mean 'n_lams'"),
        (only(**SIL, options={"ridge": [-1]}), "ridge"),
        (only(**SIL, options={"eta": {"from": 0, "to": 1, "count": 3}}), "options.eta.from"),
        (only(**SIL, options={"eta": {"from": 1, "to": 2, "num": 3}}), "unknown key 'num'"),
        (only(**RIDGE, grid={"alfa": [1]}), "did you mean 'alpha'"),
        (only(**RIDGE, grid={"solver": ["best"]}), "'solver' parameter"),
        (only(**RIDGE, type="IHM"), "Allowed types: FHT, FHM"),
        (only(program=["no-such-program"]), "no-such-program is not installed"),
        (
            only(**SIL, options={"penalty": "mcp", "eta": THOUSAND, "ridge": THOUSAND}),
            r"Mine: .*25,000,000 candidates \(1,000 eta x 1,000 ridge x 25 n_lams\).* 100,000",
        ),
        (only(**SIL, options={"n_lams": 10**12}), "1,000,000,000,000 candidates"),
        (only(**SIL, options={"lams": THOUSAND, "ridge": THOUSAND}), " 1,000,000 candidates"),
        (only(**RIDGE, grid={"alpha": THOUSAND, "tol": THOUSAND}), " 1,000,000 candidates"),
        ({"baseline": "Laso"}, "baseline: .*did you mean 'FHT Lasso'"),
        ({"baseline": "SIL-LS"}, "could be IHM SIL-LS or IHT SIL-LS"),
        (only(**SIL, label="costs $5"), r"label: a \$ is not closed"),
        (only(**SIL, label=r"$\lamda$"), r"label: .*cannot be typeset: Unknown symbol: \\lamda$"),
        (only(**SIL, label=r"$\text{\input x}$"), "label: .*cannot be typeset"),
        (only(**SIL, label="$5%$"), "label: LaTeX cannot take '%'"),
        ({"extra_methods": only(**SIL, label="Lasso")["methods"]}, "shown as FHT Lasso"),
    ],
)
def test_an_error_is_named(changes, message):
    with pytest.raises(ConfigError, match=message):
        plan(**changes)


def test_long_lists_that_need_not_be_grids_are_not_refused(study_folder, caplog):
    plan(**only(**SIL, options={"weights": [1] * 200, "ridge": THOUSAND}))
    assert not caplog.text
    Path("competitors/lists.py").write_text("def fit(task, means, scales): ...")
    plan(**only(module="competitors.lists", options={"means": THOUSAND, "scales": THOUSAND}))
    assert "if FHT Mine crosses the lists in its options, they make 1,000,000" in caplog.text


def test_presentation_changes_no_fit_and_no_metric(caplog):
    plain = plan(**only(**SIL), only_scenarios="hub")
    changes = {"baseline": "Mine", "compare_with_paper": False, "only_scenarios": "hub"}
    shown = plan(**only(**SIL, label=r"Mine, $\ell_1$"), **changes)
    assert (list(shown.units), shown.parts) == (list(plain.units), plain.parts)
    plan(baseline="Enet", only_methods="Lasso", only_scenarios="hub")
    assert "leaves out the baseline Enet" in caplog.text


def aliases(first, repeat, levels=9):
    """Return lines that each hold the line before ten times."""
    lines = [f"a0: &a0 {first}"]
    for level in range(levels):
        lines.append(f"a{level + 1}: &a{level + 1} {repeat([f'*a{level}'] * 10)}")
    return "\n".join(lines).replace("'", "")


def test_values_that_are_given_directly_have_the_limits_too():
    endless = []
    endless.append(endless)
    with pytest.raises(ConfigError, match="more than 50 levels deep"):
        read_config([PAPER], {"design": {"alpha": endless}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicates: 3", "extends: config.yaml"),
        ("seed: 1\nseed: 2", "line 2 repeats the key 'seed'"),
        ("extends: nowhere.yaml", "no other file nowhere.yaml"),
        ("seed: [", "cannot read"),
        ("", "must hold keys"),
        (aliases("x" * 10_000, list), "expand to more than 1,000,000 values"),
        (aliases(f"{{a: {'x' * 10_000}}}", lambda ten: {"<<": ten}), "more than 1,000,000 values"),
        (aliases("{from: 1, to: 2, count: 1e4}", list, 3), "more than 1,000,000 values"),
        (aliases(1, list) + "\n? *a9\n: 1", "mapping of line 10 is used as a key"),
        ("a: &a {b: *a}", "an alias holds itself"),
        ("a: " + "[" * 60 + "]" * 60, "more than 50 levels deep"),
        ("a:\n" + "- " * 2000, "more than 50 levels deep"),
    ],
    ids=lambda text: text[:40],
)
def test_a_faulty_file_is_named(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        plan(tmp_path / "study.yaml")


@pytest.mark.parametrize(
    "word", ["1.10", "010", "off", "No", "1_000", "1:30", "2026-01-05", "true"]
)
def test_names_stay_as_they_are_written(study_folder, word):
    (study_folder / "words.yaml").write_text(
        f"name: {word.replace(':', '')}\n"
        f"scenarios:\n  1.1: {{}}\n  {word}: {{noise_sd: 1.50, relabel: off}}\n"
        f"tables:\n  {word}: {{}}\n"
        f"only_scenarios: {word}\nonly_methods:\n  - {word}\n"
        f"methods:\n  - name: {word}\n    type: FHT\n    module: competitors.lasso\n"
    )
    plan = plan_simulation(read_config(["words.yaml"], {}))
    assert plan.study["name"] == word.replace(":", "")
    assert [list(cell.labels.values()) for cell in plan.cells] == [[word, word, "FHT", word]]
    assert plan.study["config"]["scenarios"][word] == {"noise_sd": 1.5, "relabel": False}


def test_a_missing_default_config_is_sought_in_a_named_folder(study_folder):
    with pytest.raises(ConfigError, match=f"config/config.yaml.*{study_folder.name}"):
        read_config([], {})
