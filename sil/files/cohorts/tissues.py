"""Normal tissue and repeated patients among tumours, as barcodes and columns show them."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sil._utils.names import listed, repeated
from sil.files.cohorts.sample_columns import SampleColumns
from sil.files.cohorts.sheets.barcodes import PATIENT, SAMPLE_TYPE
from sil.files.messages import AnyPath, note_on_all_files

_TISSUE_HEADING = re.compile(r"^((sample|tissue)[ _.]?type|tissue|source_name_ch1)$", re.IGNORECASE)
_PATIENT_HEADING = re.compile(
    r"^_?(patient|subject|case|participant|donor|individual)([ _.]?(id|barcode))?$", re.IGNORECASE
)
_NORMAL = re.compile(r"normal|non.?tumou?r|adjacent|healthy", re.IGNORECASE)
_TUMOUR = re.compile(r"tumou?r|cancer|carcinoma|primary|metasta", re.IGNORECASE)
_NORMAL_CODE = re.compile(r"1\d")

NamedColumns = Mapping[str, list[str]]


class Origins(NamedTuple):
    """What is known of where a file's `n_samples` came from."""

    path: AnyPath
    n_samples: int
    tissues: NamedColumns
    patients: NamedColumns
    share_rows: bool  # of a sheet, though no column of ids was named


def origins_of(path: AnyPath, sources: SampleColumns, kept: Sequence[int], has_id: bool) -> Origins:
    """Return the tissues and patients of a file's `kept` samples."""

    def columns(from_barcode: str, heading: re.Pattern[str]) -> NamedColumns:
        found = {name: texts for name, texts in sources.barcodes.items() if name == from_barcode}
        for name, texts in sources.unmodelled(heading):
            found.setdefault(name, texts)
        return {name: [texts[i] for i in kept] for name, texts in found.items()}

    tissues, patients = columns(SAMPLE_TYPE, _TISSUE_HEADING), columns(PATIENT, _PATIENT_HEADING)
    share_rows = not has_id and sources.join.shares_rows(sources.in_sheets, kept)
    return Origins(path, len(kept), tissues, patients, share_rows)


def note_mixed_samples(
    files: Sequence[Origins], ids: Sequence[str], classes: Sequence[str]
) -> None:
    """Point out what the files' samples hold besides one tumour for each patient."""
    sizes = [file.n_samples for file in files]
    _note_normal_tissue(_stacked([file.tissues for file in files], sizes), classes)
    patients = [_numbers_apart(file) if len(files) > 1 else file.patients for file in files]
    if _note_repeated_patients(_stacked(patients, sizes), ids):
        return
    if paths := [str(file.path) for file in files if file.share_rows]:
        finding = (
            f"several samples of {listed(paths)} share a row of the sheet, as one patient's do"
        )
        advice = "Name the column of patients with --id, so that they stay in one fold"
        note_on_all_files(f"{finding}. {advice}")


def _stacked(files: Sequence[NamedColumns], sizes: Sequence[int]) -> NamedColumns:
    """Return each column over all files, empty in those that lack it."""
    pairs = list(zip(files, sizes, strict=True))
    names = dict.fromkeys(name for file in files for name in file)
    return {n: [text for file, size in pairs for text in file.get(n, [""] * size)] for n in names}


def _numbers_apart(file: Origins) -> NamedColumns:
    """Add the file to each patient that is a number, since every study has its patient 1."""
    return {
        name: [f"{text} in {file.path}" if text.isdecimal() else text for text in texts]
        for name, texts in file.patients.items()
    }


def _note_normal_tissue(columns: NamedColumns, classes: Sequence[str]) -> None:
    """Point out normal samples among tumours, unless the outcome's `classes` tell them apart."""
    for name, values in columns.items():
        normal = _NORMAL_CODE if name == SAMPLE_TYPE else _NORMAL
        counts = Counter(value for value in values if normal.search(value))
        others = set(values) - {"", *counts}
        if not (counts and others and (name == SAMPLE_TYPE or any(map(_TUMOUR.search, others)))):
            continue
        kinds = set(zip(classes, (value in counts for value in values), strict=False))
        if classes and len(kinds) == len(set(classes)):
            return
        condition = shlex.quote(f"{name}={','.join(sorted(counts))}")
        finding = f"{counts.total():,} of the {len(values):,} samples are normal tissue"
        note_on_all_files(f"{finding}, among tumours; --drop {condition} leaves them out")
        return


def _note_repeated_patients(columns: NamedColumns, ids: Sequence[str]) -> bool:
    """Point out patients whose samples have different `ids`. Tell whether there are any."""
    for name, values in columns.items():
        pairs = dict.fromkeys(pair for pair in zip(values, ids, strict=True) if pair[0])
        patients = Counter(patient for patient, _ in pairs)
        # A column with a few values, such as case and control, names no patients.
        if len(patients) >= max(3, len(pairs) / 10) and (several := repeated(patients.elements())):
            finding = f"{len(several):,} patient(s) have several samples: {listed(several, 3)}"
            advice = f"--id {shlex.quote(name)} keeps them in one fold"
            note_on_all_files(f"{finding}. That makes the held-out error too small; {advice}")
            return True
    return False
