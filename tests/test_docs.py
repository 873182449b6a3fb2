"""The manual is whole: its links, its index, its reference, and the results that it links to."""

import re
import shutil
import subprocess
from inspect import getdoc, ismodule, signature
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import sil

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
ESTIMATORS = [name for name in sil.__all__ if name.startswith("SIL")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


def test_the_index_lists_every_page():
    index = ROOT / "docs/index.md"
    rows = re.findall(r"^\| \[.*?\]\((.*?)\)", index.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted([index, *((index.parent / row).resolve() for row in rows)]) == sorted(PAGES)


def public_names(module):
    contents = vars(resolve_name(module))
    defined = (n for n, value in contents.items() if getattr(value, "__module__", "") == module)
    names = contents.get("__all__") or [name for name in defined if not name.startswith("_")]
    return [f"{module}.{name}" for name in names]


def reference_entries():
    """Return the dotted names that the reference's directives give an entry."""
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md"))
    names = re.findall(r"^\.\. (?:autoclass|autofunction|py:data):: (.*)", text, re.MULTILINE)
    for module in re.findall(r"^\.\. automodule:: (.*)", text, re.MULTILINE):
        names += [name for name in public_names(module) if resolve_name(name).__doc__]
    return [name if "." in name else f"sil.{name}" for name in names]


def names_in_the_pages():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        yield from re.findall(r"`(sil(?:\.\w+)+)", text)
        for module, names in re.findall(r"from (sil[\w.]*) import (\w+(?:, \w+)*)", text):
            yield from (f"{module}.{name}" for name in names.split(", "))


def test_every_public_name_has_a_reference_entry():
    modules = ["sil", "sil.plots", "sil.files", "sil.estimators", "sil.study.contract"]
    wanted = {name for module in modules for name in public_names(module)}
    wanted |= {f"sil.study.{name}" for name in resolve_name("sil.study")._HOMES}
    entries = [resolve_name(name) for name in reference_entries()]

    def has_entry(name):
        found, owner = resolve_name(name), resolve_name(name.rpartition(".")[0])
        return ismodule(found) or found in entries or owner in entries

    assert [name for name in sorted({*wanted, *names_in_the_pages()}) if not has_entry(name)] == []


def described(estimator, section):
    """Return the names that a section of the docstring lists with a description."""
    text = getdoc(estimator).partition(f"\n{section}\n")[2].partition("\n\n")[0]
    return re.findall(r"^(\w+) : .*\n    \S", text, re.MULTILINE)


@pytest.mark.filterwarnings("ignore:the default lam")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimators_docstring_stands_alone(name):
    estimator, rng = getattr(sil, name), np.random.default_rng(0)
    assert sorted(described(estimator, "Parameters")) == sorted(signature(estimator).parameters)

    X, y = rng.normal(size=(40, 3)), rng.exponential(size=40)
    if "Classifier" in name:
        y = y > 1
    elif "Cox" in name:
        y = np.column_stack([y, np.ones(40)])
    model = estimator(**{"n_lams": 2, "cv": 2} if name.endswith("CV") else {}).fit(X, y)
    fitted = {attribute for attribute in vars(model) if re.fullmatch(r"[a-z]\w*_", attribute)}
    assert sorted(described(estimator, "Attributes")) == sorted({*fitted, "feature_names_in_"})


def test_an_estimators_own_description_replaces_an_inherited_one():
    assert "mean log relative hazard 0" in getdoc(sil.SILCoxCV).partition("\nintercept_ :")[2][:200]


def test_make_reference_leaves_no_old_file(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    run = ["tables.md", "report.html", "figures/shown.png", "figures/other.png", "work/plan.json"]
    old = ["old.csv", "figures/old.png", "other-validation/old.csv", "mine/old.csv", "claims.csv"]
    names = [f"{study}/{name}" for study in ("paper", "mine") for name in run]
    for name in *names, *(f"reference/{name}" for name in old), "../docs/page.md":
        (tmp_path / "results" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "results" / name).touch()
    (tmp_path / "README.md").write_text("![](results/reference/mine/figures/shown.png)")
    for study in "mine", "paper":
        subprocess.run(["make", "reference", f"STUDY={study}"], cwd=tmp_path, check=True)

    kept = tmp_path / "results/reference"
    found = {path.relative_to(kept).as_posix() for path in kept.rglob("*.*")}
    assert found == {*run[:-1], "claims.csv", "mine/tables.md", "mine/figures/shown.png"}
