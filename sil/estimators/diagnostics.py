"""Warnings about a fit: no convergence, a hub that fills the gene list, and separation."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from sil._utils.arrays import Floats
from sil._utils.names import quoted
from sil.datasets import Datasets

_LARGE_HUB = 50  # a shorter list can be read, whatever brought it in
_SATURATED = 1e-3  # a mean deviance at which every row is predicted almost surely
_DIVERGED = 15.0  # a spread of log-odds or log hazards that no real covariate has


def warn_unconverged(count: int, total: int, max_iter: int) -> None:
    """Warn once for all the fits that stopped early, if there are any."""
    if count:
        warnings.warn(
            f"{count} of {total} fits did not converge in max_iter={max_iter} iterations; "
            "raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=3,
        )


def dominant_hub(neighbourhoods: Mapping[Any, Sequence[Any]]) -> Any:
    """Return the centre of a large neighbourhood that holds a quarter of the selection, or None."""
    centre = max(neighbourhoods, key=lambda j: len(neighbourhoods[j]), default=None)
    total = len(set().union(*neighbourhoods.values()))
    return centre if len(neighbourhoods.get(centre, ())) >= max(_LARGE_HUB, total / 4) else None


def hub_warning(centre: Any, neighbourhoods: Mapping[Any, Sequence[Any]]) -> str:
    """Say how much of the selection a hub accounts for."""
    counts = Counter(member for members in neighbourhoods.values() for member in members)
    alone = sum(counts[member] == 1 for member in neighbourhoods[centre])
    return (
        f"the hub {centre!r} dominates: its neighbourhood holds {len(neighbourhoods[centre]):,} of "
        f"the {len(counts):,} selected features, {alone:,} of them for no other reason. For a "
        "shorter list set max_neighbourhood_size (--max-neighbourhood-size)"
    )


def separation_warnings(
    data: Datasets,
    coef: Floats,
    predicted: Sequence[Floats],
    labels: Sequence[Any],
    features: Sequence[Any],
) -> list[str]:
    """Return a message for each dataset in which the likelihood alone has no maximum.

    Many features separate any outcome, so that counts only if the penalty has let them.
    """
    messages: list[str] = []
    if not (ranking := data.loss.ranking):
        return messages
    for m, ((X, y), fitted) in enumerate(zip(data, predicted, strict=True)):
        adjustment, n_selected = fitted - X @ coef[m], np.count_nonzero(coef[m])
        sizes = np.abs(coef[m]) * X.std(axis=0)
        largest = np.argsort(-sizes)[: min(n_selected, 3)]
        scores = {f"the feature {quoted(features[j])}": X[:, j] * coef[m, j] for j in largest}
        if n_selected < len(y) / 4 or data.loss.deviance(y, fitted).mean() < _SATURATED:
            scores["the fit"] = fitted
        perfect = (name for name, score in scores.items() if ranking.measure(y, score) == 1)
        cause = "a covariate" if np.ptp(adjustment) > _DIVERGED else next(perfect, None)
        if cause:
            messages.append(
                f"perfect separation in dataset {labels[m]!r}: {cause} predicts the outcome of "
                "some or all rows without fail. The coefficients are finite only because of the "
                "penalty or the tolerance, so do not read their sizes; and check for a leak of the "
                "outcome"
            )
    return messages
