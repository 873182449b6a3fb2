"""Arguments that several subcommands share."""

import math
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any


class _TimeColumns(Action):
    """Stores the columns of ``--time``. Files after the first are data, if none came before."""

    def __call__(self, parser: ArgumentParser, args: Namespace, values: Any, _: Any = None) -> None:
        data, columns = self.const, list(values)
        if data and args.data is None:
            columns[1:] = takewhile(lambda word: not labelled(word)[1].exists(), values[1:])
            if files := values[len(columns) :]:
                args.data, data.required = list(map(labelled, files)), False
        args.time = columns


def add_survival_columns(add: Callable[..., Action], data: Action | None = None) -> None:
    """Add ``--time``, a list, and ``--event``. Given `data`, its files may follow ``--time``."""
    times = "cox: column of the times, in place of --outcome; of two, the first that has a value"
    add("--time", action=_TimeColumns, nargs="+", metavar="COL", help=times).const = data
    add("--event", metavar="COL", help="cox: column of the events, such as 1/0 or Dead/Alive")


def add_reading_options(parser: ArgumentParser) -> None:
    """Add the options that join and prepare data files, and that settle what they leave open."""
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add = parser.add_argument_group(
        "clinical sheets, identifiers, counts, missing values"
    ).add_argument
    sheets = "sheets with the outcome, cohort, patient or covariates, joined by sample name"
    add("--samples", type=labelled, metavar="FILE", help=sheets, **many)
    add("--drop-incomplete", action="store_true", help="leave out samples that lack one of those")
    chosen = "use only the samples with one of these values; all conditions must hold"
    add("--keep", metavar="COL=A,B", help=chosen, **many)
    add("--drop", metavar="COL=A,B", help="leave out the samples with one of these values", **many)
    add("--ignore", metavar="COL", help="columns that are neither features nor samples", **many)
    add("--id-map", type=Path, metavar="FILE", help="tables that link gene identifiers", **many)
    add("--collapse", choices=["mean", "median", "max", "sum"], help="merge features of one name")
    counts = "turn counts into log2 counts per million: in all datasets, or in these"
    add("--log-cpm", nargs="*", metavar="LABEL", help=counts)
    missing = "allow features that a whole dataset lacks; impute also fills in any with its mean"
    add("--missing", choices=["error", "unmeasured", "impute"], help=missing)
    group = parser.add_argument_group("reading files (needed only when a message asks)")
    add = group.add_argument
    add("--features-in", choices=["columns", "rows"], help="which way the data table lies")
    strand = "the column of STAR's counts (default: by their totals)"
    add("--strand", choices=["unstranded", "forward", "reverse"], help=strand)
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="code page of files that are not Unicode, e.g. cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook that holds the data")


def add_feature_filters(parser: ArgumentParser) -> None:
    """Add the options that leave out features by their values."""
    add = parser.add_argument_group("filtering features, without the outcome").add_argument
    lacking = "leave out features that more than this share of the samples lack"
    add("--max-missing", type=float, metavar="SHARE", help=lacking)
    add("--min-level", type=float, metavar="X", help="keep features that reach X, after --log-cpm")
    share = "in this share of some dataset's samples (default: 0.2)"
    add("--min-share", type=float, metavar="SHARE", help=share)
    varied = "keep the N features that vary most within the datasets"
    add("--top-variance", type=at_least(1), metavar="N", help=varied)


def input_files(args: Namespace) -> list[Path]:
    """Return the data files and those of `add_reading_options`."""
    return [*(path for _, path in (*args.data, *args.samples)), *args.id_map]


def at_least(low: int, kind: type = int) -> Callable[[str], Any]:
    """Return an argument type for finite numbers from `low` up."""

    def convert(text: str) -> Any:
        try:
            if low <= kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"needs {what} of at least {low}, not {text!r}")

    return convert


def labelled(text: str) -> tuple[str | None, Path]:
    """Split LABEL=FILE. The name of a file that exists is never split."""
    cuts = [i for i, character in enumerate(text) if character == "=" and i]
    if not cuts or Path(text).exists():
        return None, Path(text)
    cut = next((i for i in cuts if Path(text[i + 1 :]).expanduser().exists()), cuts[0])
    return text[:cut], Path(text[cut + 1 :]).expanduser()


def data_files(args: Namespace) -> list[Path] | dict[str, Path]:
    """Return the data arguments as `read_cohorts` takes them."""
    from sil.files.cohorts.reader import label_of

    if all(label is None for label, _ in args.data):
        return [path for _, path in args.data]
    if args.dataset is not None:
        raise ValueError("give either --dataset or LABEL=FILE, not both")
    files = {label or label_of(path): path for label, path in args.data}
    if len(files) < len(args.data):
        raise ValueError("each data file needs a label of its own")
    return files


def refuse_overwriting(
    inputs: Iterable[Path], outputs: Iterable[Path], flag: str = "--out"
) -> None:
    """Stop before an output takes the place of an input. The option `flag` named the output."""
    existing = [path for path in inputs if path.exists()]
    for output in outputs:
        if output.exists() and any(map(output.samefile, existing)):
            raise ValueError(f"{output} is an input, and would be overwritten; change {flag}")
