"""Structured integrative learning, which enters a study like any other method."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sil import Fits, fit_grid
from sil.study.contract import Task, options_of


@options_of(fit_grid)
def fit(
    task: Task,
    known_graph: bool = True,
    estimated_edges: int | list[int] | None = None,
    graph_estimator: str = "neighbourhood",
    **grid: Any,
) -> Iterator[Fits]:
    """Fit the grid on the working graph, joined with each number of estimated edges."""
    graph = task.graph if known_graph else None
    if estimated_edges is None:
        return fit_grid(task.train, graph, **grid)

    from sil.graph.estimation import augment_graph  # loads scikit-learn, which is slow

    counts = estimated_edges if isinstance(estimated_edges, list) else [estimated_edges]
    graphs = augment_graph(task.train, graph, counts, method=graph_estimator)
    grids = [fit_grid(task.train, joined, **grid) for joined in graphs]
    return (
        replace(path, tuning={**path.tuning, "estimated_edges": count})
        for count, paths in zip(counts, grids, strict=True)
        for path in paths
    )
