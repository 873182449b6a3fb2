"""The values that define one setting of a simulation, and its random streams."""

import json
from dataclasses import asdict, dataclass, field, replace
from hashlib import sha256
from typing import Any, Self

import numpy as np

BUILT_IN_GRAPHS = ("ring", "hub", "random")
_WORKING_GRAPH = ("working_graph", "edge_removal", "exact_removal", "false_edges", "relabel")


@dataclass(frozen=True)
class Design:
    """One setting. The defaults are the paper's homogeneous ring; see docs/studies.md."""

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
    noise_sd: float = 1.0
    censoring: float = 0.3
    n: int | list[int] = 200
    n_validation: int = 200
    n_test: int = 1000
    working_graph: str = "own"
    edge_removal: float = 0.0
    exact_removal: bool = False
    false_edges: float = 0.0
    relabel: bool = False

    @property
    def n_features(self) -> int:
        """The number of features, p."""
        return self.blocks * self.block_size

    @property
    def train_sizes(self) -> list[int]:
        """The number of training rows in each dataset."""
        return self.n if isinstance(self.n, list) else [self.n] * self.datasets

    @property
    def graph_module(self) -> str:
        """The module that draws a block's edges."""
        built_in = self.graph in BUILT_IN_GRAPHS
        return f"sil.study.simulation.graphs.{self.graph}" if built_in else self.graph

    def sampling(self) -> Self:
        """Return the design without errors in the working graph, which the data never see."""
        return replace(self, **{name: getattr(Design, name) for name in _WORKING_GRAPH})

    def changes(self) -> dict[str, Any]:
        """Return the values that differ from the defaults, with 1.0 written as 1.

        Streams depend on these alone, so a design value added later leaves old samples as they are.
        """
        defaults = asdict(Design())
        changed = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        return dict(json.loads(json.dumps(changed), parse_float=_shortest))


class Streams:
    """The independent random streams of one replicate, each called for by its purpose."""

    def __init__(self, seed: int, design: Design, replicate: int) -> None:
        self.key = json.dumps([seed, design.sampling().changes(), replicate], sort_keys=True)

    def __call__(self, purpose: str) -> np.random.Generator:
        entropy = int.from_bytes(sha256(f"{self.key} {purpose}".encode()).digest())
        return np.random.Generator(np.random.SFC64(entropy))


def _shortest(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value
