"""GEO's text files: a table between two markers, below lines that describe the samples."""

import re
from dataclasses import replace
from itertools import islice

from sil._utils.names import listed, repeated
from sil.files.messages import FileError
from sil.files.tables.sheet import Sheet, SheetRow

_MAX_TITLE_ROWS = 10  # that may stand above GEO's first line
_FIRST_LINE = re.compile(r"!(series|sample|platform)_|\^(platform|annotation)", re.IGNORECASE)


def geo_table(sheet: Sheet) -> Sheet | None:
    """Return the table of a series matrix or a platform, or None for another kind of file."""
    if not (preamble := _preamble(sheet)):
        return None
    line, (marker, *_) = preamble[-1]
    if not marker.casefold().endswith("_table_begin"):
        raise FileError(sheet.path, "GEO's lines end before a table begins; is it cut short?", line)
    end = marker.casefold().replace("_begin", "_end")
    if not re.search(end, str(sheet.content[-1000:]), re.IGNORECASE):
        raise FileError(sheet.path, f"is cut short: it does not end with {end}")
    return replace(sheet.after(line), end=end)


def geo_characteristics(sheet: Sheet) -> Sheet | None:
    """Return a series matrix's samples as a table, with a column for each ``name: value``.

    Its other lines, such as ``!Sample_title``, become columns without that prefix.
    """
    rows = [row for row in _preamble(sheet) if row.cells[0].casefold().startswith("!sample_")]
    if not rows:
        return None
    n_samples = max(len(row.filled) for row in rows) - 1
    columns: dict[str, list[str]] = {}
    for _, (marker, *cells) in rows:
        for i, cell in enumerate(cells[:n_samples]):
            heading, value = _heading_and_value(marker[len("!sample_") :], cell)
            if value:
                column = columns.setdefault(heading, [""] * n_samples)
                column[i] = value if column[i] in ("", value) else f"{column[i]}; {value}"
    if twice := repeated(columns.get("geo_accession", ())):
        raise FileError(sheet.path, f"!Sample_geo_accession repeats {listed(twice)}")
    if len(columns) < 2:  # names alone say nothing
        return None
    return Sheet(sheet.path, [list(columns), *map(list, zip(*columns.values(), strict=True))])


def _heading_and_value(line_name: str, cell: str) -> tuple[str, str]:
    # A sample that lacks one characteristic has its later ones a line higher, so names decide.
    name, colon, value = cell.partition(":")
    if colon and line_name.casefold().startswith("characteristics"):
        return name.strip(), value.strip()
    return line_name, cell


def _preamble(sheet: Sheet) -> list[SheetRow]:
    """Return the rows from GEO's first line down to the table's marker."""
    rows = iter(replace(sheet, loose_quotes=True))
    starts = (row for row in islice(rows, _MAX_TITLE_ROWS) if _FIRST_LINE.match(row.cells[0]))
    preamble = list(islice(starts, 1))
    while preamble and not preamble[-1].cells[0].casefold().endswith("_table_begin"):
        row = next(rows, None)
        if row is None or row.cells[0][:1] not in "!^#":
            break
        preamble.append(row)
    return preamble
