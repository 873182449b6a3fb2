"""The readers' messages: an error for a file that they refuse, a note for what they decide."""

import logging
from os import PathLike

AnyPath = str | PathLike[str]


class FileError(ValueError):
    """A file cannot be used. The message names the file, the line and the cause."""

    def __init__(self, path: AnyPath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)

    def __str__(self) -> str:
        path, cause, line = self.args
        return f"{path}, line {line}: {cause}" if line else f"{path}: {cause}"


def note(path: AnyPath, decision: str, line: int | None = None) -> None:
    """Log what was decided about a file as a warning, which Python prints by default."""
    note_on_all_files(str(FileError(path, decision, line)))


def note_on_all_files(decision: str) -> None:
    """Log, as `note` does, what was decided about the files together."""
    logging.getLogger("sil.files").warning(decision)
