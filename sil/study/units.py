"""The unit of stored work: one method on one setting."""

import re
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sil.solvers import source_digest
from sil.study.cache.fingerprints import current_state, fingerprint, sources_of
from sil.study.cache.json_files import read_json, write_json
from sil.study.methods import Method


@dataclass(frozen=True)
class Unit:
    """A method on a setting, with all that its numbers depend on.

    Its folder is named by a fingerprint of those things, so a stale result is never looked up.

    Attributes
    ----------
    method : Method
    runner : str
        The module whose ``run(method, experiment, replicate)`` returns one replicate's results.
    experiment : dict
    setting : str
        The setting's name in messages. It is no part of the fingerprint.
    sources : dict
        The state of each file and package that the numbers are known to depend on.
    generation : int
        Tells apart the results for different contents of other files that the jobs read.
    """

    method: Method
    runner: str
    experiment: dict[str, Any]
    setting: str
    sources: dict[str, str | None]
    generation: int = 0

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
        label = re.sub(r"[^A-Za-z0-9]+", "-", self.method.label).strip("-")[:60]
        parts = asdict(self.method), self.runner, self.experiment, self.sources, self.generation
        return f"{label}-{fingerprint(*parts)}"

    @property
    def uses_solver(self) -> bool:
        """Whether the method reaches the compiled solver."""
        return "sil/solvers/problem.py" in self.sources

    def current(self, fits: Path) -> Self:
        """Return the first generation whose finished jobs read no file that has changed since."""
        for path in (fits / self.name).glob(reads_name("*")):
            read = read_json(path)["files"]
            if current_state(read) != read:
                return replace(self, generation=self.generation + 1).current(fits)
        return self


def reads_name(batch: str) -> str:
    """Return the name of the file that lists what a batch's job read besides the unit's sources."""
    return f"reads-{batch}.json"


def solver_fingerprint() -> str:
    """Return a hash that changes when the solver has to be compiled again."""
    return fingerprint(source_digest(), sources_of([]))
