"""Cohorts from one table with a dataset column, or from a file for each."""

import re
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil.datasets import Floats
from sil.files.messages import AnyPath, FileError, listed, note, repeated
from sil.files.samples import Samples
from sil.files.table import Table, as_sheet, read_sheet_or_text
from sil.files.text import plain

_SUFFIXES = re.compile(r"(\.(csv|tsv|tab|txt|dat|xlsx))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)


class Cohorts(NamedTuple):
    """The samples of all datasets, stacked in the order of the files.

    Attributes
    ----------
    X : DataFrame of shape (n, p)
        Finite float64 values, with the features' names as columns.
    y : ndarray of shape (n,)
        The outcome; NaN throughout if none was asked for.
    labels, ids : ndarray of str, shape (n,)
        Each sample's dataset, and its name or else its number within its file.
    """

    X: pd.DataFrame
    y: Floats
    labels: NDArray[np.str_]
    ids: NDArray[np.str_]


def read_cohorts(
    paths: AnyPath | Sequence[AnyPath] | Mapping[str, AnyPath],
    *,
    outcome: str | None,
    dataset: str | None = None,
    id: str | None = None,
    optional: Collection[str] = (),
    ignore: Collection[str] = (),
    features: Sequence[str] | None = None,
    shared_features: bool = False,
    features_in: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Cohorts:
    """Read samples from delimited text or .xlsx files, matching features by name.

    What is decided from evidence in a file is logged as a warning to ``sil.files``.

    Parameters
    ----------
    paths : path, sequence of paths, or mapping from dataset label to path
        Without `dataset`, each file is one dataset, labelled by its key or its name.
    outcome, dataset, id : str or None
        The columns (or rows) that hold the outcome, the dataset's label and the sample's name.
    optional : collection of str
        Those of the three that a file may lack; it is then read as if they were not given.
    ignore : collection of str
        Columns to leave out. Every other one is a feature.
    features : sequence of str, optional
        Read these features alone, in this order.
    shared_features : bool
        Keep the features that all files have, rather than refuse files that differ.
    features_in : {"columns", "rows"}, optional
        By default, wherever the names above are found.
    decimal : {".", ","}, optional
        By default, the mark that the numbers show.
    encoding : str, optional
        The code page of files that are not Unicode.
    sheet : str, optional
        The sheet of a workbook that has several tables.

    Returns
    -------
    Cohorts
        The named tuple ``(X, y, labels, ids)``.

    Raises
    ------
    FileError
        With the file, the line and the cause.
    """
    files = _labelled(paths, need_labels=dataset is None)
    roles = {"the outcome": outcome, "the dataset": dataset, "the id": id}
    given = {role: _normal(name) for role, name in roles.items() if name is not None}
    if twice := repeated(given.values()):
        raise ValueError(f"{listed(twice)} can be only one of the outcome, dataset and id")
    known = {*given.values(), *(features or ())}
    unseen = ignored = {_normal(name) for name in ignore}

    parts = []
    for label, path in files:
        content = read_sheet_or_text(path, encoding=encoding, sheet=sheet)
        samples = Samples(Table(as_sheet(path, content, known), known), known, features_in)
        # With features in rows, the header names the samples whatever its corner is called.
        spare = {*optional, given.get("the id") if samples.in_rows else None}
        absent = spare.difference(samples.names)
        present = {role: name for role, name in given.items() if name not in absent}
        parts.append(_read_samples(samples, label, present, ignored, features, decimal))
        unseen = unseen.difference(samples.names)
    if unseen:
        raise FileError(files[0][1], f"has no {listed(sorted(unseen))} to ignore")

    names = _common_features([path for _, path in files], parts, shared_features)
    X, y, labels, ids = zip(*parts, strict=True)
    cohorts = Cohorts(
        pd.concat([part[names] for part in X], ignore_index=True),
        np.concatenate(y),
        np.concatenate(labels),
        np.concatenate(ids),
    )
    distinct = sorted(set(cohorts.labels.tolist()))
    if alike := repeated(label.casefold() for label in distinct):
        spellings = listed(label for label in distinct if label.casefold() in alike)
        note(files[0][1], f"{spellings} differ only in case, and are taken as separate datasets")
    return cohorts


def sample_groups(ids: NDArray[np.str_], *, named: bool) -> NDArray[np.str_] | None:
    """Return the samples' names if some repeat, so that a split must keep their rows together.

    Unless the user `named` their column, whole numbers are taken for the numbers of rows.
    """
    are_names = named or not all(map(str.isdigit, ids))
    return ids if are_names and len(set(ids)) < len(ids) else None


def _normal(name: str) -> str:
    return plain(name).strip()


def _labelled(
    paths: AnyPath | Sequence[AnyPath] | Mapping[str, AnyPath], *, need_labels: bool
) -> list[tuple[str, AnyPath]]:
    if isinstance(paths, Mapping):
        files = list(paths.items())
    else:
        several = [paths] if isinstance(paths, str | PathLike) else paths
        files = [(label_of(path), path) for path in several]
    if not files:
        raise ValueError("no data file was given")
    if twice := repeated(str(Path(path).resolve()) for _, path in files):
        raise FileError(twice[0], "is given more than once")
    if need_labels and (twice := repeated(label for label, _ in files)):
        raise ValueError(f"several files would be the dataset {twice[0]!r}; give LABEL=FILE")
    return files


def label_of(path: AnyPath) -> str:
    """Return the dataset label that a file's name gives: LumA for data/LumA.csv.gz."""
    return _normal(_SUFFIXES.sub("", Path(path).name, count=1))


def _read_samples(
    samples: Samples,
    label: str,
    given: Mapping[str, str],
    ignored: Collection[str],
    features: Sequence[str] | None,
    decimal: str | None,
) -> Cohorts:
    at = {role: samples.find(name, role) for role, name in given.items()}
    taken = {*at.values(), *(j for j, name in enumerate(samples.names) if name in ignored)}
    if 0 not in taken and samples.names[0] not in (features or ()) and samples.row_names():
        if "the id" not in at:
            at["the id"] = 0
            side = f"row ({samples.names[0]!r})" if samples.in_rows else "column"
            note(samples.path, f"took the first {side} as the samples' names")
        if at["the id"] == 0 or samples.in_rows:
            taken.add(0)

    if features is None:
        columns = samples.features(taken)
        if not columns:
            raise FileError(samples.path, "has no features")
    else:
        columns = _positions(samples, features)
    outcome = [at["the outcome"]] if "the outcome" in at else []
    values = samples.numbers([*columns, *outcome], decimal)

    n = len(samples)
    ids = samples.text(at["the id"]) if "the id" in at else [str(i + 1) for i in range(n)]
    labels = samples.labels(at["the dataset"]) if "the dataset" in at else [label] * n
    if _TOTALS.fullmatch(ids[-1]):
        raise FileError(samples.path, f"the last sample, {ids[-1]!r}, is a summary; remove it")
    if twice := repeated(zip(labels, ids, strict=True)):
        note(samples.path, f"sample names repeat within a dataset: {listed(i for _, i in twice)}")
    X = pd.DataFrame(values[:, : len(columns)], columns=[str(samples.names[j]) for j in columns])
    y = values[:, -1].copy() if outcome else np.full(n, np.nan)
    return Cohorts(X, y, np.array(labels), np.array(ids))


def _positions(samples: Samples, features: Sequence[str]) -> list[int]:
    position = {name: j for j, name in enumerate(samples.names)}
    if absent := [name for name in features if name not in position]:
        raise FileError(samples.path, f"lacks {len(absent)} needed feature(s): {listed(absent)}")
    if twice := set(repeated(samples.names)).intersection(features):
        raise FileError(samples.path, f"repeated feature names: {listed(sorted(twice), 30)}")
    return [position[name] for name in features]


def _common_features(paths: list[AnyPath], parts: list[Cohorts], shared: bool) -> list[str]:
    everywhere = set.intersection(*(set(part.X.columns) for part in parts))
    for path, part in zip(paths, parts, strict=True):
        if extra := [name for name in part.X.columns if name not in everywhere]:
            cause = f"{len(extra)} feature(s) that another file lacks: {listed(extra)}"
            if not everywhere:
                raise FileError(path, f"the files share no feature; this one has {listed(extra)}")
            if not shared:
                raise FileError(path, f"has {cause}; --shared-features leaves them out")
            note(path, f"left out {cause}")
    return [name for name in parts[0].X.columns if name in everywhere]
