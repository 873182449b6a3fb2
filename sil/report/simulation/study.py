"""A simulation study's folder, read into the pieces that the sections need."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from sil.losses import DEFAULT_FAMILY
from sil.report.contrasts import by_replicate
from sil.report.files import ReportError, read_csv, read_description
from sil.report.tables import Cell, Row, Table
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.readings import FOLDERS, in_order

KEYS = ["table", "scenario", "type", "method"]
PAPER_METHODS = {
    "FHT": ("Lasso", "Enet", "SRIG"),
    "IHM": ("gLasso", "L2 gMCP", "SIL-Lasso", "SIL-MCP", "SIL-LS"),
    "IHT": ("sgLasso", "L1 gMCP", "SIL-Lasso", "SIL-MCP", "SIL-LS"),
}
_TYPES = ("FHM", "FHT", "IHM", "IHT")
_SIDE_BY_SIDE = 3  # settings in one table or figure
_MOST_LINES = 150  # methods times settings in the detailed figures, which bounds the page's size

T = TypeVar("T")


@dataclass(frozen=True)
class MethodLabel:
    """A method as the results name and mark it."""

    type: str
    name: str
    uses_graph: bool = False
    oracle: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.type, self.name

    @property
    def in_paper(self) -> bool:
        return self.name in PAPER_METHODS.get(self.type, ())

    @property
    def marked(self) -> str:
        """The name with the marks that `marks` explains."""
        return f"{self.name} {'' if self.in_paper else '†'}{'‡' if self.oracle else ''}".rstrip()

    @property
    def label(self) -> str:
        return f"{self.type} {self.marked}"


@dataclass(frozen=True)
class SettingLabel:
    """A setting as the results name and describe it."""

    index: int
    table: str
    scenario: str
    design: dict[str, Any] = field(compare=False)
    sweep: dict[str, Any] | None = field(compare=False)

    @property
    def key(self) -> tuple[str, str]:
        return self.table, self.scenario

    @property
    def value(self) -> Any:
        """The swept value, if the setting belongs to a sweep."""
        return self.sweep["value"] if self.sweep else None


@dataclass(frozen=True)
class Sweep:
    name: str
    parameter: str
    settings: list[SettingLabel]

    @property
    def tables(self) -> list[str]:
        """A table for each value, in the config's order."""
        return list(dict.fromkeys(setting.table for setting in self.settings))

    @property
    def numeric(self) -> bool:
        return all(type(setting.value) in (int, float) for setting in self.settings)

    @property
    def scenarios(self) -> dict[str, list[SettingLabel]]:
        """Each scenario's settings, by rising value where the values are numbers."""
        ordered = sorted(self.settings, key=lambda s: s.value) if self.numeric else self.settings
        return group(ordered, lambda setting: setting.scenario)


@dataclass(frozen=True)
class Study:
    folder: Path
    description: dict[str, Any]
    methods: list[MethodLabel]
    settings: list[SettingLabel]
    replicates: pd.DataFrame
    summaries: dict[str, pd.DataFrame]  # by validation reading, the main one first

    @property
    def metrics(self) -> list[str]:
        """The metrics of the tables."""
        return list(self.description["metrics"])

    @property
    def errors(self) -> list[str]:
        """Those of them whose lowest value is marked."""
        return [name for name, about in self.description["metrics"].items() if about["is_error"]]

    @property
    def direction(self) -> str:
        """Which way the metrics are better, as a sentence."""
        metrics = self.description["metrics"]
        scores = " and ".join(name for name in metrics if metrics[name].get("is_score"))
        return f"Lower is better{f', except for {scores}' * bool(scores)}."

    @cached_property
    def wide(self) -> pd.DataFrame:
        """Every metric by replicate, in the form that `sil.report.contrasts` takes."""
        return by_replicate(self.replicates, KEYS, [*self.metrics, "exact_support"])

    @property
    def readings(self) -> list[str]:
        """The validation readings, the main one first."""
        return list(self.summaries)

    @property
    def sweeps(self) -> list[Sweep]:
        sweeps: dict[str, Sweep] = {}
        for setting in self.settings:
            if setting.sweep:
                name, parameter = setting.sweep["name"], setting.sweep["parameter"]
                sweeps.setdefault(name, Sweep(name, parameter, [])).settings.append(setting)
        return list(sweeps.values())

    @property
    def tables(self) -> dict[str, list[SettingLabel]]:
        """Each table's settings, split where they are too many to stand side by side."""
        return _split(group(self.settings, lambda s: s.table))

    @property
    def pictured(self) -> dict[str, list[SettingLabel]]:
        """The tables that get detailed figures: of a sweep, only the last; at least three."""
        earlier = {table for sweep in self.sweeps for table in sweep.tables[:-1]}
        kept = [item for item in self.tables.items() if item[1][0].table not in earlier]
        lines = accumulate(len(settings) * len(self.methods) for _, settings in kept)
        return dict(kept[: max(3, sum(total <= _MOST_LINES for total in lines))])


