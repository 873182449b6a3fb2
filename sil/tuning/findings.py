"""What a search found out about the data, in numbers and in plain words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sil._utils.names import listed
from sil.tuning.cv_scorer import CVScorer
from sil.tuning.resampling import Estimate
from sil.tuning.results import Candidate, CVResult
from sil.tuning.selection import is_dense

# How a search that was pickled before the verdict heeded the intervals describes its similarity.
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

    _by_degree = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_by_degree": True} | state)  # a stored search keeps its words

    def __getstate__(self) -> dict[str, Any]:
        return {"_by_degree": False} | vars(self)

    @classmethod
    def of(
        cls, scorer: CVScorer, results: Sequence[CVResult], chosen: Candidate, similarity: Any
    ) -> Self:
        """Compare the `results` of a search, which chose this candidate and its `similarity`."""
        rows, (null_scores, null_sums) = scorer.rows, scorer.null_model
        candidates = [candidate for result in results for candidate in result.candidates]

        def ratio(is_ours: Callable[[Candidate], bool], among: list[Candidate]) -> Estimate | None:
            ours = np.array([is_ours(candidate) for candidate in among])
            if ours.all() or not ours.any():
                return None
            sums = np.array([candidate.block_sums for candidate in among])
            return scorer.resampling.ratio(sums[ours], sums[~ours])

        # A candidate that was not chosen for its error needs no correction for that choice.
        has_least_error = chosen.error <= min(candidate.error for candidate in candidates)
        rivals = np.array([c.block_sums for c in (candidates if has_least_error else [chosen])])
        errors = pd.Series(chosen.result.scores.by_dataset()[:, chosen.k], rows.labels)
        null_errors = pd.Series(null_scores.by_dataset()[:, 0], rows.labels)
        numeric = [r.best for r in results if isinstance(r.curve.params.similarity, float)]
        values = pd.Index([best.params.similarity for best in numeric], name="similarity")
        least_errors = pd.Series([best.error for best in numeric], values).groupby(level=0).min()
        if np.ndim(similarity):
            similarity = pd.DataFrame(similarity, rows.labels, rows.labels)
        # Like with like: a ridge alone counts only if one was tried with the graph too.
        kinds = {r.curve.ridge_only for r in results if r.curve.params.use_graph}
        on_both_sides = [c for c in candidates if c.result.curve.ridge_only in kinds]
        return cls(
            versus_mean=scorer.resampling.ratio(rivals, null_sums),
            by_dataset=(errors / null_errors)[null_errors.notna()],
            similarity=similarity,
            by_similarity=least_errors / null_errors.mean(),
            versus_separate=ratio(lambda c: c.params.similarity != 0, candidates),
            versus_pooled=ratio(lambda c: c.params.similarity != 1, candidates),
            graph=ratio(lambda c: c.params.use_graph, on_both_sides),
            sparsity=ratio(lambda c: not is_dense(c.features, rows.X.shape[1]), candidates),
            plain=rows.loss.is_squared and rows.covariates is None,
        )

    @property
    def null(self) -> str:
        """The model without features, in words."""
        return "each dataset's mean" if self.plain else "one without features"

    def lines(self) -> list[str]:
        """Return the findings as sentences, a line for each question that the search could ask."""
        lines = [self._prediction()]
        if self.versus_separate or self.versus_pooled:
            lines.append(self._similarity())
        if self.graph:
            verdict = _verdict(self.graph, "helps", "makes no clear difference", "does harm")
            change = describe_ratio(self.graph, "without it")
            lines.append(f"The graph {verdict}: with it the error is {change}.")
        return lines

    def _prediction(self) -> str:
        if np.isnan(self.versus_mean.value):
            return f"The held-out rows cannot compare the model with {self.null}."
        verdict = _verdict(self.versus_mean, "beats", "does not clearly beat", "is worse than")
        text = (
            f"The model {verdict} {self.null}: its held-out error is "
            f"{describe_ratio(self.versus_mean, 'theirs' if self.plain else 'that')}."
        )
        behind = self.by_dataset.index[self.by_dataset >= 1].tolist()
        if behind and len(self.by_dataset) > 1:
            text += f" The folds show no gain in {listed(behind)}."
        return text

    def _likeness(self) -> str:
        """Say how alike the effects are, as far as an interval excludes no change."""
        sharing, differing = self.versus_separate, self.versus_pooled
        # Each is shown by a clear gain from it, or by a clear loss from the opposite.
        share = (sharing and sharing.high < 1) or (differing and differing.low > 1)
        differ = (differing and differing.high < 1) or (sharing and sharing.low > 1)
        if share and differ:
            return "The datasets' effects look partly alike"
        if share:
            return "The datasets' effects have something in common"
        if differ:
            return "The datasets' effects differ"
        return "The held-out rows cannot tell how alike the datasets' effects are"

    def _similarity(self) -> str:
        verdict = self._likeness()
        if isinstance(self.similarity, pd.DataFrame):
            pairs = self.similarity.where(np.tri(len(self.similarity), k=-1) > 0).stack().dropna()
            ends = (
                f"{pairs[pair]:.2f} ({' and '.join(map(str, pair[::-1]))})"
                for pair in (pairs.idxmin(), pairs.idxmax())
            )
            text = f"{verdict}. A matrix of similarities was chosen, from {' to '.join(ends)}."
        else:
            start = f"{verdict}. The chosen"
            if self._by_degree:
                degree = next(words for low, words in _DEGREES.items() if self.similarity >= low)
                start = f"The datasets' effects look {degree}: the best"
            text = (
                f"{start} similarity is {self.similarity:.3g}, where 0 gives each its own and 1 "
                "pools them."
            )
        sides = (
            ("Sharing values", self.versus_separate, "at 0"),
            ("Letting them differ", self.versus_pooled, "at 1"),
        )
        for action, estimate, versus in sides:
            if estimate:
                text += f" {action} makes the error {describe_ratio(estimate, versus)}."
        return text


def describe_ratio(ratio: Estimate, versus: str) -> str:
    """Put a ratio of errors as "12.0% lower than <versus> (95% interval ...)"."""
    if np.isnan(ratio.value):
        return f"not comparable with that {versus}"
    value, low, high = (f"{abs(end - 1):.1%} {'lower' if end < 1 else 'higher'}" for end in ratio)
    return f"{value} than {versus} (95% interval: {low} to {high})"


def _verdict(ratio: Estimate, lower: str, unclear: str, higher: str) -> str:
    if ratio.high < 1:
        return lower
    return higher if ratio.low > 1 else unclear
