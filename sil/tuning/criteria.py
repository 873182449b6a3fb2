"""Scores of any method's candidates that need no validation set: BIC, EBIC, cross-validation."""

from collections.abc import Callable
from math import lgamma

import numpy as np

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.datasets.datasets import StackedRows
from sil.tuning.candidates import Candidates
from sil.tuning.folds import stratified_folds
from sil.tuning.scoring import deviances
from sil.tuning.validation_set import Scorer

EBIC_GAMMA = 0.5
N_FOLDS = 5


def information_criterion(train: Datasets, gamma: float = 0.0) -> Scorer:
    r"""Return a scorer of the BIC, or with `gamma` above 0 of Chen and Chen's extended BIC.

    .. math:: D + k \log N + 2 \gamma \log \binom{P}{k}

    D is the deviance on the `train` rows, and for least squares :math:`\sum_m n_m \log(RSS_m /
    n_m)`. N counts those rows, or under survival their events. Of the P coefficients, k are not
    zero; a pooled fit's count once. The score is infinite without coefficients, and where they are
    more than half as many as their rows, since D falls without bound as a fit nears interpolation.
    """
    loss, parts, sizes = train.loss, train.parts(), np.array(train.sizes)
    n_informative = sum(y[:, 1].sum() for y in train.y) if loss.is_survival else sizes.sum()

    def score(candidates: Candidates, _: int) -> Floats:
        if (selected := candidates.selected) is None:
            return np.full((len(candidates), 1), np.inf)
        predicted = [candidates.predict(part, m) for m, part in enumerate(parts)]
        misfit = np.array([rows.sum(axis=1) for rows in deviances(loss, parts, predicted)]).T
        if loss.is_squared:
            misfit = sizes * np.log(np.maximum(misfit / sizes, np.finfo(float).tiny))
        counts, P = selected.sum(axis=2), selected[0].size
        k = counts.sum(axis=1)
        models = [lgamma(P + 1) - lgamma(size + 1) - lgamma(P - size + 1) for size in k]
        criterion = misfit.sum(axis=1) + k * np.log(n_informative) + 2 * gamma * np.array(models)
        rows = sizes if counts.shape[1] == len(sizes) else sizes.sum()
        return np.where((counts > rows / 2).any(axis=1), np.inf, criterion)[:, None]

    return score


def cross_validation(
    train: Datasets, errors_of: Callable[[Datasets, Datasets], Floats], n_candidates: int
) -> Scorer:
    """Return a scorer of the mean error over folds of the `train` rows, within each dataset.

    ``errors_of(training, held_out)`` fits the method in one fold and scores its candidates, (K, 1).
    They are matched by their place, so a path's k-th lambda may follow each fold's largest.
    """
    codes = np.repeat(np.arange(len(train)), train.sizes)
    X, y, weights, covariates = (
        None if arrays is None else np.concatenate(arrays)
        for arrays in (train.X, train.y, train.weights, train.covariates)
    )
    assert X is not None and y is not None
    rows = StackedRows(X, y, codes, range(len(train)), weights, covariates, train.family)
    errors = []
    for training, held_out in stratified_folds(rows, N_FOLDS, None, random_state=0):
        errors.append(errors_of(rows.take(training).unstack(), rows.take(held_out).unstack()))
        if len(errors[-1]) != n_candidates:
            raise ValueError(
                "tuning: cv needs the same candidates in every fold, but the method returned "
                f"{len(errors[-1])} in one, and {n_candidates} on all rows"
            )
    mean = np.mean(errors, axis=0)
    return lambda candidates, first: mean[first : first + len(candidates)]
