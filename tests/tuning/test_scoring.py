"""The held-out error of one fold, by either way of computing it."""

import numpy as np
import pytest

from sil.datasets import Part
from sil.tuning.scoring import Scores, single_error


def test_a_folds_error_is_the_mean_over_the_datasets_that_have_rows():
    rng = np.random.default_rng(0)
    weights = [None, rng.uniform(size=7), None, np.zeros(2)]
    sizes = [3, 7, 0, 2]
    held_out = [Part(np.ones((n, 1)), np.ones(n), w) for n, w in zip(sizes, weights, strict=True)]
    deviances = [rng.uniform(size=(4, n)) for n in sizes]
    expected = (deviances[0].mean(axis=1) + deviances[1].sum(axis=1) / weights[1].sum()) / 2
    assert single_error(held_out, deviances) == pytest.approx(expected)
    assert Scores.of_fold(held_out, deviances).error() == pytest.approx(expected)
