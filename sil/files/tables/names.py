"""Names in a table, whose letter case or punctuation another program may have changed."""

import re
from collections.abc import Iterable

from sil._utils.names import listed
from sil.files.messages import AnyPath, note

_MONTH = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|sept|oct|nov|dec|mrz|mär|mars|okt|dez|déc|dic|set|ott|out"
)
_DATE = re.compile(
    rf"\d\d?[-. /]+({_MONTH})\.?([- /]\d+)?|({_MONTH})[- /]\d\d"
    r"|\d{4}-\d\d-\d\d([ T][\d:]+)?|\d\d?([./])\d\d?\5(\d\d){1,2}",
    re.IGNORECASE,
)


class KnownNames:
    """Names to expect in a file, in any letter case. Where they stand shows its layout."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.casefolded = frozenset(map(str.casefold, names))

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self.casefolded

    def among(self, cells: Iterable[str]) -> list[str]:
        """Return the distinct cells that are known names."""
        return [cell for cell in dict.fromkeys(cells) if cell.casefold() in self.casefolded]


NO_NAMES = KnownNames()


def find_name(name: str, names: Iterable[str]) -> str | None:
    """Return `name` if it is among `names`, or else the only one that differs from it in case."""
    alike = {other for other in names if other.casefold() == name.casefold()}
    if name in alike:
        return name
    return alike.pop() if len(alike) == 1 else None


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
