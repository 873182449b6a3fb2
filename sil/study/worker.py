"""Fit in a child process, so that a crash or a hang costs that fit alone."""

import json
import multiprocessing
import signal
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from sil.study.cache.watched_reads import watch_reads
from sil.study.units import Unit

# A fork inherits the imports and the compiled solver.
_START = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"


class FitFailure(Exception):
    """A fit raised an error, ran out of time or lost its process. The message is one line."""


class Worker:
    """Runs one fit after another in a child process, which is replaced if it is lost.

    `reads` has the hashes of the user's files that the fits have read, outside the folder `work`.
    """

    def __init__(self, work: Path, timeout: float | None) -> None:
        self.reads: dict[str, str] = {}
        self._work, self._timeout = work, timeout
        self._process: Any = None

    def fit(self, unit: Unit, replicate: int) -> list[dict[str, Any]]:
        """Return the rows that a batch stores, or raise a `FitFailure`."""
        if self._process is None:
            self._start()
        try:
            self._connection.send((unit, replicate))
            self._connection.recv_bytes()  # the method is imported, and its time starts
            if not self._connection.poll(self._timeout):
                self._kill()
                raise FitFailure(f"it took more than the timeout of {self._timeout:g} seconds")
            answer = json.loads(self._connection.recv_bytes())
        except (EOFError, OSError):
            raise FitFailure(_describe_exit(self.close())) from None
        self.reads = self._earlier_reads | answer["reads"]
        if "failure" in answer:
            raise FitFailure(answer["failure"])
        return answer["rows"]

    def close(self) -> int:
        """Let any child end, and return its exit code."""
        if (process := self._process) is None:
            return 0
        self._process = None
        self._connection.close()
        process.join()
        return process.exitcode

    def _start(self) -> None:
        context: Any = multiprocessing.get_context(_START)
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self._connection, self._work))
        self._process.start()
        theirs.close()
        self._earlier_reads = self.reads

    def _kill(self) -> None:
        import psutil

        for process in psutil.Process(self._process.pid).children(recursive=True):
            with suppress(psutil.Error):  # such as a method's program, which may just have ended
                process.kill()
        self._process.kill()
        self.close()


def _serve(connection: Connection, parents_end: Connection, work: Path) -> None:
    parents_end.close()  # or the child would not notice when the parent has gone
    threadpool_limits(1, "openmp")  # a fork would wait for ever for its parent's OpenMP threads
    reads = watch_reads(work)
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            unit, replicate = connection.recv()
            with suppress(Exception):  # the fit meets any error again, and reports it
                import_module(unit.runner)
                unit.method.load()
            connection.send_bytes(b"")
            answer: dict[str, Any]
            try:
                runner = import_module(unit.runner)
                answer = {"rows": runner.fit(unit.method, unit.experiment, replicate)}
            except (Exception, SystemExit) as error:
                traceback.print_exc()
                answer = {"failure": f"{type(error).__name__}: {' '.join(str(error).split())}"}
            connection.send_bytes(json.dumps(answer | {"reads": reads()}, default=str).encode())


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"its process ended with the status {code}"
    name = signal.Signals(-code).name
    hint = ", as when memory runs out" if name == "SIGKILL" else ""
    return f"its process was killed by {name}{hint}"
