"""The methods of a study, from their config entries to their chosen fits.

A method is a Python module with a function ``fit``, as `sil.study.contract` describes. The
modules `sklearn_class` and `external_program` give those two kinds of method that form.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sil.datasets import Datasets
from sil.study.contract import Task
from sil.study.user_code import load_module

# Named, not imported, so that a study without a class does not load scikit-learn.
CLASS_ADAPTER = f"{__name__}.sklearn_class"
PROGRAM_ADAPTER = f"{__name__}.external_program"


class WatchedTask(Task):
    """A task that notes whether the method asks for the validation rows."""

    has_read_validation = False

    def __getattribute__(self, name: str) -> Any:
        if name == "validation":
            vars(self)["has_read_validation"] = True
        return super().__getattribute__(name)


@dataclass(frozen=True)
class Method:
    """One row of a study's tables.

    The type FHT is fitted and tuned on each dataset alone, FHM on their pooled rows, and the
    integrative types, IHM and IHT, on all datasets at once.
    """

    name: str
    type: str
    module: str  # which defines `fit(task, **options)`
    options: dict[str, Any] = field(default_factory=dict)
    uses_graph: bool = False  # whether its task holds the working graph
    oracle: bool = False  # whether its task holds the true support
    tuning: str = "validation"  # or "cv", "bic" or "ebic"
    lam_max_ratio: float = 1.0  # tuning chooses among the lambdas up to this share of the largest

    @property
    def label(self) -> str:
        """The type and the name, which together identify the row."""
        return f"{self.type} {self.name}"

    def load(self) -> Callable[[Task], Any]:
        """Import the method and bind its options, of which each call gets a copy."""
        fit = load_module(self.module).fit
        return lambda task: fit(task, **deepcopy(self.options))

    def task(
        self,
        train: Datasets,
        validation: Datasets,
        rng: np.random.Generator,
        graph: Any,
        support: Any,
    ) -> WatchedTask:
        """Return the method's task, which has the graph and the support only if it may see them."""
        given = {"uses_graph": graph, "oracle": support}
        granted = {flag: value for flag, value in given.items() if getattr(self, flag)}
        # Copies, so that nothing a method does to them reaches the scoring or a later fit.
        return WatchedTask(deepcopy(train), deepcopy(validation), rng, deepcopy(granted))
