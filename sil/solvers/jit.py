"""Compilation settings and the on-disk cache that all kernels share."""

import functools
import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import event
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from sil.solvers import PACKAGE, source_digest

# Every relaxation that vector code needs; infinities and NaN keep their meaning.
# With these, even the order in which a kernel loads its values can change the last bit of a sum.
FASTMATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {"fastmath": FASTMATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_njit: Any = functools.partial(numba.njit, **_OPTIONS)
_entries: list[Any] = []  # the kernels that Python calls, until one of them has been announced


class _Announcer(event.Listener):
    """Says, once a process, that a wait is for the compiler."""

    def on_start(self, started: Any) -> None:
        if any(started.data["dispatcher"] is compiled for compiled in _entries):
            _entries.clear()
            print("sil: compiling the solver, which only a first fit needs...", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def entry(function: Any, allocates: bool = False) -> Any:
    """Let Python call a function or a `kernel`: compiled on first use, cached, without the GIL."""
    folder = cache_folder()
    config: Any = numba.config
    saved, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        python_function = getattr(function, "py_func", function)
        compiled = _njit(python_function, cache=folder is not None, nogil=True, _nrt=allocates)
    finally:
        config.CACHE_DIR = saved
    _entries.append(compiled)
    return compiled


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls, which spares converting its arguments."""
    return _njit(function, no_cpython_wrapper=True, _nrt=True)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """Compile a `kernel` that allocates nothing, without counting references to its arrays."""
    return _njit(function, no_cpython_wrapper=True, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """Make a `lean_kernel` part of its callers, since each level compiles all below it anew."""
    return _njit(function, no_cpython_wrapper=True, _nrt=False, inline="always")


def _mark_small(_: Any) -> Any:
    return numba.void(), lambda context, builder, *_: builder.function.attributes.add("optsize")


# A kernel calls this if its loops are short: unrolling them would slow both it and the compiler.
short_loops: Any = intrinsic(_mark_small)


def switch(first: Callable[..., float], *others: Callable[..., float]) -> Any:
    """Return a kernel of ``(kind, arguments)`` that calls the function numbered `kind`.

    The choice is made at run time, so one compiled solver serves every penalty and loss.
    """
    head = lean_kernel(first)
    if not others:
        return lean_kernel(lambda kind, arguments: head(*arguments))
    tail = switch(*others)
    return lean_kernel(
        lambda kind, arguments: head(*arguments) if kind == 0 else tail(kind - 1, arguments),
    )


@functools.cache
def cache_folder() -> Path | None:
    """Return the first writable cache folder, or None.

    numba notices a change only in a kernel's own file, not in the kernels it calls, and numbers
    its files without a lock, so unlike machines that compile at once could swap their code. The
    folder's name therefore carries a digest of every kernel's source, and one of the target and of
    the settings that change the code: bounds checks and the level of optimisation.
    """
    name = f"sil-kernels-{source_digest()}-{_target_digest()}"
    for root in _cache_roots():
        folder = root / name
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _target_digest() -> str:
    config: Any = numba.config
    cpu = config.CPU_NAME or binding.get_host_cpu_name()
    features = config.CPU_FEATURES
    if features is None:
        features = get_host_cpu_features()
    target = binding.get_process_triple(), cpu, features, numba.__version__
    settings = bool(config.BOUNDSCHECK), config.OPT
    return hashlib.sha256(repr((target, settings)).encode()).hexdigest()[:8]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield PACKAGE / "__pycache__"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with suppress(OSError, KeyError):
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        private = Path(tempfile.gettempdir()) / f"sil-{user}"
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that someone else made in shared space is not used.
        if not hasattr(os, "getuid") or private.lstat().st_uid == user:
            yield private
