"""CSV text, and files that are written whole or not at all. A fitting job loads no pandas here."""

import csv
import errno
import gzip
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class PlainTable(NamedTuple):
    """A table without pandas. None is a missing value."""

    columns: Sequence[Any]
    rows: Iterable[Sequence[Any]]

    @classmethod
    def of(cls, columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> Self:
        """Lay out records, which may lack some of the columns."""
        return cls(columns, ([record.get(name) for name in columns] for record in records))


def escape_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def csv_text(table: Any, digits: int | None = None, *, guard: bool = True) -> str:
    """Format a `PlainTable`, or a frame without its index, as CSV; a missing value is left empty.

    Floats get so many significant `digits`, and by default as many as read back exactly. Text goes
    through `escape_formula`: only a file that no spreadsheet will open may do without that `guard`.
    """
    if not isinstance(table, PlainTable):
        cells = table.astype(object).where(table.notna(), None)
        table = PlainTable(table.columns, cells.to_numpy())

    def shown(cell: object) -> object:
        if isinstance(cell, float):
            return f"{cell:.{digits}g}" if digits else cell
        return escape_formula(cell) if guard else cell

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(shown, table.columns))
    writer.writerows(map(shown, row) for row in table.rows)
    return text.getvalue()


@contextmanager
def writing_to(path: str | Path, scratch: Path | None = None) -> Iterator[None]:
    """Make an error name the user's `path`: that of a full disk names none, or else `scratch`."""
    try:
        yield
    except OSError as error:
        failed = error.filename
        if scratch and isinstance(failed, str) and Path(failed).is_relative_to(scratch):
            error.filename = str(path / Path(failed).relative_to(scratch))
        elif failed is None and error.errno in _NO_SPACE:
            error.filename = str(path)
        raise


def write_file(path: Path, content: str | bytes) -> None:
    """Write beside `path`, then rename, so that a killed job never leaves half a file.

    Text is written in UTF-8, and compressed if the name ends in ``.gz``.
    """
    if isinstance(content, str):
        content = content.encode(errors="surrogateescape")  # a file's name keeps its bytes
        content = gzip.compress(content, mtime=0) if path.suffix == ".gz" else content
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with writing_to(path, partial), partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
