"""Choose among any method's candidates, as a study does: on a validation set, or by any score."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Indices
from sil.datasets import Datasets
from sil.tuning.candidates import Candidates
from sil.tuning.scoring import deviances, single_error
from sil.tuning.selection import best_index, grid_edges

# From a batch of K candidates, and the number before it, their errors (K, R) for R choices.
Scorer = Callable[[Candidates, int], Floats]


class Choice(NamedTuple):
    """The best candidate, as fit `k` of its `candidates`, and its values at an end of a grid."""

    candidates: Candidates
    k: int
    at_edge: dict[str, str]


@dataclass(frozen=True)
class Search:
    """What a search over K candidates found, for each of R choices."""

    error: Floats  # (K, R)
    error_se: Floats  # NaN, since one validation set has no spread between folds
    unconverged: Indices  # (K,): 1 for a fit that did not converge
    choices: list[Choice]
    predictions: list[Floats] = field(default_factory=list)  # empty: only the chosen fits are kept


def search(
    batches: Iterable[Candidates], validation: Datasets, counts: Sequence[Sequence[int]]
) -> Search:
    """`choose` by the error on `validation` rows, which are in the units of the fits.

    Each entry of `counts` makes a choice of its own, on so many leading rows of each dataset.
    """
    loss, parts = validation.loss, validation.parts()
    subsets = [[part.take(slice(n)) for part, n in zip(parts, c, strict=True)] for c in counts]

    def score(candidates: Candidates, _: int) -> Floats:
        predicted = [candidates.predict(part, m) for m, part in enumerate(parts)]
        by_row = deviances(loss, parts, predicted)
        errors = np.empty((len(candidates), len(counts)))
        for r, held_out in enumerate(subsets):
            if loss.order:  # a row's deviance depends on the others that are scored
                leading = deviances(loss, held_out, _leading(predicted, counts[r]))
            else:
                leading = _leading(by_row, counts[r])
            errors[:, r] = single_error(held_out, leading)
        return errors

    return choose(batches, score)


def choose(batches: Iterable[Candidates], score: Scorer) -> Search:
    """Score every candidate, and keep the fits of the best alone; of equals, the first.

    The `batches`, such as a path each, are drawn one at a time.
    """
    least: dict[int, float] = {}
    winners: dict[int, tuple[Candidates, int]] = {}
    errors: list[Floats] = []
    unconverged, n_scored = [], 0
    grids: dict[str, set[float]] = {}
    for candidates in batches:
        errors.append(score(candidates, n_scored))
        n_scored += len(candidates)
        for r, error in enumerate(errors[-1].T):
            if r in winners and error.min() >= least[r]:  # as for most batches
                continue
            k = best_index(error)
            if r not in winners or best_index([least[r], error[k]]) == 1:
                least[r], winners[r] = error[k], (candidates, k)
        unconverged.append(np.where(candidates.converged, 0, 1))
        for name, values in candidates.grids().items():
            grids.setdefault(name, set()).update(values)
    if not errors:
        raise ValueError("the method returned no candidate fit")

    choices = []
    for candidates, k in winners.values():
        # A path may have a grid of its own: the largest lambda can differ from one to the next.
        along_path = {name: grid for name, grid in candidates.grids().items() if len(grid) > 1}
        at_edge = grid_edges(candidates.at(k), grids | along_path, limits={})
        choices.append(Choice(candidates, k, at_edge))
    error = np.vstack(errors)
    return Search(error, np.full_like(error, np.nan), np.hstack(unconverged), choices)


def _leading(values: Sequence[Floats], counts: Sequence[int]) -> list[Floats]:
    return [dataset[:, :count] for dataset, count in zip(values, counts, strict=True)]
