"""Random splits of each cohort into training, validation and test rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil.datasets import Datasets, Floats
from sil.losses import squared

SMALLEST_COHORT = 8  # two rows each for validation and testing

Indices = NDArray[np.intp]
Groups = list[Indices] | None

_TURNS = np.array([0, 2, 0, 1])  # training, test, training, validation
_ATTEMPTS = 1000


class Split(NamedTuple):
    """The three parts of all cohorts."""

    train: Datasets
    validation: Datasets
    test: Datasets

    def test_errors(self, predicted: Sequence[Floats]) -> list[float]:
        """Return each cohort's mean squared error, given predictions for its test rows."""
        pairs = zip(predicted, self.test.y, strict=True)
        return [float(squared.deviance(y, fitted).mean()) for fitted, y in pairs]

    def baseline_errors(self) -> list[float]:
        """Return the test errors of predicting each cohort's training mean."""
        return self.test_errors([y.mean(keepdims=True) for y in self.train.y])


def part_sizes(n: int) -> tuple[int, int, int]:
    """Divide `n` rows 50/25/25. A spare row goes to training, then to testing."""
    held_out = n // 2
    return n - held_out, held_out // 2, held_out - held_out // 2


def draw_split(data: Datasets, seed: int, replicate: int, groups: Groups = None) -> Split:
    """Split every cohort at random, by `seed`, `replicate`, the sizes and the groups alone.

    `groups` numbers each cohort's rows by patient, from 0. A patient's rows stay in one part.
    """
    return Split(*map(data.take, zip(*split_rows(data, seed, replicate, groups), strict=True)))


def split_rows(data: Datasets, seed: int, replicate: int, groups: Groups) -> list[list[Indices]]:
    """Return each cohort's training, validation and test rows."""
    if groups is None:
        return [_rows(n, [seed, replicate, m]) for m, n in enumerate(data.sizes)]
    return _grouped_rows(groups, np.random.default_rng([seed, replicate, len(data)]))


def _grouped_rows(groups: list[Indices], rng: np.random.Generator) -> list[list[Indices]]:
    """Deal the patients into the parts in turn, those of the same cohorts one after another."""
    count = max(own.max() for own in groups) + 1
    rows_in = np.column_stack([np.bincount(own, minlength=count) for own in groups])
    kinds = np.unique(rows_in, axis=0, return_inverse=True)[1].ravel()
    for _ in range(_ATTEMPTS):
        order = np.lexsort((rng.random(count), rng.permutation(kinds.max() + 1)[kinds]))
        part = _TURNS[(np.argsort(order) + rng.integers(len(_TURNS))) % len(_TURNS)]
        cohorts = [[np.flatnonzero(part[own] == k) for k in range(3)] for own in groups]
        if all(len(train) > 1 and all(map(len, held_out)) for train, *held_out in cohorts):
            return cohorts
    raise ValueError("data: a cohort has too few distinct sample names to be split 50/25/25")


def _rows(n: int, key: list[int]) -> list[Indices]:
    order = np.random.default_rng(key).permutation(n)
    return np.split(order, np.cumsum(part_sizes(n)[:2]))
