"""Limits on a config, far above any real study's, so that a slip is refused instead of run."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import yaml

MAX_VALUES = 1_000_000
MAX_DEPTH = 50
MAX_CANDIDATES = 100_000

TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep, or an alias holds itself"
_TOO_LARGE = f"its aliases and grids expand to more than {MAX_VALUES:,} values"
_CHARACTERS_A_VALUE = 100  # a long text counts as several values


def check_size(config: Any, grid_size: Callable[[Any], int] = lambda value: 0) -> None:
    """Raise a ValueError if a config, or its YAML nodes, would be too large once written out.

    Aliases share their values, so a few lines can stand for billions. The walk stops at the limit.
    `grid_size` gives the number of further values that one of them stands for.
    """
    pending, count = [(config, 0)], 1
    while pending:
        value, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise ValueError(TOO_DEEP)
        children = _children(value)
        pending += [(child, depth + 1) for child in children]
        text = value.value if isinstance(value, yaml.ScalarNode) else value
        count += len(children) + grid_size(value)
        count += len(text) // _CHARACTERS_A_VALUE if isinstance(text, str) else 0
        if count > MAX_VALUES:
            raise ValueError(_TOO_LARGE)


def excess_candidates(sizes: Mapping[str, int]) -> str:
    """Say that grids of these sizes have too many combinations; empty if they have not."""
    if (total := math.prod(sizes.values())) <= MAX_CANDIDATES:
        return ""
    factors = " x ".join(f"{size:,} {name}" for name, size in sizes.items())
    return f"{total:,} candidates ({factors}), and the limit is {MAX_CANDIDATES:,}"


def _children(value: Any) -> list[Any]:
    if isinstance(value, yaml.MappingNode):
        return [node for _, node in value.value]
    if isinstance(value, yaml.SequenceNode):
        return list(value.value)
    if isinstance(value, Mapping):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else []
