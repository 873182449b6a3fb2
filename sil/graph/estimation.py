"""Edges that the predictors suggest: new ones for a graph, and those that a hub should keep."""

import warnings
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import config_context
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

from sil._utils.arguments import check_choice, check_count
from sil._utils.arrays import Floats, Indices
from sil.datasets import Datasets, Scaling
from sil.graph.adjacency import checked_edges, entry_keys, undirected

_N_PENALTIES = 6  # tried, each weaker than the last, before giving up on more edges
_CANDIDATES = 200  # a feature is regressed on at most this many others
_BLOCK = 256  # rows of the correlation matrix held at once


def augment_graph(
    data: Datasets, graph: Any, n_edges: Sequence[int], method: str = "neighbourhood"
) -> list[Any]:
    """Join a known graph with the strongest new edges that the predictors show.

    The predictors are centred and scaled within each dataset and then pooled; the outcome is
    not used. Edges are ranked by their strength at one penalty. If that gives too few, those
    that appear at weaker penalties follow. So the graphs are nested, and none depends on which
    other counts were asked for.

    Parameters
    ----------
    data : Datasets
        The training rows.
    graph : adjacency of shape (p, p), a list of one for each dataset, or None
    n_edges : sequence of int
        Numbers of edges to add. Fewer are added if the weakest penalty finds no more.
    method : {"neighbourhood", "graphical-lasso"}
        ``"neighbourhood"`` fits a lasso of each feature on the 200 most correlated with it,
        from the penalty ``sqrt(2 log(p) / N)`` down; an edge's strength is ``|b_jk| + |b_kj|``.
        ``"graphical-lasso"`` goes from the penalty that ``3 p`` correlations exceed
        down; the strength is the absolute partial correlation. It holds p x p matrices.

    Returns
    -------
    list
        For each count, a symmetric sparse adjacency, or a list of them if `graph` is a list.
    """
    if method == "glasso":  # a released name, which now means only the group lasso
        method = "graphical-lasso"
    check_choice("graph_estimator", method, _ESTIMATORS)
    if not all(isinstance(count, Integral) and count >= 0 for count in n_edges):
        raise ValueError(f"estimated_edges must be integers of at least 0, got {list(n_edges)}")
    p = data.n_features
    several = isinstance(graph, list | tuple)
    known = [_edge_keys(part, p) for part in (graph if several else [graph])]
    ranked = _rank_edges(data, method, known, max(n_edges, default=0))
    new = [ranked[~np.isin(ranked, keys)] if len(ranked) else ranked for keys in known]

    def joined(count: int) -> Any:
        parts = [np.append(old, extra[:count]) for old, extra in zip(known, new, strict=True)]
        graphs = [undirected(np.column_stack(np.divmod(keys, p)), p) for keys in parts]
        return graphs if several else graphs[0]

    return [joined(count) for count in n_edges]


def cap_neighbourhoods(data: Datasets, graph: Any, size: int) -> Any:
    """Thin a graph until no neighbourhood, a feature and its neighbours, has over `size` members.

    An edge stays if each end is among the other's ``size - 1`` most correlated neighbours. The
    correlations are pooled within datasets, and the outcome is not used. `graph` is a symmetric
    sparse adjacency, or a list of one for each dataset.
    """
    check_count("max_neighbourhood_size", size)
    columns = _unit_columns(data).T.copy()

    def capped(adjacency: sparse.csr_array) -> sparse.csr_array:
        thinned = adjacency.copy()
        for j in np.flatnonzero(np.diff(thinned.indptr) >= size):
            row = slice(thinned.indptr[j], thinned.indptr[j + 1])
            closeness = np.abs(columns[thinned.indices[row]] @ columns[j])
            thinned.data[row][np.argsort(-closeness, stable=True)[size - 1 :]] = 0
        return undirected(np.column_stack(thinned.multiply(thinned.T).nonzero()), len(columns))

    return list(map(capped, graph)) if isinstance(graph, list) else capped(graph)


def _unit_columns(data: Datasets) -> Floats:
    """Return the pooled predictors, whose inner products are then correlations within datasets."""
    data = Datasets(data.X, map(np.zeros, data.sizes), data.weights)
    Z = np.vstack(Scaling.learn(data, center=True, scale=True).apply(data).rescaled().X)
    norms = np.linalg.norm(Z, axis=0)
    return Z / np.where(norms > 0, norms, 1.0)


