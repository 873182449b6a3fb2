"""Kinds of gene identifier, and translation between them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice

from sil._utils.names import group_by

SYMBOLS, ENTREZ, ENSEMBL, PROBES = "symbols", "Entrez numbers", "Ensembl genes", "array probes"

Link = tuple[str, str, int]  # see IdMap

_PROBE = "probe:"  # stands before a numbered probe, to set it apart from the Entrez gene
_MANY = 100  # numbers, from which their pattern is evidence

# From the kind that says most about a gene. Whatever fits no pattern is a symbol.
_PATTERNS = {
    ENTREZ: r"\d+",
    ENSEMBL: r"ENS[A-Z]*G\d+(_PAR_Y)?",
    "Ensembl or STRING proteins": r"ENS[A-Z]*P\d+",
    "transcripts": r"ENS[A-Z]*T\d+|[NX][MR]_\d+",
    "UniProt accessions": r"([OPQ]\d[A-Z\d]{3}|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d)?[A-Z][A-Z\d]{2})\d",
    PROBES: r"probe:\d+|.+_(at|st)|ILMN_\d+|A_\d+_P\d+|cg\d{8}|TC\w+\.hg\.\d",
}
KINDS = (SYMBOLS, *_PATTERNS)

_VERSIONED = re.compile(r"(?:\d+\.)?(ENS[A-Z]*[GPT]\d+|[NX][MRP]_\d+)(?:\.\d+)?(_PAR_Y)?")
_PREFIXED = re.compile(r"(?:[a-z]{3,4}:)?(\d+)(?:\.0)?")


def _bare(name: str) -> str:
    """Return an identifier without its version, STRING's species or KEGG's prefix."""
    if found := _VERSIONED.fullmatch(name) or _PREFIXED.fullmatch(name):
        return "".join(found.groups(""))
    return name


def as_probe(name: str) -> str:
    """Return the name that a probe has in links: "probe:12" for 12. Only a number changes."""
    return f"{_PROBE}{name}" if name.isdecimal() else name


def as_written(name: str) -> str:
    """Return the name that an identifier has in a data file; this undoes `as_probe`."""
    return name.removeprefix(_PROBE)


def is_numbering(numbers: Collection[str]) -> bool:
    """Tell whether many numbers fill most of the range from 1, as no list of Entrez genes does."""
    return len(numbers) >= _MANY and max(map(float, numbers)) < 1.5 * len(numbers)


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


def _covers(whole: set[str], part: set[str]) -> bool:
    """Tell whether nearly all of `part` is in `whole`; a table's version may lack a few."""
    return len(part & whole) >= 0.9 * len(part)


