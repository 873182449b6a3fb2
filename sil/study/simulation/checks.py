"""Try a setting's generator before any job runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sil.losses import loss_of, losses
from sil.study.config import ConfigError, unknown
from sil.study.contract import Replicate
from sil.study.methods import Method
from sil.study.simulation.design import BUILT_IN_GENERATORS, BUILT_IN_GRAPHS, Design, Streams
from sil.study.simulation.generators.outcomes import Noise
from sil.study.simulation.samples import (
    PARTS,
    checksum,
    generate,
    is_same_draw,
    with_working_graph,
)
from sil.study.simulation.settings import Setting
from sil.study.simulation.working_graph import edge_list


def check_setting(setting: Setting, seed: int, methods: Sequence[Method]) -> None:
    """Raise a `ConfigError` that names the setting, unless these methods can be run on it."""
    design = setting.design
    if design.generator in BUILT_IN_GENERATORS and loss_of(design.family).sample is None:
        raise ConfigError(f"family: {design.family} has no `sample` to simulate it with")
    try:
        _check_values(design)
        drawn = with_working_graph(_trial(design, seed), Streams(seed, design, 0))
        _check_needs(drawn, design, methods)
    except ValueError as error:
        raise ConfigError(f"{setting.label}: {_explain(error, design)}") from None


def unused_values(family: str) -> dict[str, list[str]]:
    """Return each design value that only other families' outcomes use, with those families."""
    users: dict[str, list[str]] = {}
    for other, loss in losses().items():
        for name in loss.design_values:
            users.setdefault(name, []).append(other)
    return {name: families for name, families in users.items() if family not in families}


def _check_values(design: Design) -> None:
    if len(design.train_sizes) != design.datasets:
        raise ValueError(f"n must be one number or a list of {design.datasets}")
    if design.n_validation < design.datasets:
        raise ValueError(f"n_validation must be {design.datasets} or more")
    for name, families in unused_values(design.family).items():
        if name in design.changes():
            raise ValueError(f"{name} needs family: {' or '.join(reversed(families))}")
    if design.generator == Design.generator:
        allowed = ["coef", *vars(Noise())]
        if others := [name for name in design.generator_options if name not in allowed]:
            raise ValueError(f"generator_options: {unknown('option', others[0], allowed)}")


def _trial(design: Design, seed: int) -> Replicate:
    """Return the first replicate, if the generator's draws follow its `rng`."""
    if design.generator == Design.generator:  # it is known to, and a few rows show any error
        few_rows = replace(design, n=2, n_validation=design.datasets, n_test=1)
        return generate(Streams(seed, few_rows, 0))
    first, again, second = (generate(Streams(seed, design, replicate)) for replicate in (0, 0, 1))
    if not _are_same(_samples(first), _samples(again)):
        cause = "gave other samples for the same rng"
    elif not _are_same(_edges(first), _edges(again)):
        cause = "gave another graph for the same rng"
    elif is_same_draw(checksum(first), checksum(second)):
        cause = "gave the same samples for another rng"
    else:
        return first
    raise ValueError(f"generator {design.generator} {cause}: take all randomness from its rng")


def _samples(drawn: Replicate) -> list[Any]:
    """Return all the arrays of the rows and the truth; a `checksum` has only some."""
    parts = [getattr(drawn, name) for name in PARTS]
    fields = (field for part in parts for field in (part.X, part.y, part.weights, part.covariates))
    arrays = [array for field in fields if field is not None for array in field]
    return arrays if drawn.coef is None else [*arrays, drawn.coef]


def _edges(drawn: Replicate) -> list[Any]:
    graphs = drawn.graph if isinstance(drawn.graph, list) else [drawn.graph]
    return [edge_list(graph) for graph in graphs if graph is not None]


def _are_same(first: Sequence[Any], second: Sequence[Any]) -> bool:
    shapes = [[array.shape for array in arrays] for arrays in (first, second)]
    return shapes[0] == shapes[1] and all(map(is_same_draw, first, second))


def _check_needs(drawn: Replicate, design: Design, methods: Sequence[Method]) -> None:
    generator = f"generator {design.generator}"
    if any(n <= m for m, n in enumerate(drawn.validation.sizes)):
        raise ValueError(f"{generator}: the k-th dataset needs k validation rows or more")
    for method in methods:
        if method.uses_graph and drawn.graph is None:
            raise ValueError(f"{generator} gives no graph, which {method.label} uses")
        if method.oracle and drawn.coef is None:
            raise ValueError(f"{generator} gives no coef, which the oracle {method.label} needs")


def _explain(error: ValueError, design: Design) -> str:
    """Suggest the built-in names if the module that cannot be found is the one that was named."""
    if isinstance(cause := error.__cause__, ModuleNotFoundError):
        for kind, built_in in ("generator", BUILT_IN_GENERATORS), ("graph", BUILT_IN_GRAPHS):
            if f"{getattr(design, kind)}.".startswith(f"{cause.name}."):
                suggestion = unknown(kind, getattr(design, kind), built_in)
                return f"{suggestion} Or name a module of yours ({cause})."
    return str(error)
