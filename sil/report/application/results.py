"""An application study's folder, read into the pieces that the sections need."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from sil.application.splits import OVERALL
from sil.application.summary import Evaluation
from sil.report.files import ReportError, read_csv, read_description
from sil.report.results import (
    METHOD_KEYS,
    PAPER_METHODS,
    MethodLabel,
    StudyResults,
    label_methods,
    read_replicates,
)
from sil.report.tables import counted

# The paper's application also pools the cohorts.
_PAPER_METHODS = PAPER_METHODS | {"FHM": PAPER_METHODS["FHT"]}


@dataclass(frozen=True)
class ApplicationResults(StudyResults, Evaluation):
    """An application study's results, with its selected genes and their enrichment."""

    selection: pd.DataFrame
    enrichment: pd.DataFrame

    @property
    def splits(self) -> str:
        """The number of splits, with its noun."""
        return counted(self.description["replicates"], "split")

    @property
    def columns(self) -> list[str]:
        """The cohorts' names, then that of their average."""
        return [*self.inputs["cohorts"], OVERALL]

    @property
    def with_baseline(self) -> list[MethodLabel]:
        """The baseline, then the methods."""
        return [MethodLabel(*self.baseline), *self.methods]

    @cached_property
    def errors(self) -> pd.DataFrame:
        """Test errors, with a row for each cohort, type and method, and a column a split."""
        return self.by_split(self.replicates, self.loss.error_name)

    @cached_property
    def digits(self) -> int:
        """The decimals that give the least mean error three figures, whatever its units."""
        means = self.errors.mean(axis=1)
        least = means[means > 0].min()
        return max(0, 2 - math.floor(math.log10(least))) if least > 0 else 3


def read_study(folder: Path) -> ApplicationResults:
    """Read a folder that the workflow wrote, and check that its files belong together."""
    description = read_description(folder, "application")
    evaluation = Evaluation(description)
    try:
        methods, count = label_methods(description, _PAPER_METHODS), description["replicates"]
        scores = [name for m in evaluation.metrics for name in evaluation.column_names(m).values()]
    except KeyError as error:
        raise ReportError(f"{folder / 'study.json'} lacks the key {error}") from None
    expected = {method.key: f"splits of {method.type} {method.name}" for method in methods}
    return ApplicationResults(
        description,
        methods,
        read_replicates(folder, METHOD_KEYS, [*scores, "genes"], count, expected),
        _read_names(folder / "selection.csv.gz", "gene", ["frequency"]),
        _read_names(folder / "enrichment.csv.gz", "gene_set", ["set_size", "p", "p_adjusted"]),
    )


def _read_names(path: Path, name: str, numbers: list[str]) -> pd.DataFrame:
    """Read a file, without the apostrophes that keep its names from being formulas."""
    frame = read_csv(path, [*METHOD_KEYS, name], numbers)
    frame[name] = frame[name].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
    return frame
