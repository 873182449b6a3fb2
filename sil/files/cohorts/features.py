"""From each file's features as they stand to one table: names, repeats, counts and gaps."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.datasets.missing import MISSING_RULES, first_scattered
from sil.files.cohorts.data_file import DataFile
from sil.files.identifiers.id_map import PROBES, IdMap, kind_of
from sil.files.messages import FileError, note

# Each works within a sample, so no other sample reaches it and a new one gets the same.
COLLAPSE = ("mean", "median", "max", "sum")


@dataclass(frozen=True)
class Features:
    """The arguments of `read_cohorts` that say what becomes of the features."""

    given: Sequence[str] | None
    id_map: IdMap | None
    collapse: str | None
    log_cpm: bool | Collection[str]
    missing: str
    shared: bool

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, MISSING_RULES)
        if self.collapse is not None:
            check_choice("collapse", self.collapse, COLLAPSE)

    def wanted(self, names: list[str]) -> Sequence[int]:
        """Return the places of the features that must be read."""
        if self.given is None or self.log_cpm:
            return range(len(names))
        given = set(self.given)
        return [j for j, name in enumerate(self._as_given(names)) if name in given]

    def table(self, files: Sequence[DataFile]) -> pd.DataFrame:
        """Stack the files' samples, with features matched by name."""
        labels = {label for file in files for label in file.labels}
        if (
            not isinstance(self.log_cpm, bool)
            and self.given is None
            and (odd := set(self.log_cpm) - labels)
        ):
            raise ValueError(
                f"--log-cpm names {listed(sorted(odd))}, not one of {listed(sorted(labels))}"
            )
        frames = [self._frame(*pair) for pair in zip(files, self._names(files), strict=True)]
        names = self._common(files, frames)
        frames = [
            own if list(own.columns) == names else own.reindex(columns=names) for own in frames
        ]
        for file, frame in zip(files, frames, strict=True):
            if self.missing == "unmeasured":
                _refuse_scattered(file, frame)
        return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)

    def _names(self, files: Sequence[DataFile]) -> list[list[str]]:
        """Return each file's features under their final names."""
        if self.given is not None:
            return [self._as_given(file.features) for file in files]
        each = [file.features for file in files]
        for file in files:
            if not file.features:
                raise FileError(file.path, "has no features")
        agree = 2 * len(set.intersection(*map(set, each))) >= min(map(len, each))
        if not self.id_map or (agree and not self.collapse and kind_of(each[0]) != PROBES):
            return each
        renamed = [list(map(self.id_map.gene, names)) for names in each]
        for file, genes in zip(files, renamed, strict=True):
            if changed := [
                pair for pair in zip(file.features, genes, strict=True) if pair[0] != pair[1]
            ]:
                example = " to ".join(map(repr, changed[0]))
                note(
                    file.path,
                    f"renamed {len(changed):,} of {len(genes):,} features, such as {example}",
                )
        return renamed

    def _as_given(self, names: list[str]) -> list[str]:
        """Rename the names that stand for a given feature, unless the file has that one too."""
        found, own = (self.id_map or IdMap()).translate(names, self.given or ()), set(names)
        usable = {
            n: to[0]
            for n, to in found.items()
            if len(to) == 1 and (self.collapse or to[0] not in own)
        }
        return [usable.get(name, name) for name in names]

    def _frame(self, file: DataFile, names: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame(file.values, columns=names, copy=False)
        if self.given is not None:
            frame = frame.loc[:, frame.columns.isin(self.given)]
        if twice := repeated(frame.columns.tolist()):
            if self.collapse is None:
                cause = f"repeated feature names: {listed(twice, 30)}"
                advice = "merge them with --collapse mean (or median, max, sum), or use --ignore"
                raise FileError(file.path, f"{cause}; {advice}")
            groups = frame.T.groupby(level=0, sort=False)
            frame = (
                groups.sum(min_count=1) if self.collapse == "sum" else groups.agg(self.collapse)
            ).T
            note(
                file.path,
                f"took the {self.collapse} of the features that share a name: {listed(twice)}",
            )
        counted = np.array(
            [self.log_cpm is True or own in (self.log_cpm or ()) for own in file.labels]
        )
        if counted.any():
            if self.given and len(names) == frame.shape[1]:
                cause = "has only the needed features, but counts per million rest on all genes"
                note(file.path, f"{cause}; give the whole table, unless these are all")
            values = frame.to_numpy(copy=True)
            values[counted] = _log_cpm(file, values[counted], counted)
            return pd.DataFrame(values, columns=frame.columns, copy=False)
        if self.given is None and _looks_counted(file.values):
            cause = "the values look like raw counts, whose size follows each sample's depth"
            note(file.path, f"{cause}; --log-cpm takes the logarithm of counts per million")
        return frame

    def _common(self, files: Sequence[DataFile], frames: Sequence[pd.DataFrame]) -> list[str]:
        each = [frame.columns.tolist() for frame in frames]
        if self.given is not None:
            for file, own in zip(files, map(set, each), strict=True):
                absent = [name for name in self.given if name not in own]
                if absent and (self.missing == "error" or len(absent) == len(self.given)):
                    cause = f"lacks {len(absent)} needed feature(s): {listed(absent)}"
                    advice = (
                        "--missing impute fills them in"
                        if own
                        else "--id-map FILE translates names"
                    )
                    raise FileError(file.path, f"{cause}; {advice}")
            return list(self.given)
        everywhere = set.intersection(*map(set, each))
        for file, own in zip(files, each, strict=True):
            if extra := [name for name in own if name not in everywhere]:
                cause = f"{len(extra)} feature(s) that another file lacks: {listed(extra)}"
                if not everywhere:
                    kinds = ", ".join(dict.fromkeys(map(kind_of, each)))
                    cause = f"the files share no feature; this one has {listed(extra)}"
                    raise FileError(file.path, f"{cause}. They look like {kinds}; see --id-map")
                if not self.shared and self.missing == "error":
                    advice = (
                        "--shared-features leaves them out, and --missing unmeasured keeps them"
                    )
                    raise FileError(file.path, f"has {cause}; {advice}")
                note(file.path, f"{'left out' if self.shared else 'kept'} {cause}")
        every = dict.fromkeys(name for own in each for name in own)
        return [name for name in every if name in everywhere or not self.shared]


def _looks_counted(values: Floats) -> bool:
    some = values[:20][~np.isnan(values[:20])]
    return (
        values.shape[1] > 4
        and some.max(initial=0) > 100
        and some.min() >= 0
        and not (some % 1).any()
    )


def _log_cpm(file: DataFile, counts: Floats, rows: np.ndarray) -> Floats:
    """Return ``log2((count + 0.5) / (depth + 1) × 10⁶)``. The depth is of all the file's genes."""
    if (file.values < 0)[rows].any():
        cause = "has negative values, so they are no counts for --log-cpm"
        raise FileError(file.path, f"{cause}; name the datasets that have counts after that option")
    depths = np.nansum(file.values, axis=1, keepdims=True)[rows]
    return np.log2((counts + 0.5) * (1e6 / (depths + 1)))


def _refuse_scattered(file: DataFile, frame: pd.DataFrame) -> None:
    if place := first_scattered(frame.to_numpy(), np.array(file.labels)):
        i, j = place
        cause = f"{frame.columns[j]!r} is missing in sample {file.ids[i]!r}, but not in all of the"
        raise FileError(file.path, f"{cause} dataset {file.labels[i]!r}; give --missing impute")
