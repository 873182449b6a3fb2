"""The engine of every study.

A `config` becomes a `plan`: `units`, each a method on a setting, whose replicates are divided into
batches. The `jobs` fit those that the `cache` does not hold, and `summary` gathers them all.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

# The package of each kind of study. Like a competitor, it is reached only by its name in a config.
KINDS = {"simulation": "sil.study.simulation", "application": "sil.application"}

# A wheel carries the workflow inside the package; a checkout has it alongside.
_PACKAGE = Path(__file__).resolve().parents[1]
SNAKEFILE = (
    _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
) / "Snakefile"

# A job has one core, however many its machine has.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


# Imported on first use, since a job must set its thread counts before it loads numpy.
_HOMES = {"Replicate": "contract", "load_study": "stored"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def import_step(kind: str, step: str) -> ModuleType:
    """Import the module with which a kind of study does one step, such as ``plan``."""
    return import_module(f"{KINDS[kind]}.{step}")
