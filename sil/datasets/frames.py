"""Data frames of other libraries as pandas', and the matching of columns by name."""

import sys
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from sil._utils.names import as_text, distinct_names


def as_pandas(table: Any) -> Any:
    """Return a polars or Arrow table, or a polars series, in pandas; anything else as it is."""
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame):
        # By column, since polars' own conversion needs pyarrow.
        return pd.DataFrame({column.name: _values(column) for column in table.get_columns()})
    if polars and isinstance(table, polars.Series):
        return pd.Series(_values(table), name=table.name)
    return table.to_pandas() if hasattr(table, "column_names") else table


def is_unnamed(labels: Collection[Any]) -> bool:
    """Tell whether labels are just 0, 1, 2 and so on, as pandas gives a table that has none."""
    return all(
        not isinstance(name, str) and as_text(name) == str(j) for j, name in enumerate(labels)
    )


def find_columns(frame: pd.DataFrame, names: Sequence[Any]) -> dict[str, int]:
    """Return the position of each of the `names` that a frame has. 7157 and "7157" are one name."""
    places = {text: j for j, text in enumerate(map(as_text, frame.columns))}
    wanted = dict.fromkeys(map(as_text, names))
    distinct_names((name for name in frame.columns if as_text(name) in wanted), "column names")
    return {text: places[text] for text in wanted if text in places}


def _values(column: Any) -> Any:
    if isinstance(column.dtype, sys.modules["polars"].Enum):  # its order sets the reference level
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list())
    return column.to_numpy()
