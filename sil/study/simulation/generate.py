"""The stage that draws and keeps the truth of every replicate."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from sil._utils.arrays import Indices
from sil._utils.writing import write_file
from sil.study.cache.json_files import read_json
from sil.study.simulation.samples import GeneratorError, checksum, draw, experiment_of
from sil.study.simulation.working_graph import edge_list


def write_truth(output: Path) -> None:
    """Fill a file of ``work/truth/``, whose arrays are ``<setting>/<replicate>/<name>``.

    A setting is known by its place in the file. The names are ``coef``, ``precision``, ``edges``
    and ``working_edges``, as far as the generator gives them, and the samples' ``checksum``.
    """
    plan = read_json(output.parents[1] / "plan.json")
    study = plan["study"]
    arrays: dict[str, Any] = {}
    part = next(part for part in plan["parts"] if Path(part["truth"]).name == output.name)
    for place, index in enumerate(part["settings"]):
        setting = study["settings"][index]
        for replicate in range(study["replicates"]):
            try:
                drawn = draw(experiment_of(study, setting), replicate)
            except GeneratorError as error:
                where = f"table {setting['table']}, scenario {setting['scenario']}"
                raise GeneratorError(f"{where}, replicate {replicate}: {error}") from error
            truth = {
                "coef": drawn.coef,
                "precision": drawn.precision,
                "edges": _edges(drawn.true_graph),
                "working_edges": _edges(drawn.graph),
                "checksum": checksum(drawn),
            }
            arrays |= {f"{place}/{replicate}/{k}": v for k, v in truth.items() if v is not None}
    write_arrays(output, arrays)


def write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    """Write a compressed npz file, whole or not at all."""
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    write_file(path, content.getvalue())


def _edges(graph: Any) -> Indices | None:
    """Return rows of a dataset and an edge's two ends; the dataset is -1 if all have one graph."""
    if graph is None:
        return None
    graphs = enumerate(graph) if isinstance(graph, list) else [(-1, graph)]
    return np.vstack([np.insert(edge_list(one), 0, m, axis=1) for m, one in graphs])
