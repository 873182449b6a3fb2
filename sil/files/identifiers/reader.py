"""Tables that link gene identifiers: two columns, or the files of HGNC, STRING and GEO."""

import re
from collections.abc import Iterator, Sequence
from os import PathLike

from sil._utils.names import listed
from sil.files.identifiers.id_map import KINDS, IdMap, kind_of
from sil.files.messages import AnyPath, FileError
from sil.files.tables.chunks import body, chunks
from sil.files.tables.geo import marked_table
from sil.files.tables.sheet import as_sheet, read_sheet_or_text
from sil.files.tables.table import Table

Links = Iterator[tuple[str, str, int]]

_SYMBOL = re.compile(
    r"((approved|gene|hgnc|hugo|official)_?)?symbol|(preferred|(external_)?gene)_name"
)
# Headings of the other columns that count, each with the doubt of its links.
_OTHERS = {
    r"id(_ref)?|probe(_?set)?(_?id)?|(hgnc|string_protein|protein_external|gene|(gene|transcript|protein)"
    r"_stable)_?id|(entrez|ncbi)_?(gene)?_?(id)?"
    r"|ensembl(_(gene|transcript|peptide))?(_id)?|uniprot(_ids?)?": 0,
    r"prev(ious)?_symbols?": 1,
    r"alias(_symbols?)?|synonyms": 2,
}
# The sources in STRING's table of aliases that give a symbol, the surest first.
_STRING_SYMBOLS = ("Ensembl_HGNC_symbol", "BioMart_HUGO", "Ensembl_HGNC", "UniProt_GN_Name")
_STRING_NUMBERS = re.compile(r"entrez_?(gene_?)?id|DR_GeneID|Ensembl_gene\b|ensembl_gene_id", re.I)
_SEVERAL = re.compile(r"\s*(?:///|[|,;])\s*")


def read_id_map(paths: AnyPath | Sequence[AnyPath], *, encoding: str | None = None) -> IdMap:
    """Read one or more tables of identifiers. Their links are followed from one to the next.

    Parameters
    ----------
    paths : path or sequence of paths
        Any table of two columns; HGNC's gene table; STRING's info or aliases; a GEO platform's
        table; or another with a heading such as ``symbol``.
    encoding : str, optional
        As in `read_cohorts`.

    Returns
    -------
    IdMap
        For the ``id_map`` of the other readers.

    Raises
    ------
    FileError
    """
    links = []
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        sheet = as_sheet(path, read_sheet_or_text(path, encoding=encoding), loose_quotes=True)
        own = list(_links(Table(marked_table(sheet) or sheet)))
        if not own:
            raise FileError(path, "links no identifiers")
        links += own
    return IdMap(links)


def _links(table: Table) -> Links:
    headings = [re.sub(r"[ .]", "_", re.sub(r" ?\(.*", "", h)).lower() for h in table.first.cells]
    if len(headings) > 2 and {"alias", "source"} <= set(headings):
        protein = next((j for j, heading in enumerate(headings) if "protein" in heading), 0)
        return _string_aliases(table, [protein, *map(headings.index, ["alias", "source"])])
    if len(headings) == 2 or (len(headings) == 3 and not headings[0]):  # R's row names come first
        return _two_columns([row.cells[-2:] for row in (table.first, *body(table))])
    # "Gene name" is BioMart's symbol, but elsewhere a description.
    symbols = sorted(filter(_SYMBOL.fullmatch, headings), key=lambda heading: "name" in heading)
    doubts = {
        j: doubt
        for j, heading in enumerate(headings)
        for form, doubt in _OTHERS.items()
        if re.fullmatch(form, heading)
    }
    if not (symbols and doubts):
        cause = "needs two columns, or headings such as 'symbol' and 'entrez_id'; it has"
        raise FileError(table.path, f"{cause} {listed(table.first.cells)}", table.first.line)
    symbol = headings.index(symbols[0])
    return (
        link
        for _, cells in body(table)
        for j, doubt in doubts.items()
        for link in _each(cells[j], cells[symbol], doubt)
    )


def _two_columns(rows: list[list[str]]) -> Links:
    """Link toward the kind that says most about a gene, or else toward the fewer names."""

    def remoteness(j: int) -> tuple[int, int]:
        names = dict.fromkeys(name for row in rows for name in _names(row[j]))
        return KINDS.index(kind_of(names)), len(names)

    target = min(1, 0, key=remoteness)
    return (link for row in rows for link in _each(row[1 - target], row[target], 0))


def _string_aliases(table: Table, columns: list[int]) -> Links:
    """Link each protein to its symbol. One that has none stands for all its aliases."""
    parts = [list(map(chunk.whole, columns)) for chunk in chunks(table, columns[:2])]
    named = set[str]()

    def pairs(wanted: str | re.Pattern[str]) -> Iterator[tuple[str, str]]:
        for proteins, aliases, sources in parts:
            rows = sources.marks([re.search(wanted, text) for text in sources.texts])
            yield from zip(proteins.cells(rows), aliases.cells(rows), strict=True)

    for source in _STRING_SYMBOLS:
        found = [pair for pair in pairs(rf"\b{source}\b") if pair[0] not in named]
        found = [pair for pair in found if not re.search(r" |^HGNC:|^\d+$", pair[1])]
        named.update(protein for protein, _ in found)
        yield from ((protein, symbol, 0) for protein, symbol in found)
    yield from ((alias, protein, 1) for protein, alias in pairs(_STRING_NUMBERS))
    for proteins, aliases, _ in parts:
        rows = proteins.marks([text not in named for text in proteins.texts])
        yield from (
            (a, p, 2) for a, p in zip(aliases.cells(rows), proteins.cells(rows), strict=True)
        )


def _names(cell: str) -> list[str]:
    return [
        str(name) for name in _SEVERAL.split(cell) if name not in ("", "NA", "-", "---", "#N/A")
    ]


def _each(names: str, targets: str, doubt: int) -> Links:
    return ((name, target, doubt) for name in _names(names) for target in _names(targets))
