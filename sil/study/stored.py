"""A finished study, opened in Python."""

from collections.abc import Mapping
from contextlib import chdir
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.study import import_step
from sil.study.cache.json_files import read_json, unpack
from sil.study.config import unknown
from sil.study.contract import Replicate
from sil.study.summary import FinishedBatches

_TEXT = ["table", "scenario", "cohort", "type", "method", "metric", "at_edge", "failure"]


def load_study(folder: str | PathLike[str]) -> "StoredStudy":
    """Open the results of a finished study.

    Parameters
    ----------
    folder : path
        Such as ``results/paper``, inside the study's folder.

    Returns
    -------
    StoredStudy
    """
    if not Path(folder, "study.json").is_file():
        raise ValueError(f"{folder} holds no study.json, so it is not a finished study's results")
    return StoredStudy(Path(folder).resolve())


class StoredStudy:
    """A study's results. `sample`, `truth` and `coef` are for a simulation.

    Attributes
    ----------
    folder : Path
    description : dict
        The contents of ``study.json``.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.description = folder, read_json(folder / "study.json")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The rows of ``summary.csv``."""
        return self._read("summary.csv")

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """The rows of ``replicates.csv.gz``."""
        return self._read("replicates.csv.gz")

    def sample(self, table: str, scenario: str, replicate: int) -> Replicate:
        """Draw one replicate of a setting again; raise an error if it differs from the study's.

        Its `graph` is the working graph, which the methods were given.
        """
        samples = import_step("simulation", "samples")
        index = self._find(table, scenario)
        self._check_replicate(replicate)
        setting = self.description["settings"][index]
        streams = samples.streams_of(samples.experiment_of(self.description, setting), replicate)
        with chdir(self.folder.parents[1]):  # where the generator and its files are
            drawn = samples.with_working_graph(samples.generate(streams), streams)
        expected = self._truth(index, replicate).get("checksum")
        if expected is not None and not samples.is_same_draw(samples.checksum(drawn), expected):
            raise ValueError(
                f"generator {streams.design.generator} now gives other samples than it gave the "
                "study; undo the change of its code or files, or run the study again"
            )
        return drawn

    def truth(self, table: str, scenario: str, replicate: int) -> dict[str, Any]:
        """Return a replicate's stored truth, without running the generator.

        Returns
        -------
        dict
            As far as the generator gave them: ``coef``, ``precision``, and the rows (dataset,
            feature, feature) of ``edges`` and ``working_edges``. A dataset of -1 means all.
        """
        self._check_replicate(replicate)
        if not (truth := self._truth(self._find(table, scenario), replicate)):
            raise ValueError(f"{self.folder} has no stored truth: run the study again")
        return {name: values for name, values in truth.items() if name != "checksum"}

    def coef(self, table: str, scenario: str, method: str) -> Floats:
        """Return the coefficients that tuning chose, under the study's own validation reading.

        Parameters
        ----------
        table, scenario : str
        method : str
            Such as ``"IHM SIL-LS"``. The type may be left out if one method has that name.

        Returns
        -------
        ndarray of shape (replicates, M, p)
            NaN where the fit failed.
        """
        self._find(table, scenario)
        if self._finished is None or not self._finished.parts:
            raise ValueError(f"{self.folder} has no stored fits: run the study again")
        cells = {
            f"{labels['type']} {labels['method']}": (labels, unit)
            for labels, unit in self._finished.labelled_units
            if (labels["table"], labels["scenario"]) == (table, scenario)
        }
        named = [label for label in cells if method in (label, label.partition(" ")[2])]
        if len(named) != 1:
            raise ValueError(unknown("method", method, cells))
        fits = [rows[0].get("fit", {}) for rows in self._finished.results(*cells[named[0]])]
        coef = {r: unpack(fit["coef"]) for r, fit in enumerate(fits) if "coef" in fit}
        if not coef:
            raise ValueError(f"{named[0]} gave no coefficients in this setting")
        absent = np.full_like(next(iter(coef.values())), np.nan)
        return np.array([coef.get(replicate, absent) for replicate in range(len(fits))])

    @cached_property
    def _finished(self) -> FinishedBatches | None:
        """The stored work, unless it is gone, or belongs to a later run that has not finished."""
        if not (self.folder / "work" / "plan.json").is_file():
            return None
        finished = FinishedBatches(self.folder)
        return finished if finished.study.items() <= self.description.items() else None

    def _read(self, name: str) -> pd.DataFrame:
        text = dict.fromkeys(_TEXT, str)
        return pd.read_csv(self.folder / name, dtype=text, keep_default_na=False, na_values=[""])

    def _find(self, table: str, scenario: str) -> int:
        """Return a setting's place."""
        if self.description["kind"] != "simulation":
            raise ValueError("only a simulation has samples, a truth and stored coefficients")
        keys = [(setting["table"], setting["scenario"]) for setting in self.description["settings"]]
        tables, scenarios = map(dict.fromkeys, zip(*keys, strict=True))
        for kind, name, known in ("table", table, tables), ("scenario", scenario, scenarios):
            if name not in known:
                raise ValueError(unknown(kind, name, known))
        return keys.index((table, scenario))

    def _check_replicate(self, replicate: int) -> None:
        if replicate not in range(count := self.description["replicates"]):
            raise ValueError(f"the replicates count from 0 to {count - 1}, not to {replicate!r}")

    def _truth(self, index: int, replicate: int) -> Mapping[str, Any]:
        for part in self._finished.parts if self._finished else ():
            if index in part["settings"] and (path := self.folder / part["truth"]).is_file():
                start = f"{part['settings'].index(index)}/{replicate}/"
                with np.load(path) as stored:
                    return {k.removeprefix(start): stored[k] for k in stored if k.startswith(start)}
        return {}
