"""A user's graph, in any of its usual forms, as a sparse adjacency over the features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sil._utils.arrays import Indices, unmasked
from sil._utils.names import as_text, distinct_names, is_whole, listed
from sil.datasets.frames import as_pandas
from sil.graph.adjacency import checked_edges, undirected, union

_FORMS = (
    "graph must be a square adjacency, an edge list with two columns, a networkx graph, None, "
    "or a dict with one of those for each dataset label"
)


@dataclass(frozen=True)
class MatchedGraph:
    """A graph over the data's features."""

    adjacency: Any  # sparse, symmetric and boolean, without a diagonal; or a list of one a dataset
    dropped: int = 0  # named nodes that are not features
    absent: int = 0  # features that a named graph does not mention

    @property
    def summary(self) -> str:
        """One line of counts."""
        merged = union(self.adjacency)
        return (
            f"graph: {merged.nnz // 2:,} edges over {merged.shape[0]:,} features; "
            f"nodes not in the data (dropped): {self.dropped:,}; "
            f"features not in the graph (isolated): {self.absent:,}"
        )


def match_graph(
    graph: Any,
    n_features: int,
    names: Iterable[Any] | None = None,
    datasets: Iterable[Any] = (0,),
    without: Sequence[int] = (),
) -> MatchedGraph:
    """Express a graph over the columns of the data.

    Direction, weights, repeats and self-loops are ignored.

    Parameters
    ----------
    graph : object
        A dense or sparse adjacency; a data frame that is a labelled adjacency or has two
        columns of nodes, then any scores; pairs of nodes; a networkx graph; None, for no edges;
        or a dict from dataset label to one of those. Nodes are names, or column positions from 0.
        A 2 x 2 array of numbers is an adjacency if there are two features, and else two edges.
    n_features : int
    names : iterable, optional
        The features' names. They are compared with the nodes as text.
    datasets : iterable
        The dataset labels, in order, for a dict of graphs.
    without : sequence of int
        Columns that turn out to be no features, and leave the result.

    Returns
    -------
    MatchedGraph
    """
    texts = None if names is None else distinct_names(names, "feature names")
    features = np.delete(np.arange(n_features), list(without))
    feature_names = texts and [texts[j] for j in features]

    def match(one_graph: Any) -> tuple[sparse.csr_array, set[str] | None]:
        adjacency, nodes = _match_one(one_graph, n_features, texts)
        return adjacency[features][:, features] if without else adjacency, nodes

    if not isinstance(graph, dict):
        adjacency, nodes = match(graph)
        return _with_counts(adjacency, [nodes], feature_names)
    adjacencies, node_sets = [], []
    for label in datasets:
        if label not in graph:
            raise ValueError(
                f"a dict gives a graph for each dataset, but has none for dataset {label!r}; "
                f"its keys are {listed(graph)}"
            )
        try:
            adjacency, nodes = match(graph[label])
        except ValueError as error:
            raise ValueError(f"dataset {label!r}: {error}") from None
        adjacencies.append(adjacency)
        node_sets.append(nodes)
    return _with_counts(adjacencies, node_sets, feature_names)


def _with_counts(
    adjacency: Any, nodes: list[set[str] | None], names: list[str] | None
) -> MatchedGraph:
    """Count the names that only one side has: the graphs' `nodes`, or the features."""
    named = [part for part in nodes if part is not None]
    if not named or names is None:
        return MatchedGraph(adjacency)
    mentioned = set().union(*named)
    absent = len(set(names) - mentioned) if len(named) == len(nodes) else 0
    return MatchedGraph(adjacency, len(mentioned - set(names)), absent)


def _match_one(
    graph: Any, p: int, names: list[str] | None
) -> tuple[sparse.csr_array, set[str] | None]:
    """Return one graph's adjacency, and its nodes if they were matched by name."""
    nodes, edges = _nodes_and_edges(graph, p)
    if not nodes:
        return undirected(edges, p), None
    if _are_positions(nodes, p, names):
        return undirected(np.array(nodes, dtype=np.intp)[edges], p), None
    texts = [as_text(node) for node in nodes]
    if names is None:
        raise ValueError(
            f"the graph names its nodes ({listed(texts, 3)}), but X has no column names; pass a "
            'data frame (in a Pipeline, call set_output(transform="pandas"))'
        )
    position = {name: j for j, name in enumerate(names)}
    columns = np.array([position.get(text, -1) for text in texts])
    if (columns < 0).all():
        raise ValueError(
            f"the graph and the data share no name: the nodes are {listed(texts, 3)}, "
            f"and the features are {listed(names, 3)}"
        )
    ends = columns[edges]
    return undirected(ends[(ends >= 0).all(axis=1)], p), set(texts)