def read_study(folder: Path) -> Study:
    """Read a folder that the workflow wrote, and check that its files belong together."""
    description = read_description(folder, "simulation")
    try:
        methods = [
            MethodLabel(m["type"], m["method"], m["uses_graph"], m["oracle"])
            for m in description["methods"]
        ]
        settings = [
            SettingLabel(index, s["table"], s["scenario"], s["design"], s["sweep"])
            for index, s in enumerate(description["settings"])
        ]
        count = description["replicates"]
        description = _unstated(description["validation"]) | description
    except KeyError as error:
        raise ReportError(f"{folder / 'study.json'} lacks the key {error}") from None
    methods.sort(key=lambda method: _TYPES.index(method.type))

    path = folder / "replicates.csv.gz"
    numbers = [
        "replicate",
        *description["metrics"],
        "exact_support",
        "fits",
        "unconverged",
        "seconds",
    ]
    replicates = read_csv(path, [*KEYS, "converged", "at_edge"], numbers)
    replicates["converged"] = replicates["converged"].str.lower().isin(["true", "1"])
    found = replicates.groupby(KEYS)["replicate"].agg(["size", "nunique"]).to_dict("index")
    for key in ((*s.key, *m.key) for s in settings for m in methods):
        if found.get(key) != {"size": count, "nunique": count}:
            raise ReportError(
                f"{path} does not hold the {count} replicates of {' / '.join(key)} that "
                "study.json promises; run the workflow again"
            )
    columns = [*KEYS, "metric"], ["mean", "se", "replicates"]
    summaries = {
        reading: read_csv(folder / place / "summary.csv", *columns)
        for reading, place in zip(description["readings"], FOLDERS, strict=False)
    }
    return Study(folder, description, methods, settings, replicates, summaries)


def _unstated(validation: str) -> dict[str, Any]:
    """Return what a ``study.json`` means if it lists no readings or metrics."""
    known = metrics_of(DEFAULT_FAMILY)
    metrics = {name: known[name]._asdict() for name in ("MSE", "L2", "FPR", "FNR")}
    return {"readings": in_order(validation)[:2], "metrics": metrics}


def group(items: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    """Gather items by key, in order of appearance."""
    groups: dict[str, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def marks(methods: Sequence[MethodLabel]) -> str:
    """Explain the marks on these methods' names, after a space; empty if there are none."""
    added = " † Not in the paper." if not all(method.in_paper for method in methods) else ""
    return added + (" ‡ Given the truth." if any(method.oracle for method in methods) else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def metric_table(
    title: str,
    note: str,
    methods: Sequence[MethodLabel],
    settings: Sequence[SettingLabel],
    metrics: Sequence[str],
    frame: pd.DataFrame,
    cell: Callable[[Any], Cell],
) -> Table:
    """Lay out a frame of cells as the paper does: methods by scenario and metric."""
    shown = frame[frame["table"].isin({setting.table for setting in settings})]
    cells = {(r.table, r.scenario, r.type, r.method, r.metric): r for r in shown.itertuples()}
    rows = []
    for method in methods:
        keys = [(*setting.key, *method.key, metric) for setting in settings for metric in metrics]
        labels = [method.type, method.marked, "Y" if method.uses_graph else ""]
        rows.append(Row(labels, [cell(cells[key]) if key in cells else Cell() for key in keys]))
    columns = [(setting.scenario, metric) for setting in settings for metric in metrics]
    return Table(title, ["Type", "Method", "Graph"], columns, rows, note + marks(methods), True)


def _split(groups: dict[str, list[SettingLabel]]) -> dict[str, list[SettingLabel]]:
    parts = {}
    for name, settings in groups.items():
        starts = range(0, len(settings), _SIDE_BY_SIDE)
        for number, start in enumerate(starts, 1):
            title = f"{name} ({number} of {len(starts)})" if len(starts) > 1 else name
            parts[title] = settings[start : start + _SIDE_BY_SIDE]
    return parts
