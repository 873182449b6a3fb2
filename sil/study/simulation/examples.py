"""The truth of each setting's first replicate, for the report's pictures."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from sil._utils.writing import write_file
from sil.study.cache.json_files import read_json
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.truth import draw_truth, edge_list, working_edges


def write_examples(folder: Path) -> None:
    """Write ``examples.npz``: setting i has ``coef_i``, ``edges_i`` and ``working_edges_i``."""
    study = read_json(folder / "work" / "plan.json")["study"]
    arrays: dict[str, Any] = {}
    for i, setting in enumerate(study["settings"]):
        design = Design(**setting["design"])
        streams = Streams(study["seed"], design, replicate=0)
        truth = draw_truth(design, streams("truth"))
        arrays[f"coef_{i}"] = truth.coef
        arrays[f"edges_{i}"] = edge_list(truth.pattern[0])
        arrays[f"working_edges_{i}"] = working_edges(truth.pattern, design, streams)[0]
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    write_file(folder / "examples.npz", content.getvalue())
