"""Outcome coding: classes and events, from the ways in which people write them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import as_text, listed, quoted
from sil.datasets.times import tie_times

_EVENT = re.compile(
    r"1(\.0*)?(:.*)?|true|t|y(es)?|dead|deceased|died|death|event|failed"
    r"|(recurred|progressed|relapsed)(/\w+)?|recurrence|progression|relapse"
)
_CENSORED = re.compile(r"0(\.0*)?(:.*)?|false|f|no?|alive|living|censored|(disease|event).?free")
_POSITIVE = re.compile(
    rf"{_EVENT.pattern}|cases?|pos(itive)?|\w*\+|tumou?r|cancer|malignant|diseased?|affected"
    r"|responder|response|r|pcr|present|high"
)
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d*)?)(:.*)?")  # cBioPortal adds a word, as in 1:DECEASED
_FLAG = re.compile(r"[012](\.0*)?|true|false|t|f|y(es)?|no?")  # values that do not say of what
_CENSORING_COLUMN = re.compile(r"cnsr|(?<!un)(?<!not.)cens(?!us)|alive|living|survived|.free$")


def event_coding(values: Iterable[Any], known: Mapping[str, bool] | None = None) -> dict[str, bool]:
    """Return whether each distinct value, as text, marks an event and not a censored time.

    0/1, truth values, words such as Dead/Alive and cBioPortal's ``1:DECEASED`` are understood.
    Where there are just 1 and 2, the event is 2, as in R's survival package. A fit's `known`
    coding holds for new rows with no other values: all 1 is all censored, if the fit had 1 and 2.
    """
    words = {text: text.strip().casefold() for text in sorted(set(map(as_text, values)))}
    if known and words.keys() <= known.keys():
        return {text: known[text] for text in words}
    if "2" in words and set(words) <= {"1", "2"}:
        return {"1": False, "2": True}
    if not all(_EVENT.fullmatch(word) or _CENSORED.fullmatch(word) for word in words.values()):
        raise ValueError(
            f"the events have the values {listed(words)}; code an event as 1 and a censored time "
            "as 0, or as True/False or Dead/Alive, in all datasets alike"
        )
    return {text: bool(_EVENT.fullmatch(word)) for text, word in words.items()}


def coding_note(coding: dict[str, bool], column: str = "") -> str:
    """Say how the events in a column were read, unless that goes without saying."""
    words = {text.strip().casefold() for text in coding}
    # Only the user can tell: a CNSR of 1 is censored, but the `cens` of R's data sets is an event.
    may_be_inverted = _CENSORING_COLUMN.search(column.casefold()) and all(
        map(_FLAG.fullmatch, words)
    )
    is_plain = words <= {"0", "1", "true", "false"} and coding.get("1", True)
    if is_plain and not may_be_inverted:
        return ""
    meanings = {
        "an event": [text for text, is_event in coding.items() if is_event],
        "censored": [text for text, is_event in coding.items() if not is_event],
    }
    read = [f"{listed(texts)} as {meaning}" for meaning, texts in meanings.items() if texts]
    note = "read " + " and ".join(read)
    if may_be_inverted:
        note += (
            f", but {column!r} is named like a censoring flag. If it is one, events and censored "
            "times are swapped: give its opposite as the event"
        )
    return note


def check_survival(times: pd.Series, events: pd.Series, datasets: Sequence[Any]) -> Floats:
    """Return the times as numbers, if all are at least 0 and every row has its event.

    Times that differ only by rounding are made equal; see `tie_times`.
    """
    if times.dtype.kind in "mM":
        raise ValueError("the times must be numbers, such as days, and not dates or durations")
    values = pd.to_numeric(times, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    for bad, reason, column in [
        (~np.isfinite(values), "a time that is missing or no finite number", times),
        (values < 0, "a negative time", times),
        (events.isna().to_numpy(), "a missing event", events),
    ]:
        if bad.any():
            row = int(bad.argmax())
            raise ValueError(
                f"dataset {datasets[row]!r} has {reason}: {quoted(column.iloc[row])} in row "
                f"{quoted(column.index[row])} ({bad.sum():,} in all)"
            )
    return tie_times(values)


def code_classes(
    labels: Sequence[str], datasets: Iterable[Any], positive: str | None = None
) -> tuple[list[str], Floats]:
    """Return the classes with the one to be predicted last, and 1 for each row of that class.

    That is `positive`, or else a word such as "case" or "yes", or else the last in sorted order.
    Numbers are sorted as numbers.
    """
    check_two_classes(labels, datasets)
    classes = sorted(set(labels))
    if positive not in (None, *classes):
        raise ValueError(f"the positive class {positive!r} is not one of {listed(classes)}")
    numbers = {name: float(found[1]) for name in classes if (found := _NUMBER.fullmatch(name))}
    if len(numbers) == len(classes):
        classes.sort(key=numbers.__getitem__)
    else:
        classes.sort(key=lambda name: bool(_POSITIVE.fullmatch(name.casefold())))
    classes.sort(key=lambda name: name == positive)
    return classes, np.where(np.array(labels) == classes[-1], 1.0, 0.0)


def describe_classes(classes: Sequence[Any]) -> str:
    """Say which of two classes a model's coefficients speak for: the second."""
    return f"The model gives the odds of {quoted(classes[1])} against {quoted(classes[0])}."


def check_two_classes(labels: Iterable[Any], datasets: Iterable[Any]) -> None:
    """Refuse a third class, and name the dataset that has the rarest one."""
    found: dict[Any, list[Any]] = {}
    for label, dataset in zip(labels, datasets, strict=True):
        found.setdefault(label, []).append(dataset)
    if len(found) > 2:
        rarest = min(found, key=lambda label: len(found[label]))
        raise ValueError(
            f"Only binary classification is supported. The outcome has {len(found)} classes, "
            f"{listed(sorted(found))}; the rarest, {quoted(rarest)}, is in dataset "
            f"{listed(dict.fromkeys(found[rarest]))}"
        )
