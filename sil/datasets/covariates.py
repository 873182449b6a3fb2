"""Covariates as columns of numbers: a categorical one gives a column for each later level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import as_text, listed, quoted


@dataclass(frozen=True)
class Coding:
    """Each covariate's `levels`, of which the first is the reference; None for a number."""

    levels: Mapping[str, list[str] | None]

    @classmethod
    def learn(cls, frame: pd.DataFrame) -> Self:
        """Take columns of text, and pandas' categories, as categorical."""
        return cls({as_text(name): _levels(column) for name, column in frame.items()})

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
            columns.append(coded)
        return np.hstack(columns)


def _blank_as_missing(column: pd.Series) -> pd.Series:
    values = column.astype(object)
    return values.mask(np.array([isinstance(v, str) and not v.strip() for v in values], dtype=bool))


def _numbers(values: pd.Series) -> Floats:
    return pd.to_numeric(values, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)


def _levels(column: pd.Series) -> list[str] | None:
    values = _blank_as_missing(column).dropna()
    present = set(map(as_text, values))
    if isinstance(column.dtype, pd.CategoricalDtype):
        return [text for text in map(as_text, column.cat.categories) if text in present]
    # Numbers among a few words, such as ">89", are no levels: `encode` then names the word.
    return None if 2 * np.isfinite(_numbers(values)).sum() >= len(values) else sorted(present)
