"""The values that define one setting of a simulation, and its random streams."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any, Self

import numpy as np

from sil.losses import DEFAULT_FAMILY

BUILT_IN_GENERATORS = ("blocks", "cohorts")
BUILT_IN_GRAPHS = ("ring", "hub", "random", "scale_free")
OPTIONS = ("generator_options", "graph_options")  # whose entries are named as in "graph_options.x"
_WORKING_GRAPH = ("working_graph", "edge_removal", "exact_removal", "false_edges", "relabel")


@dataclass(frozen=True)
class Design:
    """One setting's design values, which docs/studies.md lists; by default the paper's ring."""

    datasets: int = 5
    blocks: int = 10
    block_size: int = 10
    graph: str = "ring"
    graph_options: dict[str, Any] = field(default_factory=dict)
    graph_difference: float = 0.0
    alpha: list[float] = field(default_factory=lambda: [1.0, 1 / 3])
    signal_blocks: int = 2
    heterogeneity: float = 0.0
    effect_correlation: float | None = None
    noise_sd: float | list[float] = 1.0
    censoring: float = 0.3
    n: int | list[int] = 200
    n_validation: int = 200
    n_test: int = 1000
    working_graph: str = "own"
    edge_removal: float = 0.0
    exact_removal: bool = False
    false_edges: float = 0.0
    relabel: bool = False
    generator: str = "blocks"
    generator_options: dict[str, Any] = field(default_factory=dict)
    family: str = DEFAULT_FAMILY  # the study's, for generators to read; it is no design value

    @property
    def n_features(self) -> int:
        """The number of features, p."""
        return self.blocks * self.block_size

    @property
    def train_sizes(self) -> list[int]:
        """The number of training rows in each dataset."""
        return self.n if isinstance(self.n, list) else [self.n] * self.datasets

    @property
    def generator_module(self) -> str:
        """The module that draws a replicate."""
        built_in = self.generator in BUILT_IN_GENERATORS
        return f"{__package__}.generators.{self.generator}" if built_in else self.generator

    @property
    def graph_module(self) -> str:
        """The module that draws a block's edges."""
        built_in = self.graph in BUILT_IN_GRAPHS
        return f"{__package__}.graphs.{self.graph}" if built_in else self.graph

    def sampling(self) -> Self:
        """Return the design without errors in the working graph, which the data never see."""
        return replace(self, **{name: getattr(Design, name) for name in _WORKING_GRAPH})

    def changes(self) -> dict[str, Any]:
        """Return the values that differ from the defaults, with 1.0 written as 1.

        Streams depend on these alone, so a design value added later leaves old samples as they are.
        """
        defaults = vars(Design(family=self.family))
        changed = {name: value for name, value in vars(self).items() if value != defaults[name]}
        return dict(json.loads(json.dumps(changed), parse_float=_shortest))


class Streams(np.random.Generator):
    """One replicate's random numbers: a generator, which also gives further streams by purpose.

    They depend on the seed, the replicate and the design's `random_values`.
    """

    def __init__(
        self, seed: int, design: Design, replicate: int, common: Collection[str] = ()
    ) -> None:
        self.design = design
        values = random_values(design.changes(), common)
        self.key = json.dumps([seed, values, replicate], sort_keys=True)
        super().__init__(self("generator").bit_generator)

    def __call__(self, purpose: str) -> np.random.Generator:
        entropy = int.from_bytes(sha256(f"{self.key} {purpose}".encode()).digest())
        return np.random.Generator(np.random.SFC64(entropy))

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        """Return independent generators, as numpy's own method does."""
        return np.random.Generator(self.bit_generator).spawn(n_children)


def random_values(values: Mapping[str, Any], common: Collection[str]) -> dict[str, Any]:
    """Return the design values that decide the random numbers. Settings alike in them are paired.

    Those are all but the errors in the working graph, and the ones that are named in `common`.
    """
    kept = {k: v for k, v in values.items() if k not in _WORKING_GRAPH and k not in common}
    for parent in OPTIONS:
        options = {k: v for k, v in kept.pop(parent, {}).items() if f"{parent}.{k}" not in common}
        kept |= {parent: options} if options else {}
    return kept


def value_of(values: Mapping[str, Any], name: str) -> Any:
    """Return a design value, or an option such as ``generator_options.df``; None if it is unset."""
    parent, _, option = name.partition(".")
    return values[parent].get(option) if option else values[name]


def _shortest(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value
