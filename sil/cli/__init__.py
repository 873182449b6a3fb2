"""The `sil` command.

A subcommand is a module with a docstring, ``add_arguments(parser)`` and ``run(args)``. It imports
anything heavy inside `run`, so that ``sil --help`` answers at once.
"""

import argparse
import codecs
import io
import logging
import shlex
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from sil import __version__
from sil._utils.imports import defer_garbage_collection
from sil._utils.locales import from_locale
from sil._utils.writing import writing_to

COMMANDS = ("check", "fit", "predict", "example", "init", "export")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    defer_garbage_collection()
    argv = sys.argv[1:] if argv is None else argv
    _allow_any_text()
    args = _parser().parse_args(argv)
    args.command = shlex.join(["sil", *argv])
    vars(args).update({name: _as_typed(value) for name, value in vars(args).items()})
    try:
        # Every writer of a file names it, so what is left is standard output.
        with _plain_notes() as args.notes, writing_to("<stdout>"):
            args.run(args)
            print(end="", flush=True)
    except (ValueError, OSError) as error:
        print(f"sil: error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("sil: error: out of memory; try fewer --jobs or fewer features", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sil: interrupted; earlier output is unchanged", file=sys.stderr)
        return 130
    return 0


def _allow_any_text() -> None:
    """Keep a name that the locale cannot write from stopping a command."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            if codecs.lookup(stream.encoding).name == "ascii":  # the default of no locale at all
                stream.reconfigure(encoding="utf-8", errors="surrogateescape")
            elif stream.errors == "strict":
                stream.reconfigure(errors="backslashreplace")


def _as_typed(value: Any) -> Any:
    """Decode the text in a parsed argument. A `Path` stays as the system needs it."""
    if type(value) in (list, tuple):
        return type(value)(map(_as_typed, value))
    return from_locale(value) if isinstance(value, str) else value


def _parser() -> argparse.ArgumentParser:
    # Without abbreviations, so that a later option cannot break a user's script.
    parser = argparse.ArgumentParser(
        prog="sil",
        description="Graph-guided sparse regression on several datasets at once.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sil {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"sil.cli.{name}")
        summary = module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


@contextmanager
def _plain_notes() -> Iterator[Iterable[str]]:
    """Show notes and warnings as single lines, each once. What is yielded gathers them."""
    log, handler = logging.getLogger("sil"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("sil: note: %(message)s"))
    counts: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        counts[record.getMessage()] += 1
        return counts[record.getMessage()] == 1

    handler.addFilter(is_new)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            yield counts
    finally:
        log.removeHandler(handler)
