"""One `sil fit`, and the words for what it modelled."""

import math
from argparse import Namespace
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sil._utils.names import as_text, quoted
from sil.datasets.covariates import Coding
from sil.estimators.base import BaseSILCV
from sil.estimators.stability import Stability
from sil.files.inputs import Inputs
from sil.losses import Loss
from sil.report.tables import MISSING, counted


class FitRun(NamedTuple):
    """A search, with the command's arguments and input, and the `options` to record."""

    args: Namespace
    inputs: Inputs
    options: Mapping[str, Any]
    search: BaseSILCV
    stability: Stability | None

    @property
    def loss(self) -> Loss:
        return self.search._loss

    @property
    def outcome(self) -> str:
        """What is predicted, in the words of the files."""
        if self.loss.is_survival:
            times = " or else ".join(map(quoted, self.args.time))
            return f"the time ({times}) to the event in {quoted(self.args.event)}"
        if self.loss.is_binary:
            other, positive = map(quoted, self.inputs.classes)
            return f"whether {quoted(self.args.outcome)} is {positive} rather than {other}"
        return quoted(self.args.outcome)

    @property
    def raised(self) -> str:
        """What a positive coefficient raises."""
        if self.loss.is_binary:
            return f"the odds of {quoted(self.inputs.classes[1])}"
        return "the hazard" if self.loss.is_survival else quoted(self.args.outcome)

    @property
    def samples(self) -> str:
        """The numbers of samples, of patients if they differ, and of cohorts."""
        groups = self.inputs.groups
        patients = "" if groups is None else f" of {counted(len(set(groups)), 'patient')}"
        cohorts = counted(len(self.inputs.sizes), "cohort")
        return f"{counted(len(self.inputs.y), 'sample')}{patients} in {cohorts}"

    def covariate(self, name: str) -> NDArray[Any]:
        """Return each sample's level of a covariate, or its number as the fit took it."""
        X = self.inputs.X
        if self.search._coding.levels[name] is None:
            return Coding({name: None}).encode(X[[name]], self.inputs.labels.tolist())[:, 0]
        return np.array([as_text(value) for value in X[name]])


def in_prose(parts: Iterable[str]) -> str:
    """Join some words as "a, b and c"."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def significant(value: float, digits: int = 3) -> str:
    """Format a number to so many digits, with a true minus sign; NaN becomes a dash."""
    if math.isnan(value):
        return MISSING
    is_whole = abs(value) < 1e9 and (abs(value) >= 10**digits or value == round(value))
    text = f"{value:,.0f}" if is_whole else f"{value:#.{digits}g}".removesuffix(".")
    return text.replace("-", "−") if value else "0"
