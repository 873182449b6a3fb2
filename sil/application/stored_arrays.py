"""Store the parsed inputs as files of arrays, where the jobs read them."""

import io
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil.datasets import Datasets
from sil.graph.adjacency import undirected
from sil.losses import DEFAULT_FAMILY

Files = dict[Path, str | bytes]


def add_data(files: Files, folder: Path, data: Datasets) -> str:
    """Add a file of the cohorts, named after their values, and return its path."""
    return add_arrays(files, folder, "data", [*data.X, *data.y, *(data.covariates or ())])


@cache
def load_data(path: str, family: str = DEFAULT_FAMILY, adjusted: bool = False) -> Datasets:
    """Read what `add_data` stored, which has covariates if it is `adjusted`."""
    arrays = load_arrays(path)
    M = len(arrays) // (3 if adjusted else 2)
    return Datasets(arrays[:M], arrays[M : 2 * M], None, arrays[2 * M :] or None, family)


def add_graph(files: Files, folder: Path, adjacency: Any) -> str:
    """Add a file of one adjacency, or of one for each cohort, and return its path."""
    graphs = adjacency if isinstance(adjacency, list) else [adjacency]
    ends = [np.array(graph.nonzero(), dtype=np.int64) for graph in graphs]
    return add_arrays(files, folder, "graph", ends)


def load_graph(path: str, n_features: int) -> Any:
    """Read what `add_graph` stored."""
    graphs = [undirected(ends.T, n_features) for ends in load_arrays(path)]
    return graphs if len(graphs) > 1 else graphs[0]


def add_arrays(files: Files, folder: Path, stem: str, arrays: Sequence[NDArray[Any]]) -> str:
    """Add a file of arrays to those that a plan will write, and return its path."""
    # The name enters the fits' fingerprints, so they follow the values, however a file spells them.
    arrays = [np.ascontiguousarray(array) for array in arrays]
    digest = sha256(repr([array.shape for array in arrays]).encode())
    for array in arrays:
        digest.update(array.data)
    path = folder / f"{stem}-{digest.hexdigest()[:16]}.npz"
    content = io.BytesIO()
    np.savez(content, *arrays)
    files[path] = content.getvalue()
    return path.as_posix()


def load_arrays(path: str) -> list[NDArray[Any]]:
    """Read what `add_arrays` stored."""
    with np.load(path) as stored:
        return list(stored.values())
