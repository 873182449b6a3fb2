"""One sample's counts, as HTSeq or STAR writes them."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil.files.messages import FileError
from sil.files.tables.numbers import NumberParser, is_number
from sil.files.tables.pandas_parser import frame_of_rows, text_frames
from sil.files.tables.sheet import PROBED_ROWS, Sheet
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
    rows = (row for row in islice(sheet, PROBED_ROWS) if len(row.filled) > 1 and not row.is_comment)
    head = [row.cells for row in islice(rows, 2)]
    if len(head) < 2:
        return None
    first = head[0]
    width = max(j for cells in head for j, cell in enumerate(cells, start=1) if cell)
    if set(_GDC_COLUMNS) <= set(first):  # STAR's, with the names and rates that GDC adds
        symbols = first.index("gene_name") if "gene_name" in first else None
        return Layout(list(map(first.index, _GDC_COLUMNS)), symbols, has_header=True)
    if width == 4 and first[0] == "N_unmapped":
        return Layout([1, 2, 3], None, has_header=False)
    # HTSeq can put attributes, such as the symbol, between a gene and its count.
    if min(map(len, head)) < width or not is_number(head[1][width - 1]):
        return None
    return Layout([width - 1], 1 if width > 2 else None, has_header=not is_number(first[width - 1]))


def samples_in_htseq(sheet: Sheet) -> int:
    """Return the number of counts in HTSeq's first row of unassigned reads, or 0 without one."""
    if isinstance(sheet.content, str) and "no_feature" not in sheet.content:
        return 0
    rows = (row for row in sheet if row.cells[0].lstrip("_") == "no_feature")
    return next((len(row.filled) - 1 for row in rows), 0)


def read_counts(sheet: Sheet, layout: Layout) -> SampleCounts:
    """Read a file of this layout, without the rows of the reads that belong to no gene."""
    if (first_row := next(iter(sheet))).cells[0].startswith("# gene-model"):
        sheet = sheet.after(first_row.line)  # GDC's, which would get a note for every sample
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
    values = np.column_stack([_counts(table, frame[j]) for j in layout.counts])
    symbols = frame[layout.symbols].tolist() if layout.symbols else None
    return SampleCounts(Path(sheet.path), frame[0].tolist(), values, symbols, bool(is_tally.any()))


def _counts(table: SheetTable, column: pd.Series) -> Floats:
    lines, cells = column.index.tolist(), column.tolist()
    evidence = ((line, [cell]) for line, cell in zip(lines, cells, strict=True))
    values = NumberParser(table.path, table.delimiter, evidence, None).convert(cells)
    if not (is_count := np.isfinite(values) & (values >= 0)).all():
        i = int(is_count.argmin())
        raise FileError(table.path, f"{cells[i][:60]!r} is not a count", lines[i])
    return values
