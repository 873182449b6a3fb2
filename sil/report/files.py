"""Reading a study's files with clear errors, and writing outputs whole or not at all."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sil._utils.writing import csv_text, write_file
from sil.study.cache.json_files import FORMAT

_DIGITS = 6  # of the numbers in the CSV files


class ReportError(ValueError):
    """An input of the report is missing or malformed."""


def read_description(folder: Path, *kinds: str) -> dict[str, Any]:
    """Read the ``study.json`` of a folder that should hold a study of one of these kinds."""
    path = folder / "study.json"
    try:
        description = json.loads(path.read_text(encoding="utf-8"))
        version, kind = description["format"], description["kind"]
    except FileNotFoundError:
        raise ReportError(f"{path} is missing: {folder} is not a finished study") from None
    except (ValueError, KeyError, TypeError) as error:
        raise ReportError(f"{path} does not describe a study: {error!r}") from None
    if version != FORMAT or kind not in kinds:
        raise ReportError(
            f"{path} has format {version!r} and kind {kind!r}; "
            f"expected format {FORMAT} and kind {' or '.join(map(repr, kinds))}"
        )
    return description


def read_csv(
    path: Path, text: Sequence[str], numbers: Sequence[str], optional: Collection[str] = ()
) -> pd.DataFrame:
    """Read the named columns, and those of the `optional` columns of text that the file has.

    Text stays text, even ``NA`` or ``007``; an empty number is NaN.
    """
    try:
        text = [*text, *(name for name in pd.read_csv(path, nrows=0) if name in optional)]
        return pd.read_csv(
            path,
            usecols=list({*text, *numbers}),
            dtype=dict.fromkeys(text, str),
            keep_default_na=False,
            na_values={column: [""] for column in numbers},
        ).astype(dict.fromkeys(numbers, float))
    except FileNotFoundError:
        raise ReportError(f"{path} is missing") from None
    except (ValueError, EOFError, OSError) as error:
        raise ReportError(f"{path} cannot be read: {error}") from None


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Map each name to a distinct stem that is safe in a file name or a link."""
    stems: dict[str, str] = {}
    for name in dict.fromkeys(names):
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60] or "unnamed"
        stems[name] = f"{stem}_{len(stems) + 1}" if stem in stems.values() else stem
    return stems


def write_outputs(
    folder: Path, contents: Mapping[str, str | bytes | pd.DataFrame], optional: Iterable[str]
) -> list[str]:
    """Write each content to its path under the folder, a frame as CSV, and return the paths.

    `optional` has the glob patterns of outputs that only some studies have. Those of an earlier
    run are removed, since they would mislead.
    """
    for name, content in contents.items():
        is_table = not isinstance(content, str | bytes)
        write_file(folder / name, csv_text(content, _DIGITS) if is_table else content)
    for path in [path for pattern in optional for path in folder.glob(pattern)]:
        if path.relative_to(folder).as_posix() not in contents:
            path.unlink()
    return list(contents)
