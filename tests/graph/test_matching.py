import datetime
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sil.graph.matching import match_graph

NAMES = ["a", "b", "c", "d"]
CHAIN = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
LABELLED = pd.DataFrame(CHAIN, index=NAMES, columns=NAMES)
STORED_ZERO = sparse.coo_array(([1, 1, 0], ([0, 1, 2], [1, 2, 3])), shape=(4, 4))
FORMS = {
    "dense": CHAIN,
    "nested lists": CHAIN.tolist(),
    "boolean": CHAIN > 0,
    "one triangle": np.tril(CHAIN),
    "weights that cancel": np.triu(CHAIN) * 0.3 - np.tril(CHAIN) * 0.3 + np.eye(4),
    "sparse matrix": sparse.csc_matrix(CHAIN),
    "sparse with a stored zero": STORED_ZERO,
    "labelled": LABELLED,
    "labelled in other orders": LABELLED.loc[list("cadb"), list("dbca")],
    "labelled in part": LABELLED.iloc[:3, :3],
    "labelled columns only": LABELLED.iloc[::-1, ::-1].reset_index(drop=True),
    "unlabelled frame": pd.DataFrame(CHAIN),
    "two edges of positions": np.array([[0, 1], [1, 2]]),
    "positions as floats": np.array([[0.0, 1.0], [1.0, 2.0]]),
    "repeats, reversals and loops": [(0, 1), (1, 0), (0, 1), (2, 1), (3, 3)],
    "names": [("b", "a"), ("b", "c")],
    "array of names": np.array([["b", "a"], ["b", "c"]]),
    "set of sets": {frozenset("ab"), frozenset("bc")},
    "frame of names": pd.DataFrame({"from": ["a", "c"], "to": ["b", "b"]}),
    "frame of positions": pd.DataFrame({"from": [0, 2], "to": [1, 1]}),
    "networkx": nx.Graph([("c", "b"), ("a", "b")]),
    "networkx of positions": nx.MultiDiGraph([(2, 1), (2, 1), (0, 1)]),
    "networkx edge view": nx.Graph([("c", "b"), ("a", "b")]).edges,
}


def dense(graph, p=4, names=NAMES):
    return match_graph(graph, p, names).adjacency.toarray()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_graph(form):
    np.testing.assert_array_equal(dense(FORMS[form]), CHAIN)


@pytest.mark.parametrize("graph", [None, [], np.empty((0, 2)), nx.Graph(), np.eye(4)])
def test_graphs_without_edges(graph):
    assert not dense(graph).any()


def test_two_by_two_is_an_adjacency_only_for_two_features():
    assert not dense(np.eye(2), 2, None).any()
    assert dense(np.eye(2), 3, None).sum() == 2
    assert dense([("a", "b"), ("a", "a")], 2, ["a", "b"]).sum() == 2


def test_unmatched_names_are_counted():
    matched = match_graph([("a", "b"), ("b", "c"), ("c", "x"), ("y", "z")], 4, NAMES)
    np.testing.assert_array_equal(matched.adjacency.toarray(), CHAIN)
    assert (matched.dropped, matched.absent) == (3, 1)
    assert matched.summary.startswith("graph: 2 edges over 4 features")


@pytest.mark.parametrize("names", [[7157, 672, 1, 2], ["7157", "672", "1", "2"]])
def test_numeric_gene_ids_are_names(names):
    np.testing.assert_array_equal(dense([(7157, 672), (672, 1)], 4, names), CHAIN)


def test_numbers_that_could_be_names_or_positions_are_refused():
    with pytest.raises(ValueError, match="could be column names or column positions"):
        dense([(1, 2), (2, 3)], 4, [1, 2, 3, 4])
    np.testing.assert_array_equal(dense([("1", "2"), ("2", "3")], 4, [1, 2, 3, 4]), CHAIN)


def test_a_graph_for_each_dataset_follows_the_labels():
    first, second = match_graph({"v": None, "u": CHAIN, "w": 5}, 4, NAMES, ["u", "v"]).adjacency
    assert (first.nnz, second.nnz) == (4, 0)
    with pytest.raises(ValueError, match="none for dataset 'v'"):
        match_graph({"u": CHAIN}, 4, NAMES, ["u", "v"])
    with pytest.raises(ValueError, match=r"dataset 'u'.*share no name"):
        match_graph({"u": [("x", "y")]}, 4, NAMES, ["u"])


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([("A", "B")], "share no name: the nodes are 'A', 'B'"),
        ([(0, 4)], "nodes 4 are neither"),
        ([(0, -1)], "nodes -1 are neither"),
        ([("a", "b"), ("a", None)], "edge 1 .* None"),
        ([("a", datetime.date(2020, 3, 1))], r"2020, 3, 1"),
        ([(0, 0.5)], "0.5"),
        ([("a", "activates", "b")], "two columns"),
        ([("a", "b"), ("c",)], "two columns"),
        (np.ones((3, 3)), r"shape \(3, 3\), and there are 4 features"),
        (sparse.eye_array(5), r"shape \(5, 5\), but there are 4 features"),
        (np.where(CHAIN, 1, np.nan), "NaN"),
        (LABELLED.rename(index={"a": "x"}), "labels differ in 'a', 'x'"),
        (LABELLED.rename(index={"a": "b"}, columns={"a": "b"}), "repeated: 'b'"),
        ([CHAIN, CHAIN], "a dict"),
        ("edges.tsv", "Read a file first"),
    ],
)
def test_a_bad_graph_is_refused_with_the_cause(graph, message):
    with pytest.raises(ValueError, match=message):
        dense(graph)


def test_a_named_graph_needs_named_columns():
    with pytest.raises(ValueError, match="X has no column names"):
        dense([("a", "b")], 4, None)


def test_a_genome_stays_sparse():
    p = 20_000
    names = [f"g{j}" for j in range(p)]
    tracemalloc.start()
    matched = match_graph([(names[0], name) for name in names[1:]], p, names)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert matched.adjacency.nnz == 2 * (p - 1)
    assert peak < p * p / 10
