"""One sample's counts, as HTSeq or STAR writes them."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sil._utils.arrays import Floats
from sil.files.messages import FileError
from sil.files.tables.numbers import is_number
from sil.files.tables.pandas_parser import frame_of_rows, text_frames
from sil.files.tables.sheet import Sheet
from sil.files.tables.table import SheetTable

TALLY = re.compile(r"__[a-z_Q]+|N_(unmapped|multimapping|noFeature|ambiguous)")  # HTSeq's, STAR's

_OLD_TALLIES = ["no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique"]
_GDC_COLUMNS = ["unstranded", "stranded_first", "stranded_second"]


class SampleCounts(NamedTuple):
    """A file's genes and their counts."""

    path: Path
    genes: list[str]
    values: Floats  # a row a gene; one column from HTSeq, and three from STAR
    symbols: list[str] | None
    has_tallies: bool  # rows for the reads of no gene, by which both programs' files are known


class Layout(NamedTuple):
    """Where such a file has what."""

    counts: list[int]
    symbols: int | None
    has_header: bool


def layout_of(sheet: Sheet) -> Layout | None:
    """Return the layout of a file whose first rows could be those of one sample's counts."""
    head = [row.cells for row in islice((row for row in sheet if not row.is_comment), 2)]
    if len(head) < 2 or min(map(len, head)) < 2:
        return None
    first, width = head[0], len(head[0])
    if set(_GDC_COLUMNS) <= set(first):  # STAR's, with the names and rates that GDC adds
        symbols = first.index("gene_name") if "gene_name" in first else None
        return Layout(list(map(first.index, _GDC_COLUMNS)), symbols, has_header=True)
    if width == 4 and first[0] == "N_unmapped":
        return Layout([1, 2, 3], None, has_header=False)
    # HTSeq can put attributes, such as the symbol, between a gene and its count.
    if not is_number(head[1][-1]):
        return None
    return Layout([width - 1], 1 if width > 2 else None, has_header=not is_number(first[-1]))


def samples_in_htseq(sheet: Sheet) -> int:
    """Return the number of counts in HTSeq's first row of unassigned reads, or 0 without one."""
    if isinstance(sheet.content, str) and "no_feature" not in sheet.content:
        return 0
    rows = (row for row in sheet if row.cells[0].lstrip("_") == "no_feature")
    return next((len(row.filled) - 1 for row in rows), 0)


def read_counts(sheet: Sheet, layout: Layout) -> SampleCounts:
    """Read a file of this layout, without the rows of the reads that belong to no gene."""
    table = SheetTable(sheet)
    columns = [0, *layout.counts, *([layout.symbols] if layout.symbols else [])]
    if len(table.first.cells) <= max(columns):
        raise FileError(sheet.path, "its rows differ in length", table.first.line)
    first = [] if layout.has_header else [table.first]
    frame = pd.concat([frame_of_rows(table, first, columns, [0]), *text_frames(table, columns)])
    tallies = [name for name in frame[0].tolist() if TALLY.fullmatch(name)]
    is_tally = frame[0].isin([*tallies, *_OLD_TALLIES]).to_numpy()
    if is_tally.all():
        raise FileError(sheet.path, "has no genes; is it cut short?")
    if len(layout.counts) == 1 and len(table.first.cells) > 2 and samples_in_htseq(sheet) > 1:
        raise FileError(sheet.path, "holds several samples; give it as a file, with a header")
    frame = frame[~is_tally]
    for j in layout.counts:
        for line, cell in zip(frame.index.tolist(), frame[j].tolist(), strict=True):
            if not cell.isdecimal() and not re.fullmatch(r"\d+\.\d+", cell):
                raise FileError(sheet.path, f"{cell[:60]!r} is not a count", line)
    symbols = frame[layout.symbols].tolist() if layout.symbols else None
    values = frame[layout.counts].to_numpy(float)
    return SampleCounts(Path(sheet.path), frame[0].tolist(), values, symbols, bool(is_tally.any()))
