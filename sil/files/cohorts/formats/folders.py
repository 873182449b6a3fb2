"""A folder with a file of counts for each sample, as one table."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sil._utils.names import listed, repeated
from sil.files.cohorts.formats.counts import TALLY, SampleCounts, layout_of, read_counts
from sil.files.cohorts.sheets.sample_names import without_ending
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.sheet import check_cell_count, read_sheet

STRANDS = ("unstranded", "forward", "reverse")  # in the order of STAR's columns

_STRANDED_SHARE = 0.8  # of the reads, on one strand; an unstranded library has half on each
_NO_COUNTS = re.compile(  # large, or binary
    r"\.([bs]am|cram|bai|crai|f(ast)?q|bw|bigwig|bg|mate[12]|png|pdf|html)(\.gz)?$", re.IGNORECASE
)


class _Failure(NamedTuple):
    path: Path
    first_names: list[str]  # in its first column; none if it cannot be read at all
    error: FileError


def folder_files(folder: AnyPath) -> list[Path]:
    """Return a folder's files, at any depth, that could hold counts."""
    return [
        path
        for path in sorted(Path(folder).rglob("*"))
        if not path.is_dir()
        and not _NO_COUNTS.search(path.name)
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    ]


def read_folder(folder: AnyPath, encoding: str | None) -> list[SampleCounts]:
    """Read the files of counts. Others are skipped, unless they seem to be damaged ones."""
    samples: list[SampleCounts] = []
    failures: list[_Failure] = []
    paths = folder_files(folder)
    for path in paths:
        first_names: list[str] = []
        try:
            sheet = read_sheet(path, encoding).delimited()
            if not (first_names := [row.cells[0] for row in islice(sheet, 3)]):
                raise FileError(path, "is empty")
            if (layout := layout_of(sheet)) is None:
                raise FileError(path, "holds no counts, or is cut short")
            counts = read_counts(sheet, layout)
        except FileError as error:
            failures.append(_Failure(path, first_names, error))
            continue
        if samples and counts.genes == samples[-1].genes:  # one copy of the names serves all
            counts = counts._replace(genes=samples[-1].genes, symbols=samples[-1].symbols)
        samples.append(counts)
        check_cell_count(folder, len(samples) * len(counts.genes))
    samples = _complete(samples)
    if not samples:
        cause = "cannot be read: it is a folder without HTSeq's or STAR's counts"
        detail = f" ({failures[0].error})" if failures else ""
        raise FileError(folder, f"{cause}{detail}; tables of several samples are given as files")
    if not samples[0].has_tallies:
        note(folder, "no file counts unassigned reads; took their two columns as gene and count")
    _refuse_damaged(failures, samples)
    used = {sample.path for sample in samples}
    if skipped := [path.name for path in paths if path not in used]:
        note(folder, f"skipped {len(skipped):,} file(s) without counts: {listed(skipped, 5)}")
    return samples


def counts_table(
    path: AnyPath, samples: Sequence[SampleCounts], strand: str | None
) -> pd.DataFrame:
    """Return a row for each gene: its name, its symbol if the files have one, and its counts."""
    usual = Counter(len(sample.genes) for sample in samples).most_common(1)[0][0]
    model = next(sample for sample in samples if len(sample.genes) == usual)
    values = [_in_order_of(model, sample) for sample in samples]
    column = _strand_column(path, samples, strand) if model.values.shape[1] > 1 else 0
    counts = pd.DataFrame(np.column_stack([v[:, column] for v in values]), columns=_names(samples))
    genes = {"Geneid": model.genes} | ({"gene_name": model.symbols} if model.symbols else {})
    return pd.concat([pd.DataFrame(genes), counts], axis=1)


def _complete(samples: list[SampleCounts]) -> list[SampleCounts]:
    """Return the files with tallies. If none has any, as on GEO, two plain columns are enough."""
    complete = [sample for sample in samples if sample.has_tallies]
    if not complete:
        return [sample for sample in samples if sample.symbols is None]
    usual = complete[0].genes[0], _ending(complete[0].path)
    for sample in samples:
        if not sample.has_tallies and (sample.genes[0], _ending(sample.path)) == usual:
            cause = f"lacks the rows of unassigned reads that {complete[0].path.name} has"
            raise FileError(sample.path, f"{cause}; is it cut short?")
    return complete


def _refuse_damaged(failures: Sequence[_Failure], samples: Sequence[SampleCounts]) -> None:
    """Raise the error of a file that is named as the samples' are, unless it holds other text."""
    endings, genes = {_ending(sample.path) for sample in samples}, samples[0].genes[:3]
    for path, names, error in failures:
        starts_alike = any(name in genes or TALLY.fullmatch(name) for name in names)
        is_named_so = re.search("count|ReadsPerGene", _ending(path))
        if _ending(path) in endings and (is_named_so or starts_alike or not names):
            raise error


def _ending(path: Path) -> str:
    return path.name.removeprefix(without_ending(path.name)).lstrip("._-")


def _in_order_of(model: SampleCounts, sample: SampleCounts) -> np.ndarray:
    if sample.values.shape[1] != model.values.shape[1]:
        cause = f"is from another program than {model.path.name}"
        raise FileError(sample.path, f"{cause}; keep HTSeq's and STAR's counts in two folders")
    if sample.genes == model.genes:
        return sample.values
    odd = sorted(set(sample.genes) ^ set(model.genes))
    if odd := odd or repeated(sample.genes) or repeated(model.genes):
        cause = f"its genes are not those of {model.path.name}, as {listed(odd, 3)} shows"
        raise FileError(sample.path, f"{cause}; it is cut short, or from another annotation")
    return sample.values[pd.Index(sample.genes).get_indexer(pd.Index(model.genes))]


def _names(samples: Sequence[SampleCounts]) -> list[str]:
    """Name the samples after their files or, if those are named alike, after their folders."""
    by_file = [without_ending(sample.path.name) for sample in samples]
    for names in by_file, [sample.path.resolve().parent.name for sample in samples]:
        if all(names) and not repeated(names):
            return names
    name = next(iter(repeated(by_file)), "")
    paths = [str(sample.path) for sample, its in zip(samples, by_file, strict=True) if its == name]
    raise FileError(paths[0], f"gives no name of its own to its sample; see {listed(paths, 3)}")


def _strand_column(path: AnyPath, samples: Sequence[SampleCounts], strand: str | None) -> int:
    """Return the given strand's column, or that of the library which all the totals show."""
    totals = np.array([sample.values.sum(axis=0) for sample in samples])
    forward, reverse = totals[:, 1], totals[:, 2]
    least = _STRANDED_SHARE * (forward + reverse)
    shown = Counter(np.select([forward > least, reverse > least], [1, 2], 0).tolist())
    evident = next(iter(shown)) if len(shown) == 1 else 0
    column = evident if strand is None else STRANDS.index(strand)
    sums = ", ".join(f"{s} {total:,.0f}" for s, total in zip(STRANDS, totals.sum(0), strict=True))
    decision = f"took STAR's {STRANDS[column]} counts; the totals are {sums}"
    if len(shown) > 1:
        kinds = ", ".join(f"{count:,} {STRANDS[j]}" for j, count in sorted(shown.items()))
        decision += f", but the libraries differ ({kinds})"
    if strand is None:
        decision += ". --strand chooses another column"
    elif column not in (0, evident):
        decision += f", which speak against --strand {strand}"
    note(path, decision)
    return column
