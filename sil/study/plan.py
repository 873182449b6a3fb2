"""What a study has to compute, whatever kind of study it is."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sil._utils.writing import write_file
from sil.study import KINDS
from sil.study.cache.fingerprints import fingerprint, sources_of
from sil.study.cache.json_files import read_json, write_json
from sil.study.units import PlannedCell, Unit, count_replicates, divide, failure_limits

PLAN_FILE = "work/plan.json"
_FITS = "work/fits"


@dataclass(frozen=True)
class Plan:
    """A study's cells and the files that hold them. Making one writes nothing.

    `inputs` has the contents of any other files that the jobs need, by path. A simulation's `parts`
    each have the places of some ``settings``, their ``units``, and the paths in the study's folder
    of their ``truth`` and their ``metrics``.
    """

    study: Mapping[str, Any]  # for study.json; it has at least the kind, name and replicates
    cells: Sequence[PlannedCell]  # several may share a unit, which is then fitted once
    batches: Mapping[str, list[str]]  # each unit's batch files, relative to `fits`
    jobs: Mapping[str, list[str]]  # each job's, by the file that it writes last
    inputs: Mapping[Path, str | bytes] = field(default_factory=dict, compare=False)
    parts: Sequence[Mapping[str, Any]] = ()
    version: str = ""  # a fingerprint of all that the results depend on, which names their stamps

    @classmethod
    def around_finished_work(
        cls,
        study: Mapping[str, Any],
        cells: Sequence[PlannedCell],
        inputs: Mapping[Path, str | bytes] | None = None,
    ) -> Self:
        """Plan the cells so that every stored batch that is still current is kept."""
        folder = results_folder(study["name"])
        fits = folder / _FITS
        cells = [
            replace(cell, unit=cell.unit.current(fits, failure_limits(study))) for cell in cells
        ]
        batches, jobs = divide(cells, fits, study["replicates"])
        return cls(study, cells, batches, _stored_jobs(folder, batches) or jobs, inputs or {})

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read the plan that `write` left in a study's folder."""
        stored = read_json(folder / PLAN_FILE)
        units = {name: Unit.read(folder / _FITS / name) for name in stored["batches"]}
        cells = [PlannedCell(labels, units[name], batch=0) for labels, name in stored["cells"]]
        jobs, parts = stored.get("jobs", {}), stored.get("parts", ())
        return cls(
            stored["study"], cells, stored["batches"], jobs, {}, parts, stored.get("version", "")
        )

    @property
    def folder(self) -> Path:
        """Where the results go."""
        return results_folder(self.study["name"])

    @property
    def fits(self) -> Path:
        """Where the units' folders are."""
        return self.folder / _FITS

    @property
    def stamps(self) -> Path:
        """Where the stamps are, in a folder named after their `version`."""
        return self.folder / "work" / "made"

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The distinct units, by name."""
        return {cell.unit.name: cell.unit for cell in reversed(self.cells)}

    def batch_files(self) -> list[str]:
        """Return the path of every batch file."""
        return [(self.fits / name).as_posix() for names in self.batches.values() for name in names]

    def job_files(self) -> list[str]:
        """Return the path of each job's last file, which stands for all its batches."""
        return [(self.fits / name).as_posix() for name in self.jobs]

    def stamp(self, step: str) -> str:
        """Return the path of the file that says that a step was done for this very plan."""
        return (self.stamps / self.version / step).as_posix()

    def count_fits(self, job: str) -> int:
        """Return a job's number of fits, each of one method to one replicate."""
        return sum(map(count_replicates, self.jobs.get(job, [job])))

    def uses_solver(self, job: str) -> bool:
        """Return whether any of a job's methods reaches the compiled solver."""
        units = (self.units.get(Path(name).parent.name) for name in self.jobs.get(job, [job]))
        return any(unit and unit.uses_solver for unit in units)

    def part_files(self, stage: str) -> list[str]:
        """Return the path of every part's ``truth``, or of its ``metrics``."""
        return [(self.folder / part[stage]).as_posix() for part in self.parts]

    def batches_of(self, metrics: str) -> list[str]:
        """Return the batch files of the part whose metrics have this path."""
        units = self.parts[self.part_files("metrics").index(metrics)]["units"]
        return [(self.fits / name).as_posix() for unit in units for name in self.batches[unit]]

    def inputs_of(self, metrics: str) -> list[str]:
        """Return the truth and the jobs' files behind the part whose metrics have this path."""
        place = self.part_files("metrics").index(metrics)
        units = set(self.parts[place]["units"])
        jobs = [job for job, names in self.jobs.items() if units & {n.split("/")[0] for n in names}]
        return [self.part_files("truth")[place], *((self.fits / job).as_posix() for job in jobs)]

    def fingerprint(self, module: str, *files: str) -> str:
        """Return a hash of the study, and of a step's code and the other files that it reads."""
        # `import_step` reaches the kind's module of the same name, which no import shows.
        of_kind = f"{KINDS[self.study['kind']]}.{module.rpartition('.')[2]}"
        cells = [(cell.labels, cell.unit.name) for cell in self.cells]
        return fingerprint(self.study, cells, self.parts, sources_of([module, of_kind], files))

    def write(self) -> None:
        """Leave the plan, its units and its inputs where the jobs read them."""
        for path, content in self.inputs.items():
            write_file(path, content)
        for unit in self.units.values():
            unit.write(self.fits)
        cells = [(cell.labels, cell.unit.name) for cell in self.cells]
        plan = {"study": self.study, "cells": cells, "batches": self.batches, "jobs": self.jobs}
        # Before the plan is replaced, so that no stamp ever vouches for another one.
        for path in self.stamps.glob("*/"):
            if path.name != self.version:
                shutil.rmtree(path)
        write_json(self.folder / PLAN_FILE, plan | {"parts": self.parts, "version": self.version})
        for stage in "truth", "metrics":  # unlike old fits, these are soon made again
            for path in (self.folder / "work" / stage).glob("*"):
                if path.as_posix() not in self.part_files(stage):
                    path.unlink(missing_ok=True)


def _stored_jobs(folder: Path, batches: Mapping[str, list[str]]) -> dict[str, list[str]] | None:
    """Return the last plan's jobs, if they make these batches and none is partly there.

    Finished batches would be grouped in another way, and that would look like a new plan.
    """
    with suppress(OSError, ValueError, KeyError):
        stored = read_json(folder / PLAN_FILE)
        jobs: dict[str, list[str]] = stored["jobs"]
        if stored["batches"] == batches and all(
            len({(folder / _FITS / name).exists() for name in [job, *names]}) == 1
            for job, names in jobs.items()
        ):
            return jobs
    return None


def results_folder(name: str) -> Path:
    """Return where the study of this name keeps its results."""
    return Path("results") / name
