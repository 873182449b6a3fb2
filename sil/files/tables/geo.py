"""GEO's text files: a table between two markers, below lines that describe the samples."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from sil._utils.names import listed, repeated
from sil.files.messages import FileError
from sil.files.tables.sheet import Row, Sheet

_LONGEST_TITLE = 10  # rows that may stand above the file's own first line


def marked_table(sheet: Sheet) -> Sheet | None:
    """Return the table of a series matrix or a platform, or None for another kind of file."""
    if not (preamble := _preamble(sheet)):
        return None
    line, (marker, *_) = preamble[-1]
    if not marker.casefold().endswith("_table_begin"):
        raise FileError(sheet.path, "GEO's lines end before a table begins; is it cut short?", line)
    end, content = marker.casefold().replace("_begin", "_end"), sheet.content
    if not re.search(end, str(content[-1000:]), re.IGNORECASE):
        raise FileError(sheet.path, f"is cut short: it does not end with {end}")
    return replace(sheet.after(line), end=end)


def characteristics(sheet: Sheet) -> Sheet | None:
    """Return a series matrix's samples as a table, with a column for each ``name: value``.

    Its other lines, such as ``!Sample_title``, become columns without that prefix.
    """
    rows = [row for row in _preamble(sheet) if row.cells[0].casefold().startswith("!sample_")]
    if not rows:
        return None
    count = max(len(row.filled) for row in rows) - 1
    columns: dict[str, list[str]] = {}
    for heading, i, value in _values(rows):
        if i < count and value:
            column = columns.setdefault(heading, [""] * count)
            column[i] = f"{column[i]}; {value}" if column[i] not in ("", value) else value
    if twice := repeated(columns.get("geo_accession", ())):
        raise FileError(sheet.path, f"!Sample_geo_accession repeats {listed(twice)}")
    if len(columns) < 2:  # names alone say nothing
        return None
    return Sheet(sheet.path, [list(columns), *map(list, zip(*columns.values(), strict=True))])


def _values(rows: list[Row]) -> Iterator[tuple[str, int, str]]:
    # A sample that lacks one characteristic has its later ones a line higher, so names decide.
    for _, (marker, *cells) in rows:
        heading = marker[len("!sample_") :]
        for i, cell in enumerate(cells):
            name, colon, value = cell.partition(":")
            named = colon and heading.casefold().startswith("characteristics")
            yield (name.strip(), i, value.strip()) if named else (heading, i, cell)


def _preamble(sheet: Sheet) -> list[Row]:
    """Return the rows from the first of GEO's own down to the table's marker."""
    rows = iter(replace(sheet, loose_quotes=True))
    for row in islice(rows, _LONGEST_TITLE):
        if re.match(r"!(series|sample|platform)_|\^(platform|annotation)", row.cells[0], re.I):
            found = [row]
            while not found[-1].cells[0].casefold().endswith("_table_begin"):
                if (later := next(rows, None)) is None or later.cells[0][:1] not in "!^#":
                    break
                found.append(later)
            return found
    return []
