"""Plan a simulation study from its config."""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from itertools import chain
from typing import Any

from sil._utils.names import repeated
from sil.losses import loss_of, losses
from sil.study.cache.fingerprints import files_named_in, fingerprint, sources_of
from sil.study.config import ConfigError, resolve, unknown
from sil.study.methods import Method
from sil.study.methods.entries import read_entries
from sil.study.plan import Plan
from sil.study.simulation.checks import check_setting, unused_values
from sil.study.simulation.design import Design
from sil.study.simulation.metrics import find_function, metrics_of
from sil.study.simulation.readings import in_order
from sil.study.simulation.settings import SCHEMA, Setting, list_settings
from sil.study.simulation.summary import CELL_KEYS, DIAGNOSTICS, ESTIMATES
from sil.study.units import PlannedCell, Unit

__all__ = ["SCHEMA", "plan_simulation"]

_PACKAGE = "sil.study.simulation"
_RUNNER = f"{_PACKAGE}.replicate"
_REPLICATES_A_PART = 100  # small settings share the jobs that generate and evaluate them
_PAPER_TABLES: dict[str, dict[str, Any]] = {
    "homogeneity": {},
    "heterogeneity": {"heterogeneity": 0.3},
    "sensitivity": {"edge_removal": 0.2},
}
_PAPER_ALPHA = {"ring": [1, 1 / 3], "hub": [1, 1 / 4], "random": [1, 1 / 3]}


def plan_simulation(config: Mapping[str, Any]) -> Plan:
    """Check a config and return the study's plan, or raise a `ConfigError`."""
    config = resolve(config, SCHEMA)
    settings, entries = list_settings(config), read_entries(config)
    methods, metrics = [entry.method for entry in entries], _tabled_metrics(config)
    for setting in settings:
        check_setting(setting, config["seed"], methods)
    shared = {key: config[key] for key in ("seed", "family", "center", "scale", "validation")}
    engine_of = cache(lambda modules, files: sources_of([_RUNNER, *modules], files))
    cells = []
    for setting in settings:
        design = setting.design
        engine = engine_of(*_generator_sources(design))
        samples = fingerprint(design.sampling().changes()) if config["share_jobs"] else ""
        common = {"common": setting.common} if setting.common else {}
        for entry, method in zip(entries, methods, strict=True):
            experiment = shared | common | {"design": _relevant_to(method, design).changes()}
            unit = Unit(method, _RUNNER, experiment, setting.label, engine | entry.sources)
            labels = {"table": setting.table, "scenario": setting.scenario}
            labels |= {"type": method.type, "method": method.name}
            cells.append(PlannedCell(labels, unit, entry.batch, samples if entry.can_share else ""))
    is_like_paper = loss_of(config["family"]).is_squared and config["tuning"] == "validation"
    study = {
        **{key: config[key] for key in ("kind", "name", "seed", "replicates", "validation")},
        "readings": in_order(config["validation"]),
        "metrics": metrics,
        "paper": is_like_paper and _follows_paper(settings),
        "methods": [
            {"type": m.type, "method": m.name, "uses_graph": m.uses_graph, "oracle": m.oracle}
            for m in methods
        ],
        "settings": [_described(setting, list(config["factors"])) for setting in settings],
        "config": config,
    }
    plan = Plan.around_finished_work(study, cells)
    return replace(plan, parts=list(_parts(plan, settings)))


