"""Cohorts from one table with a dataset column, or from a file for each."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import starmap
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sil._utils.arguments import check_choice
from sil._utils.names import listed, repeated
from sil.datasets.outcomes import check_survival, coding_note, event_coding
from sil.files.cohorts.conditions import Conditions, parse_conditions
from sil.files.cohorts.covariates import note_packed_dates, typed_covariate
from sil.files.cohorts.data_file import DataFile, DataFileReader
from sil.files.cohorts.feature_filters import FeatureFilters
from sil.files.cohorts.feature_names import Naming, evident_kind
from sil.files.cohorts.features import FeatureRules
from sil.files.cohorts.flow import SampleFlow, tally
from sil.files.cohorts.formats.folders import STRANDS
from sil.files.cohorts.formats.matrices import read_matrix
from sil.files.cohorts.roles import DATASET, EVENT, ID, OUTCOME, TIME, Roles
from sil.files.cohorts.sheets.clinical import ClinicalSheet
from sil.files.cohorts.tissues import note_mixed_samples
from sil.files.identifiers.id_map import ENTREZ, PROBES, IdMap, as_written
from sil.files.messages import AnyPath, FileError, note, note_on_all_files
from sil.files.tables.sheet import read_sheet
from sil.files.text import normal_name

_SUFFIXES = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|xlsx|gct|parquet|h5ad))?(\.(gz|bz2|xz|zip))?$", re.IGNORECASE
)

DataPaths = AnyPath | Sequence[AnyPath] | Mapping[str, AnyPath]
SheetPaths = AnyPath | Sequence[AnyPath | tuple[str | None, AnyPath]] | Mapping[str, AnyPath]


class _Samples(NamedTuple):
    X: pd.DataFrame
    y: Any
    labels: NDArray[np.str_]
    ids: NDArray[np.str_]


class Cohorts(_Samples):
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
    flow : mapping from dataset label to SampleFlow
        How many samples were read, left out and used. It and the rest are no part of the tuple.
    id_map : IdMap or None
        The given map and the files' own columns of symbols, for the other readers.
    renaming : IdMap or None
        The part of that map which could rename features, for reading new samples alike.
    number_kind : {"Entrez numbers", "array probes"} or None
        What the features that are numbers stand for, if the files leave no doubt.
    events : mapping from text to bool
        Whether each value in the column of events was read as an event.
    """

    flow: Mapping[str, SampleFlow] = {}
    id_map: IdMap | None = None
    renaming: IdMap | None = None
    number_kind: str | None = None
    events: Mapping[str, bool] = {}


