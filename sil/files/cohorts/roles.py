"""The columns that are not features: the outcome, the dataset, the id and the covariates."""

import re
from collections.abc import Callable, Collection, Sequence
from math import isfinite
from typing import Any, NamedTuple

from sil._utils.names import listed, repeated
from sil.files.messages import FileError
from sil.files.tables.numbers import MISSING, NumberParser, is_number
from sil.files.tables.workbook import Formula
from sil.files.text import normal_name
from sil.losses import loss_of

OUTCOME, TIME, EVENT, DATASET, ID = "outcome", "time", "event", "dataset", "id"

_WHOLE_NUMBER = re.compile(r"^(-?\d+)[.,]0{1,2}$")
# "None" and "-" can be classes. The words in brackets are TCGA's, and -666 is GCT's.
_MISSING = MISSING - {"none", "-"} | {"--", "'--", "-666"}
_MISSING |= {"[not available]", "[not applicable]", "[not evaluated]", "[unknown]", "[discrepancy]"}


class SampleCell(NamedTuple):
    """One sample's cell in such a column, from a data file or a clinical sheet."""

    text: str
    parser: NumberParser
    error: Callable[[str], FileError]  # from a cause, an error that says where the cell is

    @property
    def is_missing(self) -> bool:
        """Whether the cell stands for a missing value."""
        return self.text.lower() in _MISSING

    @property
    def label(self) -> str:
        """The cell's text, for use as a name or a class."""
        if isinstance(self.text, Formula):
            raise self.error(self.text.reason)
        return str(self.text)


def covariate_names(covariates: Sequence[str], categorical: Collection[str]) -> list[str]:
    """Return the covariates' columns in the order that `read_cohorts` gives them."""
    return list(dict.fromkeys(map(normal_name, [*covariates, *categorical])))


class Roles:
    """The column of each role that was given, and the covariates; see `read_cohorts`."""

    def __init__(
        self,
        family: str,
        columns: dict[str, str | None],
        covariates: Sequence[str],
        categorical: Collection[str],
    ) -> None:
        self.loss = loss_of(family)
        given = {role: normal_name(name) for role, name in columns.items() if name is not None}
        if self.loss.is_survival and (OUTCOME in given or TIME not in given or EVENT not in given):
            raise ValueError(f"--family {family} needs --time and --event in place of --outcome")
        if not self.loss.is_survival and (TIME in given or EVENT in given):
            raise ValueError("--time and --event need --family cox")
        self.columns, self.covariates = given, covariate_names(covariates, categorical)
        self.names = [*given.values(), *self.covariates]
        self._categorical = set(map(normal_name, categorical))
        if twice := repeated(self.names):
            raise ValueError(
                f"{listed(twice)} can be only one of the outcome, dataset and id, or a covariate"
            )

    def is_numeric(self, name: str, texts: Sequence[str]) -> bool:
        """Tell whether a column is to be read as numbers, and not as labels."""
        if name in self.covariates:
            # Numbers among a few words, such as ">89", are no levels: reading them names the word.
            filled = [text for text in texts if text.lower() not in _MISSING]
            return name not in self._categorical and sum(map(is_number, filled)) >= len(filled) / 2
        return name == self.columns.get(OUTCOME if self.loss.outcome == "numeric" else TIME)

    def values(self, name: str, cells: Sequence[SampleCell], datasets: Sequence[str]) -> list[Any]:
        """Return an outcome's or a covariate's numbers, or its labels with "1.0" written as "1"."""
        for cell, dataset in zip(cells, datasets, strict=True):
            if cell.is_missing:
                advice = "fill it in, or leave such samples out with --drop-incomplete"
                raise cell.error(f"is missing ({cell.text!r}) in dataset {dataset!r}; {advice}")
        texts = [cell.text for cell in cells]
        if not self.is_numeric(name, texts):
            return [_WHOLE_NUMBER.sub(r"\1", cell.label) for cell in cells]
        values = [cell.parser.convert([cell.text]).item() for cell in cells]
        for cell, value in zip(cells, values, strict=True):
            if isfinite(value):
                continue
            cause = cell.parser.why_invalid(cell.text)
            if name == self.columns.get(OUTCOME) and not any(map(is_number, texts)):
                cause += ". The outcome must be a number; for two classes give --family binomial"
            raise cell.error(cause)
        return values
