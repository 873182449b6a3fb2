"""What can make a fit mislead: a hub that fills the gene list, and separation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.datasets import Datasets

_LARGE_HUB = 50  # a shorter list can be read, whatever brought it in
_SATURATED = 1e-3  # a mean deviance that leaves no row in doubt
_ENDLESS = 15.0  # a spread of log-odds or log hazards that no real covariate has


def dominant_hub(neighbourhoods: Mapping[Any, Sequence[Any]]) -> Any:
    """Return the centre of a large neighbourhood that holds a quarter of the selection, or None."""
    centre = max(neighbourhoods, key=lambda j: len(neighbourhoods[j]), default=None)
    total = len(set().union(*neighbourhoods.values()))
    return centre if len(neighbourhoods.get(centre, ())) >= max(_LARGE_HUB, total / 4) else None


def hub_note(centre: Any, neighbourhoods: Mapping[Any, Sequence[Any]]) -> str:
    """Say how much of the selection a hub accounts for."""
    counts = Counter(member for own in neighbourhoods.values() for member in own)
    alone = sum(counts[member] == 1 for member in neighbourhoods[centre])
    return (
        f"the hub {centre!r} dominates: its neighbourhood holds {len(neighbourhoods[centre]):,} of "
        f"the {len(counts):,} selected features, {alone:,} of them for no other reason. For a "
        "shorter list set max_neighbourhood_size (--max-neighbourhood-size)"
    )


def separations(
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
        adjustment, kept = fitted - X @ coef[m], np.count_nonzero(coef[m])
        sizes = np.abs(coef[m]) * X.std(axis=0)
        largest = np.argsort(-sizes)[: min(kept, 3)]
        scores = {f"the feature {listed([features[j]])}": X[:, j] * coef[m, j] for j in largest}
        if kept < len(y) / 4 or data.loss.deviance(y, fitted).mean() < _SATURATED:
            scores["the fit"] = fitted
        perfect = (name for name, score in scores.items() if ranking.measure(y, score) == 1)
        if cause := "a covariate" if np.ptp(adjustment) > _ENDLESS else next(perfect, None):
            messages.append(
                f"perfect separation in dataset {labels[m]!r}: {cause} predicts the outcome of "
                "some or all rows without fail. The coefficients are finite only because of the "
                "penalty or the tolerance, so do not read their sizes; and check for a leak of the "
                "outcome"
            )
    return messages