def read_cohorts(
    paths: DataPaths,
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
    time: str | Sequence[str] | None = None,
    event: str | None = None,
    covariates: Sequence[str] = (),
    categorical: Collection[str] = (),
    samples: SheetPaths = (),
    drop_incomplete: bool = False,
    id_map: IdMap | None = None,
    collapse: str | None = None,
    log_cpm: bool | Collection[str] = False,
    missing: str = "error",
    keep: Conditions = (),
    drop: Conditions = (),
    max_missing: float | None = None,
    min_level: float | None = None,
    min_share: float | None = None,
    top_variance: int | None = None,
    strand: str | None = None,
    use_symbols: bool = False,
    known_events: Mapping[str, bool] | None = None,
    number_kind: str | None = None,
) -> Cohorts:
    """Read samples from tables or matrices in any known format, matching features by name.

    What is decided from evidence in a file is logged as a warning to ``sil.files``.

    Parameters
    ----------
    paths : path, sequence of paths, or mapping from dataset label to path
        Without `dataset`, each file is one dataset, labelled by its key or its name. A folder
        of HTSeq's or STAR's counts is read as one file.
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
        The columns of a survival outcome; see `sil.datasets.outcomes.event_coding`. `time` may
        list several, of which each sample takes the first that has a value.
    covariates, categorical : sequence of str
        Columns to adjust for. Text is categorical, and so are the numbers of those in the second.
    samples : path, sequence of paths, or mapping from dataset label to path
        Clinical sheets, joined by sample name, for the columns that the data files lack. A CLS
        file gives the column ``class``, by position.
    drop_incomplete : bool
        Leave out the samples that lack the outcome or a covariate, rather than refuse them.
    id_map : IdMap, optional
        From `read_id_map`. It renames features to symbols if they are probes, if the files' names
        disagree, or under `collapse`; and to those of `features`, if that is given.
    collapse : {"mean", "median", "max", "sum"}, optional
        How to merge features of one name within each sample.
    log_cpm : bool or collection of str
        Turn counts into log2 counts per million, in all datasets or in those with these labels.
    missing : {"error", "unmeasured", "impute"}
        The missing values to leave as NaN, for an estimator with the same option: none, features
        that a whole dataset lacks, or any.
    keep, drop : mapping from column to values, or sequence of ``"COL=A,B"``
        Use only the samples that have one of the values in each column of `keep`, and in none of
        `drop`. An empty value stands for any missing one. Such a column is never a feature.
    max_missing : float, optional
        Leave out features that a larger share of the samples lack. Unless `missing` is "error", a
        dataset that lacks a feature altogether does not count. No filter removes given `features`.
    min_level, min_share : float, optional
        Then keep the features that reach this level, after `log_cpm`, in this share (by default
        0.2) of some dataset's samples.
    top_variance : int, optional
        Then keep so many, by the mean of their variances' ranks within the datasets.
    strand : {"unstranded", "forward", "reverse"}, optional
        The column of STAR's counts; by default, the one that their totals show.
    use_symbols : bool
        Name the features by the files' own columns of symbols, as is done unasked where the files
        share no other name. Those of one symbol need `collapse`.
    known_events : mapping from text to bool, optional
        The `Cohorts.events` of a fit. They decide if the files have no other values.
    number_kind : str, optional
        The `Cohorts.number_kind` of a fit, which says what the numbers among `features` are.

    Returns
    -------
    Cohorts
        The named tuple ``(X, y, labels, ids)``.

    Raises
    ------
    FileError
        With the file, the line and the cause.
    """
    files = _labelled_files(paths, need_labels=dataset is None)
    columns = {OUTCOME: outcome, EVENT: event, DATASET: dataset, ID: id}
    times = [time] if isinstance(time, str) else time or []
    roles = Roles(family, columns, times, covariates, categorical, parse_conditions(keep, drop))
    log_cpm = [log_cpm] if isinstance(log_cpm, str) else log_cpm
    filters = FeatureFilters(max_missing, min_level, min_share, top_variance)
    rules = FeatureRules(features, collapse, log_cpm, missing, shared_features, filters)
    naming = Naming(features, number_kind, id_map, collapse is not None, use_symbols)
    if number_kind is not None:
        check_choice("number_kind", number_kind, (ENTREZ, PROBES))
    if strand is not None:
        check_choice("strand", strand, STRANDS)
    sheets = [
        ClinicalSheet(read_sheet(path, encoding), roles.names, decimal, label)
        for label, path in _labelled_sheets(samples)
    ]
    if dataset is None and (unknown := {s.label for s in sheets} - {None, *dict(files)}):
        cause = f"names the dataset {listed(unknown)}, not one of {listed(dict(files))}"
        raise ValueError(f"--samples {cause}")
    aliases = id_map.other_names(features) if id_map and features else ()
    expected = [*(features or ()), *map(as_written, aliases)]
    reader = DataFileReader(
        roles,
        sheets,
        optional=set(map(normal_name, optional)),
        ignored=set(map(normal_name, ignore)),
        expected_features=expected,
        naming=naming,
        reads_all_features=features is None or bool(log_cpm),
        allow_missing=rules.reads_missing,
        drop_incomplete=drop_incomplete,
        features_in=features_in,
        decimal=decimal,
        is_only_file=len(files) == 1,
    )
    known = [*roles.names, *expected]
    matrices = ((read_matrix(path, known, encoding, sheet, strand), label) for label, path in files)
    parts = list(starmap(reader.read, matrices))
    if unseen := set(reader.ignored).difference(reader.optional, *(p.ignored for p in parts)):
        raise FileError(parts[0].path, f"has no {listed(sorted(unseen))} to ignore")
    _check_choice_of_samples(parts, roles)
    flow = tally(fate for part in parts for fate in part.fates)
    parts = [part for part in parts if part.ids]
    if features is None and (empty := [part for part in parts if not part.features.names]):
        raise FileError(empty[0].path, "has no features")
    named = [part.features for part in parts]
    id_map, renaming = naming.maps(named)
    X = rules.stack(parts, naming.final_names(named, renaming), datasets=flow)
    labels = [label for part in parts for label in part.labels]
    ids = [name for part in parts for name in part.ids]
    _note_similar_labels(parts[0].path, set(labels))
    X = _with_covariates(X, parts, roles, is_new=features is not None)
    if roles.loss.is_survival:
        y, events = _survival(parts, roles, labels, ids, known_events)
    else:
        y, events = np.array(_column(parts, roles.columns.get(OUTCOME, ""))), {}
    classes = y.tolist() if roles.loss.is_binary else []
    note_mixed_samples([part.origins for part in parts], ids, classes)
    cohorts = Cohorts(X, y, np.array(labels), np.array(ids))
    cohorts.flow, cohorts.events = flow, events
    cohorts.id_map, cohorts.renaming = id_map, renaming
    cohorts.number_kind = evident_kind(named, id_map)
    return cohorts


