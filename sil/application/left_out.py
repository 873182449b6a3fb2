"""Leave-one-cohort-out splits: each cohort in turn is predicted by a fit to the others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sil.application.splits import Groups, split_rows
from sil.datasets import Datasets, Floats

LEAVE_ONE_OUT = "leave-one-cohort-out"


class LeftOut(NamedTuple):
    """The `others`' training and validation rows, and the rows `X` and `y` of the one left out.

    No fit can know that cohort's mean outcome, so `y` is centred.
    """

    others: list[int]
    train: Datasets
    validation: Datasets
    X: Floats
    y: Floats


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
        rest = Datasets((data.X[o] for o in others), (data.y[o] for o in others))
        train, validation = (rest.take(cohorts[o][part] for o in others) for part in (0, 1))
        yield LeftOut(others, train, validation, X, y - y.mean())
