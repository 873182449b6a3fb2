"""Read a study's config and check it against a schema."""

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from datetime import date
from difflib import get_close_matches
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import yaml
from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from sil.losses import losses
from sil.study.limits import TOO_DEEP, check_size

DEFAULT_CONFIG = Path("config/config.yaml")

_COMMON_SCHEMA = Path(__file__).with_name("schema.yaml")
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_LONGEST_GRID = 10_000
_GRID = {
    "type": "object",
    "properties": {
        "from": {"type": "number", "exclusiveMinimum": 0},
        "to": {"type": "number", "exclusiveMinimum": 0},
        "count": {"type": "integer", "minimum": 2, "maximum": _LONGEST_GRID},
    },
    "required": ["from", "to", "count"],
    "additionalProperties": False,
}

Item = TypeVar("Item")


class ConfigError(ValueError):
    """An error in a config, with a message for the person who wrote it."""


class Verbatim(str):
    """A word such as ``1.10``, ``010`` or ``off``: text as a name, and elsewhere its `value`."""

    value: Any


def keep_spelling(text: str, value: Any) -> Any:
    """Return the value that was read from `text`, keeping the text if the value would lose it."""
    if isinstance(value, str | list | dict | None) or _yaml_text(value) == text:
        return value
    word = Verbatim(text)
    word.value = value
    return word


def read_config(files: Sequence[str | Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Read config files, or the default one, then apply the command line's values.

    A later top-level key replaces an earlier one whole; only ``design`` is merged key by key.
    A study without a name is called after its file. The limits are those of `sil.study.limits`.
    """
    paths = [Path(file) for file in files] or [DEFAULT_CONFIG]
    config: dict[str, Any] = {"name": paths[-1].stem}
    for layer in [*(_read_extended(path, ()) for path in paths), dict(overrides)]:
        config = _overlay(config, layer)
    return _within_limits(config)


def read_mapping(config: Mapping[str, Any]) -> dict[str, Any]:
    """Read a config that is given as a mapping, as if it were a file in the working folder."""
    return _within_limits(_extend(dict(config), None, ()))


def _within_limits(config: dict[str, Any]) -> dict[str, Any]:
    try:
        check_size(config, _grid_size)
    except ValueError as error:
        raise ConfigError(f"the config is too large: {error}") from None
    return config


def load_schema(path: Path) -> dict[str, Any]:
    """Read the JSON schema, written as YAML, of the keys that a kind of study adds to all."""
    common, added = yaml.safe_load(_COMMON_SCHEMA.read_bytes()), yaml.safe_load(path.read_bytes())
    common["properties"]["family"]["enum"] = list(losses())
    merged = {key: common[key] | added.get(key, {}) for key in ("properties", "$defs")}
    return dict(common | added | merged)


def resolve(config: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """Read a config's numbers and grids and fill in its defaults, or raise a `ConfigError`."""
    defaults = {k: rule["default"] for k, rule in schema["properties"].items() if "default" in rule}
    resolved = _read_values(deepcopy(defaults) | dict(config), schema, schema, "")
    _validate(resolved, schema, "")
    return dict(resolved)


def _validate(value: Any, schema: Mapping[str, Any], where: str) -> None:
    """Raise a `ConfigError` that names the wrong key and what is allowed there."""
    errors = list(Draft202012Validator(schema).iter_errors(value))
    # A misspelt key also leaves a required one missing, and the spelling is the better clue.
    misspelt = [error for error in errors if error.validator == "additionalProperties"]
    if error := best_match(misspelt or errors):
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in error.absolute_path)
        raise ConfigError(f"{(where + path).lstrip('.') or 'top level'}: {_explain(error)}")


def unknown(kind: str, name: Any, allowed: Iterable[Any]) -> str:
    """Say that a name is not known, which one is nearest, and which are allowed."""
    names = list(map(str, allowed))
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.5)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return f"unknown {kind} {name!r}{hint} Allowed: {', '.join(names) or 'none'}."


def select(
    items: Sequence[Item], names: Sequence[Sequence[str]], config: Mapping[str, Any], key: str
) -> list[Item]:
    """Keep the items that have one of their `names` listed under `key`, or all if none is."""
    wanted, allowed = config[key], dict.fromkeys(chain(*names))
    for name in wanted:
        if name not in allowed:
            raise ConfigError(f"{key}: {unknown('name', name, allowed)}")
    pairs = zip(items, names, strict=True)
    return [item for item, aliases in pairs if not wanted or set(wanted) & set(aliases)]


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        allowed = schema["properties"]
        return unknown("key", next(key for key in instance if key not in allowed), allowed)
    if error.validator == "enum":
        return unknown("value", instance, schema["enum"])
    if "description" in schema and error.validator != "required":
        return f"{instance!r} is not allowed. Give {schema['description']}."
    return f"{error.message}. {schema.get('$comment', '')}".strip()


