"""Kinds of gene identifier, and translation between them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice

from sil._utils.names import group_by

SYMBOLS, ENTREZ, ENSEMBL, PROBES = "symbols", "Entrez numbers", "Ensembl genes", "array probes"

# From the kind that says most about a gene. Whatever fits no pattern is a symbol.
_PATTERNS = {
    ENTREZ: r"\d+",
    ENSEMBL: r"ENS[A-Z]*G\d+(_PAR_Y)?",
    "Ensembl or STRING proteins": r"ENS[A-Z]*P\d+",
    "transcripts": r"ENS[A-Z]*T\d+|[NX][MR]_\d+",
    "UniProt accessions": r"([OPQ]\d[A-Z\d]{3}|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d)?[A-Z][A-Z\d]{2})\d",
    PROBES: r".+_(at|st)|ILMN_\d+|A_\d+_P\d+|cg\d{8}|TC\w+\.hg\.\d",
}
KINDS = (SYMBOLS, *_PATTERNS)

_VERSIONED = re.compile(r"(?:\d+\.)?(ENS[A-Z]*[GPT]\d+|[NX][MRP]_\d+)(?:\.\d+)?(_PAR_Y)?")
_PREFIXED = re.compile(r"(?:[a-z]{3,4}:)?(\d+)(?:\.0)?")


def _bare(name: str) -> str:
    """Return an identifier without its version, STRING's species or KEGG's prefix."""
    if found := _VERSIONED.fullmatch(name) or _PREFIXED.fullmatch(name):
        return "".join(found.groups(""))
    return name


def kind_of(names: Iterable[str]) -> str:
    """Return the kind that most of the names seem to be."""
    names = list(names)
    step = 1 + len(names) // 500
    counts = Counter(_kind(_bare(name)) for name in names[::step])
    return max(KINDS, key=counts.__getitem__)


def _kind(name: str) -> str:
    return next((kind for kind, form in _PATTERNS.items() if re.fullmatch(form, name)), SYMBOLS)


def describe_mismatch(names: Collection[str], what: str, features: Collection[str]) -> str:
    """Say which kinds of identifier the `names`, which are `what`, and the features seem to be."""

    def describe(side: Collection[str]) -> str:
        return f"{kind_of(side)} ({', '.join(map(repr, islice(side, 2)))})"

    text = f"The {what} look like {describe(names)}, and the features like {describe(features)}"
    if kind_of(names) != kind_of(features):
        text += "; --id-map FILE translates between them"
    return text


class IdMap:
    """Links from identifiers toward gene symbols. Two names match if they lead to the same one.

    Parameters
    ----------
    links : iterable of (name, target, rank)
        Rank 0 is a current identifier, 1 a former symbol and 2 an alias. Only a name's links of
        the lowest rank count, and none above rank 0 if a link of rank 0 leads to that name.
    """

    def __init__(self, links: Iterable[tuple[str, str, int]] = ()) -> None:
        self.links = list(links)
        self._targets: dict[str, set[str]] = {}
        current = {_bare(target) for _, target, rank in self.links if rank == 0}
        lowest_rank: dict[str, int] = {}
        for name, target, rank in sorted(self.links, key=lambda link: link[2]):
            name, target = _bare(name), _bare(target)
            counts = name != target and (rank == 0 or name not in current)
            if counts and lowest_rank.setdefault(name, rank) == rank:
                self._targets.setdefault(name, set()).add(target)

    def gene(self, name: str) -> str:
        """Return where a name's links end. A name that could be several genes stands for itself."""
        return self._follow(_bare(name), ())

    def translate(self, names: Iterable[str], features: Iterable[str]) -> dict[str, list[str]]:
        """Return the features that each name stands for, if any. A feature stands for itself."""
        known = dict.fromkeys(features)
        by_gene = group_by(known, self.gene)
        found = {name: [name] if name in known else by_gene.get(self.gene(name)) for name in names}
        return {name: matches for name, matches in found.items() if matches}

    def other_names(self, features: Iterable[str]) -> dict[str, list[str]]:
        """Return the features that each name in the links stands for, if any."""
        names = dict.fromkeys(end for link in self.links for end in link[:2])
        return self.translate(names, features)

    def _follow(self, name: str, path: tuple[str, ...]) -> str:
        if name not in self._targets or len(path) > len(KINDS):
            return name
        ends = {self._follow(to, (*path, name)) for to in self._targets[name].difference(path)}
        return ends.pop() if len(ends) == 1 else name
