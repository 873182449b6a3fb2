"""The format of a data file, told by its structure, and the text formats of whole matrices."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from sil._utils.names import repeated
from sil.files.cohorts.formats.binary import h5ad_frame, parquet_frame
from sil.files.cohorts.formats.counts import SampleCounts, layout_of, read_counts, samples_in_htseq
from sil.files.cohorts.formats.folders import counts_table, read_folder
from sil.files.cohorts.formats.grids import FrameGrid, TextGrid
from sil.files.cohorts.sheets.cls import is_cls
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.geo import geo_characteristics, geo_delimited, series_table
from sil.files.tables.names import NO_NAMES, KnownNames
from sil.files.tables.numbers import is_number
from sil.files.tables.sheet import Sheet, read_sheet
from sil.files.tables.table import SheetTable
from sil.files.text import read_bytes

# First headings that only tables with genes in rows have.
GENE_HEADINGS = ["ID_REF", "Hugo_Symbol", "Entrez_Gene_Id", "Geneid", "gene_id"]
GENE_HEADINGS += ["Composite.Element.REF", "Hybridization REF"]
# Cells that formats prescribe, and that therefore show the delimiter.
FORMAT_WORDS = (*GENE_HEADINGS, "!Series_title", "!Sample_geo_accession")


class Matrix(NamedTuple):
    """A data file's grid of cells, and what its format says about them."""

    grid: TextGrid | FrameGrid
    features_in: str | None = None
    n_gene_annotations: int = 0  # columns after the first that describe genes
    n_sample_annotations: int = 0  # variables after the first that are never features
    clinical: Sheet | None = None  # a clinical sheet that the file carries
    n_index: int = 0  # first columns that are a stored index: names, and then annotations
    symbols: Sequence[str] | None = None  # of the features, where they are not in the grid


def read_matrix(
    path: AnyPath,
    names: list[str],
    encoding: str | None,
    sheet_name: str | None,
    strand: str | None,
) -> Matrix:
    """Read a data file in the format that its content shows. It should have some of `names`."""
    if Path(path).is_dir():
        return _counts(path, read_folder(path, encoding), strand)
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        frame, n_index = parquet_frame(path, raw)
        n_others = max(n_index - 1, 0)
        return Matrix(FrameGrid(path, frame), n_gene_annotations=n_others, n_index=n_index)
    if raw.startswith(b"\x89HDF"):
        frame, n_obs, symbols = h5ad_frame(path, raw)
        return Matrix(FrameGrid(path, frame), "columns", 0, n_obs, n_index=1, symbols=symbols)
    sheet = read_sheet(path, encoding, sheet_name, raw)
    del raw  # to spare memory
    if is_cls(sheet):
        raise FileError(path, "is a CLS file, which has no features; give it as --samples")
    known, sheet = KnownNames(names), geo_delimited(sheet, KnownNames([*names, *FORMAT_WORDS]))
    return (
        _read_series(sheet, known)
        or _read_gct(sheet, known)
        or _read_one_sample(sheet, strand)
        or _read_table(sheet, known)
    )


def _counts(path: AnyPath, samples: Sequence[SampleCounts], strand: str | None) -> Matrix:
    return Matrix(FrameGrid(path, counts_table(path, samples, strand)), "rows", n_index=1)


def _read_one_sample(sheet: Sheet, strand: str | None) -> Matrix | None:
    """Read one file of HTSeq or STAR. A table with a header of its own is no such file."""
    layout = layout_of(sheet)
    if layout is None or (layout.has_header and len(layout.counts) == 1):
        return None
    n_samples = samples_in_htseq(sheet) if len(layout.counts) == 1 else 1
    first = next(iter(sheet)).cells[1:]
    if n_samples > 1 and (repeated(first) or "" in first):  # or else they are numbered samples
        cause = "has HTSeq's counts of several samples, but no header with their names"
        raise FileError(sheet.path, f"{cause}; add one, as htseq-count --with-header does")
    if n_samples != 1:
        return None
    note(sheet.path, "holds one sample; a folder of such files is read as one dataset")
    return _counts(sheet.path, [read_counts(sheet, layout)], strand)


def _read_table(sheet: Sheet, known: KnownNames) -> Matrix:
    # Under such a heading, a known name further down is a gene's symbol, and shows no header.
    is_headed = any(row.cells[0] in GENE_HEADINGS for row in islice(sheet, 1))
    grid = TextGrid(SheetTable(sheet, NO_NAMES if is_headed else known), known)
    if grid.header[0] != "Hybridization REF" or any(map(is_number, grid.row(1)[1:])):
        return Matrix(grid)
    # Firehose's second line says what each column measures.
    if len(set(grid.row(1)[1:])) > 1 and repeated(grid.header):
        cause = "is a Firehose table with several columns for each sample, which is not read"
        raise FileError(sheet.path, f"{cause}; give one with a column a sample, such as Xena's")
    return Matrix(grid, "rows", n_sample_annotations=1)


def _read_series(sheet: Sheet, known: KnownNames) -> Matrix | None:
    if (table := series_table(sheet)) is None:
        return None
    if len(list(islice(table, 2))) < 2:
        advice = "Give the series' supplementary matrix as the data, and this file as --samples"
        raise FileError(sheet.path, f"has no values, as is usual for sequencing. {advice}")
    return Matrix(TextGrid(SheetTable(table), known), "rows", clinical=geo_characteristics(sheet))


def _read_gct(sheet: Sheet, known: KnownNames) -> Matrix | None:
    """Read a version, a line of sizes and then the table; return None if it is not GCT."""
    for version, size_row in pairwise(islice(replace(sheet, loose_quotes=True), 10)):
        sizes = re.split(r"[\s,;]+", " ".join(size_row.filled))
        if version.filled in (["#1.2"], ["#1.3"]) and all(map(str.isdecimal, sizes)):
            break
    else:
        return None
    path, line = sheet.path, size_row.line
    if len(sizes) == 2:  # version 1.2, which has a column of descriptions
        sizes += ["1", "0"]
    if len(sizes) != 4:
        raise FileError(path, "GCT needs 2 or 4 sizes on its second line", line)
    n_genes, n_samples, n_gene_annotations, n_sample_annotations = map(int, sizes)
    grid = TextGrid(SheetTable(sheet.after(line)), known)
    n_rows = len(grid.margin) - 1 - n_sample_annotations
    n_columns = len(grid.header) - 1 - n_gene_annotations
    declared = f"{n_genes:,} genes by {n_samples:,} samples"
    cause = f"declares {declared}, but has {n_rows:,} by {n_columns:,}"
    if n_rows < n_genes or n_columns != n_samples:
        raise FileError(path, f"{cause}; if it is not cut short, mend this line", line)
    if n_rows > n_genes:
        note(path, cause, line)
    return Matrix(grid, "rows", n_gene_annotations, n_sample_annotations)