def _are_positions(nodes: list[Any], p: int, names: list[str] | None) -> bool:
    """Decide whether nodes are column positions, and not names such as numeric gene IDs."""
    if not all(is_whole(node) for node in nodes):
        return False
    outside = [node for node in nodes if not 0 <= node < p]
    if names is not None and not set(names).isdisjoint(map(as_text, nodes)):
        if outside:
            return False
        if any(names[int(node)] != as_text(node) for node in nodes):
            raise ValueError(
                "the graph's nodes are numbers that could be column names or column positions; "
                "give names as strings, or positions as an adjacency matrix"
            )
    if outside:
        raise ValueError(
            f"the graph's nodes {listed(outside)} are neither feature names nor column "
            f"positions from 0 to {p - 1}"
        )
    return True


def _nodes_and_edges(graph: Any, p: int) -> tuple[list[Any], Indices]:
    """Return the nodes and (E, 2) indices into them; with no nodes, indices of columns."""
    if graph is None:
        return _index_pairs([])
    if sparse.issparse(graph):
        return [], _matrix_edges(graph, p)
    if _is_networkx(graph):
        return _index_pairs(list(graph.edges()), graph.nodes)
    # Those are polars' names for columns that have none.
    if (frame := as_pandas(graph)) is not graph and "column_0" not in frame:
        graph = frame
    if isinstance(graph, str | bytes) or not isinstance(graph, Iterable):
        raise ValueError(f"{_FORMS}; got {graph!r}. Read a file first, for example with pandas")
    if isinstance(graph, pd.DataFrame) and _is_labelled(graph):
        nodes = list(graph.columns)
        columns = distinct_names(nodes, "the adjacency's labels")
        rows = [as_text(label) for label in graph.index]
        edges = _matrix_edges(graph.to_numpy(dtype=float, na_value=np.nan), len(nodes))
        if set(rows) == set(columns):
            place = {text: j for j, text in enumerate(columns)}
            edges[:, 0] = np.array([place[text] for text in rows])[edges[:, 0]]
        return nodes, edges
    table = _as_table(unmasked(graph))
    if table.shape == (p, p) and table.dtype.kind in "biuf":
        return [], _matrix_edges(table, p)
    if _has_scores(graph, table):
        table = table[:, :2]
    if table.shape == (0,) or (table.shape[1:] == (2,) and table.dtype != bool):
        return _index_pairs(table.tolist())
    raise ValueError(f"{_FORMS}; got shape {table.shape}, and there are {p} features")


def _as_table(graph: Any) -> NDArray[Any]:
    if hasattr(graph, "__array__"):
        table = np.asarray(graph)
    else:
        rows = [tuple(row) if isinstance(row, set | frozenset) else row for row in graph]
        try:
            table = np.array(rows, dtype=object)
        except ValueError:
            raise ValueError(f"{_FORMS}; got items of unequal shapes") from None
    if table.dtype == object and all(isinstance(cell, Real | np.bool_) for cell in table.flat):
        return np.array(table.tolist())
    return table


def _has_scores(graph: Any, table: NDArray[Any]) -> bool:
    """Tell edges that are followed by numbers from an adjacency of the wrong size."""
    if table.ndim != 2 or table.shape[1] < 3:
        return False
    named = isinstance(graph, pd.DataFrame) and all(isinstance(c, str) for c in graph.columns)
    ends = all(isinstance(node, str) for node in table[:, :2].flat)
    scores = all(
        isinstance(cell, Real) or cell is None or cell is pd.NA for cell in table[:, 2:].flat
    )
    return scores and (ends or (named and table.shape[1] == 3))


def _is_labelled(frame: pd.DataFrame) -> bool:
    """Tell an adjacency that has labels from an edge list or a plain matrix."""
    size = len(frame.columns)
    rows, columns = ([as_text(label) for label in axis] for axis in (frame.index, frame.columns))
    plain = [str(j) for j in range(size)]
    if len(rows) != size or rows == columns == plain:
        return False
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return False
    if set(rows) == set(columns):
        return True
    if size > 2 and rows != plain:
        odd = sorted(set(rows) ^ set(columns))
        raise ValueError(f"the adjacency's row and column labels differ in {listed(odd)}")
    return size > 2


def _matrix_edges(matrix: Any, size: int) -> Indices:
    edges = checked_edges(matrix, size)
    entries = matrix.tocsr().data if sparse.issparse(matrix) else matrix
    if entries.dtype.kind == "f" and np.isnan(entries.max(initial=0)):
        raise ValueError("the adjacency holds NaN; write 0 where there is no edge")
    return edges


def _index_pairs(
    pairs: Sequence[Sequence[Any]], nodes: Iterable[Any] = ()
) -> tuple[list[Any], Indices]:
    index = {node: i for i, node in enumerate(nodes)}
    for row, pair in enumerate(pairs):
        for node in pair:
            if not (isinstance(node, str) or is_whole(node)):
                raise ValueError(
                    f"edge {row} of the graph has the node {node!r}, "
                    "which is neither a name nor a column position"
                )
            index.setdefault(node, len(index))
    edges = np.array([[index[head], index[tail]] for head, tail in pairs], dtype=np.intp)
    return list(index), edges.reshape(-1, 2)


def _is_networkx(graph: Any) -> bool:
    return hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))
