"""Score candidate fits on held-out rows, and choose among them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil._utils.threads import map_in_order
from sil.datasets import Part
from sil.losses import Loss
from sil.tuning.candidates import Candidates
from sil.tuning.edges import grid_edges

Ties = Literal["first", "sparsest"]


class Fold(NamedTuple):
    """Fits to some rows, and the rows that they are scored on. A validation set is one fold.

    Attributes
    ----------
    trials : iterable of callables
        Each makes some candidates, such as a path. All folds list the same ones, in one order.
    held_out : sequence of Part
        Each dataset's held-out rows, of which there may be none, in the units of the fits.
    counts : sequence of R sequences of M counts, optional
        Each makes a choice of its own, on that many leading rows of each dataset. The default is
        one choice on all rows.
    """

    trials: Iterable[Callable[[], Candidates]]
    held_out: Sequence[Part]
    counts: Sequence[Sequence[int]] | None = None


class Choice(NamedTuple):
    """The best candidate: its number among all, and as fit `k` of the last fold's `candidates`."""

    number: int
    candidates: Candidates
    k: int
    at_edge: dict[str, str]


@dataclass(frozen=True)
class Search:
    """What a search over K candidates found, for each of R choices.

    Attributes
    ----------
    error : ndarray of shape (K, R)
        The mean over datasets of each one's mean deviance on its held-out rows.
    error_se : ndarray of shape (K, R)
        The spread of that error between folds, over the root of their number; NaN for one fold.
    unconverged : ndarray of shape (K,)
        The number of folds whose fit did not converge.
    choices : list of R Choice
    predictions : list of ndarray
        If they are kept: for each trial, a row a candidate, with the held-out rows fold by fold
        and then dataset by dataset.
    """

    error: Floats
    error_se: Floats
    unconverged: NDArray[np.intp]
    choices: list[Choice]
    predictions: list[Floats]


def search(
    folds: Iterable[Fold],
    loss: Loss,
    *,
    ties: Ties,
    limits: Mapping[str, Collection[float]],
    n_threads: int = 1,
    progress: Callable[[], object] = lambda: None,
    keep_predictions: bool = False,
) -> Search:
    """Run every trial of every fold, keeping the errors of all and the fits of the best alone.

    Parameters
    ----------
    folds : iterable of Fold
        Drawn on as threads come free, so only a few folds' data are in memory at once.
    loss : Loss
    ties : {"first", "sparsest"}
        Of equally good candidates take the first, or the first with the largest ``lam``.
    limits : mapping
        Tuning values that do not count as an edge of their grid; see `grid_edges`.
    n_threads : int
    progress : callable
        Called after each trial.
    keep_predictions : bool
    """
    trials: list[list[_Score]] = []
    pooled: dict[int, Floats] = {}
    tried: dict[str, set[float]] = {}
    best: dict[int, tuple[tuple[float, float], int, Candidates, int]] = {}
    scorers = _scorers(folds, loss, keep_predictions)
    for t, candidates, score in map_in_order(lambda run: run(), scorers, n_threads):
        if t == 0:  # the errors change with each fold, so the last one's choice stands
            best, first = {}, 0
        if t == len(trials):
            trials.append([])
            for name, values in candidates.grids().items():
                tried.setdefault(name, set()).update(values)
        trials[t].append(score)
        pooled[t] = _error(trials[t])
        for r, least in enumerate(pooled[t].min(axis=0).tolist()):
            if r in best and least > best[r][0][0]:
                continue
            errors = pooled[t][:, r]
            rank = (
                -np.array(candidates.tuning["lam"]) if ties == "sparsest" else np.zeros(len(errors))
            )
            k = best_of(errors, rank)
            if r not in best or (errors[k], rank[k]) < best[r][0]:
                best[r] = (errors[k], rank[k]), first + k, candidates, k
        first += len(candidates)
        progress()
    if not trials:
        raise ValueError("the method returned no candidate fit")

    choices = []
    for _, number, candidates, k in best.values():
        # A path may have a grid of its own: the largest lambda can differ from one to the next.
        grids = tried | {name: grid for name, grid in candidates.grids().items() if len(grid) > 1}
        choices.append(Choice(number, candidates, k, grid_edges(candidates.at(k), grids, limits)))
    return Search(
        np.vstack(list(pooled.values())),
        np.vstack([_standard_error(scores) for scores in trials]),
        np.hstack([sum(~score.converged for score in scores) for scores in trials]),
        choices,
        [
            np.hstack([part for s in own for part in s.predicted])
            for own in trials
            if keep_predictions
        ],
    )


def best_of(errors: Floats, rank: Floats) -> int:
    """Return the place of the least error; of several, the first with the lowest rank."""
    return int(np.lexsort((rank, errors))[0])


class _Score(NamedTuple):
    sums: Floats  # (M, K, R): of the deviances
    counts: Floats  # (M, 1, R): of the rows in those sums, or of their weights
    converged: NDArray[np.bool_]
    predicted: list[Floats]  # for each dataset, (K, rows), if they are kept


def _scorers(
    folds: Iterable[Fold], loss: Loss, keep: bool
) -> Iterator[Callable[[], tuple[int, Candidates, _Score]]]:
    def score(
        t: int,
        trial: Callable[[], Candidates],
        fold: Fold,
        rows: list[list[Part]],
        counts: Floats,
        counted: list[Floats],
    ) -> tuple[int, Candidates, _Score]:
        candidates = trial()
        sums, kept = np.empty((len(rows), len(candidates), len(rows[0]))), []
        for m, part in enumerate(fold.held_out):
            predicted = candidates.predict(part, m)
            if loss.order:  # a row's deviance depends on the others that are scored
                for r, (_, y, weights, _) in enumerate(rows[m]):
                    sums[m, :, r] = loss.deviance(y, predicted[:, : len(y)], weights).sum(axis=1)
            else:
                sums[m] = loss.deviance(part.y, predicted, part.weights) @ counted[m]
            kept += [predicted] * keep
        return t, candidates, _Score(sums, counts, candidates.converged, kept)

    for fold in folds:
        choices = fold.counts or [[len(part.y) for part in fold.held_out]]
        rows = [[p.take(slice(own[m])) for own in choices] for m, p in enumerate(fold.held_out)]
        counts = np.array([[[part.total for part in own]] for own in rows])
        counted = [
            1.0 * np.less.outer(np.arange(len(part.y)), sizes)
            for part, sizes in zip(fold.held_out, np.transpose(choices), strict=True)
        ]
        for t, trial in enumerate(fold.trials):
            yield partial(score, t, trial, fold, rows, counts, counted)


def _error(scores: Sequence[_Score]) -> Floats:
    """Pool the folds' rows, and average over the datasets that have any."""
    sums, counts = (reduce(np.add, own) for own in zip(*(s[:2] for s in scores), strict=True))
    return (sums / (counts + (counts == 0))).sum(axis=0) / (counts > 0).sum(axis=0)


def _standard_error(scores: Sequence[_Score]) -> Floats:
    if len(scores) == 1:
        return np.full(scores[0].sums.shape[1:], np.nan)
    return np.std([_error([score]) for score in scores], axis=0, ddof=1) / np.sqrt(len(scores))
