import numpy as np
import pytest

from sil import Datasets


@pytest.fixture
def problem():
    """Make correlated datasets of unequal size, and a graph whose neighbourhoods overlap."""

    def make(seed=0, p=12, sizes=(30, 45, 21), density=0.15):
        rng = np.random.default_rng(seed)
        X = [rng.normal(size=(n, p)) + 0.7 * rng.normal(size=(n, 1)) for n in sizes]
        coef = rng.normal(size=(len(sizes), p)) * (np.arange(p) < 4)
        y = [X_m @ b + rng.normal(size=len(X_m)) for X_m, b in zip(X, coef, strict=True)]
        upper = np.triu(rng.random((p, p)) < density, 1)
        return Datasets(X, y), upper | upper.T

    return make
