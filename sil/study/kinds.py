"""The engine's clients. Like a competitor, each is reached only through a name in the config."""

from importlib import import_module
from types import ModuleType

KINDS = {"simulation": "sil.study.simulation", "application": "sil.application"}


def step(kind: str, name: str) -> ModuleType:
    """Import a kind's module for one step, such as ``plan`` or ``summary``."""
    return import_module(f"{KINDS[kind]}.{name}")
