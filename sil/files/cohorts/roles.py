"""The columns that are not features: the outcome, the dataset, the id and the covariates."""

from collections.abc import Collection, Sequence
from math import isfinite
from typing import Any

from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import SampleCell, is_unknown, without_zero_fraction
from sil.files.cohorts.conditions import Condition
from sil.files.tables.numbers import is_number
from sil.files.text import normal_name
from sil.losses import loss_of

OUTCOME, TIME, EVENT, DATASET, ID = "outcome", "time", "event", "dataset", "id"
SECOND_TIME = "If censored patients have their time in another column, give both: --time COL COL"


def covariate_names(covariates: Sequence[str], categorical: Collection[str]) -> list[str]:
    """Return the covariates' columns in the order that `read_cohorts` gives them."""
    return list(dict.fromkeys(map(normal_name, [*covariates, *categorical])))


class Roles:
    """What each named column is for; see `read_cohorts`.

    Attributes
    ----------
    columns : dict
        The column of each role that was given. The time goes by the first of the `times`.
    modelled : list of str
        Those, and the covariates.
    required : set of str
        The columns in which every sample needs a cell: those, and the ones of `keep`.
    names : list of str
        All the columns to read.
    """

    def __init__(
        self,
        family: str,
        columns: dict[str, str | None],
        times: Sequence[str],
        covariates: Sequence[str],
        categorical: Collection[str],
        conditions: Sequence[Condition],
    ) -> None:
        self.loss, self.conditions = loss_of(family), conditions
        self.times = list(dict.fromkeys(map(normal_name, times)))
        given = {TIME: self.times[0]} if times else {}
        given |= {role: normal_name(name) for role, name in columns.items() if name is not None}
        if self.loss.is_survival and (OUTCOME in given or TIME not in given or EVENT not in given):
            raise ValueError(f"--family {family} needs --time and --event in place of --outcome")
        if not self.loss.is_survival and (TIME in given or EVENT in given):
            raise ValueError("--time and --event need --family cox")
        self.columns, self.covariates = given, covariate_names(covariates, categorical)
        self.outcome_columns = [given[role] for role in (OUTCOME, TIME, EVENT) if role in given]
        self.modelled = [*given.values(), *self.covariates]
        self.required = {*self.modelled, *(c.column for c in conditions if c.keeps)}
        named = [*self.modelled, *self.times[1:]]
        self.names = list(dict.fromkeys([*named, *(c.column for c in conditions)]))
        self.categorical = set(map(normal_name, categorical))
        if twice := repeated(named):
            raise ValueError(
                f"{listed(twice)} can be only one of the outcome, dataset and id, or a covariate"
            )

    def purpose(self, name: str) -> str:
        """Say what a column is read for."""
        purposes = {condition.column: condition.flag for condition in self.conditions}
        purposes |= dict.fromkeys(self.covariates, "a covariate")
        purposes |= dict.fromkeys(self.times, "the time")
        purposes |= {column: f"the {role}" for role, column in self.columns.items()}
        return purposes[name]

    def describe(self, name: str) -> str:
        """Quote a column's name, with those that stand in for it."""
        return " or ".join(map(repr, self.times if name in self.times else [name]))

    def is_numeric(self, name: str, texts: Sequence[str]) -> bool:
        """Tell whether a column is to be read as numbers, and not as labels."""
        if name in self.covariates:
            # Numbers among a few words, such as ">89", are no levels: reading them names the word.
            filled = [text for text in texts if not is_unknown(text)]
            return name not in self.categorical and sum(map(is_number, filled)) >= len(filled) / 2
        if name == self.columns.get(OUTCOME):
            return self.loss.outcome == "numeric"
        return name in self.times

    def values(
        self, name: str, cells: Sequence[SampleCell], datasets: Sequence[str], are_levels: bool
    ) -> list[Any]:
        """Return an outcome's or a covariate's numbers, or its labels with "1.0" written as "1".

        `are_levels` says that the file stores the column as categorical.
        """
        for cell, dataset in zip(cells, datasets, strict=True):
            if cell.is_missing:
                advice = "fill it in, or leave such samples out with --drop-incomplete"
                if [name] == self.times:
                    advice += f". {SECOND_TIME}"
                raise cell.error(f"is missing ({cell.text!r}) in dataset {dataset!r}; {advice}")
        texts = [cell.text for cell in cells]
        if not self.is_numeric(name, texts) or (are_levels and name in self.covariates):
            return [without_zero_fraction(cell.label) for cell in cells]
        values = [cell.number for cell in cells]
        for cell, value in zip(cells, values, strict=True):
            if isfinite(value):
                continue
            cause = cell.parser.why_invalid(cell.text)
            if name == self.columns.get(OUTCOME) and not any(map(is_number, texts)):
                cause += ". The outcome must be a number; for two classes give --family binomial"
            raise cell.error(cause)
        return values
