"""A simulation's settings: every scenario in every table, level of the factors and sweep."""

import json
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from sil._utils.names import repeated
from sil.study.config import ConfigError, load_schema, resolve, select, unknown
from sil.study.simulation.design import OPTIONS, Design, value_of

SCHEMA = load_schema(Path(__file__).with_name("schema.yaml"))

_MOST_COMBINATIONS = 10_000
_DESIGN_SCHEMA = SCHEMA["$defs"]["design"] | {"$defs": SCHEMA["$defs"]}

Values = dict[str, Any]  # of a design; a key such as "generator_options.df" sets one option


@dataclass(frozen=True)
class Setting:
    """A scenario in a table."""

    table: str
    scenario: str
    design: Design
    sweep: dict[str, Any] | None
    factorial: str | None  # if the factors are crossed with a table of the config, its name
    common: list[str]  # the design values that do not reach its random numbers

    @property
    def label(self) -> str:
        """The setting's name in messages."""
        return f"table {self.table}, scenario {self.scenario}"

    def levels(self, factors: Sequence[str]) -> dict[str, Any]:
        """Return its value of each factor, as the CSV files have it."""
        values = {name: value_of(asdict(self.design), name) for name in factors}
        return {k: v if type(v) in (int, float) else level_text(v) for k, v in values.items()}


class _Table(NamedTuple):
    name: str
    aliases: list[str]  # other names by which `only_tables` selects it
    values: Values
    varied: Values  # by the factors or a sweep
    sweep: dict[str, Any] | None = None
    factorial: str | None = None


def list_settings(config: Mapping[str, Any]) -> list[Setting]:
    """Return the settings that a resolved config runs."""
    tables = [*_factorial_tables(config), *_swept_tables(config)]
    if not tables:
        raise ConfigError("tables: give at least one table or sweep, such as `tables: {main: {}}`")
    if twice := repeated(table.name for table in tables):
        raise ConfigError(f"tables: two tables are called {twice[0]}")
    tables = select(tables, [[t.name, *t.aliases] for t in tables], config, "only_tables")
    scenarios = list(config["scenarios"])
    scenarios = select(scenarios, [[name] for name in scenarios], config, "only_scenarios")
    _warn_of_unused_values(config, tables, scenarios)
    settings = []
    for table, scenario in product(tables, scenarios):
        layers = config["design"], config["scenarios"][scenario], table.values, table.varied
        design = Design(**_overlay(layers), family=config["family"])
        common = list(table.varied) if config["common_random_numbers"] else []
        settings.append(Setting(table.name, scenario, design, table.sweep, table.factorial, common))
    return settings


def level_text(value: Any) -> str:
    """Return a level as a table's name has it."""
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value)


def _factorial_tables(config: Mapping[str, Any]) -> Iterator[_Table]:
    """Yield each of the config's tables at each combination of the factors' levels."""
    factors = {
        name: _checked_levels(f"factors.{name}", "factors", name, levels)
        for name, levels in config["factors"].items()
    }
    if not factors:
        yield from (_Table(name, [], values, {}) for name, values in config["tables"].items())
        return
    if (count := math.prod(map(len, factors.values()))) > _MOST_COMBINATIONS:
        raise ConfigError(
            f"factors: their levels make {count:,} combinations, and the limit is "
            f"{_MOST_COMBINATIONS:,}"
        )
    short = [name.rpartition(".")[2] for name in factors]
    shown = list(factors) if repeated(short) else short
    tables = config["tables"] or {"main": {}}
    for (table, values), levels in product(tables.items(), product(*factors.values())):
        words = [f"{name}={level_text(level)}" for name, level in zip(shown, levels, strict=True)]
        name = ", ".join([table, *words] if len(tables) > 1 else words)
        yield _Table(
            name, [table, *words], values, dict(zip(factors, levels, strict=True)), None, table
        )


def _swept_tables(config: Mapping[str, Any]) -> Iterator[_Table]:
    for name, sweep in config["sweeps"].items():
        parameter, where = sweep["parameter"], f"sweeps.{name}"
        for value in _checked_levels(
            f"{where}.values", f"{where}.parameter", parameter, sweep["values"]
        ):
            point = {"name": name, "parameter": parameter, "value": value}
            title = f"{name}={level_text(value)}"
            yield _Table(title, [name], sweep.get("design", {}), {parameter: value}, point)


def _checked_levels(where: str, where_named: str, name: str, levels: list[Any]) -> list[Any]:
    """Return the levels of a design value, or of one of the generator's or the graph's options."""
    parent, _, option = name.partition(".")
    if parent in OPTIONS and option:
        return levels
    if name not in (known := _DESIGN_SCHEMA["properties"]):
        allowed = [*known, *(f"{options}.<name>" for options in OPTIONS)]
        raise ConfigError(f"{where_named}: {unknown('value', name, allowed)}")
    try:
        return [resolve({name: level}, _DESIGN_SCHEMA)[name] for level in levels]
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from None


def _overlay(layers: Sequence[Values]) -> Values:
    """Let later values replace earlier ones. One generator's options are merged one by one."""
    design: Values = {}
    for layer in map(_flattened, layers):
        if layer.get("generator", design.get("generator")) != design.get("generator"):
            design |= {"generator_options": {}} if "generator" in design else {}
        for name, value in layer.items():
            parent, _, option = name.partition(".")
            design[parent] = design.get(parent, {}) | {option: value} if option else value
    return design


def _flattened(values: Values) -> Values:
    options = {f"generator_options.{k}": v for k, v in values.get("generator_options", {}).items()}
    return {name: value for name, value in values.items() if name != "generator_options"} | options


def _warn_of_unused_values(
    config: Mapping[str, Any], tables: Sequence[_Table], scenarios: Sequence[str]
) -> None:
    """Name each value that the config gives, but that every setting replaces."""
    by_tables = set.intersection(*({*_flattened(t.values), *t.varied} for t in tables))
    by_scenario = {name: _flattened(config["scenarios"][name]) for name in scenarios}
    by_either = by_tables | set.intersection(*map(set, by_scenario.values()))
    unused = [
        f"design.{name}"
        for name, value in _flattened(config["design"]).items()
        # config.yaml spells out the defaults, which a config that extends it is free to vary.
        if name in by_either and not (name in by_tables and value == vars(Design()).get(name))
    ]
    for scenario, values in by_scenario.items():
        unused += [f"scenarios.{scenario}.{name}" for name in values if name in by_tables]
    for table, values in config["tables"].items():
        unused += [f"tables.{table}.{k}" for k in _flattened(values) if k in config["factors"]]
    if unused:
        log = logging.getLogger("sil")
        log.warning("Warning: every setting overrides %s, so no fit uses it.", ", ".join(unused))
