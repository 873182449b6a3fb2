"""The kernels' SIMD vectors, and Hessian-vector products, against numpy."""

import numba
import numpy as np
import pytest

from sil import Datasets
from sil.datasets.similarity import mixing_root
from sil.solvers import jit
from sil.solvers.jit import entry
from sil.solvers.quadratic import build_quadratic
from sil.solvers.working_set import simd
from sil.solvers.working_set.hessian import add_feature, empty_hessian, hessian_product

add_feature, hessian_product = entry(add_feature), entry(hessian_product)


def test_each_operation():
    @entry
    def apply(doubles, singles, out):
        a, b = simd.load_strided(doubles, 1, 3), simd.load(singles, 2)
        simd.store(out, 0, (2.0 - a) * b / (simd.sqrt(simd.absolute(a)) + 1))
        simd.store_strided(out, 4, 2, simd.if_positive(a, simd.maximum(a, b), 7.0))
        simd.store_strided(out, 5, 2, simd.minimum(a, 0.0))
        simd.store(singles, 0, a)
        return (
            simd.total(a),
            simd.largest(b),
            simd.any_positive(a),
            simd.any_positive(simd.minimum(a, 0.0)),
        )

    doubles, out = np.sin(np.arange(12.0)), np.empty(12)
    singles = np.cos(np.arange(6, dtype=np.float32))
    a, b = doubles[1::3], singles[2:].astype(float)
    assert apply(doubles, singles, out) == (pytest.approx(a.sum()), b.max(), True, False)
    np.testing.assert_allclose(out[:4], (2 - a) * b / (np.sqrt(abs(a)) + 1), rtol=1e-14)
    assert out[4::2].tolist() == np.where(a > 0, np.maximum(a, b), 7).tolist()
    assert out[5::2].tolist() == np.minimum(a, 0).tolist()
    assert singles[:4].tolist() == a.astype(np.float32).tolist()


@pytest.mark.parametrize(
    ("access", "last_place"),
    [
        (lambda array, place: simd.total(simd.load(array, place)), 8),
        (lambda array, place: simd.store(array, place, simd.zeros()), 8),
        (lambda array, place: simd.store(array, place, simd.single_zeros()), 4),
        (lambda array, place: simd.total(simd.load_singles(array, place)), 4),
        (lambda array, place: simd.total(simd.load_strided(array, place, 3)), 2),
        (lambda array, place: simd.store_strided(array, place, 3, simd.zeros()), 2),
    ],
    ids=["load", "store", "store singles", "load singles", "load strided", "store strided"],
)
def test_the_checked_mode_catches_an_overrun(request, monkeypatch, access, last_place):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")  # numba reads it before each compilation
    monkeypatch.setattr(jit, "cache_folder", lambda: None)
    memory = np.ones(36, np.float32 if "singles" in request.node.name else np.float64)
    array, access = memory[12:24].reshape(3, 4), entry(access)
    try:
        access(array, 0), access(array, last_place)
        for place in -1, last_place + 1:
            with pytest.raises(IndexError):
                access(array, place)
    finally:
        monkeypatch.undo()
        numba.core.config.reload_config()
    assert memory[:12].all() and memory[24:].all()


@pytest.mark.parametrize("keep_rows", [False, True])
@pytest.mark.parametrize("similarity", [0.0, 0.6])
@pytest.mark.parametrize("count", [4, 12, 20])
def test_the_product_with_the_hessian(keep_rows, similarity, count):
    rng, mixing = np.random.default_rng(0), mixing_root(similarity, 3)
    X = [rng.normal(size=(n, 21)) for n in (9, 16, 35)]
    quadratic = build_quadratic(
        Datasets(X, [X_m[:, 0] for X_m in X]), keep_rows=keep_rows
    ).with_root(mixing)
    hessian, features = empty_hessian(quadratic, 24), rng.permutation(21).astype(np.uint32)
    for place in range(21):
        add_feature(hessian, quadratic, features, place)
    vector, out = rng.normal(size=(2, 3, 24)).astype(np.float32)
    hessian_product(hessian, None, count, vector, out, count // 4)

    mixing, used = mixing if similarity else np.eye(3), [X_m[:, features[:count]] for X_m in X]
    products = [A.T @ A @ v / len(A) for A, v in zip(used, mixing @ vector[:, :count], strict=True)]
    np.testing.assert_allclose(out[:, :count], mixing @ products, atol=1e-4)
