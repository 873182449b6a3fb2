"""Import paths that a release named and that have since moved. Each resolves on import.

Users' programs, configs and copied rules name them, and so do pickles and stored studies.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module takes its contents and submodules with it, except those that have a line of their own.
MOVED = {
    "sil.arguments": "sil._utils.arguments",
    "sil.covariates": "sil.datasets.covariates",
    "sil.estimators.findings": "sil.tuning.findings",
    "sil.estimators.regressor_cv": "sil.estimators.regressor",
    "sil.graph_estimation": "sil.graph.estimation",
    "sil.grid": "sil.solvers.functional",
    "sil.outcomes": "sil.datasets.outcomes",
    "sil.similarity": "sil.datasets.similarity",
    "sil.study.examples": "sil.study.simulation.examples",
    "sil.study.fitting": "sil.study.methods.fitting",
    "sil.study.fitting.Tuned": "sil.study.methods.fitting.ChosenFit",
    "sil.study.graphs": "sil.study.simulation.graphs",
    "sil.study.modules": "sil.study.user_code",
    "sil.study.programs": "sil.study.methods.external_program",
    "sil.study.regressors": "sil.study.methods.sklearn_class",
    "sil.study.replicate": "sil.study.simulation.replicate",
    "sil.study.tuning": "sil.study.methods.fitting",
    "sil.study.tuning.Tuned": "sil.study.methods.fitting.ChosenFit",
    "sil.survival": "sil.estimators.predictor",
    "sil.tuning.search": "sil.tuning.validation_set",
}


def current_name(name: str) -> str:
    """Return today's dotted path of a module or of a name in one."""
    old = max((old for old in MOVED if f"{name}.".startswith(f"{old}.")), key=len, default=None)
    return name if old is None else MOVED[old] + name.removeprefix(old)


class _MovedModules:
    """Imports a module that is gone, as a stand-in with the contents of the one in its place."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if current_name(name) == name:
            return None
        is_package = hasattr(import_module(current_name(name)), "__path__")
        loader: Any = self
        return ModuleSpec(name, loader, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # an ordinary module

    def exec_module(self, module: ModuleType) -> None:
        current = import_module(current_name(module.__name__))
        module.__doc__ = current.__doc__
        vars(module).update({k: v for k, v in vars(current).items() if not k.startswith("_")})
        for old, new in MOVED.items():
            old_module, _, old_name = old.rpartition(".")
            if old_module == module.__name__:
                new_module, _, new_name = new.rpartition(".")
                setattr(module, old_name, getattr(import_module(new_module), new_name))


def install() -> None:
    """Let the old paths be imported. The finder comes last, so it hides no real module."""
    sys.meta_path.append(_MovedModules())
