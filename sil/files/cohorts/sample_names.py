"""Match samples' names, also where a program has rewritten them."""

import re
from collections.abc import Callable, Sequence

_INVALID, _VALID_START = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
_AROUND_NAME = re.compile(
    r"^.*[/\\]|([._]?(Aligned|sorted(ByCoord)?|out|dedup|markdup))*\.(bam|sam|cram|cel)(\.gz)?$",
    re.IGNORECASE,
)


def _as_r_writes(name: str) -> str:
    """Return a name as R's ``make.names`` leaves it."""
    return _INVALID.sub(".", name if _VALID_START.match(name) else f"X{name}")


def _barcode(length: int) -> Callable[[str], str]:
    return lambda name: _as_r_writes(name)[:length] if name.startswith("TCGA") else name


# From the strictest: how a match is described, and the form of a sample's name and of a sheet's.
_FORMS: list[tuple[str, Callable[[str], str], Callable[[str], str]]] = [
    ("", str, str),
    ("as R rewrites names", _as_r_writes, _as_r_writes),
    ("in another letter case", str.casefold, str.casefold),
    ("without folder and file ending", lambda name: _AROUND_NAME.sub("", name), str),
    *(("by the start of the TCGA barcode", _barcode(n), _as_r_writes) for n in (16, 15, 12)),
]


def match_names(names: Sequence[str], keys: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Return the key that each name unambiguously stands for, and how that was found."""
    found: dict[str, tuple[str, str]] = {}
    distinct, offered = dict.fromkeys(names), dict.fromkeys(filter(None, keys))
    for how, of_name, of_key in _FORMS:
        if len(found) == len(distinct):
            break
        if "barcode" in how and not any(name.startswith("TCGA") for name in distinct):
            break
        theirs, ours = _grouped(offered, of_key), _grouped(distinct, of_name)
        for form, own in ours.items():
            # Several samples of one patient share the start of their barcodes.
            if len(theirs.get(form, ())) == 1 and (len(own) == 1 or "barcode" in how):
                found |= {name: (theirs[form][0], how) for name in own if name not in found}
    return found


def _grouped(names: dict[str, None], form: Callable[[str], str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(form(name), []).append(name)
    return groups
