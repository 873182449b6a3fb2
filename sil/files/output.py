"""Writing that leaves earlier output whole, and text that stays text in a spreadsheet."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TextIO

import pandas as pd

from sil._utils.writing import csv_text, write_file, writing_to
from sil.files.messages import AnyPath, FileError


def write_csv(frame: pd.DataFrame, path: AnyPath | TextIO) -> None:
    """Write a frame, without its index, in UTF-8, with no cell that reads as a formula."""
    text = csv_text(frame)
    if not isinstance(path, str | PathLike):
        _write_to_stream(text, path)
        return
    # Excel takes a file for the local code page unless it starts with a byte-order mark.
    write_file(Path(path).expanduser(), text if text.isascii() else f"\ufeff{text}")


@contextmanager
def staged(folder: AnyPath) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if all of them can.

    Files of the same names are replaced, and no other is touched.
    """
    folder = Path(folder)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".sil-", dir=folder))
    except OSError as error:
        cause = f"cannot be used as a folder for output: {error.strerror}"
        raise FileError(folder, cause) from None
    try:
        (scratch / "new").mkdir()
        with writing_to(folder, scratch / "new"), writing_to(folder, scratch / "old"):
            yield scratch / "new"
            _publish(scratch, folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _write_to_stream(text: str, stream: TextIO) -> None:
    with writing_to(getattr(stream, "name", "the output")):
        try:
            text.encode(getattr(stream, "encoding", None) or "utf-8")
        except UnicodeEncodeError:  # an escape in its place would change a sample's name
            stream.flush()
            stream.buffer.write(text.encode())
        else:
            stream.write(text)
        stream.flush()


def _publish(scratch: Path, folder: Path) -> None:
    names = sorted(path.name for path in (scratch / "new").iterdir())
    old = scratch / "old"
    old.mkdir()
    for name in names:
        if (folder / name).is_file():
            shutil.copy2(folder / name, old / name, follow_symlinks=False)
        elif (folder / name).exists():
            raise FileError(folder / name, "is not a plain file, so output cannot replace it")
    moved = []
    try:
        for name in names:
            (scratch / "new" / name).replace(folder / name)
            moved.append(name)
    except BaseException:  # such as a file held open by a spreadsheet, or Ctrl-C
        for name in moved:
            if (old / name).exists() or (old / name).is_symlink():
                (old / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise
