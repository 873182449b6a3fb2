"""A simulation study's folder, read into the pieces that the sections need."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, product
from pathlib import Path
from typing import Any

import pandas as pd

from sil._utils.names import group_by
from sil.losses import DEFAULT_FAMILY
from sil.report.contrasts import by_replicate
from sil.report.files import ReportError, read_csv, read_description
from sil.report.results import (
    PAPER_METHODS,
    MethodLabel,
    StudyResults,
    label_methods,
    method_table,
    read_replicates,
)
from sil.report.tables import Cell, Table, counted
from sil.report.text import enumeration
from sil.study.methods.fitting import overall_tuning
from sil.study.simulation.design import random_values
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.readings import FOLDERS, in_order
from sil.study.simulation.summary import CELL_KEYS

_SIDE_BY_SIDE = 3  # settings in one table or figure
_USABLE = "R="
_MOST_LINES = 150  # methods times settings in the detailed figures, which bounds the page's size


@dataclass(frozen=True)
class SettingLabel:
    """A setting as the results name and describe it."""

    index: int
    table: str
    scenario: str
    design: dict[str, Any] = field(compare=False)
    sweep: dict[str, Any] | None = field(compare=False)
    factorial: str | None = None  # the config's table that the factors were crossed with
    levels: dict[str, Any] = field(compare=False, default_factory=dict)  # by factor
    common: Sequence[str] = field(compare=False, default=())  # see `random_values`
    facet: str | None = None  # in a figure, the row of panels; by default the scenario's

    @property
    def key(self) -> tuple[str, str]:
        return self.table, self.scenario

    @property
    def is_one_of_many(self) -> bool:
        """Whether the setting is a point of a sweep or of the factors."""
        return bool(self.sweep or self.factorial)

    @property
    def value(self) -> Any:
        """The swept value, if the setting belongs to a sweep."""
        return self.sweep["value"] if self.sweep else None


@dataclass(frozen=True)
class Sweep:
    """The settings along which one design value varies."""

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
        """Each scenario's or facet's settings, by rising value where the values are numbers."""
        ordered = sorted(self.settings, key=lambda s: s.value) if self.numeric else self.settings
        return group_by(ordered, lambda s: s.scenario if s.facet is None else s.facet)


@dataclass(frozen=True)
class SimulationResults(StudyResults):
    """A simulation's results, with its settings and its means."""

    folder: Path
    settings: list[SettingLabel]
    summaries: dict[str, pd.DataFrame]  # by validation reading, the main one first
    failures: pd.DataFrame

    @property
    def repeats(self) -> str:
        """The number of replicates, with its noun."""
        return counted(self.description["replicates"], "replicate")

    @property
    def metrics(self) -> list[str]:
        """The metrics of the tables."""
        return list(self.description["metrics"])

    @property
    def plotted(self) -> list[str]:
        """Those, and the exact support."""
        return list(dict.fromkeys([*self.metrics, "exact_support"]))

    @property
    def factors(self) -> list[str]:
        """The factors, if any setting that was run has them."""
        return next((list(s.levels) for s in self.settings if s.factorial), [])

    @property
    def direction(self) -> str:
        """Which way the metrics are better, as a sentence."""
        metrics = self.description["metrics"]
        scores = [name for name in metrics if metrics[name].get("is_score")]
        if len(scores) in (0, len(metrics)):
            return "Higher is better." if scores else "Lower is better."
        return f"Lower is better, except for {enumeration(scores)}."

    @cached_property
    def readings(self) -> list[str]:
        """The main validation reading, and those under which some mean is different."""
        (main, summary), *others = self.summaries.items()
        return [main, *(name for name, other in others if not other.equals(summary))]

    @cached_property
    def wide(self) -> pd.DataFrame:
        """Every metric by replicate, in the form that `sil.report.contrasts` takes."""
        return by_replicate(self.replicates, CELL_KEYS, self.plotted)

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
        parts = {}
        for name, settings in group_by(self.settings, lambda setting: setting.table).items():
            starts = range(0, len(settings), _SIDE_BY_SIDE)
            for number, start in enumerate(starts, 1):
                title = f"{name} ({number} of {len(starts)})" if len(starts) > 1 else name
                parts[title] = settings[start : start + _SIDE_BY_SIDE]
        return parts

    @property
    def pictured(self) -> dict[str, list[SettingLabel]]:
        """The tables that get detailed figures: of a sweep, only the last; at least three."""
        earlier = {table for sweep in self.sweeps for table in sweep.tables[:-1]}
        kept = [(name, part) for name, part in self.tables.items() if part[0].table not in earlier]
        lines = accumulate(len(settings) * len(self.methods) for _, settings in kept)
        return dict(kept[: max(3, bisect_right(list(lines), _MOST_LINES))])

    def are_paired(self, table: str, other: str) -> bool:
        """Tell whether two tables draw each scenario's replicates from the same random numbers."""
        drawn = {s.key: random_values(s.design, s.common) for s in self.settings}
        scenarios = [scenario for name, scenario in drawn if name == table]
        return all(drawn[table, name] == drawn.get((other, name)) for name in scenarios)

    def metric_table(
        self,
        title: str,
        note: str,
        settings: Sequence[SettingLabel],
        frame: pd.DataFrame,
        make_cell: Callable[[Any], Cell],
        methods: Sequence[MethodLabel] = (),
        name: str = "",
    ) -> Table:
        """Lay out a frame's rows as the paper does: (all) methods by scenario and metric.

        A cell that rests on fewer than all the replicates says on how many.
        """
        shown = frame[frame["table"].isin({setting.table for setting in settings})]
        found = {(r.table, r.scenario, r.type, r.method, r.metric): r for r in shown.itertuples()}
        columns, cells = list(product(settings, self.metrics)), {}
        for method in methods or self.methods:
            keys = [(*setting.key, *method.key, metric) for setting, metric in columns]
            cells[method] = [self._cell(key, found.get(key), make_cell) for key in keys]
        headings = [(setting.scenario, metric) for setting, metric in columns]
        if any(_USABLE in cell.detail for row in cells.values() for cell in row):
            note += f" {_USABLE} counts the usable replicates, where some failed or have no value."
        return method_table(title, headings, cells, note, name=name)

    def _cell(self, key: tuple[str, ...], row: Any, make_cell: Callable[[Any], Cell]) -> Cell:
        cell, usable = (Cell(), 0) if row is None else (make_cell(row), int(row.replicates))
        if usable == self.description["replicates"] or not (usable or key[:-1] in self._failed):
            return cell
        return replace(cell, detail=f"{cell.detail} {_USABLE}{usable}".lstrip())

    @cached_property
    def _failed(self) -> set[tuple[str, ...]]:
        return set(self.failures[CELL_KEYS].itertuples(index=False, name=None))


