"""Divide the replicates that are still to be fitted into batches, and the batches among jobs."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from sil.study.units import Unit

Span = tuple[int, int]


@dataclass(frozen=True)
class PlannedCell:
    """A method on a setting.

    Attributes
    ----------
    labels : mapping
        Its columns in the CSV files.
    unit : Unit
    batch : int
        The fits in its first job.
    samples : str
        Cells that name the same samples share their jobs, which draw those samples once.
    """

    labels: Mapping[str, str]
    unit: Unit
    batch: int
    samples: str = ""


def divide(
    cells: Sequence[PlannedCell], fits: Path, replicates: int
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return each unit's batch files, finished or not, and each job's, all relative to `fits`.

    A job is named after its first file. Where k units share one, it has a k-th of the replicates.
    """
    distinct = {cell.unit.name: cell for cell in cells}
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
    return batches, {files[0]: files for files in jobs.values()}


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


def _slices(span: Span, n_units: int, size: int) -> Iterable[Span]:
    """Cut a span evenly, so that a slice of all the units is no more work than one unit's batch."""
    start, length = span[0], span[1] - span[0]
    longest = max(max(size, start) // n_units, 1)
    count = math.ceil(length / longest)
    return pairwise(start + length * i // count for i in range(count + 1))


def _finished(folder: Path) -> set[Span]:
    names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in folder.glob("*.json"))
    return {(int(name[1]), int(name[2]) + 1) for name in names if name}