def label_of(path: AnyPath) -> str:
    """Return the dataset label that a file's name gives: LumA for data/LumA.csv.gz."""
    return normal_name(_SUFFIXES.sub("", Path(path).name or Path(path).resolve().name, count=1))


def sample_groups(ids: NDArray[np.str_], *, named: bool) -> NDArray[np.str_] | None:
    """Return the samples' names if some repeat, so that a split must keep their rows together.

    Unless the user `named` their column, whole numbers are taken for the numbers of rows.
    """
    are_names = named or not all(map(str.isdigit, ids))
    return ids if are_names and len(set(ids)) < len(ids) else None


def _check_choice_of_samples(parts: Sequence[DataFile], roles: Roles) -> None:
    """Refuse a column or a value that no file has, and conditions that leave no sample."""
    for name in (*roles.times, *(condition.column for condition in roles.conditions)):
        if not any(name in part.levels for part in parts):
            raise ValueError(f"no file or sheet has {name!r} for {roles.purpose(name)}")
    for condition in roles.conditions:
        condition.check_values([part.levels.get(condition.column, set()) for part in parts])
    if not any(part.ids for part in parts):
        conditions = " and ".join(map(str, roles.conditions))
        advice = "All conditions must hold; COL=A,B allows either value"
        raise ValueError(f"no sample is left after {conditions}. {advice}")


def _note_similar_labels(path: AnyPath, labels: set[str]) -> None:
    if alike := repeated(label.casefold() for label in labels):
        spellings = listed(sorted(label for label in labels if label.casefold() in alike))
        cause = "differ only in case, which is likely a slip; they are taken as separate datasets"
        note(path, f"{spellings} {cause}")


def _column(parts: Sequence[DataFile], name: str) -> list[Any]:
    """Return a column of all files, with NaN for those that lack it."""
    return [value for part in parts for value in part.columns.get(name, [np.nan] * len(part.ids))]


def _with_covariates(
    X: pd.DataFrame, parts: Sequence[DataFile], roles: Roles, is_new: bool
) -> pd.DataFrame:
    if clashes := [name for name in roles.covariates if name in X]:
        advice = "--ignore leaves the feature out"
        raise ValueError(f"{listed(clashes)} is both a covariate and a feature; {advice}")
    for name in (*roles.covariates, *roles.times[:1]):
        if name not in roles.categorical:
            note_packed_dates(name, _column(parts, name))
    covariates = {}
    for name in roles.covariates:
        order = [level for part in parts for level in part.categories.get(name, ())]
        values, is_categorical = _column(parts, name), name in roles.categorical
        covariates[name] = typed_covariate(name, values, order, is_categorical, is_new)
    return pd.concat([X, pd.DataFrame(covariates)], axis=1) if covariates else X


def _survival(
    parts: Sequence[DataFile],
    roles: Roles,
    labels: list[str],
    ids: list[str],
    known: Mapping[str, bool] | None,
) -> tuple[pd.DataFrame, dict[str, bool]]:
    """Return the outcome as the estimators take it, and how the events were read."""
    times, events = (pd.Series(_column(parts, roles.columns[role]), ids) for role in (TIME, EVENT))
    try:
        values = check_survival(times, events, labels)
    except ValueError as error:
        raise ValueError(f"{error}; --drop COL=VALUE leaves such samples out") from None
    coding = event_coding(events, known)
    if how := coding_note(coding, roles.columns[EVENT]):
        note(parts[0].path, how)
    y = pd.DataFrame({"time": values, "event": [int(coding[event]) for event in events]})
    if uncensored := [label for label, rows in y.groupby(np.array(labels)) if rows["event"].all()]:
        note_on_all_files(
            f"no sample of dataset {listed(uncensored)} is censored. If censored patients were "
            "left out, every hazard and survival curve is biased"
        )
    return y, coding


def _labelled_sheets(samples: SheetPaths) -> list[tuple[str | None, AnyPath]]:
    if isinstance(samples, Mapping):
        return list(samples.items())
    several = [samples] if isinstance(samples, str | PathLike) else samples
    return [entry if isinstance(entry, tuple) else (None, entry) for entry in several]


def _labelled_files(paths: DataPaths, *, need_labels: bool) -> list[tuple[str, AnyPath]]:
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