def read_study(folder: Path) -> SimulationResults:
    """Read a folder that the workflow wrote, and check that its files belong together."""
    description = read_description(folder, "simulation")
    try:
        methods, count = label_methods(description, PAPER_METHODS), description["replicates"]
        settings = [
            SettingLabel(index, **setting) for index, setting in enumerate(description["settings"])
        ]
        description = _defaults(description["validation"]) | description
    except KeyError as error:
        raise ReportError(f"{folder / 'study.json'} lacks the key {error}") from None
    except TypeError as error:
        raise ReportError(f"{folder / 'study.json'} has a malformed setting: {error}") from None

    cells = [(*setting.key, *method.key) for setting in settings for method in methods]
    expected = {cell: f"replicates of {' / '.join(cell)}" for cell in cells}
    metrics = [*description["metrics"], "exact_support"]
    replicates = read_replicates(folder, CELL_KEYS, metrics, count, expected)
    text, numbers = [*CELL_KEYS, "metric"], ["mean", "se", "replicates"]
    summaries = {
        reading: read_csv(folder / place / "summary.csv", text, numbers)
        for reading, place in zip(description["readings"], FOLDERS, strict=False)
    }
    columns = [*CELL_KEYS, "replicate", "failure", "command"]
    failures = pd.DataFrame(columns=columns)
    if (path := folder / "failures.csv").exists():  # a release's results have none
        failures = read_csv(path, columns, [])
    methods = [_with_tuning(method, replicates) for method in methods]
    return SimulationResults(
        description, methods, replicates, folder, settings, summaries, failures
    )


def _with_tuning(method: MethodLabel, replicates: pd.DataFrame) -> MethodLabel:
    rows = replicates[(replicates["type"] == method.type) & (replicates["method"] == method.name)]
    words = set(rows.get("tuned_by", ())) - {""}
    return replace(method, tuned_by=overall_tuning(words)) if words else method


def _defaults(validation: str) -> dict[str, Any]:
    """Return what a ``study.json`` means if it lists no readings or metrics."""
    known = metrics_of(DEFAULT_FAMILY)
    metrics = {name: known[name]._asdict() for name in ("MSE", "L2", "FPR", "FNR")}
    return {"readings": in_order(validation)[:2], "metrics": metrics}
