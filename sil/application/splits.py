"""Random splits of each cohort into training, validation and test rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.tuning.candidates import null_predictions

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

    def baseline(self) -> dict[str, list[float]]:
        """Return the `scores` of predicting without genes; the training mean, if it is plain."""
        return scores(self.test, null_predictions(self.train, self.test.parts()))


def scores(test: Datasets, predicted: Sequence[Floats]) -> dict[str, list[float]]:
    """Return each cohort's mean deviance as ``errors``, and its AUC or concordance as ``ranks``."""
    loss, pairs = test.loss, list(zip(test.y, predicted, strict=True))
    found = {"errors": [float(loss.deviance(*pair).mean()) for pair in pairs]}
    if loss.ranking:
        found["ranks"] = [loss.ranking.measure(*pair) for pair in pairs]
    return found


def check_events(data: Datasets, cohorts: Sequence[str]) -> None:
    """Refuse a cohort whose events, or rarer class, cannot reach every part."""
    for name, y in zip(cohorts, data.y, strict=True):
        if data.loss.events:
            count, kind = data.loss.events(y).sum(), "events"
            if data.loss.is_binary:
                count, kind = min(count, len(y) - count), "samples of each class"
            if count < len(_TURNS):
                needs = f"a cohort needs {len(_TURNS)} {kind} to be split 50/25/25"
                raise ValueError(f"data: {needs}, but {name!r} has {count}")


def part_sizes(n: int) -> tuple[int, int, int]:
    """Divide `n` rows 50/25/25. A spare row goes to training, then to testing."""
    held_out = n // 2
    return n - held_out, held_out // 2, held_out - held_out // 2


def draw_split(data: Datasets, seed: int, replicate: int, groups: Groups = None) -> Split:
    """Split every cohort at random, by `seed`, `replicate`, the sizes and the groups.

    `groups` numbers each cohort's rows by patient, from 0. A patient's rows stay in one part.
    Each part gets its share of a cohort's classes, or events.
    """
    return Split(*map(data.take, zip(*split_rows(data, seed, replicate, groups), strict=True)))


def split_rows(data: Datasets, seed: int, replicate: int, groups: Groups) -> list[list[Indices]]:
    """Return each cohort's training, validation and test rows."""
    events = [data.loss.events(y) for y in data.y] if data.loss.events else []
    if groups is None and not events:
        return [_rows(n, [seed, replicate, m]) for m, n in enumerate(data.sizes)]
    if groups is None:
        return [_stratified_rows(own, [seed, replicate, m]) for m, own in enumerate(events)]
    return _grouped_rows(data, groups, events, np.random.default_rng([seed, replicate, len(data)]))


def _grouped_rows(
    data: Datasets, groups: list[Indices], events: list[NDArray[np.bool_]], rng: np.random.Generator
) -> list[list[Indices]]:
    """Deal the patients into the parts in turn, those of the same cohorts one after another."""
    count = max(own.max() for own in groups) + 1
    strata = [*groups, *(own[has] for own, has in zip(groups, events, strict=False))]
    rows_in = np.column_stack([np.bincount(own, minlength=count) for own in strata])
    kinds = np.unique(rows_in, axis=0, return_inverse=True)[1].ravel()
    for _ in range(_ATTEMPTS):
        order = np.lexsort((rng.random(count), rng.permutation(kinds.max() + 1)[kinds]))
        part = _TURNS[(np.argsort(order) + rng.integers(len(_TURNS))) % len(_TURNS)]
        cohorts = [[np.flatnonzero(part[own] == k) for k in range(3)] for own in groups]
        faults = (
            data.loss.check(y[rows]) for y, own in zip(data.y, cohorts, strict=True) for rows in own
        )
        large = all(len(train) > 1 and all(map(len, held_out)) for train, *held_out in cohorts)
        if large and not any(faults):
            return cohorts
    raise ValueError("data: a cohort has too few distinct sample names to be split 50/25/25")


def _rows(n: int, key: list[int]) -> list[Indices]:
    order = np.random.default_rng(key).permutation(n)
    return np.split(order, np.cumsum(part_sizes(n)[:2]))


def _stratified_rows(events: NDArray[np.bool_], key: list[int]) -> list[Indices]:
    order = np.lexsort((np.random.default_rng(key).random(len(events)), events))
    return [order[np.resize(_TURNS, len(order)) == k] for k in range(3)]
