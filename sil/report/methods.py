"""A study's methods and their grids, in a sentence and a table."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from numbers import Real
from typing import Any

import numpy as np

from sil._utils.names import group_by
from sil.report.results import METHOD_KEYS, STUB, MethodLabel, StudyResults
from sil.report.tables import Cell, Row, Table
from sil.report.text import enumeration, join
from sil.study.methods.presentation import grids_of

_TYPES = {
    "FHM": "to the pooled {}s",
    "FHT": "to each {} alone",
    "IHM": "to all {}s jointly, with one set of features",
    "IHT": "to all {}s jointly, with features that may differ",
}
_SYMBOLS = {"lams": "λ", "eta": "η"}
_PATH = ("n_lams", "lam_min_ratio")
_LEAST_PROGRESSION = 5  # a shorter one is as soon listed
_MOST_LISTED = 12


def sentences(study: StudyResults, noun: str) -> str:
    """Say how the methods of each type are fitted. `noun` is the study's word for a dataset."""
    texts = []
    for kind, methods in group_by(study.methods, lambda method: method.type).items():
        verb = " is" if len(methods) == 1 else " are"
        names = enumeration([method.shown for method in methods])
        texts.append(names + f"{verb} fitted {_TYPES[kind].format(noun)} ({kind}).")
    return join(" ", texts)


def table(study: StudyResults, unit: str) -> Table:
    """Return each method's grids, fixed options and number of candidates in one `unit`."""
    by_method, rows = study.replicates.groupby(METHOD_KEYS), []
    for method in study.methods:
        fitted = by_method.get_group(method.key)
        tunes_lam = any('"lam"' in chosen for chosen in fitted.get("tuning", ()))
        lists_lam = any("lam" in name for name in grids_of(method.entry))
        grids = [*_path(method.entry, tunes_lam and not lists_lam), *_grids(method.entry)]
        counts = fitted["fits"].dropna()
        span = dict.fromkeys(f"{count:,.0f}" for count in (counts.min(), counts.max()))
        cell = Cell("–".join(span)) if len(counts) else Cell()
        first, *rest = [*zip_longest(grids, _fixed(method), fillvalue="")] or [("", "")]
        rows.append(Row([*method.stub, *first], [cell]))
        rows += [Row([method.type, "", "", *line], [Cell("")]) for line in rest]
    note = (
        "Graph: Y if the method is given the graph. "
        "“a to b (k)” stands for k values in geometric progression. A path of λ is in shares of "
        "the least value that zeroes every coefficient. Other options have their defaults. "
        f"Candidates are the fits that tuning chooses among in one {unit}; those of an FHT method "
        f"are summed over its separate fits.{study.marks}"
    )
    stub = [*STUB, "Grids", "Fixed"]
    return Table("Methods and their grids", stub, ["Candidates"], rows, note, True, "methods")


def value_text(value: Any) -> str:
    """Return a value of a config as a sentence or a table has it."""
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "none"}[value]
    if isinstance(value, int | float):
        return _number(value).replace("-", "−")
    if isinstance(value, list):
        few = len(value) <= _MOST_LISTED
        return f"({', '.join(map(value_text, value))})" if few else f"{len(value):,} given values"
    if isinstance(value, Mapping):
        return f"({', '.join(f'{name} {value_text(item)}' for name, item in value.items())})"
    return str(value)


def grid_text(values: Sequence[Any]) -> str:
    """Return a grid's values, with any geometric progression at their end abridged."""
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    for start in range(min(len(values) - _LEAST_PROGRESSION + 1, _MOST_LISTED) if numeric else 0):
        tail = values[start:]
        if min(tail) > 0 and np.allclose(tail, np.geomspace(tail[0], tail[-1], len(tail)), atol=0):
            ends = " to ".join(map(value_text, (tail[0], tail[-1])))
            return ", ".join([*map(value_text, values[:start]), f"{ends} ({len(tail):,})"])
    if len(values) <= _MOST_LISTED:
        return ", ".join(map(value_text, values))
    ends = f" between {value_text(min(values))} and {value_text(max(values))}" if numeric else ""
    return f"{len(values):,} values{ends}"


def _number(value: float) -> str:
    if float(value).is_integer() and abs(value) < 1e9:
        return f"{value:,.0f}"
    if float(text := f"{value:.4g}") == value or np.isnan(value):
        return text
    fraction = Fraction(value).limit_denominator(12)
    return str(fraction) if float(fraction) == value else text


def _path(entry: Mapping[str, Any], has_path: bool) -> Iterator[str]:
    options = entry.get("options", {})
    count, lowest = map(options.get, _PATH)
    if options.get("lams") is None and (count or lowest or has_path):
        if count and lowest:
            yield f"λ: 1 to {value_text(lowest)} ({value_text(count)})"
        elif count or lowest:
            yield f"λ: {value_text(count)} values" if count else f"λ: 1 to {value_text(lowest)}"
        else:
            yield "λ: the method's default path"
    if (limit := entry.get("lam_max_ratio", 1)) < 1:
        yield f"λ chosen from {value_text(limit)} down"


def _grids(entry: Mapping[str, Any]) -> Iterator[str]:
    for name, values in grids_of(entry).items():
        yield f"{_SYMBOLS.get(name, name)}: {grid_text(values)}"


def _fixed(method: MethodLabel) -> Iterator[str]:
    entry, grids = method.entry, grids_of(method.entry)
    if "class" in entry:
        yield entry["class"].rpartition(".")[2]
    if "program" in entry:
        yield " ".join(entry["program"])
    for name, value in entry.get("options", {}).items():
        if name not in (*_PATH, *grids):
            is_single = isinstance(value, list) and len(value) == 1
            yield f"{_SYMBOLS.get(name, name)}: {value_text(value[0] if is_single else value)}"
