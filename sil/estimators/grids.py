"""The values that a user gives a search, and the basic search, which tries every combination."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sil._utils.arguments import check_choice, check_flag, check_numbers
from sil._utils.arrays import Floats
from sil.datasets.similarity import BALANCES, list_similarities
from sil.estimators.training import PathValues, Training, frozen
from sil.estimators.trials import Curve
from sil.solvers.functional import DEFAULT_LAM_MIN_RATIO, lam_ratios

Axes = dict[str, Sequence[Any]]

_BOUNDS = {"eta": {"above": 0}, "ridge": {"at_least": 0}, "mix": {"at_least": 0, "at_most": 1}}


class Lambdas(NamedTuple):
    """What the user says of lambda: its `values`, or the size and depth of a geometric grid."""

    values: Any
    size: int
    min_ratio: float | None

    @property
    def ratios(self) -> Floats:
        """The geometric grid, as shares of its largest value."""
        lowest = DEFAULT_LAM_MIN_RATIO if self.min_ratio is None else self.min_ratio
        return lam_ratios(self.size, lowest)

    def grid(self, training: Training, paths: Sequence[PathValues]) -> Floats:
        """Return the given values, or one grid from the lambda that zeroes every path."""
        if self.values is not None:
            return np.array(check_numbers("lams", self.values, at_least=0))
        cases = {values._replace(eta=paths[0].eta, ridge=0.0) for values in paths}
        return self.ratios * (max(map(training.lam_max, cases)) or 1.0)


def given_axes(model: Any, training: Training) -> Axes:
    """Return the checked values of each field of `PathValues` that the model's options set."""
    axes: Axes = {"estimated_edges": training.edge_counts}
    # A grid for a value that this model ignores would only repeat its fits.
    ignored = {"eta": not training.penalty.eta, "mix": model.structure == "homogeneous"}
    for name, bounds in _BOUNDS.items():
        if (given := getattr(model, name)) is not None:
            grid = check_numbers(name, given, **bounds)
            if not ignored.get(name):
                axes[name] = grid
    if model.similarity is not None:
        axes["similarity"] = [
            *map(frozen, list_similarities(model.similarity, model.datasets_.tolist()))
        ]
    if model.balance is not None:
        axes["balance"] = _listed(model.balance)
        for each in axes["balance"]:
            check_choice("balance", each, BALANCES)
    if model.use_graph is not None:
        axes["use_graph"] = [check_flag("use_graph", each) for each in _listed(model.use_graph)]
    if model.weights is not None:
        axes["weights"] = [model.weights if isinstance(model.weights, str) else None]
    return axes


def default_mixes(training: Training) -> list[float]:
    """Return the values of `mix`, which only the heterogeneous lasso has."""
    mixed = training.options.structure == "heterogeneous" and not training.penalty.eta
    return [0.0, 0.5, 1.0] if mixed else [0.0]


def basic_curves(training: Training, given: Axes, lambdas: Lambdas) -> list[Curve]:
    """Return a path in lambda, all on one grid, for each combination of the other values."""
    axes: Axes = {name: [value] for name, value in PathValues._field_defaults.items()}
    axes |= {"ridge": [training.ridge_unit * factor for factor in (0.0, 0.01, 0.1)]}
    axes |= {"mix": default_mixes(training), **given}
    if "eta" not in given:
        first = {name: axis[0] for name, axis in axes.items()}
        first["estimated_edges"] = min(training.edge_counts)
        concavity = training.penalty.eta
        axes["eta"] = training.etas(PathValues(**first), concavity.factors if concavity else [])
    paths = [PathValues._make(values) for values in product(*axes.values())]
    lams = lambdas.grid(training, paths)
    return [Curve(values, lams) for values in paths]


def _listed(given: Any) -> list[Any]:
    return [*given] if isinstance(given, list | tuple | np.ndarray) and len(given) else [given]
