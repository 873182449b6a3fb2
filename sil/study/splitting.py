"""Divide each cohort's rows 50/25/25 into training, validation and test rows."""

import numpy as np

from sil._utils.arrays import Indices, Mask
from sil.datasets import Datasets

SMALLEST_COHORT = 8  # two rows each for validation and testing
TURNS = np.array([0, 2, 0, 1])  # training, test, training, validation

Groups = list[Indices] | None  # each cohort's rows, numbered by patient from 0

_ATTEMPTS = 1000


def part_sizes(n: int) -> tuple[int, int, int]:
    """Divide `n` rows 50/25/25. A spare row goes to training, then to testing."""
    held_out = n // 2
    return n - held_out, held_out // 2, held_out - held_out // 2


def split_rows(data: Datasets, seed: int, replicate: int, groups: Groups) -> list[list[Indices]]:
    """Return each cohort's training, validation and test rows. A patient's stay in one part."""
    events = [data.loss.events(y) for y in data.y] if data.loss.events else []
    rngs = [np.random.default_rng([seed, replicate, m]) for m in range(len(data) + 1)]
    if groups is not None:
        return _grouped_rows(data, groups, events, rngs[-1])
    if events:
        return list(map(_stratified_rows, events, rngs))
    return list(map(_random_rows, data.sizes, rngs))


def _grouped_rows(
    data: Datasets, groups: list[Indices], events: list[Mask], rng: np.random.Generator
) -> list[list[Indices]]:
    """Deal the patients into the parts in turn, those of the same cohorts one after another."""
    count = max(patients.max() for patients in groups) + 1
    with_events = [patients[mask] for patients, mask in zip(groups, events, strict=False)]
    rows_in = [np.bincount(patients, minlength=count) for patients in (*groups, *with_events)]
    strata = np.unique(np.column_stack(rows_in), axis=0, return_inverse=True)[1].ravel()
    for _ in range(_ATTEMPTS):
        order = np.lexsort((rng.random(count), rng.permutation(strata.max() + 1)[strata]))
        part = TURNS[(np.argsort(order) + rng.integers(len(TURNS))) % len(TURNS)]
        cohorts = [[np.flatnonzero(part[patients] == k) for k in range(3)] for patients in groups]
        is_large = all(len(train) > 1 and all(map(len, held_out)) for train, *held_out in cohorts)
        outcomes = (y[rows] for y, parts in zip(data.y, cohorts, strict=True) for rows in parts)
        if is_large and not any(map(data.loss.check, outcomes)):
            return cohorts
    raise ValueError("data: a cohort has too few distinct sample names to be split 50/25/25")


def _random_rows(n: int, rng: np.random.Generator) -> list[Indices]:
    return np.split(rng.permutation(n), np.cumsum(part_sizes(n)[:2]))


def _stratified_rows(events: Mask, rng: np.random.Generator) -> list[Indices]:
    order = np.lexsort((rng.random(len(events)), events))
    return [order[np.resize(TURNS, len(order)) == k] for k in range(3)]
