"""What a study has to compute, whatever kind of study it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sil._utils.writing import write_file
from sil.study import KINDS
from sil.study.cache.fingerprints import fingerprint, sources_of
from sil.study.cache.json_files import read_json, write_json
from sil.study.units import PlannedCell, Unit, divide, failure_limits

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
    jobs: Mapping[str, list[str]]  # each job's, by its first
    inputs: Mapping[Path, str | bytes] = field(default_factory=dict, compare=False)
    parts: Sequence[Mapping[str, Any]] = ()

    @classmethod
    def around_finished_work(
        cls,
        study: Mapping[str, Any],
        cells: Sequence[PlannedCell],
        inputs: Mapping[Path, str | bytes] | None = None,
    ) -> Self:
        """Plan the cells so that every stored batch that is still current is kept."""
        fits = results_folder(study["name"]) / _FITS
        cells = [
            replace(cell, unit=cell.unit.current(fits, failure_limits(study))) for cell in cells
        ]
        return cls(study, cells, *divide(cells, fits, study["replicates"]), inputs or {})

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read the plan that `write` left in a study's folder."""
        stored = read_json(folder / "work" / "plan.json")
        units = {name: Unit.read(folder / _FITS / name) for name in stored["batches"]}
        cells = [PlannedCell(labels, units[name], batch=0) for labels, name in stored["cells"]]
        jobs, parts = stored.get("jobs", {}), stored.get("parts", ())
        return cls(stored["study"], cells, stored["batches"], jobs, parts=parts)

    @property
    def folder(self) -> Path:
        """Where the results go."""
        return results_folder(self.study["name"])

    @property
    def fits(self) -> Path:
        """Where the units' folders are."""
        return self.folder / _FITS

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The distinct units, by name."""
        return {cell.unit.name: cell.unit for cell in reversed(self.cells)}

    def batch_files(self) -> list[str]:
        """Return the path of every batch file."""
        return [(self.fits / name).as_posix() for names in self.batches.values() for name in names]

    def job_files(self) -> list[str]:
        """Return the first batch file of each job. It is written last, and stands for the rest."""
        return [(self.fits / name).as_posix() for name in self.jobs]

    def part_files(self, stage: str) -> list[str]:
        """Return the path of every part's ``truth``, or of its ``metrics``."""
        return [(self.folder / part[stage]).as_posix() for part in self.parts]

    def truth_of(self, unit: str) -> list[str]:
        """Return the path of the truth that a unit is fitted on, if the study generates any."""
        paths = zip(self.part_files("truth"), self.parts, strict=True)
        return [path for path, part in paths if unit in part["units"]][:1]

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
        write_json(self.folder / "work" / "plan.json", plan | {"parts": self.parts})
        for stage in "truth", "metrics":  # unlike old fits, these are soon made again
            for path in (self.folder / "work" / stage).glob("*"):
                if path.as_posix() not in self.part_files(stage):
                    path.unlink(missing_ok=True)


def results_folder(name: str) -> Path:
    """Return where the study of this name keeps its results."""
    return Path("results") / name
