"""Tables that link gene identifiers: two columns, or the files of HGNC, STRING and GEO."""

import re
from collections.abc import Callable, Iterator, Sequence
from os import PathLike

from sil._utils.names import listed
from sil.files.identifiers.id_map import KINDS, IdMap, kind_of
from sil.files.messages import AnyPath, FileError
from sil.files.tables.geo import geo_table
from sil.files.tables.pandas_parser import rows_where, text_frames
from sil.files.tables.sheet import read_sheet
from sil.files.tables.table import SheetTable

Links = Iterator[tuple[str, str, int]]  # see IdMap

_SYMBOL_HEADING = re.compile(
    r"((approved|gene|hgnc|hugo|official)_?)?symbol|(preferred|(external_)?gene)_name"
)
# Headings of the other columns that count, each with the rank of its links.
_RANK_OF_HEADING = {
    r"id(_ref)?|probe(_?set)?(_?id)?|(hgnc|string_protein|protein_external|gene|(gene|transcript|protein)"
    r"_stable)_?id|(entrez|ncbi)_?(gene)?_?(id)?"
    r"|ensembl(_(gene|transcript|peptide))?(_id)?|uniprot(_ids?)?": 0,
    r"prev(ious)?_symbols?": 1,
    r"alias(_symbols?)?|synonyms": 2,
}
# The sources in STRING's table of aliases that give a symbol, the surest first.
_STRING_SYMBOLS = ("Ensembl_HGNC_symbol", "BioMart_HUGO", "Ensembl_HGNC", "UniProt_GN_Name")
_STRING_NUMBERS = re.compile(r"entrez_?(gene_?)?id|DR_GeneID|Ensembl_gene\b|ensembl_gene_id", re.I)
_NO_SYMBOL = re.compile(r" |^HGNC:|^\d+$")
_NO_NAME = ("", "NA", "-", "---", "#N/A")
_LIST_SEPARATOR = re.compile(r"\s*(?:///|[|,;])\s*")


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
        With the file, the line and the cause.
    """
    links = []
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        sheet = read_sheet(path, encoding).delimited(loose_quotes=True)
        found = list(_links(SheetTable(geo_table(sheet) or sheet)))
        if not found:
            raise FileError(path, "links no identifiers")
        links += found
    return IdMap(links)


def _links(table: SheetTable) -> Links:
    headings = [re.sub(r"[ .]", "_", re.sub(r" ?\(.*", "", h)).lower() for h in table.first.cells]
    if len(headings) > 2 and {"alias", "source"} <= set(headings):
        protein = next((j for j, heading in enumerate(headings) if "protein" in heading), 0)
        return _string_aliases(table, protein, headings.index("alias"), headings.index("source"))
    if len(headings) == 2 or (len(headings) == 3 and not headings[0]):  # R's row names come first
        return _two_columns([row.cells[-2:] for row in (table.first, *table.body())])
    # "Gene name" is BioMart's symbol, but elsewhere a description.
    symbols = [heading for heading in headings if _SYMBOL_HEADING.fullmatch(heading)]
    symbols.sort(key=lambda heading: "name" in heading)
    ranks = {
        j: rank
        for j, heading in enumerate(headings)
        for form, rank in _RANK_OF_HEADING.items()
        if re.fullmatch(form, heading)
    }
    if not (symbols and ranks):
        cause = "needs two columns, or headings such as 'symbol' and 'entrez_id'; it has"
        raise FileError(table.path, f"{cause} {listed(table.first.cells)}", table.first.line)
    symbol = headings.index(symbols[0])
    return (
        link
        for _, cells in table.body()
        for j, rank in ranks.items()
        for link in _cell_links(cells[j], cells[symbol], rank)
    )


def _two_columns(rows: list[list[str]]) -> Links:
    """Link toward the kind that says most about a gene, or else toward the fewer names."""

    def remoteness(j: int) -> tuple[int, int]:
        names = dict.fromkeys(name for row in rows for name in _names(row[j]))
        return KINDS.index(kind_of(names)), len(names)

    target = min(1, 0, key=remoteness)
    return (link for row in rows for link in _cell_links(row[1 - target], row[target], 0))


def _string_aliases(table: SheetTable, protein_at: int, alias_at: int, source_at: int) -> Links:
    """Link each protein to its symbol. One that has none stands for all its aliases."""
    columns = [protein_at, alias_at, source_at]
    frames = list(text_frames(table, columns, name_columns=columns[:2]))

    def pairs(column: int, test: Callable[[str], object]) -> Iterator[tuple[str, str]]:
        for frame in frames:
            rows = frame[rows_where(frame[column], test)]
            yield from zip(rows[protein_at].tolist(), rows[alias_at].tolist(), strict=True)

    named: set[str] = set()
    for source in _STRING_SYMBOLS:
        named_before = named.copy()
        for protein, alias in pairs(source_at, re.compile(rf"\b{source}\b").search):
            if protein not in named_before and not _NO_SYMBOL.search(alias):
                named.add(protein)
                yield protein, alias, 0
    for protein, alias in pairs(source_at, _STRING_NUMBERS.search):
        yield alias, protein, 1
    for protein, alias in pairs(protein_at, lambda protein: protein not in named):
        yield alias, protein, 2


def _names(cell: str) -> list[str]:
    return [str(name) for name in _LIST_SEPARATOR.split(cell) if name not in _NO_NAME]


def _cell_links(names: str, targets: str, rank: int) -> Links:
    return ((name, target, rank) for name in _names(names) for target in _names(targets))
