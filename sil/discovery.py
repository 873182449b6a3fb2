"""Packages in which every file is one choice, so that a new choice needs no registering."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any


@cache
def discover(package: str, attribute: str) -> dict[str, Any]:
    """Return `attribute` of each module of a package, by the module's name."""
    names = sorted(found.name for found in pkgutil.iter_modules(import_module(package).__path__))
    return {name: getattr(import_module(f"{package}.{name}"), attribute) for name in names}
