"""Follow a module's imports through the project's and the user's code, without running any."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache

from sil._moved import current_name
from sil.study.user_code import INSTALLATION, find_file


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