def _edge_keys(graph: Any, p: int) -> NDArray[np.int64]:
    """Number each edge j < k as ``j p + k``."""
    if graph is None:
        return np.empty(0, dtype=np.int64)
    adjacency = graph if sparse.issparse(graph) else np.asarray(graph)
    keys = entry_keys(checked_edges(adjacency, p), p)
    return keys[keys // p < keys % p]


def _rank_edges(
    data: Datasets, method: str, known: list[NDArray[np.int64]], wanted: int
) -> NDArray[np.int64]:
    """Rank edges, strongest first, until `wanted` of them are new to every known graph."""
    ranked = np.empty(0, dtype=np.int64)
    p = data.n_features
    if wanted == 0 or p == 1:
        return ranked
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        # Only the order of the edges is used, and that settles long before their values do.
        warnings.simplefilter("ignore", ConvergenceWarning)
        for strengths in _ESTIMATORS[method](_unit_columns(data)):
            upper = sparse.triu(strengths + strengths.T, k=1)
            keys = upper.row.astype(np.int64) * p + upper.col
            keys = keys[np.argsort(-upper.data, stable=True)]
            ranked = np.r_[ranked, keys[~np.isin(keys, ranked)]]
            if all(np.isin(ranked, old, invert=True).sum() >= wanted for old in known):
                break
    return ranked


def _neighbourhood_selection(Z: Floats) -> Iterator[sparse.csr_array]:
    """Yield the absolute lasso coefficients of each unit column on the rest, by falling penalty."""
    n, p = Z.shape
    first_penalty = min(np.sqrt(2 * np.log(p) / n), 0.5)
    # The triangular factor has the same inner products in fewer rows.
    Z = np.asfortranarray(np.linalg.qr(Z, mode="r") if n > p else Z)
    candidates = _most_correlated(Z, min(p - 1, _CANDIDATES))
    coef = np.zeros(candidates.shape)
    for step in range(_N_PENALTIES):
        alphas = np.array([first_penalty / 2**step / len(Z)])
        for j, others in enumerate(candidates):
            coef[j] = lasso_path(
                np.asfortranarray(Z[:, others]),
                Z[:, j],
                alphas=alphas,
                coef_init=coef[j],
                precompute=False,
                check_input=False,
                tol=1e-3,
            )[1][:, 0]
        rows, places = coef.nonzero()
        edges = rows, candidates[rows, places]
        yield sparse.csr_array((np.abs(coef[rows, places]), edges), shape=(p, p))


def _most_correlated(Z: Floats, count: int) -> Indices:
    """Return, for each unit column, the `count` others most correlated with it."""
    blocks = []
    for start in range(0, Z.shape[1], _BLOCK):
        closeness = np.abs(Z[:, start : start + _BLOCK].T @ Z)
        np.fill_diagonal(closeness[:, start:], -1.0)
        blocks.append(np.sort(np.argpartition(-closeness, count - 1)[:, :count]))
    return np.vstack(blocks)


def _graphical_lasso(Z: Floats) -> Iterator[sparse.csr_array]:
    """Yield the graphical lasso's absolute partial correlations, by falling penalty."""
    p = Z.shape[1]
    correlation = Z.T @ Z
    np.fill_diagonal(correlation, 1.0)
    sizes = np.sort(np.abs(correlation[np.triu_indices(p, k=1)]))[::-1]
    for step in range(_N_PENALTIES):
        rank = 3 * p * 2**step
        alpha = max(sizes[rank] if rank < len(sizes) else 0.0, 0.01)
        # The solution splits exactly into the components of the thresholded correlations.
        _, labels = connected_components(sparse.csr_array(np.abs(correlation) > alpha))
        strengths = np.zeros((p, p))
        for label in np.flatnonzero(np.bincount(labels) > 1):
            block = np.ix_(labels == label, labels == label)
            # Penalising the diagonal too keeps the problem well conditioned when p > N.
            loaded = correlation[block] + alpha * np.eye(block[0].size)
            precision = graphical_lasso(loaded, alpha, tol=1e-2, max_iter=10)[1]
            root = np.sqrt(precision.diagonal())
            strengths[block] = np.abs(precision) / np.outer(root, root)
        yield sparse.csr_array(strengths)


_ESTIMATORS = {"neighbourhood": _neighbourhood_selection, "graphical-lasso": _graphical_lasso}
