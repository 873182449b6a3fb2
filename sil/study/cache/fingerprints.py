"""Fingerprints of code and settings, which decide whether a stored result is still current."""

import ast
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
from pathlib import Path
from typing import Any

from sil._moved import current_name
from sil.study.user_code import INSTALLATION, find_file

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


def follow_imports(modules: Iterable[str]) -> tuple[set[str], set[str]]:
    """Return the files of these modules and of all they import, and the user's other packages.

    The second are top-level names that were asked for, or that code outside ``sil`` imports.
    """
    pending, seen = list(modules), set()
    files, foreign = set(), set(pending)
    while pending:
        module = current_name(pending.pop())
        if module in seen:
            continue
        seen.add(module)
        # The root of sil only names its parts; following it would tie every method to them all.
        if (parent := module.rpartition(".")[0]) not in ("", "sil"):
            pending.append(parent)
        if module == "sil":  # `import sil` can reach any of its public names
            pending += _exports().values()
        if (name := _file_of(module)) and (path := find_file(name)):
            files.add(name)
            package = module if path.name == "__init__.py" else parent
            imported = _imports(path.read_bytes(), package)
            pending += imported
            if "sil._utils.imports.discover" in imported:
                pending += [f"{package}.{file.stem}" for file in path.parent.glob("[!_]*.py")]
            if not name.startswith("sil/"):
                foreign.update(imported)
    local = {name.partition("/")[0].removesuffix(".py") for name in files}
    return files, {name.partition(".")[0] for name in foreign} - local - {"sil"}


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


def _file_of(module: str) -> str | None:
    stem = module.replace(".", "/")
    return next((name for name in (f"{stem}/__init__.py", f"{stem}.py") if find_file(name)), None)


@cache
def _imports(source: bytes, package: str) -> list[str]:
    found = []
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parts = package.split(".")
            base = parts[: len(parts) - node.level + 1] if node.level else []
            origin = ".".join(filter(None, [*base, node.module]))
            for alias in node.names:
                name = f"{origin}.{alias.name}"
                found.append(_exports().get(alias.name, name) if origin == "sil" else name)
    return found


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk the statements, except imports made for annotations only."""
    yield node
    for_types = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    if not for_types:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _statements(child)


@cache
def _exports() -> dict[str, str]:
    """Map the names that ``sil`` exports on first use to the modules that define them."""
    tree = ast.parse((INSTALLATION / "sil" / "__init__.py").read_bytes())
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    homes = {alias.name: str(node.module) for node in imports for alias in node.names}
    del homes["Fits"]  # a plain container: returning one does not make a method use the solver
    return homes
