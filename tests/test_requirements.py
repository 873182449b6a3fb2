"""pyproject.toml, the pinned requirements and environment.yml say the same."""

import re
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def pins(name):
    lines = (ROOT / name).read_text().splitlines()
    return dict(line.split("==") for line in lines if not line.startswith(("#", "-r")))


def test_every_dependency_is_pinned_within_its_range():
    for wanted, pinned in [
        (PROJECT["dependencies"], pins("requirements.txt")),
        (
            PROJECT["optional-dependencies"]["dev"],
            pins("requirements.txt") | pins("requirements-dev.txt"),
        ),
    ]:
        for requirement in map(Requirement, wanted):
            assert pinned[requirement.name] in requirement.specifier


def test_the_conda_environment_has_the_same_pins():
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    names = sorted(Requirement(line).name for line in PROJECT["dependencies"])
    assert from_pip["pip"] == [f"{name}=={pins('requirements.txt')[name]}" for name in names]
    assert conda[0].startswith(f"python{PROJECT['requires-python']},<")


def test_every_imported_library_is_declared():
    declared = {Requirement(line).name for line in PROJECT["dependencies"]}
    sources = [
        path for package in ("sil", "competitors") for path in (ROOT / package).rglob("*.py")
    ]
    imported = {
        name
        for path in sources
        for name in re.findall(r"^ *(?:from|import) (\w+)(?:[. ]|$)", path.read_text("utf-8"), re.M)
    }
    owners = packages_distributions()
    used = {owners[name][0].lower() for name in imported - {"sil", "competitors"} if name in owners}
    assert used - declared == {"llvmlite"}  # numba's own compiler, whose version numba fixes