def _generator_sources(design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the modules and the files that a design names."""
    files = files_named_in([design.generator_options, design.graph_options])
    return (design.generator_module, design.graph_module), tuple(files)


def _parts(plan: Plan, settings: Sequence[Setting]) -> Iterator[dict[str, Any]]:
    """Divide the settings among the jobs that generate and evaluate, and name their files.

    As with a batch, the name is a fingerprint of all that the file depends on.
    """
    config, n_methods = plan.study["config"], len(plan.study["methods"])
    extra = config["extra_metrics"]
    modules = [f"{_PACKAGE}.evaluate", *(entry["function"].rpartition(".")[0] for entry in extra)]
    metrics = sources_of(modules, files_named_in([entry.get("options") for entry in extra]))
    generator_of = cache(
        lambda modules, files: sources_of([f"{_PACKAGE}.generate", *modules], files)
    )
    size = math.ceil(_REPLICATES_A_PART / config["replicates"])
    for start in range(0, len(settings), size):
        members = settings[start : start + size]
        units = [cell.unit for cell in plan.cells[start * n_methods : (start + size) * n_methods]]
        truth = fingerprint(
            [config[key] for key in ("seed", "family", "replicates")],
            [(s.design.changes(), s.common) for s in members],
            [generator_of(*_generator_sources(s.design)) for s in members],
            max(unit.generation for unit in units),  # it rises if a file that they read changes
        )
        names = [unit.name for unit in units]
        yield {
            "settings": list(range(start, start + len(members))),
            "units": list(dict.fromkeys(names)),
            "truth": f"work/truth/{truth}.npz",
            "metrics": f"work/metrics/{fingerprint(truth, names, extra, metrics)}.json",
        }


def _tabled_metrics(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Check the extra metrics, and return the tabled ones as study.json has them."""
    built_in = chain.from_iterable(metrics_of(family) for family in losses())
    columns = [*CELL_KEYS, "replicate", *DIAGNOSTICS, *ESTIMATES, *config["factors"]]
    taken = {name.casefold() for name in chain(built_in, columns)}
    for entry in config["extra_metrics"]:
        where = f"extra_metrics: {entry['name']}"
        if entry["name"].casefold() in taken:
            raise ConfigError(f"{where} is the name of a built-in metric or a column; rename it")
        try:
            inspect.signature(find_function(entry)).bind(None, **entry.get("options", {}))
        except Exception as error:  # importing a user's file can raise anything
            raise ConfigError(f"{where}: {type(error).__name__}: {error}") from None
    if twice := repeated(entry["name"].casefold() for entry in config["extra_metrics"]):
        raise ConfigError(f"extra_metrics: {twice[0]} is listed twice")

    metrics = metrics_of(config["family"], config["extra_metrics"])
    spelling = {name.casefold(): name for name in metrics}
    if others := [name for name in config["metrics"] if name.casefold() not in spelling]:
        raise ConfigError(f"metrics: {unknown('metric', others[0], metrics)}")
    listed = [spelling[name.casefold()] for name in config["metrics"]]
    tabled = listed or [name for name, metric in metrics.items() if metric.tabled]
    if others := [name for name in config["wanted_error"] if name not in tabled]:
        raise ConfigError(f"wanted_error: {unknown('tabled metric', others[0], tabled)}")
    return {
        name: {"meaning": metrics[name].meaning, "is_error": metrics[name].is_error}
        | ({"is_score": True} if metrics[name].is_score else {})
        for name in tabled
    }


def _described(setting: Setting, factors: Sequence[str]) -> dict[str, Any]:
    """Return a setting as study.json has it, without the values of other families."""
    design, unused = asdict(setting.design), [*unused_values(setting.design.family), "family"]
    return asdict(setting) | {
        "design": {key: design[key] for key in design if key not in unused},
        "levels": setting.levels(factors),
    }


def _relevant_to(method: Method, design: Design) -> Design:
    """Drop the values that cannot reach a method, so that settings alike for it share fits."""
    if not method.uses_graph:
        return design.sampling()
    has_one_graph = design.generator == Design.generator and not design.graph_difference
    return replace(design, working_graph="own") if has_one_graph else design


def _follows_paper(settings: list[Setting]) -> bool:
    """Whether some settings bear the paper's names, and all that do have the paper's design."""
    named = [s for s in settings if s.table in _PAPER_TABLES and s.scenario in _PAPER_ALPHA]
    return bool(named) and all(
        replace(s.design, exact_removal=False)
        == Design(graph=s.scenario, alpha=_PAPER_ALPHA[s.scenario], **_PAPER_TABLES[s.table])
        for s in named
    )
