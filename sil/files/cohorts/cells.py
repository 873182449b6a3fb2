"""A cell that says something about one sample, wherever it was read."""

from collections.abc import Callable
from typing import NamedTuple

from sil.files.messages import FileError
from sil.files.tables.numbers import MISSING, Numbers
from sil.files.tables.workbook import Formula

# "None" and "-" can be classes. The words in brackets are TCGA's, and -666 is GCT's.
_GAPS = MISSING - {"none", "-"} | {"--", "'--", "-666"}
_GAPS |= {
    f"[{words}]"
    for words in ("not available", "not applicable", "not evaluated", "unknown", "discrepancy")
}


class Cell(NamedTuple):
    """Its text, its file's `Numbers`, and a function from a cause to an error that locates it."""

    text: str
    numbers: Numbers
    fault: Callable[[str], FileError]

    @property
    def label(self) -> str:
        """Its text, for use as a name or a class."""
        if isinstance(self.text, Formula):
            raise self.fault(self.text.fault)
        return str(self.text)


def is_gap(text: str) -> bool:
    """Tell whether a cell stands for a missing value."""
    return text.lower() in _GAPS