class IdMap:
    """Links from identifiers toward gene symbols. Two names match if they lead to the same one.

    An array's probe 12 and the Entrez gene 12 are unrelated, so links call the first "probe:12".
    Which of the two a list of plain numbers holds is told by how well each kind fits it.

    Parameters
    ----------
    links : iterable of (name, target, rank)
        Rank 0 is a current identifier, 1 a former symbol and 2 an alias. Only a name's links of
        the lowest rank count, and none above rank 0 if a link of rank 0 leads to that name.
    """

    def __init__(self, links: Iterable[Link] = ()) -> None:
        self.links = list(links)
        self._targets: dict[str, set[str]] = {}
        current = {_bare(target) for _, target, rank in self.links if rank == 0}
        lowest_rank: dict[str, int] = {}
        for name, target, rank in sorted(self.links, key=lambda link: link[2]):
            name, target = _bare(name), _bare(target)
            counts = name != target and (rank == 0 or name not in current)
            if counts and lowest_rank.setdefault(name, rank) == rank:
                self._targets.setdefault(name, set()).add(target)
        ends = {end for link in self.links for end in link[:2]}
        self._probes = {as_written(end) for end in ends if end.startswith(_PROBE)}
        self._entrez = {end for end in ends if end.isdecimal()}

    def gene(self, name: str) -> str:
        """Return where a name's links end. A name that could be several genes stands for itself."""
        if name not in self._probes or self._is_either(name):
            return self._end(name)
        return name if name in self._entrez else as_written(self._end(as_probe(name)))

    def genes(self, names: Iterable[str], kind: str = ENTREZ) -> list[str]:
        """Return where each name's links end, given the `kind` of the plain numbers among them."""
        return [self._end(as_probe(name) if kind == PROBES else name) for name in names]

    def share_known(self, names: Collection[str]) -> float:
        """Return the share of the names from which a link leads."""
        known = [name for name in names if name in self._probes or _bare(name) in self._targets]
        return len(known) / (len(names) or 1)

    def kind_of_numbers(self, names: Iterable[str], stated: str | None = None) -> str:
        """Return whether the numbers among a data file's features are probes or Entrez genes.

        `stated` is what their heading says, if anything.
        """
        numbers = {name for name in names if name.isdecimal()}
        if is_numbering(numbers) and stated != ENTREZ:
            return PROBES
        if stated == PROBES and len(numbers) >= _MANY and _covers(self._entrez, numbers):
            return self._best_fit(numbers, tie=PROBES)  # some arrays name a probe after its gene
        return stated or self._best_fit(numbers, tie=PROBES)

    def knows_probes(self, names: Iterable[str]) -> bool:
        """Tell whether any of the names is a numbered probe in the links."""
        return not self._probes.isdisjoint(names)

    def mistakes_probes(self, names: Collection[str]) -> bool:
        """Tell whether it knows some of these probes as Entrez genes, and none as a probe."""
        return not self.knows_probes(names) and not self._entrez.isdisjoint(names)

    def translate(
        self,
        names: Iterable[str],
        features: Iterable[str],
        kind: str | None = None,
        features_kind: str | None = None,
    ) -> dict[str, list[str]]:
        """Return the features that each name stands for, if any. A feature stands for itself.

        `kind` and `features_kind` are those of the numbers on each side, if known. A name that is
        only spelled like a feature of the other kind gets an empty list.
        """
        names, known = list(names), dict.fromkeys(features)
        kind = kind or self._best_fit(names, tie=ENTREZ)
        features_kind = features_kind or self._best_fit(known, tie=PROBES)
        gene_of = dict(zip(known, self.genes(known, features_kind), strict=True))
        by_gene, found = group_by(known, gene_of.__getitem__), {}
        for name, gene in zip(names, self.genes(names, kind), strict=True):
            if gene_of.get(name) == gene:
                found[name] = [name]
            elif gene_of.get(as_written(name)) == gene:
                found[name] = [as_written(name)]
            elif gene in by_gene or name in known:
                found[name] = by_gene.get(gene, [])
        return found

    def other_names(self, features: Iterable[str]) -> dict[str, list[str]]:
        """Return the features that each name in the links stands for, if any."""
        names = dict.fromkeys(end for link in self.links for end in link[:2])
        found = self.translate(names, features, ENTREZ)
        return {name: matches for name, matches in found.items() if matches}

    def _best_fit(self, names: Iterable[str], tie: str) -> str:
        """Return the kind that fits the numbers better. Links may hold a part of each kind."""
        numbers = set(filter(str.isdecimal, names)) if self._probes else set()
        if all(map(self._is_either, numbers & self._probes)):
            return ENTREZ
        if _covers(self._probes, numbers):
            lead = len(numbers & self._probes) - len(numbers & self._entrez)
            return tie if lead == 0 else PROBES if lead > 0 else ENTREZ
        has_all_genes = bool(self._entrez) and self._entrez <= numbers
        return PROBES if self._probes <= numbers and not has_all_genes else ENTREZ

    def _is_either(self, number: str) -> bool:
        """Tell whether a number leads to the same gene as a probe and as an Entrez number."""
        as_gene = as_written(self._end(as_probe(number)))
        return number in self._entrez and as_gene == self._end(number)

    def _end(self, name: str) -> str:
        return self._follow(_bare(name), ())

    def _follow(self, name: str, path: tuple[str, ...]) -> str:
        if name not in self._targets or len(path) > len(KINDS):
            return name
        ends = {self._follow(to, (*path, name)) for to in self._targets[name].difference(path)}
        return ends.pop() if len(ends) == 1 else name
