import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import Lasso
from sklearn.preprocessing import scale

from sil import Datasets
from sil.graph.estimation import augment_graph

both_methods = pytest.mark.parametrize("method", ["neighbourhood", "graphical-lasso", "glasso"])


def chain_data(p=15, n=150):
    """Markov chains over the features, in datasets with their own means and scales."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2, n, p))
    for j in range(1, p):
        X[..., j] += 0.7 * X[..., j - 1]
    X = X * rng.uniform(0.1, 10, (2, 1, p)) + rng.normal(0, 50, (2, 1, p))
    return Datasets(X, np.zeros((2, n)))


def edges(adjacency):
    return set(zip(*sparse.triu(adjacency).nonzero(), strict=True))


def chain(p):
    return {(j, j + 1) for j in range(p - 1)}


@both_methods
def test_the_strongest_edges_are_the_true_ones(method):
    (graph,) = augment_graph(chain_data(), None, [14], method)
    assert edges(graph) == chain(15)
    assert (graph != graph.T).nnz == 0


def test_more_features_than_rows_or_candidates():
    (graph,) = augment_graph(chain_data(p=300, n=100), None, [299])
    assert len(edges(graph) & chain(300)) >= 295


def test_the_ranking_is_that_of_separate_lassos():
    data = chain_data()
    Z = np.vstack([scale(X) for X in data.X])
    B = np.zeros((15, 15))
    for j in range(15):
        lasso = Lasso(np.sqrt(2 * np.log(15) / len(Z)), tol=1e-10)
        B[j, np.arange(15) != j] = np.abs(lasso.fit(np.delete(Z, j, axis=1), Z[:, j]).coef_)
    strength = np.triu(B + B.T)
    strongest = strength >= np.sort(strength, axis=None)[-5]
    assert edges(augment_graph(data, None, [5])[0]) == edges(strongest)


@both_methods
def test_counts_are_of_new_edges_and_do_not_affect_each_other(method):
    data = chain_data()
    known = sparse.coo_array(([1, 1], ([1, 0], [0, 9])), shape=(15, 15))
    many, none, few = map(edges, augment_graph(data, known, [40, 0, 5], method))
    assert none == {(0, 1), (0, 9)}
    assert none < few < many
    assert (len(few), len(many)) == (7, 42)
    assert few == edges(augment_graph(data, known, [5], method)[0])


def test_each_datasets_graph_gains_its_own_new_edges():
    known = [sparse.eye_array(15, k=1), None]
    ((first, second),) = augment_graph(chain_data(), known, [14])
    assert edges(second) == chain(15) < edges(first)
    assert len(edges(first)) == 28


@both_methods
def test_constant_and_repeated_columns_and_too_many_edges(method):
    data = chain_data(p=6)
    for X in data.X:
        X[:, 0], X[:, 5] = 0.1, X[:, 4]
    found = edges(augment_graph(data, None, [1000], method)[0])
    assert (4, 5) in found
    assert all(j != 0 for j, _ in found)


@pytest.mark.parametrize(
    ("counts", "method", "message"),
    [([-1], "glasso", "integers"), ([1.5], "glasso", "integers"), ([1], "pc", "neighbourhood")],
)
def test_bad_arguments(counts, method, message):
    with pytest.raises(ValueError, match=message):
        augment_graph(chain_data(), None, counts, method)
