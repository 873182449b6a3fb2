"""Cohorts from one table with a dataset column, or from a file for each."""

import re
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil._utils.names import as_text, listed, repeated
from sil.datasets.outcomes import check_survival, coding_note, event_coding
from sil.files.cohorts.clinical import Clinical
from sil.files.cohorts.data_file import DataFile, FileReader
from sil.files.cohorts.features import Features
from sil.files.cohorts.roles import DATASET, EVENT, ID, OUTCOME, TIME, Roles, normal
from sil.files.identifiers.id_map import IdMap
from sil.files.messages import AnyPath, FileError, note

_SUFFIXES = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|xlsx|gct|parquet|h5ad))?(\.(gz|bz2|xz|zip))?$", re.IGNORECASE
)

Sheets = AnyPath | Sequence[AnyPath | tuple[str | None, AnyPath]] | Mapping[str, AnyPath]


class Cohorts(NamedTuple):
    """The samples of all datasets, stacked in the order of the files.

    Attributes
    ----------
    X : DataFrame of shape (n, p)
        Float64 values, with the features' names as columns; NaN only if `missing` allows it. Any
        covariates come last, and the categorical ones are pandas' categories.
    y : ndarray of shape (n,), or DataFrame
        Numbers, or the labels of a binary outcome; NaN throughout if none was asked for. For
        survival, the columns ``time`` and ``event``.
    labels, ids : ndarray of str, shape (n,)
        Each sample's dataset, and its name or else its number within its file.
    """

    X: pd.DataFrame
    y: Any
    labels: NDArray[np.str_]
    ids: NDArray[np.str_]


