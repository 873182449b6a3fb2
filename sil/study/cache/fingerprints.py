"""Fingerprints of code and settings, which decide whether a stored result is still current."""

import ast
import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
from pathlib import Path
from typing import Any

from sil.study.cache.import_graph import follow_imports
from sil.study.user_code import find_file

# Set to a hash of environment.yml when the jobs run in it, and not in the planner's libraries.
ENVIRONMENT_VARIABLE = "SIL_ENVIRONMENT"

_LIBRARIES = {"numpy": "numpy", "scipy": "scipy", "numba": "numba", "sklearn": "scikit-learn"}
_PACKAGE = "the package "
_DOCUMENTED = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef


def fingerprint(*values: Any) -> str:
    """Return a short hash of values that JSON can hold."""
    return sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:12]


def sources_of(modules: Iterable[str], files: Iterable[str] = ()) -> dict[str, str | None]:
    """Return the `current_state` of these files, of these modules and of all that they import."""
    code, imported = follow_imports(modules)
    packages = set(_LIBRARIES.values())
    for name in imported - _LIBRARIES.keys() - sys.stdlib_module_names:
        packages.update(_distributions().get(name, []))
    return current_state([*code, *files, *(_PACKAGE + name for name in packages)])


def current_state(sources: Iterable[str]) -> dict[str, str | None]:
    """Return each file's hash and each package's version, or None for one that is not there."""
    return {name: _state(name) for name in sorted(sources)}


def files_named_in(options: Any) -> list[str]:
    """Return the texts among nested options that are paths of files."""
    if isinstance(options, dict | list):
        values = options.values() if isinstance(options, dict) else options
        return [name for value in values for name in files_named_in(value)]
    with suppress(OSError, ValueError):  # text that cannot be a path
        if isinstance(options, str) and find_file(options):
            return [options]
    return []


def content_hash(path: Path) -> str:
    """Return a hash of a file. That of Python code ignores comments, docstrings and layout."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError):
            return _code_hash(path.read_bytes())
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _state(name: str) -> str | None:
    if name.startswith(_PACKAGE):
        return os.environ.get(ENVIRONMENT_VARIABLE) or _version(name.removeprefix(_PACKAGE))
    path = find_file(name)
    return content_hash(path) if path else None


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


_distributions = cache(metadata.packages_distributions)


@cache
def _code_hash(source: bytes) -> str:
    return sha256(repr(_outline(ast.parse(source))).encode()).hexdigest()


def _outline(node: Any) -> Any:
    """Return a syntax tree as plain values, without the empty fields that a later Python adds."""
    if isinstance(node, list):
        return [_outline(item) for item in node]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if not isinstance(node, ast.AST):
        return node
    fields = dict(ast.iter_fields(node))
    if isinstance(node, _DOCUMENTED) and ast.get_docstring(node, clean=False) is not None:
        fields["body"] = node.body[1:]
    return type(node).__name__, [(k, _outline(v)) for k, v in fields.items() if v not in (None, [])]
