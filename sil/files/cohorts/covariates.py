"""A covariate's column from all the files, as numbers, dates or levels."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sil._utils.names import as_text
from sil.datasets.covariates import has_many_levels
from sil.files.cohorts.cells import without_zero_fraction
from sil.files.messages import note_on_all_files

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?")


def typed_covariate(
    name: str, values: Sequence[Any], order: Sequence[str], is_categorical: bool, is_new: bool
) -> Any:
    """Return a column that the estimators code rightly.

    `order` has the levels as files store them. Dates are levels if they are few, as batches are.
    For samples that are new to a model, `is_categorical` alone decides.
    """
    if not any(isinstance(value, str) for value in values):
        return values
    texts = list(map(as_text, values))
    if not (is_categorical or order) and (is_new or has_many_levels(texts)):
        dates = pd.to_datetime(pd.Series(texts), format="ISO8601", errors="coerce", utc=True)
        if all(map(_ISO_DATE.fullmatch, texts)) and dates.notna().all():
            note_on_all_files(
                f"the dates in {name!r} count as days; --categorical makes them levels"
            )
            return dates.dt.tz_localize(None)
    levels = dict.fromkeys([*map(without_zero_fraction, order), *sorted(set(texts))])
    return pd.Categorical(texts, [str(level) for level in levels]).remove_unused_categories()


def note_packed_dates(name: str, values: Sequence[Any]) -> None:
    """Point out numbers such as 20150131, between which a difference is no length of time."""
    texts = pd.Series(list(map(as_text, values)))
    if texts.str.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d").all():
        advice = "give a number of days in its place"
        note_on_all_files(f"{name!r} seems to hold dates, but is read as plain numbers; {advice}")
