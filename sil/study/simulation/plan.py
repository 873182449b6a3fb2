"""Plan a simulation study from its config."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from sil._utils.names import repeated
from sil.losses import loss_of, losses
from sil.study.cache.fingerprints import files_named_in, fingerprint, sources_of
from sil.study.config import ConfigError, load_schema, resolve, select, unknown
from sil.study.methods import Method
from sil.study.methods.entries import read_entries
from sil.study.plan import Plan
from sil.study.simulation.design import BUILT_IN_GRAPHS, Design, Streams
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.readings import in_order
from sil.study.simulation.truth import draw_truth, working_edges
from sil.study.units import PlannedCell, Unit

SCHEMA = load_schema(Path(__file__).with_name("schema.yaml"))

_RUNNER = "sil.study.simulation.replicate"
_PAPER_TABLES: dict[str, dict[str, Any]] = {
    "homogeneity": {},
    "heterogeneity": {"heterogeneity": 0.3},
    "sensitivity": {"edge_removal": 0.2},
}
_PAPER_ALPHA = {"ring": [1, 1 / 3], "hub": [1, 1 / 4], "random": [1, 1 / 3]}


@dataclass(frozen=True)
class Setting:
    """A scenario in a table. A sweep makes one table for each of its values."""

    table: str
    scenario: str
    design: Design
    sweep: dict[str, Any] | None

    @property
    def label(self) -> str:
        """The setting's name in messages."""
        return f"table {self.table}, scenario {self.scenario}"


def plan_simulation(config: Mapping[str, Any]) -> Plan:
    """Check a config and return the study's plan, or raise a `ConfigError`."""
    config = resolve(config, SCHEMA)
    if loss_of(config["family"]).sample is None:
        raise ConfigError(f"family: {config['family']} has no `sample` to simulate it with")
    settings, entries = _settings(config), read_entries(config)
    common = {key: config[key] for key in ("seed", "family", "center", "scale", "validation")}
    engine_of = cache(lambda graph, *files: sources_of([_RUNNER, graph], files))
    cells = []
    for setting in settings:
        design = setting.design
        engine = engine_of(design.graph_module, *files_named_in(design.graph_options))
        samples = fingerprint(design.sampling().changes()) if config["share_jobs"] else ""
        for entry in entries:
            method = entry.method
            experiment = common | {"design": _relevant_to(method, design).changes()}
            unit = Unit(method, _RUNNER, experiment, setting.label, engine | entry.sources)
            labels = {"table": setting.table, "scenario": setting.scenario}
            labels |= {"type": method.type, "method": method.name}
            cells.append(PlannedCell(labels, unit, entry.batch, samples if entry.can_share else ""))
    study = {
        **{key: config[key] for key in ("kind", "name", "seed", "replicates", "validation")},
        "readings": in_order(config["validation"]),
        "metrics": {
            name: {"meaning": metric.meaning, "is_error": metric.is_error}
            | ({"is_score": True} if metric.is_score else {})
            for name, metric in metrics_of(config["family"]).items()
            if metric.tabled
        },
        "paper": loss_of(config["family"]).is_squared and _follows_paper(settings),
        "methods": [
            {"type": m.type, "method": m.name, "uses_graph": m.uses_graph, "oracle": m.oracle}
            for m in (entry.method for entry in entries)
        ],
        "settings": [_described(setting, config["family"]) for setting in settings],
        "config": config,
    }
    return Plan.around_finished_work(study, cells)


def _described(setting: Setting, family: str) -> dict[str, Any]:
    """Return a setting as study.json has it, without the values of other families."""
    design, unused = asdict(setting.design), _unused_values(family)
    return asdict(setting) | {"design": {key: design[key] for key in design if key not in unused}}


def _unused_values(family: str) -> dict[str, list[str]]:
    """Return each design value that only other families' outcomes use, with those families."""
    users: dict[str, list[str]] = {}
    for other, loss in losses().items():
        for name in loss.design_values:
            users.setdefault(name, []).append(other)
    return {name: families for name, families in users.items() if family not in families}


