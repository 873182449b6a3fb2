"""Filters that leave out features by their values alone, never by the outcome."""

from dataclasses import dataclass
from math import isfinite
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil._utils.arguments import check_count
from sil._utils.names import listed
from sil.datasets.missing import has_missing
from sil.files.messages import note_on_all_files

DEFAULT_MIN_SHARE = 0.2

Labels = NDArray[np.str_]


@dataclass(frozen=True)
class FeatureFilters:
    """The filters of `read_cohorts`, in the order in which they apply. None turns one off."""

    max_missing: float | None
    min_level: float | None
    min_share: float | None
    top_variance: int | None

    def __post_init__(self) -> None:
        for flag, share in ("--max-missing", self.max_missing), ("--min-share", self.min_share):
            if share is not None and not (isinstance(share, Real) and 0 <= float(share) <= 1):
                raise ValueError(f"{flag} takes a share from 0 to 1, not {share!r}")
        if self.min_level is None and self.min_share is not None:
            raise ValueError("--min-share needs --min-level")
        if self.min_level is not None and not isfinite(self.min_level):
            raise ValueError(f"--min-level takes a finite number, not {self.min_level!r}")
        if self.top_variance is not None:
            check_count("top_variance", self.top_variance)

    def apply(self, X: pd.DataFrame, labels: Labels, allow_unmeasured: bool) -> pd.DataFrame:
        """Return the features that pass. With `allow_unmeasured`, a dataset may lack one."""
        if self.max_missing is not None:
            passes = _missing_shares(X, labels, allow_unmeasured) <= self.max_missing
            X = _kept(X, passes, f"missing in over {100 * self.max_missing:g}% of the samples")
        if self.min_level is not None:
            share = DEFAULT_MIN_SHARE if self.min_share is None else self.min_share
            reached = (self.min_level <= X).groupby(labels).mean().max()
            where = f"in {100 * share:g}% of any dataset's samples"
            X = _kept(X, (reached >= share) & (reached > 0), f"not at {self.min_level:g} {where}")
        if self.top_variance is not None:
            # Ranks, so that a platform with a wider scale counts no more than the others.
            ranks = X.groupby(labels).var().rank(axis=1, pct=True).mean().fillna(0)
            passes = ranks.rank(method="first", ascending=False) <= self.top_variance
            X = _kept(X, passes, f"not among the {self.top_variance:,} that vary most")
        return X


def note_sparse_samples(X: pd.DataFrame, labels: Labels, ids: Labels) -> None:
    """Point out the samples that lack most of the features which their dataset mostly has."""
    if not has_missing(X.to_numpy()):
        return
    for label in np.unique(labels).tolist():
        missing = X[labels == label].isna()
        shares = missing.loc[:, missing.mean() <= 0.5].mean(axis=1)
        if samples := ids[labels == label][shares > 0.5].tolist():
            cause = f"most features are missing in the sample(s) {listed(samples)} of {label!r}"
            note_on_all_files(f"{cause}, so means stand in for them")


def _missing_shares(X: pd.DataFrame, labels: Labels, allow_unmeasured: bool) -> pd.Series:
    if not allow_unmeasured:
        return X.isna().mean()
    seen = X.groupby(labels).count()
    expected = seen.where(seen == 0, X.groupby(labels).size(), axis=0).sum()
    return ((expected - seen.sum()) / expected).fillna(1.0)


def _kept(X: pd.DataFrame, passes: pd.Series, why_not: str) -> pd.DataFrame:
    if not passes.any():
        raise ValueError(f"no feature is left: all {len(passes):,} are {why_not}")
    if lost := int((~passes).sum()):
        note_on_all_files(f"left out {lost:,} of {len(passes):,} features, which are {why_not}")
    return X.loc[:, passes.to_numpy()]