def read_cohorts(
    paths: AnyPath | Sequence[AnyPath] | Mapping[str, AnyPath],
    *,
    outcome: str | None = None,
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
    family: str = "gaussian",
    time: str | None = None,
    event: str | None = None,
    covariates: Sequence[str] = (),
    categorical: Collection[str] = (),
    samples: Sheets = (),
    drop_incomplete: bool = False,
    id_map: IdMap | None = None,
    collapse: str | None = None,
    log_cpm: bool | Collection[str] = False,
    missing: str = "error",
) -> Cohorts:
    """Read samples from tables or matrices in any known format, matching features by name.

    What is decided from evidence in a file is logged as a warning to ``sil.files``.

    Parameters
    ----------
    paths : path, sequence of paths, or mapping from dataset label to path
        Without `dataset`, each file is one dataset, labelled by its key or its name.
    outcome, dataset, id : str or None
        The columns (or rows) that hold the outcome, the dataset's label and the sample's name.
    optional : collection of str
        Those of the three, and of `ignore`, that a file may lack.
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
    family : str
        The kind of outcome, such as "gaussian", "binomial" or "cox"; see `sil.losses`.
    time, event : str, optional
        The columns of a survival outcome; see `sil.outcomes.event_coding`.
    covariates, categorical : sequence of str
        Columns to adjust for. Text is categorical, and so are the numbers of those in the second.
    samples : path, sequence of paths, or mapping from dataset label to path
        Clinical sheets, joined by sample name, for the columns that the data files lack.
    drop_incomplete : bool
        Leave out the samples with a gap in one of those columns, rather than refuse them.
    id_map : IdMap, optional
        From `read_id_map`. It renames features to symbols if they are probes, if the files' names
        disagree, or under `collapse`; and to those of `features`, if that is given.
    collapse : {"mean", "median", "max", "sum"}, optional
        How to merge features of one name within each sample.
    log_cpm : bool or collection of str
        Turn counts into log2 counts per million, in all datasets or in those with these labels.
    missing : {"error", "unmeasured", "impute"}
        The gaps to leave as NaN, for an estimator with the same option: none, features that a whole
        dataset lacks, or any.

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
    columns = {OUTCOME: outcome, TIME: time, EVENT: event, DATASET: dataset, ID: id}
    roles = Roles.of(family, columns, covariates, categorical)
    log_cpm = [log_cpm] if isinstance(log_cpm, str) else log_cpm
    policy = Features(features, id_map, collapse, log_cpm, missing, shared_features)
    sheets = [Clinical.read(p, own, roles.names, decimal, encoding) for own, p in _sheets(samples)]
    if DATASET not in roles.columns and (odd := {s.label for s in sheets} - {None, *dict(files)}):
        raise ValueError(
            f"--samples names the dataset {listed(odd)}, not one of {listed(dict(files))}"
        )
    ignored, spare = set(map(normal, ignore)), set(map(normal, optional))
    expected = [*(features or ()), *(id_map.other_names(features) if id_map and features else ())]
    reader = FileReader(
        *(roles, sheets, spare, ignored, expected, policy.wanted),
        gaps=missing != "error",
        drop_incomplete=drop_incomplete,
        features_in=features_in,
        decimal=decimal,
        encoding=encoding,
        page=sheet,
    )
    parts = [reader.read(path, label) for label, path in files]
    if unseen := ignored.difference(spare, *(part.ignored for part in parts)):
        raise FileError(files[0][1], f"has no {listed(sorted(unseen))} to ignore")
    labels, ids = (np.hstack(own) for own in zip(*((p.labels, p.ids) for p in parts), strict=True))
    distinct = sorted(set(labels.tolist()))
    if alike := repeated(label.casefold() for label in distinct):
        spellings = listed(label for label in distinct if label.casefold() in alike)
        cause = "differ only in case, which is likely a slip; they are taken as separate datasets"
        note(files[0][1], f"{spellings} {cause}")
    X = policy.table(parts)
    if clashes := [name for name in roles.covariates if name in X]:
        raise ValueError(f"{listed(clashes)} is a covariate in one file and a feature in another")
    if roles.covariates:
        X = pd.concat(
            [X, pd.DataFrame({n: _covariate(parts, n) for n in roles.covariates})], axis=1
        )
    return Cohorts(X, _outcome(parts, roles, labels.tolist(), ids.tolist()), labels, ids)


def sample_groups(ids: NDArray[np.str_], *, named: bool) -> NDArray[np.str_] | None:
    """Return the samples' names if some repeat, so that a split must keep their rows together.

    Unless the user `named` their column, whole numbers are taken for the numbers of rows.
    """
    are_names = named or not all(map(str.isdigit, ids))
    return ids if are_names and len(set(ids)) < len(ids) else None


def _column(parts: Sequence[DataFile], name: str | None) -> list[Any]:
    return [
        value for part in parts for value in part.facts.get(name or "", [np.nan] * len(part.ids))
    ]


def _covariate(parts: Sequence[DataFile], name: str) -> Any:
    values = _column(parts, name)
    if any(isinstance(value, str) for value in values):
        return pd.Categorical(list(map(as_text, values)))
    return values


def _outcome(parts: Sequence[DataFile], roles: Roles, labels: list[str], ids: list[str]) -> Any:
    """Return the outcome as the estimators take it."""
    if not roles.loss.is_survival:
        return np.array(_column(parts, roles.columns.get(OUTCOME)))
    times, events = (pd.Series(_column(parts, roles.columns[role]), ids) for role in (TIME, EVENT))
    values, coding = check_survival(times, events, labels), event_coding(events)
    if how := coding_note(coding):
        note(parts[0].path, how)
    return pd.DataFrame({"time": values, "event": [int(coding[own]) for own in events]})


def _sheets(samples: Sheets) -> list[tuple[str | None, AnyPath]]:
    if isinstance(samples, Mapping):
        return list(samples.items())
    several = [samples] if isinstance(samples, str | PathLike) else samples
    return [own if isinstance(own, tuple) else (None, own) for own in several]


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
    return normal(_SUFFIXES.sub("", Path(path).name, count=1))
