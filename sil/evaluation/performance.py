"""The result of scoring predictions, as a table and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sil._utils.arrays import Floats
from sil._utils.names import quoted
from sil.losses import loss_of
from sil.tuning.resampling import Estimate

if TYPE_CHECKING:
    import pandas as pd


class ScoredCohort(NamedTuple):
    """One dataset's outcomes, the linear predictors that were scored, and each metric by name."""

    label: Any
    y: Floats
    linear: Floats
    scores: Mapping[str, Estimate]


@dataclass(frozen=True, eq=False)
class Performance:
    """The result of `sil.score_predictions`. `sil.plots` draws it.

    Attributes
    ----------
    cohorts : list of ScoredCohort
        In the order of their labels.
    family : str
    positive : label or None
        The modelled class of a binary outcome.
    unseen : bool
        Whether each cohort's predictions were moved by the constant that fits it best.
    """

    cohorts: Sequence[ScoredCohort]
    family: str
    positive: Any
    unseen: bool

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each `dataset` and `metric`: its `value`, `low`, `high`, and `n` samples."""
        import pandas as pd

        rows = [
            (cohort.label, metric, *estimate, len(cohort.y))
            for cohort in self.cohorts
            for metric, estimate in cohort.scores.items()
        ]
        return pd.DataFrame(rows, columns=["dataset", "metric", "value", "low", "high", "n"])

    def summary(self) -> str:
        """Return the scores as lines of text."""
        loss = loss_of(self.family)
        modelled = f" of the probability of {quoted(self.positive)}" if loss.is_binary else ""
        lines = [f"Scores{modelled}, with 95% intervals from resampling patients:"]
        width = max(len(metric) for metric in self.cohorts[0].scores)
        for label, y, _, scores in self.cohorts:
            counts = f"n = {len(y):,}"
            if loss.events:
                kind = f"of class {quoted(self.positive)}" if loss.is_binary else "with an event"
                counts += f", {loss.events(y).sum():,} {kind}"
            lines.append(f"{label} ({counts})")
            lines += [f"  {name:{width}}  {_in_words(score)}" for name, score in scores.items()]
            if loss.ranking and (ranking := scores.get(loss.ranking.name)) and ranking.low == 1:
                lines.append(
                    f"  The {loss.ranking.name}'s interval has no width only because there is no "
                    "mistake to resample; new samples may well do worse."
                )
        if self.unseen and not loss.is_survival:
            lines.append(
                "A new dataset's mean outcome cannot be predicted, so it was taken from these "
                "samples: the scores judge the differences between them."
            )
        return "\n".join(lines)


def _in_words(estimate: Estimate) -> str:
    if np.isnan(estimate.value):
        return "not defined"
    value, low, high = (f"{number:#.3g}".removesuffix(".") for number in estimate)
    return value if np.isnan(estimate.low) else f"{value} ({low} to {high})"
