"""Tables that link gene identifiers: two columns, or the files of HGNC, STRING and GEO."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from os import PathLike

from sil._utils.names import listed
from sil.files.identifiers.columns import (
    LinkColumn,
    column_links,
    kind_by_heading,
    names_in,
    plain_heading,
    symbol_column,
    without_thousands,
)
from sil.files.identifiers.id_map import ENTREZ, KINDS, PROBES, IdMap, Link, kind_of
from sil.files.messages import AnyPath, FileError
from sil.files.tables.geo import geo_delimited, platform_tables
from sil.files.tables.pandas_parser import rows_where, text_frames
from sil.files.tables.sheet import Sheet, read_sheet
from sil.files.tables.table import SheetTable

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
_STRING_HEADER = re.compile(r'^"?## *string_protein_id *## *alias *## *source *##.*')  # to 11.0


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
    links: list[Link] = []
    columns: list[LinkColumn] = []
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        sheet = _with_plain_header(geo_delimited(read_sheet(path, encoding), loose_quotes=True))
        platforms = platform_tables(sheet)
        for table in map(SheetTable, platforms or [sheet]):
            aliases = list(_string_aliases(table))
            found = [] if aliases else _columns(table, is_platform=bool(platforms))
            if not (aliases or any(map(_has_a_link, found))):
                raise FileError(path, "links no identifiers")
            links, columns = links + aliases, columns + found
    return IdMap([*links, *column_links(columns)])


def _with_plain_header(sheet: Sheet) -> Sheet:
    if not isinstance(sheet.content, str):
        return sheet
    header = str(sheet.delimiter).join(["string_protein_id", "alias", "source"])
    return replace(sheet, content=_STRING_HEADER.sub(lambda _: header, sheet.content, count=1))


def _has_a_link(column: LinkColumn) -> bool:
    pairs = zip(column.names, column.targets, strict=True)
    return any(names_in(name) and names_in(target) for name, target in pairs)


def _columns(table: SheetTable, is_platform: bool) -> list[LinkColumn]:
    headings = list(map(plain_heading, table.first.cells))
    if len(headings) == 2 or (len(headings) == 3 and not headings[0]):  # R's row names come first
        return [_two_columns(table, is_platform)]
    symbol = symbol_column(table.first.cells)
    ranks = {
        j: rank
        for j, heading in enumerate(headings)
        for form, rank in _RANK_OF_HEADING.items()
        if re.fullmatch(form, heading)
    }
    kinds = {j: kind_by_heading(heading) for j, heading in enumerate(headings)}
    if is_platform:
        kinds |= {j: PROBES for j in ranks if headings[j] == "id"}
        if "gene" in headings:  # Agilent's heading
            ranks[headings.index("gene")], kinds[headings.index("gene")] = 0, ENTREZ
    if symbol is None or not ranks:
        needs = "is a GEO platform without a column of gene symbols"
        if not is_platform:
            needs = "needs two columns, or headings such as 'symbol' and 'entrez_id'"
        raise FileError(
            table.path, f"{needs}; it has {listed(table.first.cells)}", table.first.line
        )
    used = [symbol, *ranks]
    rows = [[cells[j] for j in used] for _, cells in table.body()]
    targets, *names = zip(*rows, strict=True) if rows else [()] * len(used)
    columns = []
    for j, cells in zip(ranks, map(without_thousands, names), strict=True):
        if headings[j] == "hgnc_id" and ENTREZ in kinds.values():  # a third kind of number
            cells = [f"HGNC:{cell}" if cell.isdecimal() else cell for cell in cells]
        columns.append(LinkColumn(table.path, cells, targets, ranks[j], kinds[j]))
    return columns


def _two_columns(table: SheetTable, is_platform: bool) -> LinkColumn:
    """Link toward the kind that says most about a gene, or else toward the fewer names."""
    rows = [row.cells[-2:] for row in (table.first, *table.body())]
    sides = [without_thousands(cells) for cells in zip(*rows, strict=True)]
    kinds = [PROBES if is_platform else kind_by_heading(rows[0][0]), kind_by_heading(rows[0][1])]

    def remoteness(j: int) -> tuple[int, int]:
        names = dict.fromkeys(name for cell in sides[j] for name in names_in(cell))
        return KINDS.index(PROBES if kinds[j] == PROBES else kind_of(names)), len(names)

    target = min(1, 0, key=remoteness)
    return LinkColumn(table.path, sides[1 - target], sides[target], 0, kinds[1 - target])


def _string_aliases(table: SheetTable) -> Iterator[Link]:
    """If it is STRING's table, link each protein to its symbol, or else its aliases to it."""
    headings = list(map(plain_heading, table.first.cells))
    if len(headings) < 3 or not {"alias", "source"} <= set(headings):
        return
    protein_at = next((j for j, heading in enumerate(headings) if "protein" in heading), 0)
    alias_at, source_at = headings.index("alias"), headings.index("source")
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
