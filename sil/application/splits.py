"""Split the cohorts into training, validation and test rows, or leave one out; score the test."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.evaluation import score_predictions
from sil.study.splitting import TURNS, Groups, split_rows
from sil.tuning.candidates import null_predictions

LEAVE_ONE_OUT = "leave-one-cohort-out"
OVERALL = "overall"  # the tables' name for the mean of the cohorts

CohortScores = dict[str, list[float]]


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
        test = Datasets([self.X], [self.y], family=self.train.family)
        if reason := test.loss.check(self.y):
            raise ValueError(f"a cohort {reason} among the patients that no fit saw")
        return score_cohorts(test, [predicted], unseen=True)


def score_cohorts(
    test: Datasets, predicted: Sequence[Floats], unseen: bool = False
) -> CohortScores:
    """Return each cohort's mean deviance as ``errors``, and its AUC or concordance as ``ranks``."""
    metrics = {"errors": test.loss.error_name}
    if ranking := test.loss.ranking:
        metrics["ranks"] = ranking.name
    cohorts = score_predictions(
        np.concatenate(test.y),
        np.concatenate(predicted),
        np.repeat(range(len(test)), test.sizes),
        family=test.family,
        linear=True,
        unseen=unseen,
        metrics=list(metrics.values()),
        n_resamples=0,  # the study shows the spread between its splits
    ).cohorts
    return {key: [cohort.scores[name].value for cohort in cohorts] for key, name in metrics.items()}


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
        if count < len(TURNS):
            needs = f"a cohort needs {len(TURNS)} {kind} to be split 50/25/25"
            raise ValueError(f"data: {needs}, but {name!r} has {count}")


def draw_split(data: Datasets, seed: int, replicate: int, groups: Groups = None) -> Split:
    """Split every cohort at random, by `seed`, `replicate`, the sizes and the groups.

    A patient's rows stay in one part. Each part gets its share of a cohort's classes, or events.
    """
    train, validation, test = zip(*split_rows(data, seed, replicate, groups), strict=True)
    return Split(data.take(train), data.take(validation), data.take(test))


def leave_each_out(data: Datasets, seed: int, replicate: int, groups: Groups) -> Iterator[LeftOut]:
    """Yield a split for each cohort, in which the others are divided as `draw_split` does.

    The cohort is tested whole, but for patients whom the others train or tune on.
    """
    train, validation, _ = zip(*split_rows(data, seed, replicate, groups), strict=True)
    for m, (X, y) in enumerate(data):
        others = [k for k in range(len(data)) if k != m]
        if groups is not None:
            seen = np.hstack([groups[k][np.hstack([train[k], validation[k]])] for k in others])
            is_new = ~np.isin(groups[m], seen)
            X, y = X[is_new], y[is_new]
        rest = Datasets.of((data.parts()[k] for k in others), data.family)
        rest_train = rest.take(train[k] for k in others)
        yield LeftOut(others, rest_train, rest.take(validation[k] for k in others), X, y)
