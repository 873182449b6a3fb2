"""GSEA's CLS files, which give each sample's class by its position."""

import re
from collections.abc import Iterator
from itertools import islice

from sil._utils.names import listed
from sil.files.messages import FileError
from sil.files.tables.sheet import Sheet, SheetRow, lines_of

HEADING = "class"

_SEPARATORS = re.compile(r'[\s,;"]+')  # a spreadsheet may have saved it


def is_cls(sheet: Sheet) -> bool:
    """Tell whether a file starts as a CLS file does."""
    head = list(islice(_rows(sheet), 2))
    if len(head) < 2 or not head[1].cells[0].startswith("#"):
        return False
    first = head[0].cells
    has_sizes = len(first) == 3 and all(map(str.isdecimal, first)) and first[2] == "1"
    return has_sizes or "".join(first).casefold() == "#numeric"


def cls_columns(sheet: Sheet) -> dict[str, list[str]]:
    """Return the classes under `HEADING`, or each numeric profile under its name."""
    first, *rest = _rows(sheet)
    if first.cells[0].startswith("#"):
        return _profiles(sheet, rest)
    n_samples, n_classes, _ = map(int, first.cells)
    names = " ".join(rest[0].cells).removeprefix("#").split()
    labels = [label for row in rest[1:] for label in row.cells]
    if (len(labels), len(names)) != (n_samples, n_classes):
        declared = f"declares {n_samples:,} samples in {n_classes:,} classes"
        cause = f"{declared}, but has {len(labels):,} labels and {len(names):,} names"
        raise FileError(sheet.path, cause, first.line)
    name_of = _names_of_labels(sheet, names, list(dict.fromkeys(labels)), rest[-1].line)
    return {HEADING: [name_of[label] for label in labels]}


def _names_of_labels(sheet: Sheet, names: list[str], used: list[str], line: int) -> dict[str, str]:
    """Match labels to names, where GSEA goes by their order and GenePattern by their number."""
    if set(used) <= set(names):
        return {label: label for label in used}
    if len(used) != len(names) or not set(names).isdisjoint(used):
        cause = f"its labels, {listed(used)}, do not fit its classes, {listed(names)}"
        raise FileError(sheet.path, cause, line)
    if all(map(str.isdecimal, used)) and used != sorted(used, key=float):
        raise FileError(
            sheet.path,
            f"its numbers first appear as {listed(used)}, and programs differ on whether a number "
            "or its order tells the class; write the classes' names in place of the numbers",
            line,
        )
    return dict(zip(used, names, strict=True))


def _profiles(sheet: Sheet, rows: list[SheetRow]) -> dict[str, list[str]]:
    profiles: dict[str, list[str]] = {}
    for line, cells in rows:
        if cells[0].startswith("#"):
            if (name := " ".join(cells).lstrip("# ")) in profiles:
                raise FileError(sheet.path, f"has two profiles named {name!r}", line)
            profiles[name] = []
        else:
            profiles[name] += cells
    if len(set(map(len, profiles.values()))) > 1:
        raise FileError(sheet.path, "its profiles differ in length")
    return profiles


def _rows(sheet: Sheet) -> Iterator[SheetRow]:
    content = sheet.content
    lines = lines_of(content) if isinstance(content, str) else map(" ".join, content)
    for line, text in enumerate(lines, start=1):
        if cells := [cell for cell in _SEPARATORS.split(text) if cell]:
            yield SheetRow(line, cells)
