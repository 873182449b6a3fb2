"""What a TCGA barcode says of its sample, as two columns that need no sheet."""

import re
from collections.abc import Sequence

PATIENT, SAMPLE_TYPE = "tcga_patient", "tcga_sample_type"

# A patient, and then a kind of sample: 01 is a primary tumour, 06 a metastasis, 11 normal tissue.
BARCODE = re.compile(r"(TCGA[-._]\w\w[-._][^\W_]{4})(?:[-._](\d\d)|$)", re.IGNORECASE)


def barcode_columns(names: Sequence[str]) -> dict[str, list[str]]:
    """Return each sample's patient and type, or nothing if no name is a barcode."""
    found = [BARCODE.match(name) for name in names]
    if not any(found):
        return {}
    pairs = zip(found, names, strict=True)
    return {
        PATIENT: [re.sub("[._]", "-", code[1]).upper() if code else name for code, name in pairs],
        SAMPLE_TYPE: [code.groups("")[1] if code else "" for code in found],
    }
