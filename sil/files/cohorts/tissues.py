"""Normal tissue and repeated patients among tumours, as barcodes and sheets show them."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence

from sil._utils.names import listed, repeated
from sil.files.cohorts.sample_columns import SampleColumns
from sil.files.cohorts.sheets.barcodes import PATIENT, SAMPLE_TYPE
from sil.files.messages import AnyPath, note

_TISSUE_HEADING = re.compile(r"^((sample|tissue)[ _.]?type|tissue|source_name_ch1)$", re.IGNORECASE)
_PATIENT_HEADING = re.compile(
    r"^_?(patient|subject|case|participant|donor|individual)([ _.]?(id|barcode))?$", re.IGNORECASE
)
_NORMAL = re.compile(r"normal|non.?tumou?r|adjacent|healthy", re.IGNORECASE)
_TUMOUR = re.compile(r"tumou?r|cancer|carcinoma|primary|metasta", re.IGNORECASE)
_NORMAL_CODE = re.compile(r"1\d")

NamedColumns = Iterable[tuple[str, Sequence[str]]]


def note_mixed_samples(
    path: AnyPath,
    sources: SampleColumns,
    kept: Sequence[int],
    ids: Sequence[str],
    outcome: Sequence[object],
    has_id: bool,
) -> None:
    """Point out what the `kept` samples hold besides one tumour for each patient."""

    def columns(from_barcode: str, heading: re.Pattern[str]) -> NamedColumns:
        coded = [(name, texts) for name, texts in sources.barcodes.items() if name == from_barcode]
        found = [*coded, *sources.join.columns(heading)]
        return [(name, [texts[i] for i in kept]) for name, texts in found]

    _note_normal_tissue(path, columns(SAMPLE_TYPE, _TISSUE_HEADING), outcome)
    if _note_repeated_patients(path, columns(PATIENT, _PATIENT_HEADING), ids):
        return
    if not has_id and sources.join.shares_rows(sources.in_sheets, kept):
        finding = "several samples share a row of the sheet, as one patient's do"
        advice = "Name the column of patients with --id, so that they stay in one fold"
        note(path, f"{finding}. {advice}")


def _note_normal_tissue(path: AnyPath, columns: NamedColumns, outcome: Sequence[object]) -> None:
    """Point out normal samples among tumours, unless the `outcome`'s classes tell them apart."""
    for name, values in columns:
        normal = _NORMAL_CODE if name == SAMPLE_TYPE else _NORMAL
        counts = Counter(value for value in values if normal.search(value))
        others = set(values) - {"", *counts}
        if not (counts and others and (name == SAMPLE_TYPE or any(map(_TUMOUR.search, others)))):
            continue
        kinds = set(zip(outcome, (value in counts for value in values), strict=False))
        if outcome and isinstance(outcome[0], str) and len(kinds) == len(set(outcome)):
            return
        condition = shlex.quote(f"{name}={','.join(sorted(counts))}")
        finding = f"{counts.total():,} of the {len(values):,} samples are normal tissue"
        note(path, f"{finding}, among tumours; --drop {condition} leaves them out")
        return


def _note_repeated_patients(path: AnyPath, columns: NamedColumns, ids: Sequence[str]) -> bool:
    """Point out patients whose samples have different `ids`. Tell whether there are any."""
    for name, values in columns:
        pairs = dict.fromkeys(pair for pair in zip(values, ids, strict=True) if pair[0])
        patients = Counter(patient for patient, _ in pairs)
        # A column with a few values, such as case and control, names no patients.
        if len(patients) >= max(3, len(pairs) / 10) and (several := repeated(patients.elements())):
            finding = f"{len(several):,} patient(s) have several samples: {listed(several, 3)}"
            advice = f"--id {shlex.quote(name)} keeps them in one fold"
            note(path, f"{finding}. That makes the held-out error too small; {advice}")
            return True
    return False
