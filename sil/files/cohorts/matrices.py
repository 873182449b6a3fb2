"""A file of measurements in any of its formats, and what the format says about its cells."""

import re
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from sil.files.cohorts.grids import FrameGrid, Grid, TextGrid
from sil.files.cohorts.parquet_h5ad import HDF5, PARQUET, h5ad_frame, parquet_frame
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.geo import characteristics, marked_table
from sil.files.tables.sheet import Known, Sheet, as_sheet, read_sheet_or_text
from sil.files.tables.table import Table
from sil.files.text import read_bytes

# Headings that only tables with genes in rows have, and that free a file's delimiter.
CORNERS = ("ID_REF", "Hugo_Symbol", "Entrez_Gene_Id", "Geneid", "Composite.Element.REF")
MARKS = (*CORNERS, "!Series_title", "!Sample_geo_accession")


class Matrix(NamedTuple):
    """A grid, and what its format settles.

    Attributes
    ----------
    features_in : {"columns", "rows", None}
    n_annotations : int
        The columns after the first that describe genes.
    n_facts : int
        The variables after the first that describe samples, and are never features.
    samples : Sheet or None
        A clinical sheet that the file carries.
    """

    grid: Grid
    features_in: str | None = None
    n_annotations: int = 0
    n_facts: int = 0
    samples: Sheet | None = None


def read_matrix(path: AnyPath, names: list[str], encoding: str | None, page: str | None) -> Matrix:
    """Tell the format by the content. `names` are variables that the file is expected to have."""
    raw = read_bytes(path)
    if raw.startswith(PARQUET) and b"\0" in raw:
        return Matrix(FrameGrid(path, parquet_frame(path, raw)))
    if raw.startswith(HDF5):
        frame, n_facts = h5ad_frame(path, raw)
        return Matrix(FrameGrid(path, frame), "columns", n_facts=n_facts)
    content = read_sheet_or_text(path, encoding=encoding, sheet=page, raw=raw)
    del raw
    known, sheet = Known(names), as_sheet(path, content, Known([*names, *MARKS]))
    if table := marked_table(sheet):
        if len(list(islice(table, 2))) < 2:
            cause = "has no values, as is usual for sequencing. Give the series' supplementary"
            raise FileError(path, f"{cause} matrix as the data, and this file as --samples")
        return Matrix(TextGrid(Table(table), known), "rows", samples=characteristics(sheet))
    return _gct(sheet, known) or Matrix(TextGrid(Table(sheet, known), known))


def _gct(sheet: Sheet, known: Known) -> Matrix | None:
    """Read GCT: a version, a line of sizes, and then the table."""
    head = list(islice(replace(sheet, loose_quotes=True), 10))
    for version, sizes in pairwise(head):
        numbers = re.split(r"[\s,;]+", " ".join(sizes.filled))
        if re.fullmatch(r"#1\.[23]", " ".join(version.filled)) and all(map(str.isdecimal, numbers)):
            break
    else:
        return None
    if len(numbers) not in (2, 4):
        raise FileError(sheet.path, "GCT needs 2 or 4 sizes on its second line", sizes.line)
    genes, samples, annotations, facts = [*map(int, numbers), 1, 0][:4]
    grid = TextGrid(Table(sheet.after(sizes.line)), known)
    found = len(grid.margin) - 1 - facts, len(grid.header) - 1 - annotations
    if found != (genes, samples):
        cause = (
            f"declares {genes:,} genes by {samples:,} samples, but has {found[0]:,} by {found[1]:,}"
        )
        if found[0] < genes or found[1] != samples:
            raise FileError(
                sheet.path, f"{cause}; if it is not cut short, mend this line", sizes.line
            )
        note(sheet.path, cause, sizes.line)
    return Matrix(grid, "rows", annotations, facts)
