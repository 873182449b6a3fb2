"""Warnings of covariates that can be fitted, but whose levels spoil the fit or its tuning."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sil._utils.arrays import Floats, Indices, Mask
from sil._utils.names import as_text, listed, quoted
from sil.datasets.covariates import Coding, has_many_levels
from sil.losses import Loss, loss_of

_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/. ]?)(\d\d?|[a-z]{3,9})\3(\d\d){1,2}"
    r"|[a-z]{3,9} \d\d?,? \d{4})([ T]\d\d?:.*)?",
    re.IGNORECASE,
)


def covariate_warnings(
    covariates: pd.DataFrame, datasets: ArrayLike, y: Floats, family: str
) -> Iterator[str]:
    """Yield a message for each covariate whose levels are unlikely to do what the user means.

    Parameters
    ----------
    covariates : DataFrame of shape (n, q)
    datasets : array-like of shape (n,)
        Each row's label.
    y : ndarray
        The outcome, as the loss of the `family` takes it.
    family : str
    """
    labels, loss = np.asarray(datasets), loss_of(family)
    for name, levels, values in _factors(covariates):
        are_dates = levels and all(
            _DATE.fullmatch(level) and not level.isdigit() for level in levels
        )
        as_days = "give it as a number, such as days from the first"
        if has_many_levels(values):
            yield (
                f"the covariate {name!r} has {len(levels):,} levels in {len(values):,} rows. Each "
                "gets an effect in each dataset, so it absorbs much of the outcome and hides the "
                f"features' effects; {as_days if are_dates else 'merge levels, or leave it out'}"
            )
            continue
        if are_dates:
            yield (
                f"the covariate {name!r} holds {len(levels)} dates, and each is a level, as a "
                f"batch is; for a trend over time {as_days}"
            )
        present = {label: set(values[labels == label]) for label in np.unique(labels).tolist()}
        if lacking := [
            label
            for label, found in present.items()
            if levels and levels[0] not in found and len(found) > 1
        ]:
            yield (
                f"dataset {listed(lacking)} lacks {levels[0]!r}, the reference level of the "
                f"covariate {name!r}, so its effects there are relative to its own last level"
            )
        if separated := _separated(loss, y, values, labels):
            yield (
                f"the covariate {name!r} separates the outcome at {_places(separated)}, so its "
                "effect there has no finite estimate; merge rare levels, or leave out their rows"
            )


def fold_warnings(
    covariates: pd.DataFrame,
    datasets: ArrayLike,
    y: Floats,
    family: str,
    folds: Sequence[tuple[Indices, Indices]],
) -> Iterator[str]:
    """Yield a message for each covariate with a level that separates only a fold's training rows.

    That fold predicts the level's held-out rows with certainty, and is wrong.
    """
    labels, loss = np.asarray(datasets), loss_of(family)
    for name, _, values in _factors(covariates):
        if has_many_levels(values):
            continue
        everywhere = _separated(loss, y, values, labels)
        in_folds = {
            (level, label): None
            for train, test in folds
            for level, label in _separated(loss, y[train], values[train], labels[train])
            if ((values[test] == level) & (labels[test] == label)).any()
        }
        if places := [place for place in in_folds if place not in everywhere]:
            yield (
                f"the covariate {name!r} has so few rows at {_places(places)} that it separates "
                "the outcome in a fold. That fold's held-out error is then huge for every "
                'candidate, which blurs the comparisons and makes the rule "1se" select too '
                "little; merge rare levels, or leave out their rows"
            )


def _factors(covariates: pd.DataFrame) -> Iterator[tuple[str, list[str], NDArray[np.str_]]]:
    """Yield the name, levels and values of each categorical covariate; no levels for a flag."""
    coding = Coding.learn(covariates)
    for (name, levels), (_, column) in zip(coding.levels.items(), covariates.items(), strict=True):
        if levels is not None or column.nunique() == 2:
            yield name, levels or [], np.array([as_text(value) for value in column])


def _separated(
    loss: Loss, y: Floats, values: NDArray[np.str_], labels: NDArray[Any]
) -> list[tuple[str, Any]]:
    """Return the levels, with their datasets, whose effect the likelihood sends to infinity."""
    found = []
    for label in np.unique(labels).tolist() if loss.events else ():
        outcomes, in_dataset = y[labels == label], values[labels == label]
        for level in np.unique(in_dataset).tolist():
            if _separates(loss, outcomes, in_dataset == level):
                found.append((level, label))
    return found


def _separates(loss: Loss, y: Floats, rows: Mask) -> bool:
    if rows.all():
        return False
    if loss.check(y[rows]):  # one class, or no events
        return True
    if not loss.is_survival:
        return False
    other_events = y[~rows & (y[:, 1] == 1), 0]  # which all come after these rows have left?
    return len(other_events) > 0 and bool(other_events.min() > y[rows, 0].max())


def _places(places: Sequence[tuple[str, Any]], limit: int = 3) -> str:
    shown = ", ".join(f"{quoted(level)} in dataset {quoted(m)}" for level, m in places[:limit])
    return shown if len(places) <= limit else f"{shown} and {len(places) - limit} more"