def _relevant_to(method: Method, design: Design) -> Design:
    """Drop the values that cannot reach a method, so that settings alike for it share fits."""
    if not method.uses_graph:
        return design.sampling()
    return design if design.graph_difference else replace(design, working_graph="own")


def _settings(config: Mapping[str, Any]) -> list[Setting]:
    tables = list(_tables(config))
    if not tables:
        raise ConfigError("tables: give at least one table or sweep, such as `tables: {main: {}}`")
    if twice := repeated(name for name, _, _ in tables):
        raise ConfigError(f"tables: two tables are called {twice[0]}")
    names = [[name, sweep["name"]] if sweep else [name] for name, _, sweep in tables]
    tables = select(tables, names, config, "only_tables")
    scenarios = list(config["scenarios"])
    scenarios = select(scenarios, [[name] for name in scenarios], config, "only_scenarios")
    settings = [
        Setting(table, name, Design(**config["design"] | config["scenarios"][name] | values), sweep)
        for table, values, sweep in tables
        for name in scenarios
    ]
    for setting in settings:
        _check_design(setting, config["seed"], config["family"])
    return settings


def _tables(config: Mapping[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any] | None]]:
    """Yield each table's name and design values, and its place in any sweep."""
    for name, values in config["tables"].items():
        yield name, values, None
    parameters = [field.name for field in fields(Design)]
    design_schema = SCHEMA["$defs"]["design"] | {"$defs": SCHEMA["$defs"]}
    for name, sweep in config["sweeps"].items():
        if (parameter := sweep["parameter"]) not in parameters:
            raise ConfigError(f"sweeps.{name}.parameter: {unknown('value', parameter, parameters)}")
        for given in sweep["values"]:
            try:
                value = resolve({parameter: given}, design_schema)[parameter]
            except ConfigError as error:
                raise ConfigError(f"sweeps.{name}.values: {error}") from None
            text = f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"')
            point = {"name": name, "parameter": parameter, "value": value}
            yield f"{name}={text}", sweep.get("design", {}) | {parameter: value}, point


def _check_design(setting: Setting, seed: int, family: str) -> None:
    design, where = setting.design, setting.label
    if len(design.train_sizes) != design.datasets:
        raise ConfigError(f"{where}: n must be one number or a list of {design.datasets}")
    if design.signal_blocks > design.blocks:
        raise ConfigError(f"{where}: signal_blocks must be at most {design.blocks}")
    if len(design.alpha) > design.block_size:
        raise ConfigError(f"{where}: alpha may have {design.block_size} values")
    if design.n_validation < design.datasets:
        raise ConfigError(f"{where}: n_validation must be {design.datasets} or more")
    if design.effect_correlation is not None and design.graph_difference > 0:
        reason = "effect_correlation gives all datasets one graph"
        raise ConfigError(f"{where}: {reason}, so graph_difference must be 0")
    for name, families in _unused_values(family).items():
        if name in design.changes():
            raise ConfigError(f"{where}: {name} needs family: {' or '.join(reversed(families))}")
    streams = Streams(seed, design, replicate=0)
    try:
        working_edges(draw_truth(design, streams("truth")).pattern, design, streams)
    except ModuleNotFoundError as error:
        built_in = unknown("graph", design.graph, BUILT_IN_GRAPHS)
        raise ConfigError(f"{where}: {built_in} Or name a module of yours ({error}).") from None
    except Exception as error:  # a user's graph module can raise anything
        raise ConfigError(f"{where}: graph {design.graph}: {error}") from None


def _follows_paper(settings: list[Setting]) -> bool:
    """Whether some settings bear the paper's names, and all that do have the paper's design."""
    named = [s for s in settings if s.table in _PAPER_TABLES and s.scenario in _PAPER_ALPHA]
    return bool(named) and all(
        replace(s.design, exact_removal=False)
        == Design(graph=s.scenario, alpha=_PAPER_ALPHA[s.scenario], **_PAPER_TABLES[s.table])
        for s in named
    )
