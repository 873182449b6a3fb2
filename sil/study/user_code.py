"""Find the code that a config names: in the study's folder first, then in the installation."""

import os
import site
import sys
import sysconfig
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from itertools import repeat
from pathlib import Path
from types import ModuleType
from typing import Any

INSTALLATION = Path(__file__).resolve().parents[2]
PACKAGES = ("sil", "competitors")
_METHODS = "competitors"


def find_file(name: str) -> Path | None:
    """Return the file with this relative path, if the study's folder or the project has it.

    A Python file is also sought where imports look, except among the installed libraries.
    """
    roots = ["", str(INSTALLATION)] if name.split("/")[0] in PACKAGES else [""]
    if name.endswith(".py"):
        roots += _import_folders(tuple(sys.path))
    # Plain strings, because planning asks this thousands of times.
    found = next(filter(os.path.isfile, map(os.path.join, roots, repeat(name))), None)
    return Path(found).absolute() if found else None


@cache
def is_library(path: Path) -> bool:
    """Return whether a path belongs to Python or to an installed package."""
    return any(map(path.is_relative_to, _library_folders()))


def project_files(pattern: str) -> list[str]:
    """Return the relative paths of the installed files that match a glob pattern."""
    paths = filter(Path.is_file, INSTALLATION.glob(pattern))
    return [path.relative_to(INSTALLATION).as_posix() for path in paths]


def load_module(name: str) -> ModuleType:
    """Import a module, seeing a study's own ``competitors/`` beside the installed one."""
    if str(Path.cwd()) not in sys.path:
        sys.path.insert(0, str(Path.cwd()))
    if _CompetitorsFinder not in sys.meta_path:
        sys.meta_path.insert(0, _CompetitorsFinder)
    if _METHODS in sys.modules:
        sys.modules[_METHODS].__path__ = _method_folders()
    return import_module(name)


class _CompetitorsFinder:
    """Gives the package of methods its two folders, if and when something imports it."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> ModuleSpec | None:
        if name != _METHODS:
            return None
        if spec := PathFinder.find_spec(name, [str(Path.cwd()), str(INSTALLATION)]):
            spec.submodule_search_locations = _method_folders()
        return spec


def _method_folders() -> list[str]:
    return [str(root / _METHODS) for root in (Path.cwd(), INSTALLATION)]


@cache
def _import_folders(entries: tuple[str, ...]) -> list[str]:
    return [entry for entry in dict.fromkeys(entries) if not is_library(Path(entry))]


@cache
def _library_folders() -> list[str]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    named = [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    return [*folders, *named, site.getusersitepackages()]
