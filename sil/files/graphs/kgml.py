"""Edges between genes from a KEGG pathway in KGML."""

from collections import Counter
from collections.abc import Set
from functools import cache
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sil._utils.names import listed
from sil.files.graphs import Pairs
from sil.files.messages import AnyPath, FileError, note

MAX_CHARACTERS = 64 * 1024**2


def parse_xml(path: AnyPath, text: str) -> Element:
    """Return the root, with tags as they are written. A declared entity is refused."""
    if len(text) > MAX_CHARACTERS:
        raise FileError(path, f"is over the limit of {MAX_CHARACTERS // 1024**2} MiB for XML")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    blank = text[: len(text) - len(text.lstrip())].count("\n")

    def refuse_entity(name: str, *_: object) -> None:
        line = parser.CurrentLineNumber + blank
        raise FileError(path, f"declares the XML entity {name!r}, which a graph never needs", line)

    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        raise FileError(path, cause, error.lineno + blank) from None
    return builder.close()


def kgml_edges(path: AnyPath, pathway: Element, nodes: Set[str]) -> Pairs:
    """Join every gene of a relation's one entry to every gene of its other.

    Genes are named by symbol, by number (Entrez, for human) or by KEGG identifier: whichever
    matches most of `nodes`. A group stands for its members. Compounds and maps give no edge.
    """
    entries = {entry.get("id", ""): entry for entry in pathway.iter("entry")}
    genes = {
        key: entry.get("name", "").split()
        for key, entry in entries.items()
        if entry.get("type") in ("gene", "ortholog")
    }
    names = _gene_names(path, entries, genes, nodes)

    @cache
    def members(key: str) -> frozenset[str]:
        parts = [key, *(part.get("id", "") for part in entries[key].iter("component"))]
        return frozenset(names[gene] for part in parts for gene in genes.get(part, ()))

    skipped: Counter[str] = Counter()
    for relation in pathway.iter("relation"):
        keys = [relation.get(end, "") for end in ("entry1", "entry2")]
        if absent := [key for key in keys if key not in entries]:
            skipped[f"with the entry {listed(absent)}, which does not exist"] += 1
        elif any(kind.get("name") == "missing interaction" for kind in relation.iter("subtype")):
            skipped["marked 'missing interaction', which a mutation has broken"] += 1
        elif relation.get("type") != "maplink" and all(map(members, keys)):
            yield members(keys[0]), members(keys[1])
        else:
            skipped["with a compound or another map"] += 1
    for why, count in skipped.items():
        note(path, f"left out {count} relation(s) {why}")


def _gene_names(
    path: AnyPath, entries: dict[str, Element], genes: dict[str, list[str]], nodes: Set[str]
) -> dict[str, str]:
    """Map each KEGG identifier to the name it goes by."""
    identifiers = {gene: gene for in_entry in genes.values() for gene in in_entry}
    symbols = {}
    for key in genes:
        graphics = entries[key].find("graphics")
        label = "" if graphics is None else graphics.get("name", "")
        if genes[key] and (symbol := label.split(",")[0].strip().removesuffix("...")):
            symbols[genes[key][0]] = symbol  # a box is labelled after its first gene only
    namings = {
        "symbol": identifiers | symbols,
        "number": {gene: gene.rpartition(":")[2] for gene in identifiers},
        "KEGG identifier": identifiers,
    }
    best = max(namings, key=lambda naming: len(nodes & set(namings[naming].values())))
    names = dict(namings[best])
    for gene in names:  # a gene that the best naming does not match may match under another
        options = (naming[gene] for naming in (namings[best], *namings.values()))
        names[gene] = next((name for name in options if name in nodes), names[gene])
    decision = f"genes are named by {best}"
    if best == "symbol" and (unnamed := sum(gene == name for gene, name in names.items())):
        decision += f"; the file gives none for {unnamed} of {len(names)}, which --id-map can name"
    note(path, decision)
    return names
