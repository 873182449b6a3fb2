"""Turn a config's method entries into methods, checking each before any job runs."""

import inspect
import logging
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sil._utils.names import repeated
from sil.datasets import Datasets
from sil.graph.adjacency import undirected
from sil.study.cache.fingerprints import files_named_in, sources_of
from sil.study.config import ConfigError, select, unknown
from sil.study.contract import Task
from sil.study.limits import excess_candidates
from sil.study.methods import CLASS_ADAPTER, PROGRAM_ADAPTER, Method
from sil.study.methods.presentation import grids_of, named, split_label
from sil.study.user_code import find_file, load_module

_LOG = logging.getLogger("sil")


@dataclass(frozen=True)
class MethodEntry:
    """A method, the hashes of its source files, and the size of its first batch.

    It `can_share` a job if it only passes options to a solver, and has no batch size of its own.
    """

    method: Method
    sources: dict[str, str | None]
    batch: int
    can_share: bool


def read_entries(config: Mapping[str, Any]) -> list[MethodEntry]:
    """Return the methods that a resolved config runs.

    The config needs the keys ``methods``, ``extra_methods``, ``only_methods``, ``tol``, ``batch``.
    """
    entries = [*config["methods"], *config["extra_methods"]]
    labels = [f"{entry['type']} {entry['name']}" for entry in entries]
    if twice := repeated(labels):
        raise ConfigError(f"methods: {twice[0]} is listed twice")
    if twice := repeated(f"{e['type']} {e.get('label', e['name'])}" for e in entries):
        raise ConfigError(f"methods: two would be shown as {twice[0]}; change a label")
    by_label, read = dict(zip(labels, entries, strict=True)), []
    names = [[entry["name"], label] for label, entry in by_label.items()]
    for label in select(labels, names, config, "only_methods"):
        try:
            read.append(_read_entry(by_label[label], config))
        except ConfigError as error:
            raise ConfigError(f"method {label}: {error}") from None
        except Exception as error:  # importing a user's file can raise anything
            raise ConfigError(f"method {label}: {type(error).__name__}: {error}") from None
    if "baseline" in config:
        _check_baseline(config["baseline"], entries, [entry.method for entry in read])
    return read


def _check_baseline(
    name: str, entries: Sequence[Mapping[str, Any]], running: Sequence[Method]
) -> None:
    keys = [(entry["type"], entry["name"]) for entry in entries]
    if not named(name, keys):
        raise ConfigError(f"baseline: {unknown('method', name, map(' '.join, keys))}")
    found = named(name, [(method.type, method.name) for method in running])
    if len(found) > 1:
        raise ConfigError(f"baseline: {name} could be {' or '.join(map(' '.join, found))}")
    if not found:
        _LOG.warning("Warning: only_methods leaves out the baseline %s, so it is not used.", name)


def _check_candidates(entry: Mapping[str, Any]) -> None:
    """Refuse grids with too many combinations; only warn if the method may not cross its lists."""
    sizes = {name: len(values) for name, values in grids_of(entry).items()}
    fit = getattr(load_module(entry["module"]), "fit", None) if "module" in entry else None
    if solver := getattr(fit, "solver", None):
        defaults = {name: p.default for name, p in inspect.signature(solver).parameters.items()}
        options = defaults | entry.get("options", {})
        if options.get("lams") is None and isinstance(options.get("n_lams"), int | float):
            sizes["n_lams"] = options["n_lams"]
    if not (excess := excess_candidates(sizes)):
        return
    if solver or "class" in entry:
        raise ConfigError(f"its grids make {excess}. Use fewer values.")
    warning = "Warning: if %s %s crosses the lists in its options, they make %s."
    _LOG.warning(warning, entry["type"], entry["name"], excess)


