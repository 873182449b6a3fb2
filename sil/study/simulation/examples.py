"""The truth of each setting's first replicate, for the report's pictures."""

from pathlib import Path
from typing import Any

import numpy as np

from sil.study.cache.json_files import read_json
from sil.study.simulation.generate import write_arrays
from sil.study.simulation.samples import draw, experiment_of
from sil.study.simulation.working_graph import edge_list


def write_examples(folder: Path) -> None:
    """Write ``examples.npz``: setting i has ``coef_i``, ``edges_i`` and ``working_edges_i``.

    The edges are the first dataset's. A setting whose generator gives no coefficients has nothing.
    """
    study = read_json(folder / "work" / "plan.json")["study"]
    arrays: dict[str, Any] = {}
    for i, setting in enumerate(study["settings"]):
        drawn = draw(experiment_of(study, setting), replicate=0)
        if drawn.coef is None:
            continue
        arrays[f"coef_{i}"] = drawn.coef
        for name, graph in ("edges", drawn.true_graph), ("working_edges", drawn.graph):
            first = graph[0] if isinstance(graph, list) else graph
            arrays[f"{name}_{i}"] = np.empty((0, 2), int) if first is None else edge_list(first)
    write_arrays(folder / "examples.npz", arrays)
