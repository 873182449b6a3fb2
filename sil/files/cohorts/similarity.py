"""A matrix of similarities between datasets, from a table with their labels on both margins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.datasets.similarity import list_similarities
from sil.files.messages import AnyPath, FileError
from sil.files.tables.names import KnownNames
from sil.files.tables.numbers import NumberParser
from sil.files.tables.sheet import SheetRow, read_sheet
from sil.files.tables.table import SheetTable


def read_similarity(
    path: AnyPath,
    datasets: Sequence[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """Return a file's correlation matrix, with its rows and columns in the order of `datasets`."""
    known = KnownNames(datasets)
    table = SheetTable(read_sheet(path, encoding).delimited(known), known)
    columns, names = table.first.cells[1:], [row.cells[0] for row in table]
    for margin, labels in ("columns", columns), ("rows", names):
        if sorted(labels) != sorted(datasets):
            cause = f"its {margin} must be labelled with the datasets {listed(datasets)}, once each"
            raise FileError(path, f"{cause}, but are {listed(labels)}")
    rows = [SheetRow(line, cells[1:]) for line, cells in table]
    parser = NumberParser(path, table.delimiter, rows, decimal)
    values = np.array([parser.convert(row.cells) for row in rows])
    if not np.isfinite(values).all():
        i, j = np.argwhere(~np.isfinite(values))[0]
        cause = f"column {columns[j]!r} {parser.why_invalid(rows[i].cells[j])}"
        raise FileError(path, cause, rows[i].line)
    try:
        return np.array(list_similarities(pd.DataFrame(values, names, columns), datasets)[0])
    except ValueError as error:
        raise FileError(path, str(error)) from None
