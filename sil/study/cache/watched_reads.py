"""Watch which files a job reads, since no reading of its code can find them all."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sil.study.cache.fingerprints import content_hash
from sil.study.user_code import INSTALLATION, is_library

_CACHES = (".pyc", ".nbi", ".nbc")
_NOT_THE_USERS = ("/dev", "/etc", "/proc", "/sys", str(INSTALLATION / "sil"))
_WRITING = os.O_WRONLY | os.O_RDWR

_seen: dict[str, str | None] = {}  # each file's hash when first read; None once it is written


def watch_reads(work: Path) -> Callable[[], dict[str, str]]:
    """Watch this process from now on. Return a function that hashes the user's files so far.

    Those are the files that were read or imported. Files under `work`, libraries, and files that
    the process itself writes or removes do not count.
    """
    sys.addaudithook(_record_event)
    work = work.absolute()

    def files() -> dict[str, str]:
        found = {}
        for name, digest in list(_seen.items()):
            if digest and (path := Path(name)).is_file() and not path.is_relative_to(work):
                with suppress(ValueError):  # a study folder may move
                    path = path.relative_to(Path.cwd())
                found[path.as_posix()] = digest
        return found

    return files


def _record_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "exec", "import", "ctypes.dlopen"):
        return
    if event == "exec":  # a module runs, perhaps from its cached bytecode
        name = getattr(arguments[0], "co_filename", None)
    else:
        name = arguments[1 if event == "import" else 0]
    if not isinstance(name, str | bytes | os.PathLike):
        return
    path = Path(os.fsdecode(name)).absolute()
    if event == "open" and arguments[2] & _WRITING:
        _seen[str(path)] = None
    elif str(path) not in _seen:
        _seen[str(path)] = None  # first, because hashing opens the file too
        if _is_users(path):
            with suppress(OSError):
                _seen[str(path)] = content_hash(path)


def _is_users(path: Path) -> bool:
    if path.suffix in _CACHES or any(map(path.is_relative_to, _NOT_THE_USERS)):
        return False
    return not is_library(path) and path.is_file()
