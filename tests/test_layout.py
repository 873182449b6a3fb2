"""The shape of the package: imports point one way, and a name has one meaning."""

import ast
from collections import Counter
from pathlib import Path

from sil.losses import losses

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT / "sil").with_suffix("").parts): ast.parse(path.read_bytes())
    for path in (ROOT / "sil").rglob("*.py")
    if "starter" not in path.parts and path != ROOT / "sil" / "__init__.py"
}
# A module may import from its own line and from those above it.
LAYERS = [
    "_utils _moved",
    "penalties losses",
    "datasets",
    "graph",
    "solvers",
    "tuning",
    "evaluation",
    "estimators",
    "files",
    "example",
    "study",
    "study.simulation",
    "application",
    "plots",
    "report",
    "cli",
]
RANKS = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}
EXPORTED = {
    "Fits": "solvers",
    "fit_grid": "solvers",
    "Datasets": "datasets",
    "__version__": "_utils",
}


def rank(module):
    parts = module.split(".")
    return RANKS.get(".".join(parts[:2])) or RANKS[EXPORTED.get(parts[0], parts[0])]


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "import_module":
            yield from (a.value for a in node.args if isinstance(a, ast.Constant))


def test_imports_point_one_way():
    backward = [
        (module, name)
        for module, tree in SOURCES.items()
        for name in imports(tree)
        if name.startswith("competitors")
        or (name.startswith("sil.") and rank(name.removeprefix("sil.")) > rank(module))
    ]
    assert backward == []


def test_no_two_classes_have_one_name():
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree))
    classes = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in classes.items() if count > 1 and name[0] != "_"] == []


def test_no_folder_is_crowded():
    files = Counter(module.rpartition(".")[0] for module in SOURCES)
    assert {folder: count for folder, count in files.items() if count > 16} == {}


def test_only_a_familys_record_knows_its_name():
    """Other code asks the record, so that a new family takes no wrong branch."""
    comparisons = [
        (module, node.lineno)
        for module, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
        and any(
            isinstance(part, ast.Constant) and part.value in losses() for part in ast.walk(node)
        )
    ]
    assert comparisons == []
