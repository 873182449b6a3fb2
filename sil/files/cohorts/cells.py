"""One sample's value of an outcome, a label or a covariate."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sil.files.messages import FileError
from sil.files.tables.numbers import MISSING, NumberParser
from sil.files.tables.workbook import Formula

_WHOLE_NUMBER = re.compile(r"^(-?\d+)[.,]0{1,2}$")
# "None" and "-" can be classes. The words in brackets are TCGA's, and -666 is GCT's.
_MISSING = MISSING - {"none", "-"} | {"--", "'--", "-666"}
_MISSING |= {"[not available]", "[not applicable]", "[not evaluated]", "[unknown]", "[discrepancy]"}


class SampleCell(NamedTuple):
    """One sample's cell in a column that is no feature, from a data file or a clinical sheet."""

    text: str
    parser: NumberParser
    error: Callable[[str], FileError]  # from a cause, an error that says where the cell is

    @property
    def is_missing(self) -> bool:
        """Whether the cell stands for a missing value."""
        return is_unknown(self.text)

    @property
    def label(self) -> str:
        """The cell's text, for use as a name or a class."""
        if isinstance(self.text, Formula):
            raise self.error(self.text.reason)
        return str(self.text)

    @property
    def number(self) -> float:
        """The cell's value, or NaN if it is no number."""
        return float(self.parser.convert([self.text]).item())


Column = Sequence[SampleCell | None]  # None for a sample that the sheet lacks


def is_unknown(text: str) -> bool:
    """Tell whether the text of such a cell stands for a missing value."""
    return text.lower() in _MISSING


def without_zero_fraction(label: str) -> str:
    """Write the label "1.0" as "1"."""
    return _WHOLE_NUMBER.sub(r"\1", label)
