"""Split the cohorts into training, validation and test rows, or leave one out; score the test."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets import Datasets
from sil.solvers.adjustment import covariate_effects
from sil.tuning.candidates import null_predictions

LEAVE_ONE_OUT = "leave-one-cohort-out"
OVERALL = "overall"  # the tables' name for the mean of the cohorts
SMALLEST_COHORT = 8  # two rows each for validation and testing

Groups = list[Indices] | None  # each cohort's rows, numbered by patient from 0
CohortScores = dict[str, list[float]]

_TURNS = np.array([0, 2, 0, 1])  # training, test, training, validation
_ATTEMPTS = 1000


class Split(NamedTuple):
    """The three parts of all cohorts."""

    train: Datasets
    validation: Datasets
    test: Datasets

    def baseline(self) -> CohortScores:
        """Score the predictions from intercepts and any covariates alone."""
        return score_cohorts(self.test, null_predictions(self.train, self.test.parts()))


class LeftOut(NamedTuple):
    """The `others`' training and validation rows, and the rows `X` and `y` of the one left out."""

    others: list[int]
    train: Datasets
    validation: Datasets
    X: Floats
    y: Floats

    def score(self, predicted: Floats) -> CohortScores:
        """Score predictions up to a constant, since no fit can know this cohort's mean outcome."""
        test = Datasets([self.X], [self.y], None, [np.ones((len(self.y), 1))], self.train.family)
        if reason := test.loss.check(self.y):
            raise ValueError(f"a cohort {reason} among the patients that no fit saw")
        return score_cohorts(test, [predicted + covariate_effects(test, 0, predicted[None])[0]])


def score_cohorts(test: Datasets, predicted: Sequence[Floats]) -> CohortScores:
    """Return each cohort's mean deviance as ``errors``, and its AUC or concordance as ``ranks``."""
    loss, pairs = test.loss, list(zip(test.y, predicted, strict=True))
    scores = {"errors": [float(loss.deviance(*pair).mean()) for pair in pairs]}
    if loss.ranking:
        scores["ranks"] = [loss.ranking.measure(*pair) for pair in pairs]
    return scores


def join_scores(cohorts: Sequence[CohortScores]) -> CohortScores:
    """Join the scores of single cohorts."""
    return {name: [scores[name][0] for scores in cohorts] for name in cohorts[0]}


def check_events(data: Datasets, cohorts: Sequence[str]) -> None:
    """Refuse a cohort whose events, or rarer class, cannot reach every part."""
    if not data.loss.events:
        return
    for name, y in zip(cohorts, data.y, strict=True):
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

    A patient's rows stay in one part. Each part gets its share of a cohort's classes, or events.
    """
    train, validation, test = zip(*_split_rows(data, seed, replicate, groups), strict=True)
    return Split(data.take(train), data.take(validation), data.take(test))


def leave_each_out(data: Datasets, seed: int, replicate: int, groups: Groups) -> Iterator[LeftOut]:
    """Yield a split for each cohort, in which the others are divided as `draw_split` does.

    The cohort is tested whole, but for patients whom the others train or tune on.
    """
    train, validation, _ = zip(*_split_rows(data, seed, replicate, groups), strict=True)
    for m, (X, y) in enumerate(data):
        others = [k for k in range(len(data)) if k != m]
        if groups is not None:
            seen = np.hstack([groups[k][np.hstack([train[k], validation[k]])] for k in others])
            is_new = ~np.isin(groups[m], seen)
            X, y = X[is_new], y[is_new]
        rest = Datasets.of((data.parts()[k] for k in others), data.family)
        rest_train = rest.take(train[k] for k in others)
        yield LeftOut(others, rest_train, rest.take(validation[k] for k in others), X, y)


def _split_rows(data: Datasets, seed: int, replicate: int, groups: Groups) -> list[list[Indices]]:
    """Return each cohort's training, validation and test rows."""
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
        part = _TURNS[(np.argsort(order) + rng.integers(len(_TURNS))) % len(_TURNS)]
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
    return [order[np.resize(_TURNS, len(order)) == k] for k in range(3)]
