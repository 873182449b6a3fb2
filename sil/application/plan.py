"""Plan an application study from its config."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sil.application.inputs import FILE_KEYS, prepare
from sil.application.splits import LEAVE_ONE_OUT
from sil.losses import loss_of
from sil.study.cache.fingerprints import sources_of
from sil.study.config import ConfigError, load_schema, resolve
from sil.study.methods import Method
from sil.study.methods.entries import read_entries
from sil.study.plan import Plan, results_folder
from sil.study.units import PlannedCell, Unit

_RUNNER = "sil.application.replicate"

SCHEMA = load_schema(Path(__file__).with_name("schema.yaml"))


def plan_application(config: Mapping[str, Any]) -> Plan:
    """Check a config and the files that it names; return the plan, or raise a `ConfigError`."""
    # An empty value takes back a key that an extended config has set.
    given = {key: value for key, value in config.items() if value not in (None, "")}
    lists = ("data", "graph", "samples", "id_map")
    given |= {key: [given[key]] for key in lists if isinstance(given.get(key), str)}
    config = resolve(given, SCHEMA)
    entries = read_entries(config)
    methods = [entry.method for entry in entries]
    _check(config, methods)
    folder = results_folder(config["name"]) / "work" / "inputs"
    try:
        record, files = prepare(_with_paths(config, lambda p: str(p.expanduser())), folder)
    except ValueError as error:
        raise ConfigError(str(error)) from None

    if config["splits"] == LEAVE_ONE_OUT and len(record["description"]["cohorts"]) < 2:
        raise ConfigError(f"splits: {LEAVE_ONE_OUT} needs at least 2 cohorts, and the data have 1")

    common = {key: config[key] for key in ("seed", "family", "splits")}
    common |= {key: record[key] for key in ("data", "groups")}
    common["adjusted"] = "covariates" in record["description"]
    engine, cells = sources_of([_RUNNER]), []
    for entry, method in zip(entries, methods, strict=True):
        experiment = common | {"graph": record["graph"] if method.uses_graph else None}
        unit = Unit(method, _RUNNER, experiment, f"study {config['name']}", engine | entry.sources)
        cells.append(PlannedCell({"type": method.type, "method": method.name}, unit, entry.batch))
    study = {
        **{key: config[key] for key in ("kind", "name", "seed", "replicates")},
        "inputs": record["description"],
        "methods": [
            {"type": m.type, "method": m.name, "uses_graph": m.uses_graph} for m in methods
        ],
        "config": _with_paths(config, lambda p: p.name),
    }
    return Plan.around_finished_work(study, cells, files)


def _check(config: Mapping[str, Any], methods: list[Method]) -> None:
    if not config["data"] and any(map(config.get, FILE_KEYS)):
        raise ConfigError("data: give the data too, or no file at all to run on the example")
    loss = loss_of(config["family"])
    adjusted = config.get("covariates") or config.get("categorical")
    if not config["data"] and (adjusted or not loss.is_squared):
        raise ConfigError(
            "data: the example has a continuous outcome and no covariates; give yours"
        )
    if not loss.is_survival and "outcome" not in config:
        raise ConfigError("outcome: give the name of its column")
    if not loss.is_binary and "positive" in config:
        raise ConfigError("positive: only family: binomial has classes")
    if adjusted and config["splits"] == LEAVE_ONE_OUT:
        raise ConfigError(
            "covariates: their effects are each cohort's own, so they cannot be known for one that "
            f"{LEAVE_ONE_OUT} leaves out"
        )
    for method in methods:
        if method.tuning != "validation":
            raise ConfigError(f"method {method.label}: an application tunes on validation rows")
        if method.oracle:
            raise ConfigError(f"method {method.label}: an oracle needs a simulation's known truth")
        if method.uses_graph and config["data"] and not config["graph"]:
            raise ConfigError(
                f"graph: {method.label} needs one. Give graph=FILE, or list the methods "
                "without a graph under only_methods"
            )


def _with_paths(config: Mapping[str, Any], change: Callable[[Path], str]) -> dict[str, Any]:
    """Return the config with the path of each input file rewritten."""

    def changed(files: Any) -> Any:
        if isinstance(files, dict):
            return {cohort: changed(name) for cohort, name in files.items()}
        return list(map(changed, files)) if isinstance(files, list) else change(Path(files))

    return {key: changed(value) if key in FILE_KEYS else value for key, value in config.items()}
