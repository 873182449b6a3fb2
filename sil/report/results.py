"""What every kind of study has: its methods, as the tables name them, and its replicates."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from sil.report.files import ReportError, read_csv
from sil.report.tables import Cell, Column, Row, Table
from sil.report.text import MathText, join
from sil.study.methods.fitting import ITSELF
from sil.study.methods.presentation import named, split_label

METHOD_KEYS = ["type", "method"]
STUB = ["Type", "Method", "Graph"]
PAPER_METHODS = {
    "FHT": ("Lasso", "Enet", "SRIG"),
    "IHM": ("gLasso", "L2 gMCP", "SIL-Lasso", "SIL-MCP", "SIL-LS"),
    "IHT": ("sgLasso", "L1 gMCP", "SIL-Lasso", "SIL-MCP", "SIL-LS"),
}
_MARKS = {"†": "Not in the paper", "‡": "Given the truth", "§": "Tunes itself"}


@dataclass(frozen=True)
class MethodLabel:
    """A method as the results name and mark it."""

    type: str
    name: str
    uses_graph: bool = False
    oracle: bool = False
    in_paper: bool = True
    tuned_by: str = "validation"  # see `sil.study.methods.fitting.Diagnostics`
    entry: Mapping[str, Any] = field(default_factory=dict, compare=False)  # in the config

    @property
    def key(self) -> tuple[str, str]:
        return self.type, self.name

    @cached_property
    def shown(self) -> str:
        """The entry's label, or else the name."""
        if "label" not in self.entry:
            return self.name
        parts = split_label(self.entry["label"])
        return MathText.of(self.name, parts) if len(parts) > 1 else parts[0]

    @property
    def phrase(self) -> str:
        """The method in a sentence."""
        return join(" ", [self.type, self.shown])

    @property
    def marked(self) -> str:
        """The label or name, with the marks that `explain_marks` explains."""
        return join(" ", filter(None, [self.shown, "".join(self.marks)]))

    @property
    def marks(self) -> list[str]:
        applies = not self.in_paper, self.oracle, self.tuned_by == ITSELF
        return list(compress(_MARKS, applies))

    @property
    def label(self) -> str:
        return join(" ", [self.type, self.marked])

    @property
    def stub(self) -> list[str]:
        """The method's entries under the headings of `STUB`."""
        return [self.type, self.marked, "Y" if self.uses_graph else ""]


@dataclass(frozen=True)
class StudyResults:
    """A study's ``study.json``, its methods in the tables' order, and ``replicates.csv.gz``."""

    description: Mapping[str, Any]
    methods: list[MethodLabel]
    replicates: pd.DataFrame

    @property
    def marks(self) -> str:
        return explain_marks(self.methods)

    @property
    def chosen_baseline(self) -> MethodLabel | None:
        """The method that the config names as its ``baseline``, if that was run."""
        by_key = {method.key: method for method in self.methods}
        found = named(self.description["config"].get("baseline", ""), by_key)
        return by_key[found[0]] if found else None

    def count_fits(self, keys: list[str]) -> pd.DataFrame:
        """Count fits, failures to converge and choices at a grid's edge, grouped by `keys`."""
        fitted = self.replicates.dropna(subset="fits")  # a baseline fits nothing
        fitted = fitted.astype({"fits": int, "unconverged": int})
        fitted = fitted.assign(failed=~fitted["converged"], edge=fitted["at_edge"] != "")
        counts = fitted.groupby(keys, sort=False).agg(
            replicates=("replicate", "size"),
            fits=("fits", "sum"),
            unconverged=("unconverged", "sum"),
            chosen_unconverged=("failed", "sum"),
            at_edge=("edge", "sum"),
            edges=("at_edge", _count_edges),
            seconds=("seconds", "mean"),
            seconds_se=("seconds", "sem"),
        )
        return counts.reset_index()


def label_methods(
    description: Mapping[str, Any], paper_methods: Mapping[str, Collection[str]]
) -> list[MethodLabel]:
    """Return a study's methods, sorted by type. `paper_methods` names the paper's, by type."""
    config, methods = description["config"], []
    listed = [*config["methods"], *config.get("extra_methods", ())]
    entries = {(entry["type"], entry["name"]): entry for entry in listed}
    for entry in description["methods"]:
        kind, name, oracle = entry["type"], entry["method"], entry.get("oracle", False)
        in_paper = name in paper_methods.get(kind, ()) or not compares_with_paper(description)
        given = entries.get((kind, name), {})
        methods.append(MethodLabel(kind, name, entry["uses_graph"], oracle, in_paper, entry=given))
    return sorted(methods, key=lambda method: method.type)


def compares_with_paper(description: Mapping[str, Any]) -> bool:
    """Whether the config leaves the comparison with the paper, and its mark, switched on."""
    return bool(description["config"].get("compare_with_paper", True))


def read_replicates(
    folder: Path,
    keys: list[str],
    numbers: Sequence[str],
    count: int,
    expected: Mapping[Any, str],
) -> pd.DataFrame:
    """Read the `keys`, the `numbers` and the diagnostics of ``replicates.csv.gz``.

    Each value of the keys in `expected`, which says what a message calls its rows, must have
    `count` replicates.
    """
    path = folder / "replicates.csv.gz"
    numbers = ["replicate", *numbers, "fits", "unconverged", "seconds"]
    replicates = read_csv(path, [*keys, "converged", "at_edge"], numbers, ["tuned_by", "tuning"])
    replicates["converged"] = replicates["converged"].str.lower().isin(["true", "1"])
    found = replicates.groupby(keys)["replicate"].agg(sorted).to_dict()
    for key, rows in expected.items():
        if found.get(key) != list(range(count)):
            raise ReportError(
                f"{path} does not hold the {count} {rows} that study.json promises; "
                "run the workflow again"
            )
    return replicates


def explain_marks(methods: Collection[MethodLabel]) -> str:
    """Explain the marks on these methods' names, after a space; empty if there are none."""
    used = {mark for method in methods for mark in method.marks}
    return "".join(f" {mark} {meaning}." for mark, meaning in _MARKS.items() if mark in used)


def method_table(
    title: str,
    columns: Sequence[Column],
    cells: Mapping[MethodLabel, Sequence[Cell]],
    note: str,
    *,
    name: str = "",
    show_graph: bool = True,
) -> Table:
    """Return a table with a row of cells for each method. Its note explains their marks."""
    stub = STUB if show_graph else STUB[:2]
    rows = [Row(method.stub[: len(stub)], row) for method, row in cells.items()]
    return Table(title, stub, columns, rows, note + explain_marks(cells), banded=True, name=name)


def _count_edges(choices: pd.Series) -> str:
    counts = Counter(edge for choice in choices for edge in set(choice.split(";")) if edge)
    return ";".join(f"{edge}={count}" for edge, count in sorted(counts.items()))
