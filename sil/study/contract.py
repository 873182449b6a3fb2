"""What a user's generator and method are given, and what they return.

A generator is a function ``generate(design, rng, **options)`` that returns a `Replicate`.

A method is a function ``fit(task, **options)`` that returns its candidate fits: one `sil.Fits`
or `Predictor`, or an iterable of them. The study chooses among them and computes the metrics.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sil.datasets import Datasets
from sil.tuning.candidates import Predictor

__all__ = ["Predictor", "Replicate", "Task", "options_of"]

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Replicate:
    """One replicate of a simulation.

    Attributes
    ----------
    train, validation, test : Datasets
        Of the same M datasets and p features.
    coef : array-like of shape (M, p), optional
        The true coefficients. Without them there are only the metrics of prediction.
    graph : adjacency of shape (p, p), a list of one for each dataset, or None
        A generator gives the true graph. The study removes or adds edges as the design says, so
        in a replicate that it returns this is the working graph, and `true_graph` the generator's.
    precision : array-like, optional
        The features' precision matrices in any layout, which the study stores but does not use.
    """

    train: Datasets
    validation: Datasets
    test: Datasets
    coef: Any = None
    graph: Any = None
    precision: Any = None
    true_graph: Any = None


@dataclass(frozen=True)
class Task:
    """All that a method may see.

    Attributes
    ----------
    train, validation : Datasets
        Centred and scaled as the study says. They are the method's own copies. Pooled rows have
        `Datasets.weights` if the datasets differ in size. `Datasets.family` is the kind of outcome.
        The study fits the effects of any `Datasets.covariates` beside each candidate.
    rng : numpy.random.Generator
        The source of any randomness in the method.
    """

    train: Datasets
    validation: Datasets
    rng: np.random.Generator
    _granted: Mapping[str, Any] = field(default_factory=dict)

    @property
    def graph(self) -> Any:
        """The working graph: a sparse adjacency, or a list with one for each dataset."""
        return self._given("uses_graph", "graph")

    @property
    def support(self) -> NDArray[np.bool_]:
        """Where the true coefficients are not zero, of shape (M, p). For oracles only."""
        return self._given("oracle", "support")

    def _given(self, flag: str, name: str) -> Any:
        # The tables mark who had the graph or the truth, so neither is handed out unasked.
        if flag not in self._granted:
            raise ValueError(f"task.{name} needs `{flag}: true` in the method's config entry")
        return self._granted[flag]


def options_of(solver: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a method that passes its ``**options`` to `solver` and fits only when iterated.

    A study then checks the options before any job, by a call on toy data.
    """

    def mark(fit: Function) -> Function:
        vars(fit)["solver"] = solver
        return fit

    return mark
