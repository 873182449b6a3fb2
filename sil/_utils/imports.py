"""Importing: every module of a package by its name, and quickly."""

import gc
import pkgutil
from functools import cache
from importlib import import_module
from typing import Any


@cache
def discover(package: str, attribute: str) -> dict[str, Any]:
    """Return `attribute` of each module of a package, so that a new file needs no registering."""
    names = sorted(found.name for found in pkgutil.iter_modules(import_module(package).__path__))
    return {name: getattr(import_module(f"{package}.{name}"), attribute) for name in names}


def defer_garbage_collection() -> None:
    """Save a tenth of a process's start-up: imports and numba make many objects, and keep all."""
    gc.set_threshold(100_000)