class _Loader(yaml.SafeLoader):
    """Keeps keys as text and values' spellings. Refuses a repeated key, where YAML drops one."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            line = f"line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.YAMLError(f"the list or mapping of {line} is used as a key")
            if key.value in seen:
                raise yaml.YAMLError(f"{line} repeats the key {key.value!r}")
            seen.add(key.value)
            if not key.tag.endswith(":merge"):
                key.tag = self.DEFAULT_SCALAR_TAG
        return node

    def construct_document(self, node: yaml.Node) -> Any:
        check_size(node)  # before `<<` copies anything
        return super().construct_document(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        value = super().construct_object(node, deep)
        return keep_spelling(node.value, value) if isinstance(node, yaml.ScalarNode) else value


def _read_extended(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    if path.resolve() in children:
        raise ConfigError(f"extends: {path} extends itself")
    try:
        config = yaml.load(path.read_bytes(), _Loader)
    except FileNotFoundError:
        raise ConfigError(f"cannot read {path}: the working folder {Path.cwd()} lacks it") from None
    except RecursionError:
        raise ConfigError(f"cannot read {path}: {TOO_DEEP}") from None
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"cannot read {path}: {error}") from None
    if not isinstance(config, dict):
        raise ConfigError(f"{path} must hold keys with values")
    return _extend(config, path, (*children, path.resolve()))


def _extend(config: dict[str, Any], path: Path | None, read: tuple[Path, ...]) -> dict[str, Any]:
    """Lay a config over the one that it extends. `read` has the files that led to it."""
    if "extends" not in config:
        return config
    name = str(config.pop("extends"))
    folders = [path.parent if path else Path(), Path(), DEFAULT_CONFIG.parent]
    places = [folder / name for folder in folders if (folder / name).is_file()]
    # A file may bear the name of the one that it extends, in another folder.
    found = [place for place in places if not (path and place.samefile(path))]
    if not found:
        beside = f"beside {path}, " if path else ""
        raise ConfigError(f"extends: no other file {name} is {beside}here or in config/")
    parent = _read_extended(found[0], read)
    parent.pop("name", None)  # or the new study would write over the old one's tables
    return _overlay(parent, config)


def _overlay(base: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    merged = base | layer
    if isinstance(base.get("design"), dict) and isinstance(layer.get("design"), dict):
        merged["design"] = base["design"] | layer["design"]
    return merged


def _read_values(value: Any, rule: Any, schema: Mapping[str, Any], where: str) -> Any:
    """Read numbers, truth values and grids, except where the schema asks for text.

    `rule` is the part of the `schema` for this value, and `where` its path, for messages.
    """
    rule = rule if isinstance(rule, Mapping) else {}
    if "$ref" in rule:
        rule = schema["$defs"][rule["$ref"].rpartition("/")[2]]
    if rule.get("type") == "string":
        return _yaml_text(value) if isinstance(value, str | int | float | date) else value
    if isinstance(value, Mapping):
        rules, other = rule.get("properties", {}), rule.get("additionalProperties")
        read = {
            str(key): _read_values(item, rules.get(key, other), schema, f"{where}.{key}")
            for key, item in value.items()
        }
        return _expand_grid(read, where) if _is_grid(value) else read
    if isinstance(value, str | int | float | date) and rule.get("commas"):
        value = [word.strip() for word in _yaml_text(value).split(",")]
    if isinstance(value, list):
        items: list[Any] = []
        for i, item in enumerate(value):
            parsed = _read_values(item, rule.get("items"), schema, f"{where}[{i}]")
            items += parsed if _is_grid(item) else [parsed]
        return items
    return _read_scalar(value, rule, where)


def _read_scalar(value: Any, rule: Mapping[str, Any], where: str) -> Any:
    if isinstance(value, str):
        value = value.value if isinstance(value, Verbatim) else _parse_text(value)
    if isinstance(value, float) and not np.isfinite(value) and "type" in rule:
        raise ConfigError(f"{where.lstrip('.')}: {value} is not allowed. Give a finite number.")
    whole = isinstance(value, float) and value.is_integer() and "integer" in rule.get("type", "")
    return int(value) if whole else value


def _yaml_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _parse_text(text: str) -> Any:
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if fraction := re.fullmatch(r"(-?\d+)/([1-9]\d*)", text):
        return int(fraction[1]) / int(fraction[2])
    return {"true": True, "false": False}.get(text.lower(), text)


def _is_grid(value: Any) -> bool:
    return isinstance(value, Mapping) and len(value.keys() & {"from", "to", "count"}) >= 2


def _grid_size(value: Any) -> int:
    """Return the number of values in a grid; 0 for anything else, or for one that is refused."""
    count = _read_scalar(value.get("count"), {}, "") if _is_grid(value) else 0
    return int(count) if isinstance(count, int | float) and 0 < count <= _LONGEST_GRID else 0


def _expand_grid(grid: dict[str, Any], where: str) -> list[float]:
    _validate(grid, _GRID, where)
    values = np.geomspace(grid["from"], grid["to"], int(grid["count"]))
    # Rounded, so that machines whose last digits differ still agree on the fingerprints.
    return [float(f"{value:.12g}") for value in values]
