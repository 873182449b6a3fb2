"""Simulation studies: settings, generators and their samples, the stages, and the metrics."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sil.study.simulation.plan import SCHEMA, plan_simulation

__all__ = ["SCHEMA", "plan_simulation"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a fit neither loads nor depends on the code that plans.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.plan"), name)