def _read_entry(entry: Mapping[str, Any], config: Mapping[str, Any]) -> MethodEntry:
    if len(entry.keys() & {"module", "class", "program"}) != 1:
        raise ConfigError("give exactly one of the keys module, class and program")
    if "grid" in entry and "class" not in entry:
        raise ConfigError("grid goes with class; give other methods their grids under options")
    if entry.get("oracle") and "module" not in entry:
        raise ConfigError("oracle goes with module")
    files, modules = list(entry.get("files", [])), []
    if missing := [name for name in files if not find_file(name)]:
        raise ConfigError(f"files: {missing[0]} is not a file")
    try:
        split_label(entry.get("label", ""))
    except ValueError as error:
        raise ConfigError(f"label: {error}") from None
    _check_candidates(entry)

    if "module" in entry:
        module, options = entry["module"], _module_options(entry, config["tol"])
    elif "class" in entry:
        module, options = CLASS_ADAPTER, _class_options(entry)
        modules.append(entry["class"])
    else:
        module, options = PROGRAM_ADAPTER, _program_options(entry)
        files += filter(find_file, entry["program"])
    files += files_named_in([entry.get("options"), entry.get("grid")])
    uses_graph, oracle = entry.get("uses_graph", False), entry.get("oracle", False)
    tuning = entry.get("tuning", config.get("tuning", Method.tuning))
    method = Method(entry["name"], entry["type"], module, options, uses_graph, oracle, tuning)
    method = replace(method, lam_max_ratio=entry.get("lam_max_ratio", method.lam_max_ratio))
    if passes_options := hasattr(load_module(module).fit, "solver"):
        method.load()(_toy_task(method))  # see `options_of`
    sources = sources_of([module, *modules], files)
    can_share = passes_options and "batch" not in entry
    return MethodEntry(method, sources, entry.get("batch", config["batch"]), can_share)


def _module_options(entry: Mapping[str, Any], tol: float | None) -> dict[str, Any]:
    fit = getattr(load_module(entry["module"]), "fit", None)
    if not callable(fit):
        raise ConfigError(f"module: {entry['module']} defines no function fit(task, ...)")
    parameters = list(inspect.signature(fit).parameters.values())[1:]
    if hasattr(fit, "solver"):
        forwarded = inspect.signature(fit.solver).parameters.values()
        parameters = [p for p in parameters if p.kind != p.VAR_KEYWORD]
        parameters += [p for p in forwarded if p.kind == p.KEYWORD_ONLY]
    names = dict.fromkeys(parameter.name for parameter in parameters)
    options = dict(entry.get("options", {}))
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters):
        _check_names("options", options, names)
    if tol is not None and "tol" in names:
        options.setdefault("tol", tol)
    inspect.signature(fit).bind(None, **options)
    return options


def _class_options(entry: Mapping[str, Any]) -> dict[str, Any]:
    if entry["type"] not in ("FHT", "FHM") or entry.get("uses_graph"):
        raise ConfigError("a class sees one dataset and no graph. Allowed types: FHT, FHM.")
    module, _, name = entry["class"].rpartition(".")
    if not module:
        raise ConfigError("class: give its module too, as in sklearn.linear_model.Ridge")
    if not hasattr(load_module(module), name):
        public = [found for found in dir(load_module(module)) if found[0].isupper()]
        raise ConfigError(f"class: {unknown('class', name, public)}")
    regressor = getattr(load_module(module), name)
    fixed, grid = entry.get("options", {}), entry.get("grid", {})
    _check_names("options", fixed, inspect.signature(regressor).parameters)
    _check_names("grid", grid, regressor(**fixed).get_params())
    for model, _ in load_module(CLASS_ADAPTER).models(entry["class"], fixed, grid):
        if hasattr(model, "_parameter_constraints"):  # scikit-learn's own classes declare them
            model._validate_params()
    return {"regressor": entry["class"], "fixed": fixed, "grid": grid}


def _program_options(entry: Mapping[str, Any]) -> dict[str, Any]:
    command = entry["program"]
    if not (shutil.which(command[0]) or find_file(command[0])):
        raise ConfigError(f"program: {command[0]} is not installed")
    with_graph = entry.get("uses_graph", False)
    return {"command": command, "options": entry.get("options", {}), "with_graph": with_graph}


def _check_names(key: str, given: Iterable[str], allowed: Mapping[str, Any]) -> None:
    for name in given:
        if name not in allowed:
            raise ConfigError(f"{key}: {unknown('key', name, allowed)}")


def _toy_task(method: Method) -> Task:
    rng = np.random.default_rng(0)
    weights = method.options.get("weights")
    M = 2 if method.type in ("IHM", "IHT") else 1
    p = len(weights) if isinstance(weights, list) else 4
    data = Datasets(rng.standard_normal((M, 20, p)), rng.standard_normal((M, 20)))
    return method.task(data, data, rng, undirected([], p, float), np.ones((M, p), dtype=bool))
