"""Gather a study's finished batches into its CSV files, whatever kind of study it is."""

import platform
import subprocess
from collections.abc import Iterator
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from sil import __version__
from sil._utils.writing import PlainTable, csv_text, write_file
from sil.study import import_step
from sil.study.cache.json_files import read_json, write_json
from sil.study.units import reads_name
from sil.study.user_code import INSTALLATION

_PACKAGES = ("numpy", "scipy", "numba", "scikit-learn", "snakemake")


def summarise(folder: Path) -> None:
    """Write the tables of the study's kind, then ``jobs.csv`` and ``study.json``."""
    finished = FinishedBatches(folder)
    import_step(finished.study["kind"], "summary").write_tables(finished)
    finished.write_records()


class FinishedBatches:
    """The plan and the batches in a study's folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._plan = read_json(folder / "work" / "plan.json")
        self.study: dict[str, Any] = self._plan["study"]
        self.parts: list[dict[str, Any]] = self._plan.get("parts", [])
        self.labelled_units: list[tuple[dict[str, str], str]] = self._plan["cells"]
        for unit in self._plan["batches"]:
            _check_reads(folder / "work" / "fits" / unit)

    def cells(self) -> Iterator[tuple[dict[str, str], list[Any]]]:
        """Yield each cell's labels with its `results`."""
        for labels, unit in self.labelled_units:
            yield labels, self.results(labels, unit)

    def results(self, labels: dict[str, str], unit: str) -> list[Any]:
        """Return a cell's rows of every replicate; none may be missing."""
        results = {}
        for name in self._plan["batches"][unit]:
            results.update(self._batch(name)["results"])
        wanted = [str(replicate) for replicate in range(self.study["replicates"])]
        if missing := [replicate for replicate in wanted if replicate not in results]:
            raise ValueError(f"{', '.join(labels.values())} lacks replicate {missing[0]}")
        return [results[replicate] for replicate in wanted]

    def write_records(self) -> None:
        """Write ``jobs.csv``, what each batch cost, and ``study.json``, what was run and how."""
        # Where cells share a unit, its jobs are listed once, under the first.
        labels = {unit: labels for labels, unit in reversed(self.labelled_units)}
        jobs = []
        for name in chain.from_iterable(self._plan["batches"].values()):
            batch = self._batch(name)
            row = labels[Path(name).parent.name] | {"batch": name}
            row["replicates"] = len(batch["results"])
            row |= {key: value and round(value, 3) for key, value in batch["cost"].items()}
            jobs.append(row | {"job": batch.get("job", name)})
        write_file(self.folder / "jobs.csv", csv_text(PlainTable.of(list(jobs[0]), jobs)))
        versions = {"python": platform.python_version(), "sil": __version__}
        versions |= {name: version(name) for name in _PACKAGES}
        provenance = {"versions": versions, "commit": _commit()}
        write_json(self.folder / "study.json", self.study | provenance)

    def _batch(self, name: str) -> dict[str, Any]:
        return read_json(self.folder / "work" / "fits" / name)


def _check_reads(unit: Path) -> None:
    """Refuse batches whose jobs read different contents of one file."""
    seen: dict[str, str] = {}
    for path in unit.glob(reads_name("*")):
        for name, digest in read_json(path)["files"].items():
            if seen.setdefault(name, digest) != digest:
                raise ValueError(f"{name} changed while the study was running: run it again")


def _commit() -> str | None:
    """Return the checkout's commit, with ``-dirty`` if code is edited; None for a wheel."""
    if not (INSTALLATION / ".git").exists():
        return None

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(INSTALLATION), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        edited = git("status", "--porcelain", "--", "sil", "competitors", "workflow", "Snakefile")
        return git("rev-parse", "HEAD") + ("-dirty" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return None
