"""Average a search's best candidates, which steadies a choice that the data leave in doubt."""

from collections.abc import Sequence

import numpy as np

from sil.estimators.trials import Trials, Tried, best_tried


def shares(trials: Trials, tried: Sequence[Tried], count: int) -> dict[Tried, float]:
    """Return at most `count` curves, the best one first, each with its share of the average."""
    wins = np.bincount(
        trials.resampling.winners(np.array([t.sums[t.best] for t in tried])), minlength=len(tried)
    )
    wins_of = dict(zip(tried, wins, strict=True))
    best = best_tried(tried)
    others = sorted((t for t in tried if t is not best and wins_of[t]), key=lambda t: -wins_of[t])
    kept = {t: max(wins_of[t], 1) for t in [best, *others][:count]}
    return {t: float(own / sum(kept.values())) for t, own in kept.items()}
