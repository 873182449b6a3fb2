"""Match samples' names, also where a program has rewritten them."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sil._utils.names import group_by

_INVALID_IN_R, _VALID_START_IN_R = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
_ENDING = re.compile(
    r"([._]?(Aligned|sorted(ByCoord)?|out|dedup|markdup))*\.(bam|sam|cram|cel)(\.gz)?$"
    r"|([._-]?ReadsPerGene[._]out|\.rna_seq\.augmented_star_gene_counts"
    r"|(^|[._-])(htseq([._-]?counts?)?|((raw|gene|read)[._-]?)?counts?))?"
    r"(\.(txt|tsv|tab|csv))?(\.(gz|bz2|xz|zip))?$",
    re.IGNORECASE,
)
_ACCESSION = re.compile(r"(GSM|[SED]RR)\d+(?=[._-])")


class NameMatch(NamedTuple):
    """The name in a sheet that a sample's name stands for. `looseness` is 0 if they are equal."""

    key: str
    looseness: int

    @property
    def how(self) -> str:
        """How the two differ."""
        return _FORMS[self.looseness].how

    @property
    def by_patient(self) -> bool:
        """Whether only the patient's part of a barcode matched."""
        return self.looseness == len(_FORMS) - 1


def without_ending(name: str) -> str:
    """Return the sample in a file's name: s1 for bam/s1.sorted.bam or s1_ReadsPerGene.out.tab."""
    return _ENDING.sub("", re.split(r"[/\\]", name)[-1], count=1)


def _as_r_writes(name: str) -> str:
    """Return a name as R's ``make.names`` leaves it."""
    return _INVALID_IN_R.sub(".", name if _VALID_START_IN_R.match(name) else f"X{name}")


def _accession(name: str) -> str:
    return found[0] if (found := _ACCESSION.match(name)) else ""


def _barcode(length: int) -> Callable[[str], str]:
    return lambda name: _as_r_writes(name)[:length] if name.startswith("TCGA") else ""


class _Form(NamedTuple):
    how: str
    of_name: Callable[[str], str]  # empty if the form does not apply
    of_key: Callable[[str], str]
    is_shared: bool = False  # by several samples, as a patient's barcode is


# From the strictest.
_FORMS = [
    _Form("", str, str),
    _Form("as R rewrites names", _as_r_writes, _as_r_writes),
    _Form("in another letter case", str.casefold, str.casefold),
    _Form("without folder and file ending", without_ending, str),
    _Form("without the sheet's folder and file ending", str, without_ending),
    _Form("by the accession at its start", _accession, str),
    *(
        _Form("by the start of the TCGA barcode", _barcode(length), _as_r_writes, is_shared=True)
        for length in (16, 15, 12)
    ),
]


class SampleNames:
    """The names of some samples, or a column of a sheet. Each form is worked out once."""

    def __init__(self, names: Iterable[str]) -> None:
        self.distinct = dict.fromkeys(names).keys()
        self._by_form: dict[Callable[[str], str], dict[str, list[str]]] = {}

    def match(self, keys: "SampleNames") -> dict[str, NameMatch]:
        """Return the strictest match of each name that stands for just one of the `keys`."""
        matches: dict[str, NameMatch] = {}
        for looseness, form in enumerate(_FORMS):
            names = self._under(form.of_name)
            found = keys._under(form.of_key) if names else {}
            for text in names.keys() & found.keys():
                if len(found[text]) == 1 and (len(names[text]) == 1 or form.is_shared):
                    for name in names[text]:
                        matches.setdefault(name, NameMatch(found[text][0], looseness))
            if len(matches) == len(self.distinct):
                break
        return {name: matches[name] for name in self.distinct if name in matches} if matches else {}

    def _under(self, form: Callable[[str], str]) -> dict[str, list[str]]:
        if form not in self._by_form:
            self._by_form[form] = group_by(filter(None, self.distinct), form)
            self._by_form[form].pop("", None)
        return self._by_form[form]
