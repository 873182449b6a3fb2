"""A corrupt sparse graph is refused at every way in, before compiled code follows its indices."""

import numpy as np
import pytest
from scipy import sparse

from sil import Datasets, SILRegressor, fit_grid
from sil.graph.adjacency import checked_edges
from sil.graph.estimation import augment_graph

P = 6
CHAIN = np.eye(P, k=1) + np.eye(P, k=-1)
X = np.random.default_rng(0).normal(size=(20, P))
DATA = Datasets([X[:10], X[10:]], [X[:10, 0], X[10:, 0]])


def with_entry(place, value):
    def change(array):
        array[place] = value
        return array

    return change


DAMAGE = {
    f"{form}: {name}": (form, attribute, change)
    for forms, name, attribute, change in [
        ("csr csc bsr", "an index one too large", "indices", with_entry(-1, P)),
        ("csr csc bsr", "a huge index", "indices", with_entry(0, 10**8)),
        ("csr csc bsr", "a negative index", "indices", with_entry(1, -1)),
        ("csr csc bsr", "too few indices", "indices", lambda indices: indices[:-1]),
        ("csr csc", "fractional indices", "indices", lambda indices: indices + 0.5),
        ("csr csc bsr coo dia lil", "too few values", "data", lambda data: data[:-1]),
        ("csr csc bsr", "indptr starts below 0", "indptr", with_entry(0, -(10**8))),
        ("csr csc bsr", "indptr falls", "indptr", with_entry(1, 10**8)),
        ("csr csc bsr", "indptr ends late", "indptr", with_entry(-1, 10**8)),
        ("csr csc bsr", "indptr ends at 0", "indptr", with_entry(-1, 0)),
        ("csr csc bsr", "indptr is short", "indptr", lambda indptr: indptr[:-1]),
        ("coo", "a large row", "row", with_entry(0, P)),
        ("coo", "a negative column", "col", with_entry(0, -1)),
        ("coo", "too few columns", "col", lambda columns: columns[:-1]),
        ("lil", "a large index", "rows", with_entry(0, [10**8])),
        ("lil", "a negative index", "rows", with_entry(0, [-1])),
        ("lil", "too many values", "data", with_entry(0, [1.0] * 1000)),
        ("dia", "too many offsets", "offsets", lambda _: np.arange(-3, 4)),
        ("dia", "an offset that wraps", "offsets", lambda _: np.array([2**32, 1])),
    ]
    for form in forms.split()
}
USES = {
    "fit_grid": lambda graph: fit_grid(DATA, graph),
    "fit_grid, a list": lambda graph: fit_grid(DATA, [CHAIN, graph]),
    "augment_graph": lambda graph: augment_graph(DATA, graph, [1]),
    "augment_graph, a list": lambda graph: augment_graph(DATA, [None, graph], [0]),
    "an estimator": lambda graph: SILRegressor(graph).fit(X, X[:, 0]),
    "an estimator, a dict": lambda graph: SILRegressor({0: CHAIN, 1: graph}).fit(
        X, X[:, 0], dataset=np.arange(20) % 2
    ),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_matrix_is_refused(damage, use):
    form, attribute, change = DAMAGE[damage]
    graph = sparse.coo_array(CHAIN).asformat(form)
    setattr(graph, attribute, change(getattr(graph, attribute)))
    with pytest.raises(ValueError, match=f"the graph is a corrupt {form} matrix"):
        USES[use](graph)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
def test_an_index_that_scipy_accepts_is_named(kind):
    graph = kind(([1.0], [10**6], [0] + [1] * P), shape=(P, P))
    with pytest.raises(ValueError, match="the index 1000000 is not from 0 to 5"):
        fit_grid(DATA, graph)


@pytest.mark.parametrize("matrix", [CHAIN, np.zeros((P, P))], ids=["chain", "empty"])
@pytest.mark.parametrize("form", ["csr", "csc", "bsr", "coo", "lil", "dia", "dok"])
def test_a_sound_matrix_gives_its_edges(form, matrix):
    edges = checked_edges(sparse.coo_array(matrix).asformat(form), len(matrix))
    assert sorted(edges.tolist()) == np.argwhere(matrix).tolist()
