"""The formats of a data file: a plain table, GCT, a GEO series matrix, Parquet and h5ad."""

import io
import re
from dataclasses import replace
from importlib import import_module
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sil.files.cohorts.grids import FrameGrid, TextGrid
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.geo import geo_characteristics, geo_table
from sil.files.tables.names import KnownNames
from sil.files.tables.sheet import Sheet, check_cell_count, read_sheet
from sil.files.tables.table import SheetTable
from sil.files.text import read_bytes

# First headings that only tables with genes in rows have.
GENE_HEADINGS = ("ID_REF", "Hugo_Symbol", "Entrez_Gene_Id", "Geneid", "Composite.Element.REF")
# Cells that formats prescribe, and that therefore show the delimiter.
FORMAT_WORDS = (*GENE_HEADINGS, "!Series_title", "!Sample_geo_accession")


class Matrix(NamedTuple):
    """A data file's grid of cells, and what its format says about them."""

    grid: TextGrid | FrameGrid
    features_in: str | None = None
    n_gene_annotations: int = 0  # columns after the first that describe genes
    n_sample_annotations: int = 0  # variables after the first that are never features
    clinical: Sheet | None = None  # a clinical sheet that the file carries


def read_matrix(
    path: AnyPath, names: list[str], encoding: str | None, sheet_name: str | None
) -> Matrix:
    """Read a data file in the format that its content shows. It should have some of `names`."""
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        return Matrix(FrameGrid(path, parquet_frame(path, raw)))
    if raw.startswith(b"\x89HDF"):
        frame, n_obs_columns = h5ad_frame(path, raw)
        return Matrix(FrameGrid(path, frame), "columns", n_sample_annotations=n_obs_columns)
    sheet = read_sheet(path, encoding, sheet_name, raw)
    del raw  # to spare memory
    known, sheet = KnownNames(names), sheet.delimited(KnownNames([*names, *FORMAT_WORDS]))
    if table := geo_table(sheet):
        if len(list(islice(table, 2))) < 2:
            advice = "Give the series' supplementary matrix as the data, and this file as --samples"
            raise FileError(path, f"has no values, as is usual for sequencing. {advice}")
        grid = TextGrid(SheetTable(table), known)
        return Matrix(grid, "rows", clinical=geo_characteristics(sheet))
    return _read_gct(sheet, known) or Matrix(TextGrid(SheetTable(sheet, known), known))


def parquet_frame(path: AnyPath, raw: bytes) -> pd.DataFrame:
    """Return the table, with any stored row names as its first column."""
    parquet = _library(path, "pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        check_cell_count(path, file.metadata.num_rows * file.metadata.num_columns)
        frame = file.read().to_pandas()
    except FileError:
        raise
    except Exception as error:  # pyarrow raises many kinds on a damaged file
        raise FileError(path, f"not a readable Parquet file ({error})") from None
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return frame
    headings = [name or "" for name in frame.index.names]
    return frame.reset_index(names=headings, allow_duplicates=True)


def h5ad_frame(path: AnyPath, raw: bytes) -> tuple[pd.DataFrame, int]:
    """Return an AnnData's names, ``obs`` and ``X`` side by side, and the width of ``obs``."""
    h5py = _library(path, "h5py", "h5ad")
    try:
        with h5py.File(io.BytesIO(raw)) as file:
            if not all(name in file for name in ("X", "obs", "var")):
                raise FileError(path, "is HDF5 but not an h5ad file with X, obs and var")
            obs, var = file["obs"], file["var"]
            names, genes = _column(obs[obs.attrs["_index"]]), _column(var[var.attrs["_index"]])
            check_cell_count(path, len(names) * len(genes))
            columns = {"": names} | {name: _column(obs[name]) for name in obs.attrs["column-order"]}
            X = pd.DataFrame(_matrix(file["X"]), columns=genes)
    except FileError:
        raise
    except Exception as error:  # h5py raises many kinds on a damaged file
        cause = f"not a readable h5ad file ({error}); anndata 0.8 or later can write it anew"
        raise FileError(path, cause) from None
    if len(X) != len(names):
        raise FileError(path, f"its X has {len(X):,} rows for {len(names):,} samples")
    return pd.concat([pd.DataFrame(columns), X], axis=1), len(columns) - 1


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


def _library(path: AnyPath, module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        cause = f"reading {extra} needs another library: pip install {module.split('.')[0]}"
        raise FileError(path, cause) from None


def _column(element: Any) -> pd.Series:
    """Read an array, a categorical or a nullable array, as AnnData lays them out."""
    kind = element.attrs.get("encoding-type", "")
    if kind == "categorical":
        codes = element["codes"][()]
        return _column(element["categories"]).astype(object).reindex(codes).reset_index(drop=True)
    if kind.startswith("nullable"):
        return _column(element["values"]).astype(object).mask(element["mask"][()])
    if "categories" in element.attrs:
        raise ValueError("its categories have an old layout")
    return pd.Series(element.asstr()[()] if element.dtype.kind in "OS" else element[()])


def _matrix(element: Any) -> np.ndarray:
    forms = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}
    if (kind := element.attrs.get("encoding-type")) not in forms:
        return np.asarray(element[()], dtype=np.float64)
    parts = tuple(element[name][()] for name in ("data", "indices", "indptr"))
    matrix = forms[kind](parts, shape=tuple(element.attrs["shape"]), dtype=np.float64)
    matrix.check_format(full_check=True)  # scipy would follow a damaged index out of bounds
    return matrix.toarray()
