"""The columns that are not features: which a kind of outcome needs, and their values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import Cell, is_gap
from sil.files.tables.numbers import is_number
from sil.files.text import plain
from sil.losses import Loss, loss_of

OUTCOME, TIME, EVENT, DATASET, ID = (
    f"the {role}" for role in ("outcome", "time", "event", "dataset", "id")
)
_WHOLE = re.compile(r"^(-?\d+)[.,]0{1,2}$")


def normal(name: str) -> str:
    """Return a name as the readers hold it."""
    return plain(name).strip()


def covariate_names(covariates: Sequence[str], categorical: Collection[str]) -> list[str]:
    """Return the covariates' columns in the order that `read_cohorts` gives them."""
    return list(dict.fromkeys(map(normal, [*covariates, *categorical])))


@dataclass(frozen=True)
class Roles:
    """The column of each role that was given, and the covariates; see `read_cohorts`."""

    loss: Loss
    columns: dict[str, str]
    covariates: list[str]
    categorical: set[str]

    @classmethod
    def of(
        cls,
        family: str,
        columns: dict[str, str | None],
        covariates: Sequence[str],
        categorical: Collection[str],
    ) -> "Roles":
        """Check that the names suit the family, and each other."""
        loss = loss_of(family)
        given = {role: normal(name) for role, name in columns.items() if name is not None}
        if loss.is_survival and (OUTCOME in given or not {TIME, EVENT} <= set(given)):
            raise ValueError(f"--family {family} needs --time and --event in place of --outcome")
        if not loss.is_survival and {TIME, EVENT} & set(given):
            raise ValueError("--time and --event need --family cox")
        names = covariate_names(covariates, categorical)
        if twice := repeated([*given.values(), *names]):
            raise ValueError(
                f"{listed(twice)} can be only one of the outcome, dataset and id, or a covariate"
            )
        return cls(loss, given, names, set(map(normal, categorical)))

    @property
    def names(self) -> list[str]:
        """Every column that was named."""
        return [*self.columns.values(), *self.covariates]

    def is_numeric(self, name: str, texts: Sequence[str]) -> bool:
        """Tell whether a column is to be read as numbers, and not as labels."""
        if name in self.covariates:
            # Numbers among a few words, such as ">89", are no levels: reading them names the word.
            filled = [text for text in texts if not is_gap(text)]
            return name not in self.categorical and 2 * sum(map(is_number, filled)) >= len(filled)
        return name == self.columns.get(OUTCOME if self.loss.outcome == "numeric" else TIME)

    def values(self, name: str, cells: Sequence[Cell], datasets: Sequence[str]) -> list[Any]:
        """Return an outcome's or a covariate's numbers, or its labels with "1.0" written as "1"."""
        for cell, dataset in zip(cells, datasets, strict=True):
            if is_gap(cell.text):
                advice = "fill it in, or leave such samples out with --drop-incomplete"
                raise cell.fault(f"is missing ({cell.text!r}) in dataset {dataset!r}; {advice}")
        texts = [cell.text for cell in cells]
        if not self.is_numeric(name, texts):
            return [_WHOLE.sub(r"\1", cell.label) for cell in cells]
        values = [float(cell.numbers.convert([cell.text])[0]) for cell in cells]
        for cell in (
            cell for cell, value in zip(cells, values, strict=True) if not isfinite(value)
        ):
            cause = cell.numbers.fault(cell.text)
            if name == self.columns.get(OUTCOME) and not any(map(is_number, texts)):
                cause += ". The outcome must be a number; for two classes give --family binomial"
            raise cell.fault(cause)
        return values
