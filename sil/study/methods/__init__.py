"""A method's config entry."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from sil.study.contract import Task
from sil.study.user_code import load_module


@dataclass(frozen=True)
class Method:
    """One row of a study's tables.

    Attributes
    ----------
    name : str
    type : {"FHT", "FHM", "IHM", "IHT"}
        FHT is fitted and tuned on each dataset alone, FHM on their pooled rows, and the
        integrative types on all datasets at once.
    module : str
        The module that defines ``fit(task, **options)``.
    options : dict
    uses_graph, oracle : bool
        Whether the task holds the working graph, and the true support.
    """

    name: str
    type: str
    module: str
    options: dict[str, Any] = field(default_factory=dict)
    uses_graph: bool = False
    oracle: bool = False

    @property
    def label(self) -> str:
        """The type and the name, which together identify the row."""
        return f"{self.type} {self.name}"

    def load(self) -> Callable[[Task], Any]:
        """Import the method and bind its options, of which each call gets a copy."""
        fit = load_module(self.module).fit
        return lambda task: fit(task, **deepcopy(self.options))
