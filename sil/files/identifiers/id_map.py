"""Kinds of gene identifier, and translation between them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice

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


def bare(name: str) -> str:
    """Return an identifier without its version, STRING's species or KEGG's prefix."""
    if found := _VERSIONED.fullmatch(name) or _PREFIXED.fullmatch(name):
        return "".join(found.groups(""))
    return name


def kind_of(names: Iterable[str]) -> str:
    """Return the kind that most of the names seem to be."""
    every = list(names)
    counts = Counter(
        next((kind for kind, form in _PATTERNS.items() if re.fullmatch(form, bare(name))), SYMBOLS)
        for name in islice(every, 0, None, 1 + len(every) // 500)
    )
    return max(KINDS, key=counts.__getitem__)


def mismatch(names: Collection[str], what: str, features: Collection[str]) -> str:
    """Say which kinds of identifier two sides seem to use."""
    ours, theirs = (
        f"{kind_of(side)} ({', '.join(map(repr, islice(side, 2)))})" for side in (names, features)
    )
    advice = "; --id-map FILE translates between them" * (kind_of(names) != kind_of(features))
    return f"The {what} look like {ours}, and the features like {theirs}{advice}"


class IdMap:
    """Links from identifiers toward gene symbols. Two names match if they lead to the same one.

    Parameters
    ----------
    links : iterable of (name, target, doubt)
        A doubt above 0 marks a former symbol or an alias. Such a link counts only for a name that
        has no surer one, and that no sure link leads to.
    """

    def __init__(self, links: Iterable[tuple[str, str, int]] = ()) -> None:
        self.links = list(links)
        self._targets: dict[str, set[str]] = {}
        current = {bare(target) for _, target, doubt in self.links if not doubt}
        surest: dict[str, int] = {}
        for name, target, doubt in sorted(self.links, key=lambda link: link[2]):
            name, target = bare(name), bare(target)
            counts = name != target and not (doubt and name in current)
            if counts and surest.setdefault(name, doubt) == doubt:
                self._targets.setdefault(name, set()).add(target)

    def gene(self, name: str) -> str:
        """Return where a name's links end. A name that could be several genes stands for itself."""
        return self._follow(bare(name), ())

    def translate(self, names: Iterable[str], features: Iterable[str]) -> dict[str, list[str]]:
        """Return the features that each name stands for, if any. A feature stands for itself."""
        own = dict.fromkeys(features)
        by_gene: dict[str, list[str]] = {}
        for feature in own:
            by_gene.setdefault(self.gene(feature), []).append(feature)
        found = ((name, [name] if name in own else by_gene.get(self.gene(name))) for name in names)
        return {name: matches for name, matches in found if matches}

    def other_names(self, features: Iterable[str]) -> dict[str, list[str]]:
        """Return `translate` of every name that the links hold."""
        return self.translate(
            dict.fromkeys(end for link in self.links for end in link[:2]), features
        )

    def _follow(self, name: str, path: tuple[str, ...]) -> str:
        if name not in self._targets or len(path) > len(KINDS):
            return name
        ends = {self._follow(own, (*path, name)) for own in self._targets[name].difference(path)}
        return ends.pop() if len(ends) == 1 else name
