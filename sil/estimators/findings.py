"""What a search found out about the data, in numbers and in plain words."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sil._utils.names import listed
from sil.estimators.trials import Trials, Tried, is_dense
from sil.tuning.resampling import Estimate

_DEGREES = {1.0: "the same", 0.8: "much alike", 0.3: "partly alike", 0.0: "unlike"}


@dataclass(frozen=True, eq=False)
class Findings:
    """Comparisons on the held-out rows of a search.

    An `Estimate` is a ratio of errors with a 95% interval, corrected for the choice of the best
    candidate on each side; see `sil.tuning.resampling`. It is None if a side was not tried.

    Attributes
    ----------
    versus_mean : Estimate
        The chosen candidate's error over that of each dataset's training mean.
    by_dataset : Series
        That ratio in each dataset, without the correction.
    similarity : float or DataFrame
        The chosen one.
    by_similarity : Series
        For each number that was tried, the least error over the mean's, without the correction.
    versus_separate, versus_pooled : Estimate or None
        Any other similarity over a similarity of 0, and of 1.
    graph : Estimate or None
        With the graph over without it.
    sparsity : Estimate or None
        Candidates that keep at most half of the features, over the others.
    plain : bool
        Whether the model without features is the training mean. Otherwise it is that of the
        intercepts and covariates, and "mean" above stands for it.
    """

    versus_mean: Estimate
    by_dataset: pd.Series
    similarity: float | pd.DataFrame
    by_similarity: pd.Series
    versus_separate: Estimate | None
    versus_pooled: Estimate | None
    graph: Estimate | None
    sparsity: Estimate | None
    plain: bool = True

    @classmethod
    def of(cls, trials: Trials, tried: Sequence[Tried], best: Tried, similarity: Any) -> Self:
        """Compare the records of a search, which chose `best` and its `similarity`."""

        def ratio(
            is_ours: Callable[[Tried], Any], among: Sequence[Tried] = tried
        ) -> Estimate | None:
            sums = np.vstack([t.sums for t in among])
            ours = np.hstack([np.broadcast_to(is_ours(t), len(t.error)) for t in among])
            if ours.all() or not ours.any():
                return None
            return trials.resampling.ratio(sums[ours], sums[~ours])

        rows, datasets = trials.scored, list(trials.rows.labels)
        totals = np.bincount(rows.codes, rows.weights)
        errors = trials.deviances(np.array([best.predicted, trials.means]))
        sums = (pd.Series(each).groupby(rows.codes).sum() for each in errors)
        chosen, mean = (each / totals[each.index] for each in sums)
        rivals = np.vstack([t.sums for t in tried])
        if best.least > min(t.error.min() for t in tried):  # it was not picked for its error
            rivals = best.sums[[best.best]]
        numbers = [(t.curve.values.similarity, t.least) for t in tried]
        least = pd.DataFrame([pair for pair in numbers if isinstance(pair[0], float)], None, [0, 1])
        if np.ndim(similarity):
            similarity = pd.DataFrame(similarity, datasets, datasets)
        return cls(
            trials.resampling.ratio(rivals, trials.sums(trials.means)),
            (chosen / mean).rename(dict(enumerate(datasets))),
            similarity,
            least.groupby(0)[1].min().rename_axis("similarity").rename(None) / mean.mean(),
            ratio(lambda t: t.curve.values.similarity != 0),
            ratio(lambda t: t.curve.values.similarity != 1),
            # Like with like: the fits in closed form have no counterpart with a graph.
            ratio(lambda t: t.curve.values.use_graph, [t for t in tried if not t.curve.ridge_only]),
            ratio(lambda t: ~is_dense(t.features, trials.rows.X.shape[1])),
            rows.loss.is_squared and rows.covariates is None,
        )

    @property
    def null(self) -> str:
        """The model without features, in words."""
        return "each dataset's mean" if self.plain else "one without features"

    def lines(self) -> list[str]:
        """Return the findings as sentences, a line for each question that the search could ask."""
        lines = [self._prediction()]
        if self.versus_separate or self.versus_pooled:
            lines.append(self._likeness())
        if self.graph:
            verdict = _verdict(self.graph, "helps", "makes no clear difference", "does harm")
            lines.append(
                f"The graph {verdict}: with it the error is {change(self.graph, 'without it')}."
            )
        return lines

    def _prediction(self) -> str:
        if np.isnan(self.versus_mean.value):
            return f"The held-out rows cannot compare the model with {self.null}."
        verdict = _verdict(self.versus_mean, "beats", "does not clearly beat", "is worse than")
        text = (
            f"The model {verdict} {self.null}: its held-out error is "
            f"{change(self.versus_mean, 'theirs' if self.plain else 'that')}."
        )
        behind = self.by_dataset.index[self.by_dataset >= 1].tolist()
        if behind and len(self.by_dataset) > 1:
            text += f" It is no better{' than the mean' * self.plain} in {listed(behind)}."
        return text

    def _likeness(self) -> str:
        if isinstance(self.similarity, pd.DataFrame):
            pairs = self.similarity.where(np.tri(len(self.similarity), k=-1) > 0).stack().dropna()
            ends = (
                f"{pairs[pair]:.2f} ({' and '.join(map(str, pair[::-1]))})"
                for pair in (pairs.idxmin(), pairs.idxmax())
            )
            text = f"A matrix of similarities fits best, from {' to '.join(ends)}."
        else:
            degree = next(words for low, words in _DEGREES.items() if self.similarity >= low)
            text = (
                f"The datasets' effects look {degree}: the best similarity is "
                f"{self.similarity:.3g}, where 0 gives each its own and 1 pools them."
            )
        sides: Iterable[tuple[str, Estimate | None, str]] = (
            ("Sharing values", self.versus_separate, "at 0"),
            ("Letting them differ", self.versus_pooled, "at 1"),
        )
        for action, estimate, versus in sides:
            if estimate:
                text += f" {action} makes the error {change(estimate, versus)}."
        return text


def change(ratio: Estimate, versus: str) -> str:
    """Put a ratio of errors as "12.0% lower than <versus> (95% interval ...)"."""
    if np.isnan(ratio.value):
        return f"not comparable with that {versus}"
    value, low, high = (
        f"{abs(each - 1):.1%} {'lower' if each < 1 else 'higher'}" for each in ratio
    )
    return f"{value} than {versus} (95% interval: {low} to {high})"


def _verdict(ratio: Estimate, lower: str, unclear: str, higher: str) -> str:
    return lower if ratio.high < 1 else higher if ratio.low > 1 else unclear
