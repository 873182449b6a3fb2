"""From each file's features to one table: collapsed, converted, matched and filtered."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.datasets.missing import MISSING_RULES, first_scattered
from sil.files.cohorts.data_file import DataFile
from sil.files.cohorts.feature_filters import FeatureFilters, note_sparse_samples
from sil.files.identifiers.id_map import kind_of
from sil.files.messages import FileError, note

# Each works within a sample, so no other sample reaches it and a new one gets the same.
COLLAPSE = ("mean", "median", "max", "sum")


@dataclass(frozen=True)
class FeatureRules:
    """The arguments of `read_cohorts` that say what becomes of the features."""

    given: Sequence[str] | None
    collapse: str | None
    log_cpm: bool | Collection[str]
    missing: str
    shared_only: bool
    filters: FeatureFilters

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, MISSING_RULES)
        if self.collapse is not None:
            check_choice("collapse", self.collapse, COLLAPSE)

    @property
    def reads_missing(self) -> bool:
        """Whether a missing value may be read, if only for a filter to take its feature away."""
        return self.missing != "error" or self.filters.max_missing is not None

    def stack(
        self, files: Sequence[DataFile], final_names: list[list[str]], datasets: Collection[str]
    ) -> pd.DataFrame:
        """Stack the samples, with features matched by their final names. `datasets` were read."""
        named = set() if isinstance(self.log_cpm, bool) else set(self.log_cpm)
        if self.given is None and (unknown := sorted(named.difference(datasets))):
            present = listed(sorted(datasets))
            raise ValueError(f"--log-cpm names {listed(unknown)}, not one of {present}")
        frames = list(map(self._frame, files, final_names))
        names = self._stacked_names(files, [frame.columns.tolist() for frame in frames])
        frames = [f if list(f.columns) == names else f.reindex(columns=names) for f in frames]
        X = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
        labels = np.concatenate([file.labels for file in files])
        if self.given is None:
            X = self.filters.apply(X, labels, allow_unmeasured=self.missing != "error")
        if self.missing == "impute":
            note_sparse_samples(X, labels, np.concatenate([file.ids for file in files]))
        elif self.reads_missing:
            for file, frame in zip(files, frames, strict=True):
                _check_missing(file, frame[X.columns], self.missing)
        return X

    def _frame(self, file: DataFile, names: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame(file.values, columns=names, copy=False)
        if self.given is not None:
            frame = frame.loc[:, frame.columns.isin(self.given)]
        frame = _collapsed(file, frame, self.collapse)
        counted = [self.log_cpm is True or label in (self.log_cpm or ()) for label in file.labels]
        if any(counted):
            if self.given and len(names) == frame.shape[1]:
                cause = "has only the needed features, but counts per million rest on all genes"
                note(file.path, f"{cause}; give the whole table, unless these are all")
            return _log_cpm(file, frame, counted)
        if self.given is None and _look_like_counts(file.values):
            cause = "the values look like raw counts, whose size follows each sample's depth"
            note(file.path, f"{cause}; --log-cpm takes the logarithm of counts per million")
        return frame

    def _stacked_names(self, files: Sequence[DataFile], by_file: list[list[str]]) -> list[str]:
        """Return the features of the stacked table, given those of each file."""
        if self.given is not None:
            for file, present in zip(files, map(set, by_file), strict=True):
                absent = [name for name in self.given if name not in present]
                if absent and (self.missing == "error" or not present):
                    cause = f"lacks {len(absent)} needed feature(s): {listed(absent)}"
                    if present:
                        raise FileError(file.path, f"{cause}; --missing impute fills them in")
                    raise FileError(file.path, f"{cause}; --id-map FILE translates names")
            return list(self.given)
        shared = set.intersection(*map(set, by_file))
        if not shared:
            kinds = ", ".join(dict.fromkeys(map(kind_of, by_file)))
            cause = f"the files share no feature; this one has {listed(by_file[0])}"
            raise FileError(files[0].path, f"{cause}. They look like {kinds}; see --id-map")
        for file, names in zip(files, by_file, strict=True):
            if not (extra := [name for name in names if name not in shared]):
                continue
            cause = f"{len(extra)} feature(s) that another file lacks: {listed(extra)}"
            if not self.shared_only and self.missing == "error":
                advice = "--shared-features leaves them out, and --missing unmeasured keeps them"
                raise FileError(file.path, f"has {cause}; {advice}")
            note(file.path, f"{'left out' if self.shared_only else 'kept'} {cause}")
        union = dict.fromkeys(name for names in by_file for name in names)
        return [name for name in union if name in shared or not self.shared_only]


def _collapsed(file: DataFile, frame: pd.DataFrame, rule: str | None) -> pd.DataFrame:
    """Merge the features that share a name."""
    if not (twice := repeated(frame.columns.tolist())):
        return frame
    if rule is None:
        advice = "merge them with --collapse mean (or median, max, sum), or use --ignore"
        raise FileError(file.path, f"repeated feature names: {listed(twice, 30)}; {advice}")
    note(file.path, f"took the {rule} of the features that share a name: {listed(twice)}")
    groups = frame.T.groupby(level=0, sort=False)
    return groups.sum(min_count=1).T if rule == "sum" else groups.agg(rule).T


def _look_like_counts(values: Floats) -> bool:
    """Tell whether many values are whole. Not all are where salmon or RSEM share out reads."""
    head = values[:20][~np.isnan(values[:20])]
    if values.shape[1] <= 4 or head.min(initial=0) < 0 or head.max(initial=0) <= 100:
        return False
    return bool(np.mean(head[head > 0] % 1 == 0) > 0.25)


def _log_cpm(file: DataFile, frame: pd.DataFrame, rows: list[bool]) -> pd.DataFrame:
    """Turn `rows` into ``log2((count + 0.5) / (depth + 1) × 10⁶)``, with all genes' depth."""
    if (file.values < 0)[rows].any():
        cause = "has negative values, so they are no counts for --log-cpm"
        raise FileError(file.path, f"{cause}; name the datasets that have counts after that option")
    depths = np.nansum(file.values, axis=1, keepdims=True)[rows]
    values = frame.to_numpy(copy=True)
    values[rows] = np.log2((values[rows] + 0.5) * (1e6 / (depths + 1)))
    return pd.DataFrame(values, columns=frame.columns, copy=False)


def _check_missing(file: DataFile, frame: pd.DataFrame, rule: str) -> None:
    """Refuse missing values, except under "unmeasured" those of a whole dataset."""
    values = frame.to_numpy()
    if rule == "unmeasured":
        position = first_scattered(values, np.array(file.labels))
    else:
        position = next(zip(*np.nonzero(np.isnan(values)), strict=True), None)
    if position:
        i, j = position
        cause = f"{frame.columns[j]!r} is missing in sample {file.ids[i]!r}"
        if rule == "unmeasured":
            cause += f", but not in all of the dataset {file.labels[i]!r}"
        raise FileError(file.path, f"{cause}; give --missing impute, or --max-missing 0")
