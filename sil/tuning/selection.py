"""The choice of lambda and the other tuning values, once the candidates have been scored."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sil.tuning.resampling import Resampling, standard_error
from sil.tuning.results import Candidate, CVResult

RULES = ("min", "1se")
# No grid can pass these, so a choice there is at no edge.
NATURAL_LIMITS = {"ridge": [0], "mix": [0, 1], "estimated_edges": [0], "similarity": [0, 1]}
_LEAST_SHARE = 0.05  # a candidate with less would add its features, and hardly change a prediction


def best_index(errors: ArrayLike, lams: ArrayLike | None = None) -> int:
    """Return the place of the least error; of equals, the first with the largest lambda."""
    keys: list[Any] = [errors] if lams is None else [np.negative(lams), errors]
    return int(np.lexsort(keys)[0])


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    """Return the candidate that `best_index` picks."""
    listed = list(candidates)
    return listed[best_index([c.error for c in listed], [c.lam for c in listed])]


def overall_best(results: Iterable[CVResult]) -> Candidate:
    """Return the best of the curves' best candidates."""
    return best_of(result.best for result in results)


def is_dense(n_selected: Any, n_features: int) -> Any:
    """Return whether a model keeps most of the features, and so is no selection."""
    return n_selected > n_features / 2


def best_sparse(results: Iterable[CVResult], n_features: int) -> Candidate | None:
    """Return the best candidate that is not dense, if there is one."""
    candidates = (candidate for result in results for candidate in result.candidates)
    sparse = [c for c in candidates if not is_dense(c.features, n_features)]
    return best_of(sparse) if sparse else None


def select(
    results: Sequence[CVResult],
    rule: str,
    max_features: int | None,
    refit_features: Callable[[Candidate], int],
) -> Candidate:
    """Choose a search's winner.

    The `rule` "min" takes the least error, and "1se" the fewest features within one standard error
    of it. The folds' counts of features are a guide, but it is the fit on all rows that must keep
    to `max_features`; `refit_features` counts its features.
    """
    best = overall_best(results)
    if rule == "min" and max_features is None:
        return best
    limit = max_features or np.inf
    margin = _standard_error(best) if rule == "1se" else 0.0

    def preference(candidate: Candidate) -> tuple[float, ...]:
        excess_error = max(candidate.error - best.error - margin, 0.0)
        features = candidate.features
        return features > limit, excess_error, features, candidate.error, -candidate.lam

    for candidate in sorted((c for result in results for c in result.candidates), key=preference):
        if max_features is None or refit_features(candidate) <= max_features:
            return candidate
    raise ValueError(f"every candidate keeps over max_features={limit} features; add larger lams")


def averaging_shares(
    results: Sequence[CVResult], resampling: Resampling, count: int
) -> dict[Candidate, float]:
    """Return at most `count` curves' best candidates, with their shares of an averaged model.

    The best of all comes first. A share is in proportion to the resamples of the held-out rows
    that the candidate wins, so the average steadies a choice that the data leave open. The more
    a model may adapt, the more of its lead is luck, so it must win by a standard error.
    """
    candidates, best = [result.best for result in results], overall_best(results)
    sums = np.array([candidate.block_sums for candidate in candidates])
    winners = resampling.cautious_winners(sums, np.array(list(map(_complexity, results))))
    wins = dict(zip(candidates, np.bincount(winners, minlength=len(candidates)), strict=True))
    others = sorted(
        (c for c in candidates if c != best and wins[c] >= _LEAST_SHARE * len(winners)),
        key=lambda c: -wins[c],
    )
    kept = {candidate: max(wins[candidate], 1) for candidate in [best, *others][:count]}
    return {candidate: float(won / sum(kept.values())) for candidate, won in kept.items()}


def grid_edges(
    chosen: Mapping[str, Any],
    grids: Mapping[str, Iterable[Any]],
    limits: Mapping[str, Collection[float]] = NATURAL_LIMITS,
) -> dict[str, str]:
    """Name, as "low" or "high", the chosen values that end their grid and are not `limits`."""
    edges = {}
    for name, grid in grids.items():
        values = sorted(set(grid))
        if len(values) > 1 and chosen.get(name) not in limits.get(name, []):
            for side, end in ("low", values[0]), ("high", values[-1]):
                if chosen.get(name) == end:
                    edges[name] = side
    return edges


def _complexity(result: CVResult) -> int:
    """Return 0 for a pooled ridge regression, 1 for another, and 2 for a selection of features."""
    if not result.curve.ridge_only:
        return 2
    return 0 if result.curve.params.similarity == 1 and not result.curve.params.use_graph else 1


def _standard_error(candidate: Candidate) -> float:
    between_folds = candidate.result.scores.standard_error()[candidate.k]
    if np.isnan(between_folds):  # there is one fold, so its rows must show the spread
        return float(standard_error(candidate.block_sums))
    return float(between_folds)
