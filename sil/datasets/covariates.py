"""Covariates as columns of numbers: a categorical one gives a column for each later level."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sil._utils.arrays import Floats
from sil._utils.names import as_text, listed, quoted

_FEW_LEVELS = 10
_ROWS_A_LEVEL = 5  # with fewer, the levels' effects take up a fifth of the data or more


@dataclass(frozen=True)
class Coding:
    """Each covariate's `levels`, of which the first is the reference; None for a number.

    `absent` lists each dataset, covariate and level that no training row had.
    """

    levels: Mapping[str, list[str] | None]
    absent: Sequence[tuple[str, str, str]] = ()

    @classmethod
    def learn(cls, frame: pd.DataFrame) -> Self:
        """Take columns of text, and pandas' categories, as categorical.

        So are dates and durations, as of batches, unless there are many: those count as days.
        """
        return cls({as_text(name): _levels(column) for name, column in frame.items()})

    def with_absent(self, frame: pd.DataFrame, datasets: Sequence[Any]) -> Self:
        """Return this coding with the levels that each dataset lacks in the training rows."""
        labels, absent = [as_text(label) for label in datasets], []
        for (name, levels), (_, values) in zip(self.levels.items(), frame.items(), strict=True):
            present = set(zip(labels, map(as_text, values), strict=True))
            pairs = ((label, level) for label in sorted(set(labels)) for level in levels or ())
            absent += [
                (label, name, level) for label, level in pairs if (label, level) not in present
            ]
        return replace(self, absent=absent)

    @property
    def names(self) -> list[str]:
        """The names of the coded columns, such as ``age`` and ``sex=male``."""
        names = []
        for name, levels in self.levels.items():
            names += [name] if levels is None else [f"{name}={level}" for level in levels[1:]]
        return names

    def encode(self, frame: pd.DataFrame, datasets: Sequence[Any]) -> Floats:
        """Return the coded columns of a frame that has the covariates in order.

        `datasets` has each row's label, for messages.
        """
        columns = [np.empty((len(frame), 0))]
        for (name, levels), (_, given) in zip(self.levels.items(), frame.items(), strict=True):
            values: Any = _blank_as_missing(given)
            if levels is None:
                coded = _numbers(values)[:, None]
                usable, reason = np.isfinite(coded[:, 0]), "is no finite number"
            else:
                matches = np.array([*map(as_text, values)])[:, None] == np.array(levels, dtype=str)
                coded, usable = matches[:, 1:], matches.any(axis=1) & values.notna().to_numpy()
                reason = f"is none of its levels {listed(levels)}"
            if not usable.all():
                row = int(usable.argmin())
                where = f"in dataset {quoted(datasets[row])}, row {quoted(frame.index[row])}"
                if pd.isna(values.iloc[row]):
                    raise ValueError(
                        f"the covariate {name!r} is missing {where} ({values.isna().sum():,} in "
                        "all); fill those values in, or leave out their rows or the covariate"
                    )
                value = quoted(values.iloc[row])
                raise ValueError(f"the covariate {name!r} is {value} {where}, which {reason}")
            self._warn_of_absent(name, values, datasets)
            columns.append(coded)
        return np.hstack(columns)

    def _warn_of_absent(self, name: str, values: pd.Series, datasets: Sequence[Any]) -> None:
        absent = {(label, level) for label, covariate, level in self.absent if covariate == name}
        rows = zip(map(as_text, datasets), map(as_text, values), strict=True)
        if found := [pair for pair in rows if pair in absent]:
            label, level = found[0]
            warnings.warn(
                f"dataset {label!r} was fitted without any row whose covariate {name!r} is "
                f"{level!r}, so it has no estimate of that effect. Such rows ({len(found):,} in "
                "all) are predicted as if they had one of its other levels",
                stacklevel=6,
            )


def has_many_levels(values: ArrayLike) -> bool:
    """Tell whether values are too nearly unique to have an effect each, as names and dates are."""
    counts = pd.Series(np.asarray(values)).value_counts()
    n_rows, n_alone = counts.sum(), (counts == 1).sum()
    return bool(
        len(counts) > max(_FEW_LEVELS, n_rows / _ROWS_A_LEVEL) or n_alone > max(2, n_rows / 2)
    )


def _blank_as_missing(column: pd.Series) -> pd.Series:
    values = column.astype(object)
    return values.mask(np.array([isinstance(v, str) and not v.strip() for v in values], dtype=bool))


def _days(values: pd.Series) -> pd.Series | None:
    """Return durations in days and dates in days since 1970, or None for other values."""
    kind = pd.api.types.infer_dtype(values.dropna())
    if kind in ("date", "datetime", "datetime64"):
        return (pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
    if kind in ("timedelta", "timedelta64"):
        return pd.to_timedelta(values) / pd.Timedelta(days=1)
    return None


def _numbers(values: pd.Series) -> Floats:
    if (days := _days(values)) is not None:
        values = days
    return pd.to_numeric(values, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)


def _levels(column: pd.Series) -> list[str] | None:
    values = _blank_as_missing(column).dropna()
    present = set(map(as_text, values))
    if isinstance(column.dtype, pd.CategoricalDtype):
        return [text for text in map(as_text, column.cat.categories) if text in present]
    if _days(values) is not None:
        return None if has_many_levels(values) else sorted(present)
    # Numbers among a few words, such as ">89", are no levels: `encode` then names the word.
    return None if 2 * np.isfinite(_numbers(values)).sum() >= len(values) else sorted(present)
