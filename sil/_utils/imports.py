"""Importing: every module of a package by its name, and quickly."""

import gc
import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def module_names(package: str) -> list[str]:
    """Return the sorted names of a package's modules, without importing it."""
    spec: Any = find_spec(package)
    return sorted(found.name for found in pkgutil.iter_modules(spec.submodule_search_locations))


@cache
def discover(package: str, attribute: str) -> dict[str, Any]:
    """Return `attribute` of each module of a package, so that a new file needs no registering."""
    names = module_names(package)
    return {name: getattr(import_module(f"{package}.{name}"), attribute) for name in names}


def defer_garbage_collection() -> None:
    """Save a tenth of a process's start-up: imports and numba make many objects, and keep all."""
    gc.set_threshold(100_000)
