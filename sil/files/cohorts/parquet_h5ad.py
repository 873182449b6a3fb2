"""Parquet and h5ad files as frames, through libraries that are optional."""

import io
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sil.files.messages import AnyPath, FileError
from sil.files.tables.sheet import check_cell_count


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
