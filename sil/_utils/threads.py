"""Work shared between threads, with results that do not depend on their number."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_this_thread = threading.local()


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], n_threads: int
) -> Iterator[Result]:
    """Map over threads, drawing items as needed and holding only a few results at a time."""
    if n_threads == 1:
        yield from map(function, items)
        return
    ended = threading.Event()
    pool = ThreadPoolExecutor(n_threads, initializer=lambda: setattr(_this_thread, "ended", ended))
    pending: deque[Future[Result]] = deque()
    with one_blas_thread():  # these threads already have the cores
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * n_threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
        finally:
            ended.set()
            pool.shutdown(cancel_futures=True)


def checkpoint() -> None:
    """Stop a thread of `map_in_order` whose caller has left, as after Ctrl-C.

    Python raises an interrupt in the main thread alone, and only while that runs Python code.
    """
    if hasattr(_this_thread, "ended") and _this_thread.ended.is_set():
        raise CancelledError


def one_blas_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS has one thread.

    The limit is usually the whole process's, so only the context that set it lifts it.
    """
    blas = _blas_libraries()
    is_limited = all(library["num_threads"] == 1 for library in blas.info())
    return nullcontext() if is_limited else blas.limit(limits=1)


@cache  # looking for them takes milliseconds
def _blas_libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 - it has a BLAS of its own, which is found only once loaded

    return ThreadpoolController().select(user_api="blas")


def count_threads(n_jobs: Any) -> int:
    """Return the threads that `n_jobs` asks for: None is 1, -1 all cores, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all cores, got {n_jobs!r}")
    if int(n_jobs) > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) + 1 + int(n_jobs), 1)
