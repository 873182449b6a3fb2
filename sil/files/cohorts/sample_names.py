"""Match samples' names, also where a program has rewritten them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sil._utils.names import group_by

BY_BARCODE = "by the start of the TCGA barcode"

_INVALID_IN_R, _VALID_START_IN_R = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
_FOLDER_AND_ENDING = re.compile(
    r"^.*[/\\]|([._]?(Aligned|sorted(ByCoord)?|out|dedup|markdup))*\.(bam|sam|cram|cel)(\.gz)?$",
    re.IGNORECASE,
)


class NameMatch(NamedTuple):
    """The name in a sheet that a sample's name stands for, and how, unless they are equal."""

    key: str
    how: str


def _as_r_writes(name: str) -> str:
    """Return a name as R's ``make.names`` leaves it."""
    return _INVALID_IN_R.sub(".", name if _VALID_START_IN_R.match(name) else f"X{name}")


def _barcode(length: int) -> Callable[[str], str]:
    return lambda name: _as_r_writes(name)[:length] if name.startswith("TCGA") else name


# From the strictest: how a match is described, and the form of a sample's name and of a sheet's.
_FORMS: list[tuple[str, Callable[[str], str], Callable[[str], str]]] = [
    ("", str, str),
    ("as R rewrites names", _as_r_writes, _as_r_writes),
    ("in another letter case", str.casefold, str.casefold),
    ("without folder and file ending", lambda name: _FOLDER_AND_ENDING.sub("", name), str),
    *((BY_BARCODE, _barcode(length), _as_r_writes) for length in (16, 15, 12)),
]


def match_names(names: Sequence[str], keys: Sequence[str]) -> dict[str, NameMatch]:
    """Return the match of each name that stands for just one of a sheet's `keys`."""
    matches: dict[str, NameMatch] = {}
    has_barcodes = any(name.startswith("TCGA") for name in names)
    for how, form_of_name, form_of_key in _FORMS:
        if len(matches) == len(set(names)) or (how == BY_BARCODE and not has_barcodes):
            break
        keys_by_form = group_by(dict.fromkeys(filter(None, keys)), form_of_key)
        for form, alike in group_by(dict.fromkeys(names), form_of_name).items():
            # Several samples of one patient share the start of their barcodes.
            if len(keys_by_form.get(form, ())) == 1 and (len(alike) == 1 or how == BY_BARCODE):
                for name in alike:
                    matches.setdefault(name, NameMatch(keys_by_form[form][0], how))
    return matches
