"""How the readers speak: an error for what they refuse, a note for what they decide."""

import logging
import re
from collections.abc import Iterable
from os import PathLike

from sil._utils.names import listed

AnyPath = str | PathLike[str]

_MONTH = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|sept|oct|nov|dec|mrz|mär|mars|okt|dez|déc|dic|set|ott|out"
)
_DATE = re.compile(
    rf"\d\d?[-. /]+({_MONTH})\.?([- /]\d+)?|({_MONTH})[- /]\d\d"
    r"|\d{4}-\d\d-\d\d([ T][\d:]+)?|\d\d?([./])\d\d?\5(\d\d){1,2}",
    re.IGNORECASE,
)


class FileError(ValueError):
    """A file cannot be used. The message names the file, the line and the cause."""

    def __init__(self, path: AnyPath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)

    def __str__(self) -> str:
        return _located(*self.args)


def note(path: AnyPath, decision: str, line: int | None = None) -> None:
    """Say what was decided about a file, at a level that Python prints by default."""
    logging.getLogger("sil.files").warning(_located(path, decision, line))


def spelling(name: str, names: Iterable[str]) -> str | None:
    """Return `name` if it is among `names`, or else the only one that differs from it in case."""
    alike = {own for own in names if own.casefold() == name.casefold()}
    return name if name in alike else alike.pop() if len(alike) == 1 else None


def folded(name: str) -> str:
    """Return a name without the case and punctuation that programs often rewrite."""
    return re.sub(r"[-_ ]", ".", name).casefold()


def note_dates(path: AnyPath, names: Iterable[str]) -> None:
    """Point out names such as 1-Mar, which is what a spreadsheet makes of MARCH1."""
    if dates := [name for name in dict.fromkeys(names) if _DATE.fullmatch(name)]:
        note(
            path,
            f"names that look like dates are kept as they are: {listed(dates, 30)}. A spreadsheet "
            "does this to genes such as MARCH1 and SEPT2; restore them, or they will match nothing",
        )


def _located(path: AnyPath, message: str, line: int | None) -> str:
    return f"{path}, line {line}: {message}" if line else f"{path}: {message}"
