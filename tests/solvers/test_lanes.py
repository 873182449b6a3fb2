"""The kernels' short vectors, and products with the Hessian, against numpy."""

import numpy as np
import pytest

from sil import Datasets
from sil.datasets.similarity import mixing_root
from sil.solvers.hessian import add_feature, empty_hessian, multiply
from sil.solvers.jit import entry
from sil.solvers.lanes import (
    any_positive,
    if_positive,
    larger,
    largest,
    load,
    load_spaced,
    magnitude,
    root,
    smaller,
    store,
    store_spaced,
    total,
)
from sil.solvers.quadratic import build_quadratic

add_feature, multiply = entry(add_feature), entry(multiply)


def test_each_operation():
    @entry
    def apply(doubles, singles, out):
        a, b = load_spaced(doubles, 1, 3), load(singles, 2)
        store(out, 0, (2.0 - a) * b / (root(magnitude(a)) + 1))
        store_spaced(out, 4, 2, if_positive(a, larger(a, b), 7.0))
        store_spaced(out, 5, 2, smaller(a, 0.0))
        store(singles, 0, a)
        return total(a), largest(b), any_positive(a), any_positive(smaller(a, 0.0))

    doubles, out = np.sin(np.arange(12.0)), np.empty(12)
    singles = np.cos(np.arange(6, dtype=np.float32))
    a, b = doubles[1::3], singles[2:].astype(float)
    assert apply(doubles, singles, out) == (pytest.approx(a.sum()), b.max(), True, False)
    np.testing.assert_allclose(out[:4], (2 - a) * b / (np.sqrt(abs(a)) + 1), rtol=1e-14)
    assert out[4::2].tolist() == np.where(a > 0, np.maximum(a, b), 7).tolist()
    assert out[5::2].tolist() == np.minimum(a, 0).tolist()
    assert singles[:4].tolist() == a.astype(np.float32).tolist()


@pytest.mark.parametrize("keep_rows", [False, True])
@pytest.mark.parametrize("similarity", [0.0, 0.6])
@pytest.mark.parametrize("count", [4, 12, 20])
def test_the_product_with_the_hessian(keep_rows, similarity, count):
    rng, mixing = np.random.default_rng(0), mixing_root(similarity, 3)
    X = [rng.normal(size=(n, 21)) for n in (9, 16, 35)]
    loss = build_quadratic(Datasets(X, [own[:, 0] for own in X]), keep_rows=keep_rows).with_root(
        mixing
    )
    hessian, features = empty_hessian(loss, 24), rng.permutation(21).astype(np.uint32)
    for place in range(21):
        add_feature(hessian, loss, features, place)
    vector, out = rng.normal(size=(2, 3, 24)).astype(np.float32)
    multiply(hessian, None, count, vector, out, count // 4)

    mixing, used = mixing if similarity else np.eye(3), [own[:, features[:count]] for own in X]
    each = [A.T @ A @ v / len(A) for A, v in zip(used, mixing @ vector[:, :count], strict=True)]
    np.testing.assert_allclose(out[:, :count], mixing @ each, atol=1e-4)
