"""GEO's text files: tables between two markers, below lines that describe the samples."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile

from sil._utils.names import listed, repeated
from sil.files.messages import FileError
from sil.files.tables.names import NO_NAMES, KnownNames
from sil.files.tables.sheet import PROBED_ROWS, Sheet, SheetRow, lines_of

_MAX_TITLE_ROWS = 10  # that may stand above GEO's first line, besides comments
_FIRST_LINE = re.compile(
    r"!(series|sample|platform|dataset)_|\^(database|dataset|series|sample|platform|annotation)\b",
    re.IGNORECASE,
)
_MARKER = re.compile(r'\s*"?!(\w+)_table_(begin|end)\b', re.IGNORECASE)
_OWN_LINE = re.compile(r"!sample_(.+)", re.IGNORECASE)
_CHARACTERISTICS = re.compile(r"characteristics(?:_ch(\d+))?", re.IGNORECASE)

_SERIES, _PLATFORM = "series_matrix", "platform"
_USE_SERIES = "which is not read; give the series matrix (GSE..._series_matrix.txt.gz)"


def geo_delimited(sheet: Sheet, known: KnownNames = NO_NAMES, loose_quotes: bool = False) -> Sheet:
    """Return `Sheet.delimited`, but by the table if it is GEO's: the lines above may be prose."""
    sheet = sheet.delimited(known, loose_quotes=loose_quotes)
    if not isinstance(sheet.content, str) or _first_line(sheet) is None:
        return sheet
    lines = [line for line, *_ in islice(_markers(sheet), 2)]
    if len(lines) < 2 or lines[1] - lines[0] < 3:  # a header alone says too little
        return sheet
    rows = islice(lines_of(sheet.content), lines[0], min(lines[1] - 1, lines[0] + PROBED_ROWS))
    table = Sheet(sheet.path, "\n".join(rows)).delimited(known, loose_quotes=loose_quotes)
    return replace(sheet, delimiter=table.delimiter)


def series_table(sheet: Sheet) -> Sheet | None:
    """Return the table of a series matrix, or None if the file is not GEO's."""
    if (tables := _tables(sheet)) is None:
        return None
    _refuse_soft(sheet, tables)
    if len(tables[_SERIES]) > 1:
        raise FileError(sheet.path, "holds several series matrices; give each as a file")
    return tables[_SERIES][0]


def platform_tables(sheet: Sheet) -> list[Sheet]:
    """Return the tables of a GEO file's platforms, or none if the file is not GEO's."""
    if (tables := _tables(sheet)) is None:
        return []
    if _PLATFORM not in tables:
        kind = "DataSet (GDS)" if "dataset" in tables else "file"
        raise FileError(
            sheet.path, f"is a GEO {kind} without a platform's table; give its GPL file"
        )
    return tables[_PLATFORM]


def geo_characteristics(sheet: Sheet) -> Sheet | None:
    """Return a series matrix's samples as a table, with a column for each ``name: value``.

    Its other lines, such as ``!Sample_title``, become columns without that prefix. Where names
    would clash, such a line keeps "Sample_", and a later channel's characteristic gets "_ch2".
    """
    if (first := _first_line(sheet)) is None:
        return None
    if first.cells[0].startswith("^"):
        _refuse_soft(sheet, _tables(sheet) or {})
    above = takewhile(lambda row: not _MARKER.match(row.cells[0]), _loose(sheet))
    rows = [(found[1], row.cells[1:]) for row in above if (found := _OWN_LINE.match(row.cells[0]))]
    n_samples = max((j + 1 for _, cells in rows for j, c in enumerate(cells) if c), default=0)
    columns: dict[tuple[int, str], list[str]] = {}  # by channel, which is 0 for GEO's own lines
    for line_name, cells in rows:
        for i, cell in enumerate(cells[:n_samples]):
            channel, name, value = _channel_name_and_value(line_name, cell)
            if value:
                column = columns.setdefault((channel, name), [""] * n_samples)
                column[i] = value if column[i] in ("", value) else f"{column[i]}; {value}"
    if twice := repeated(columns.get((0, "geo_accession"), ())):
        raise FileError(sheet.path, f"!Sample_geo_accession repeats {listed(twice)}")
    if len(columns) < 2:  # names alone say nothing
        return None
    header = [_heading(channel, name, list(columns)) for channel, name in columns]
    return Sheet(sheet.path, [header, *map(list, zip(*columns.values(), strict=True))])


def _channel_name_and_value(line_name: str, cell: str) -> tuple[int, str, str]:
    # A sample that lacks one characteristic has its later ones a line higher, so names decide.
    name, colon, value = cell.partition(":")
    if colon and (found := _CHARACTERISTICS.match(line_name)):
        return int(found[1] or 1), name.strip(), value.strip()
    return 0, line_name, cell


def _heading(channel: int, name: str, columns: list[tuple[int, str]]) -> str:
    """Leave the plain name to the characteristic of the first channel that has it."""
    rivals = [other for other, theirs in columns if other and theirs.casefold() == name.casefold()]
    if not rivals or channel == min(rivals):
        return name
    return f"{name}_ch{channel}" if channel else f"Sample_{name}"


def _refuse_soft(sheet: Sheet, tables: dict[str, list[Sheet]]) -> None:
    if _SERIES in tables:
        return
    if "dataset" in tables:
        raise FileError(sheet.path, f"is a GEO DataSet (GDS) in SOFT format, {_USE_SERIES}")
    if list(tables) == [_PLATFORM]:
        raise FileError(sheet.path, "is a GEO platform, which has no samples; give it as --id-map")
    raise FileError(sheet.path, f"is a GEO family or sample in SOFT format, {_USE_SERIES}")


def _tables(sheet: Sheet) -> dict[str, list[Sheet]] | None:
    """Return the tables under the word in their markers, or None if the file is not GEO's."""
    if (first := _first_line(sheet)) is None:
        return None
    tables: dict[str, list[Sheet]] = {}
    markers = _markers(sheet)
    for line, kind, side in markers:
        end = f"!{kind}_table_end"
        if side == "end":
            raise FileError(sheet.path, f"has {end} where no table has begun", line)
        end_line, *found = next(markers, (None, "", ""))
        if found != [kind, "end"]:
            cause = f"is cut short: the table from line {line} does not end with {end}"
            raise FileError(sheet.path, cause, end_line)
        tables.setdefault(kind, []).append(replace(sheet.after(line), end=end))
    if not tables and not first.cells[0].startswith("^"):
        raise FileError(sheet.path, "GEO's lines end before a table begins; is it cut short?")
    return tables


def _markers(sheet: Sheet) -> Iterator[tuple[int, str, str]]:
    """Yield each marker's line, its kind of table, and "begin" or "end"."""
    if isinstance(sheet.content, str):
        starts = enumerate(lines_of(sheet.content), start=1)
    else:
        starts = enumerate(("".join(cells[:1]) for cells in sheet.content), start=1)
    for line, text in starts:
        if found := _MARKER.match(text):
            yield line, found[1].lower(), found[2].lower()


def _first_line(sheet: Sheet) -> SheetRow | None:
    rows = islice((row for row in _loose(sheet) if not row.is_comment), _MAX_TITLE_ROWS)
    return next((row for row in rows if _FIRST_LINE.match(row.cells[0])), None)


def _loose(sheet: Sheet) -> Sheet:
    return replace(sheet, loose_quotes=True)
