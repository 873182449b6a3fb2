"""Match samples' names, also where a program has rewritten them."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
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
    """The names of some samples, with each of their forms worked out once."""

    def __init__(self, names: Iterable[str]) -> None:
        self.distinct = list(dict.fromkeys(names))
        self._by_form: dict[int, dict[str, list[str]]] = {}

    def by_form(self, looseness: int) -> dict[str, list[str]]:
        """Return the names under their forms of this looseness."""
        if looseness not in self._by_form:
            self._by_form[looseness] = group_by(self.distinct, _FORMS[looseness].of_name)
            self._by_form[looseness].pop("", None)
        return self._by_form[looseness]


class KeyIndex:
    """The distinct cells of a sheet's columns under each of their forms.

    A name is then looked up once, however many columns there are.
    """

    def __init__(self, columns: Iterable[Sequence[str]]) -> None:
        self._columns_of: dict[str, list[int]] = {}
        for j, column in enumerate(columns):
            for key in set(column) - {""}:
                self._columns_of.setdefault(key, []).append(j)
        self._by_form: dict[Callable[[str], str], dict[str, list[str]]] = {}

    def match(
        self, names: SampleNames, columns: Collection[int] | None
    ) -> dict[int, dict[str, NameMatch]]:
        """Return, for all or some columns, the match of each name that stands for just one key."""
        matches: dict[int, dict[str, NameMatch]] = {}
        for looseness, form in enumerate(_FORMS):
            if form.of_key not in self._by_form:
                self._by_form[form.of_key] = group_by(self._columns_of, form.of_key)
            keys_by_form = self._by_form[form.of_key]
            for text, alike in names.by_form(looseness).items():
                if text in keys_by_form and (len(alike) == 1 or form.is_shared):
                    for j, key in self._sole_keys(keys_by_form[text], columns).items():
                        for name in alike:
                            matches.setdefault(j, {}).setdefault(name, NameMatch(key, looseness))
            if any(len(found) == len(names.distinct) for found in matches.values()):
                break
        return matches

    def _sole_keys(self, keys: list[str], columns: Collection[int] | None) -> dict[int, str]:
        """Return the columns that have just one of the keys, each with that one."""
        by_column: dict[int, list[str]] = {}
        for key in keys:
            for j in self._columns_of[key]:
                if columns is None or j in columns:
                    by_column.setdefault(j, []).append(key)
        return {j: found[0] for j, found in by_column.items() if len(found) == 1}
