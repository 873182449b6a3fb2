"""Watch which files a job reads, since no reading of its code can find them all."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from sil.study.cache.fingerprints import content_hash
from sil.study.user_code import INSTALLATION, is_library

_CACHES = (".pyc", ".nbi", ".nbc")
_NOT_THE_USERS = ("/dev", "/etc", "/proc", "/sys", str(INSTALLATION / "sil"))
_WRITING = os.O_WRONLY | os.O_RDWR

# For the job being watched: the hash of each file when first read; None once it is written.
_watched: list[dict[str, str | None]] = []


@contextmanager
def watch_reads(work: Path) -> Iterator[dict[str, str]]:
    """Yield a dict that, on leaving, has a hash of each user's file that was read or imported.

    Files under `work`, libraries, and files that the job itself writes or removes do not count.
    """
    _install_hook()
    found: dict[str, str] = {}
    _watched.append({})
    try:
        yield found
    finally:
        seen = _watched.pop()
    for name, digest in seen.items():
        path = Path(name)
        if digest and path.is_file() and not path.is_relative_to(work.absolute()):
            with suppress(ValueError):  # a study folder may move
                path = path.relative_to(Path.cwd())
            found[path.as_posix()] = digest


@cache
def _install_hook() -> None:
    sys.addaudithook(_record_event)


def _record_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watched or event not in ("open", "exec", "import", "ctypes.dlopen"):
        return
    if event == "exec":  # a module runs, perhaps from its cached bytecode
        name = getattr(arguments[0], "co_filename", None)
    else:
        name = arguments[1 if event == "import" else 0]
    if not isinstance(name, str | bytes | os.PathLike):
        return
    path, seen = Path(os.fsdecode(name)).absolute(), _watched[-1]
    if event == "open" and arguments[2] & _WRITING:
        seen[str(path)] = None
    elif str(path) not in seen:
        seen[str(path)] = None  # first, because hashing opens the file too
        if _is_users(path):
            with suppress(OSError):
                seen[str(path)] = content_hash(path)


def _is_users(path: Path) -> bool:
    if path.suffix in _CACHES or any(map(path.is_relative_to, _NOT_THE_USERS)):
        return False
    return not is_library(path) and path.is_file()
