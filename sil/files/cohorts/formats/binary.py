"""Parquet and h5ad, which hold a data frame with its index and its types."""

import io
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sil.files.identifiers.columns import symbol_column
from sil.files.messages import AnyPath, FileError
from sil.files.tables.sheet import check_cell_count


def parquet_frame(path: AnyPath, raw: bytes) -> tuple[pd.DataFrame, int]:
    """Return the table with any stored index as its first columns, and the number of those."""
    parquet = _library(path, "pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        check_cell_count(path, file.metadata.num_rows * file.metadata.num_columns)
        table = file.read()
        frame = table.to_pandas()
        # pyarrow gives categories of numbers back as plain numbers.
        for column in (table.schema.pandas_metadata or {}).get("columns", ()):
            if column["pandas_type"] == "categorical" and column["name"] in frame:
                frame[column["name"]] = frame[column["name"]].astype("category")
    except FileError:
        raise
    except Exception as error:  # pyarrow raises many kinds on a damaged file
        raise FileError(path, f"not a readable Parquet file ({error})") from None
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return frame, 0
    levels = [frame.index.get_level_values(j) for j in range(frame.index.nlevels)]
    levels.sort(key=lambda level: -level.nunique())  # the one that tells the rows apart names them
    index = [pd.Series(level, name=level.name or "") for level in levels]
    return pd.concat([*index, frame.reset_index(drop=True)], axis=1), len(levels)


def h5ad_frame(path: AnyPath, raw: bytes) -> tuple[pd.DataFrame, int, list[str] | None]:
    """Return an AnnData's names, ``obs`` and ``X`` side by side.

    The width of ``obs`` follows, and then the symbols in ``var``, if it has a column of them.
    """
    h5py = _library(path, "h5py", "h5ad")
    try:
        with h5py.File(io.BytesIO(raw)) as file:
            if not all(name in file for name in ("X", "obs", "var")):
                raise FileError(path, "is HDF5 but not an h5ad file with X, obs and var")
            obs, var = file["obs"], file["var"]
            names, genes = _column(obs[obs.attrs["_index"]]), _column(var[var.attrs["_index"]])
            check_cell_count(path, len(names) * len(genes))
            heading = "" if obs.attrs["_index"] == "_index" else obs.attrs["_index"]
            columns = {heading: names} | {n: _column(obs[n]) for n in obs.attrs["column-order"]}
            described = list(var.attrs.get("column-order", ()))
            at = symbol_column(described)
            symbols = None if at is None else _column(var[described[at]]).astype(object).fillna("")
            X = pd.DataFrame(_matrix(file["X"]), columns=genes.tolist())
    except FileError:
        raise
    except Exception as error:  # h5py raises many kinds on a damaged file
        cause = f"not a readable h5ad file ({error}); anndata 0.8 or later can write it anew"
        raise FileError(path, cause) from None
    if len(X) != len(names):
        raise FileError(path, f"its X has {len(X):,} rows for {len(names):,} samples")
    if symbols is not None and len(symbols) != len(genes):
        raise FileError(path, f"its var has {len(symbols):,} symbols for {len(genes):,} genes")
    frame = pd.concat([pd.DataFrame(columns), X], axis=1)
    return frame, len(columns) - 1, None if symbols is None else list(map(str, symbols))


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
        levels = pd.Index(_column(element["categories"]))
        return pd.Series(pd.Categorical.from_codes(element["codes"][()], levels))
    if kind.startswith("nullable"):
        return _column(element["values"]).convert_dtypes().mask(element["mask"][()])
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
