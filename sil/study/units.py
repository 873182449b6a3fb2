"""The units of stored work, each a method on a setting, divided into batches and jobs."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from sil.solvers import source_digest
from sil.study.cache.fingerprints import current_state, fingerprint, sources_of
from sil.study.cache.json_files import read_json, write_json
from sil.study.methods import Method

Span = tuple[int, int]


@dataclass(frozen=True)
class Unit:
    """A method on a setting, with all that its numbers depend on.

    Its folder is named by a fingerprint of those things, so a stale result is never looked up.
    """

    method: Method
    runner: str  # a module, whose `fit(method, experiment, replicate)` gives a replicate's rows
    experiment: dict[str, Any]
    setting: str  # its name in messages, which is no part of the fingerprint
    sources: dict[str, str | None]  # the state of each file and package that is known to matter
    generation: int = 0  # tells apart the results for different contents of other files

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read the unit that `write` left in a folder."""
        stored = read_json(folder / "unit.json")
        return cls(Method(**stored.pop("method")), **stored)

    def write(self, fits: Path) -> None:
        """Describe the unit in its own folder under `fits`, where its jobs look."""
        write_json(fits / self.name / "unit.json", asdict(self))

    @cached_property
    def name(self) -> str:
        """The name of the unit's folder."""
        parts = asdict(self.method), self.runner, self.experiment, self.sources, self.generation
        return f"{_as_file_name(self.method.label)}-{fingerprint(*parts)}"

    @property
    def uses_solver(self) -> bool:
        """Whether the method reaches the compiled solver."""
        return "sil/solvers/problem.py" in self.sources

    def current(self, fits: Path, limits: Mapping[str, Any]) -> Self:
        """Return the first generation whose finished jobs would give the same again.

        They would not if a file that they read has changed, or if they recorded a failure under
        other `failure_limits`.
        """
        for path in (fits / self.name).glob(reads_name("*")):
            stored = read_json(path)
            read, failed_under = stored["files"], stored.get("failed_under", limits)
            if current_state(read) != read or failed_under != limits:
                return replace(self, generation=self.generation + 1).current(fits, limits)
        return self


def failure_limits(study: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config's values that decide whether a fit fails, and what follows then."""
    config = study.get("config", {})
    return {"on_failure": config.get("on_failure", "stop"), "timeout": config.get("timeout")}


def reads_name(batch: str) -> str:
    """Return the name of the file that lists what a batch's job read besides the unit's sources."""
    return f"reads-{batch}.json"


def solver_fingerprint() -> str:
    """Return a hash that changes when the solver has to be compiled again."""
    return fingerprint(source_digest(), sources_of([]))


@dataclass(frozen=True)
class PlannedCell:
    """A method on a setting, as one row of the results."""

    labels: Mapping[str, str]  # its columns in the CSV files
    unit: Unit
    batch: int  # the fits in its first job
    samples: str = ""  # cells that name the same samples share their jobs, which draw those once


def divide(
    cells: Sequence[PlannedCell], fits: Path, replicates: int
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return each unit's batch files, finished or not, and each job's, all relative to `fits`.

    Where k units share a job, it has a k-th of the replicates.
    """
    distinct: dict[str, PlannedCell] = {}
    for cell in cells:
        distinct.setdefault(cell.unit.name, cell)
    finished = {name: _finished(fits / name) for name in distinct}
    spans = [
        (name, cell.samples or name, span, span in finished[name])
        for name, cell in distinct.items()
        for span in batch_spans(replicates, cell.batch, finished[name])
    ]
    sharers = Counter((samples, span, done) for _, samples, span, done in spans)
    batches: dict[str, list[str]] = {name: [] for name in distinct}
    jobs: dict[tuple[str, Span, bool], list[str]] = {}
    for name, samples, span, done in spans:
        count = sharers[samples, span, done]
        for start, stop in [span] if done else _slices(span, count, distinct[name].batch):
            batches[name].append(file := f"{name}/{start}-{stop - 1}.json")
            jobs.setdefault((samples, (start, stop), done), []).append(file)
    named = {}
    for (_, _, done), files in jobs.items():
        name = _job_name([distinct[Path(file).parent.name].unit for file in files], files[0])
        # Batches that were fitted in other company, or lost since, go by the first one's name.
        named[name if (fits / name).exists() == done else files[0]] = files
    return batches, named


def count_replicates(batch: str) -> int:
    """Return the number of replicates in the batch file of this name."""
    first, last = map(int, Path(batch).stem.split("-"))
    return last - first + 1


def batch_spans(replicates: int, size: int, finished: Iterable[Span] = ()) -> list[Span]:
    """Cover ``range(replicates)`` with (start, stop) spans, keeping the finished ones.

    New batches end at `size`, twice that, four times that and so on, so the number of jobs
    grows with the logarithm of the number of replicates.
    """
    stops = dict(sorted(finished))
    spans, start, boundary = [], 0, size
    while start < replicates:
        while boundary <= start:
            boundary *= 2
        stop = stops.get(start) or min(boundary, replicates, *(s for s in stops if s > start))
        spans.append((start, stop))
        start = stop
    return spans


def _job_name(units: Sequence[Unit], first_batch: str) -> str:
    """Return the file that a job writes last: its one batch, or a record named after its units."""
    if len(units) == 1:
        return first_batch
    methods = list(dict.fromkeys(unit.method.label for unit in units))
    settings = list(dict.fromkeys(unit.setting for unit in units))
    what = f"{len(methods)} methods" if len(methods) > 1 else methods[0]
    others = f"-and-{len(settings) - 1}-more" if len(settings) > 1 else ""
    label = f"{_as_file_name(what)}-on-{_as_file_name(settings[0])}{others}"
    return f"{label}-{fingerprint([unit.name for unit in units])}/{Path(first_batch).name}"


def _as_file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:60]


def _slices(span: Span, n_units: int, size: int) -> Iterable[Span]:
    """Cut a span evenly, so that a slice of all the units is no more work than one unit's batch."""
    start, length = span[0], span[1] - span[0]
    longest = max(max(size, start) // n_units, 1)
    count = math.ceil(length / longest)
    return pairwise(start + length * i // count for i in range(count + 1))


def _finished(folder: Path) -> set[Span]:
    names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in folder.glob("*.json"))
    return {(int(name[1]), int(name[2]) + 1) for name in names if name}
