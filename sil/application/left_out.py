"""Leave-one-cohort-out splits: each cohort in turn is predicted by a fit to the others."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil.application.splits import Groups, scores, split_rows
from sil.datasets import Datasets
from sil.solvers.adjustment import covariate_effects

LEAVE_ONE_OUT = "leave-one-cohort-out"


class LeftOut(NamedTuple):
    """The `others`' training and validation rows, and the rows `X` and `y` of the one left out."""

    others: list[int]
    train: Datasets
    validation: Datasets
    X: Floats
    y: Floats

    def scores(self, predicted: Floats) -> dict[str, list[float]]:
        """Score predictions up to a constant, since no fit can know this cohort's mean outcome."""
        test = Datasets([self.X], [self.y], None, [np.ones((len(self.y), 1))], self.train.family)
        if test.loss.check(self.y):
            raise ValueError(
                f"a cohort {test.loss.check(self.y)} among the patients that no fit saw"
            )
        return scores(test, [predicted + covariate_effects(test, 0, predicted[None])[0]])


def leave_each_out(data: Datasets, seed: int, replicate: int, groups: Groups) -> Iterator[LeftOut]:
    """Yield a split for each cohort, in which the others are divided as `draw_split` does.

    The cohort is tested whole, but for patients whom the others train or tune on.
    """
    cohorts = split_rows(data, seed, replicate, groups)
    for m, (X, y) in enumerate(data):
        others = [other for other in range(len(data)) if other != m]
        if groups is not None:
            used = np.hstack([groups[o][np.hstack(cohorts[o][:2])] for o in others])
            X, y = (values[~np.isin(groups[m], used)] for values in (X, y))
        rest = Datasets.of((data.parts()[o] for o in others), data.family)
        train, validation = (rest.take(cohorts[o][part] for o in others) for part in (0, 1))
        yield LeftOut(others, train, validation, X, y)


def side_by_side(each: Sequence[dict[str, list[float]]]) -> dict[str, list[float]]:
    """Join the cohorts' scores."""
    return {name: [own[name][0] for own in each] for name in each[0]}
