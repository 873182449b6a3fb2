"""The links in a pair of columns, with numbers as probes or as Entrez genes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sil.files.identifiers.id_map import ENTREZ, PROBES, Link, as_probe, is_numbering
from sil.files.messages import AnyPath, FileError

_SYMBOL_HEADING = re.compile(
    r"((approved|(pr_)?gene|hgnc|hugo|official)_?)?symbols?|(preferred|feature|(external_)?gene)_name"
)

_KIND_OF_HEADING = {
    PROBES: re.compile(r"id_ref|probe(_?set)?(_?id)?|feature_?num(ber)?"),
    ENTREZ: re.compile(r"(entrez|ncbi)_?(gene)?_?(id)?|gene_?id"),
}
_NO_NAME = ("", "NA", "-", "---", "#N/A")
_LIST_SEPARATOR = re.compile(r"\s*(?:///|[|,;])\s*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.'’ ])\d{3}(\1\d{3})*")
_ALIAS = 2  # the rank; see IdMap


class LinkColumn(NamedTuple):
    """A column of names, with the targets beside them."""

    path: AnyPath
    names: Sequence[str]
    targets: Sequence[str]
    rank: int = 0
    kind: str | None = None  # of the numbers among the names, if the file tells


def plain_heading(heading: str) -> str:
    """Write "Gene ID (supplied by NCBI)" as "gene_id"."""
    return re.sub(r"[ .]", "_", re.sub(r" ?\(.*", "", heading)).lower()


def kind_by_heading(heading: str) -> str | None:
    """Return what numbers are under a heading, if it says."""
    plain = plain_heading(heading)
    return next((kind for kind, form in _KIND_OF_HEADING.items() if form.fullmatch(plain)), None)


def symbol_column(headings: Sequence[str]) -> int | None:
    """Return the position of the column that is headed as genes' symbols, if there is one."""
    plain = list(map(plain_heading, headings))
    found = [j for j, heading in enumerate(plain) if _SYMBOL_HEADING.fullmatch(heading)]
    # "Gene name" is BioMart's symbol, but elsewhere a description.
    return min(found, key=lambda j: "name" in plain[j], default=None)


def names_in(cell: str) -> list[str]:
    """Return the identifiers that a cell lists."""
    return [str(name) for name in _LIST_SEPARATOR.split(cell) if name not in _NO_NAME]


def without_thousands(cells: Sequence[str]) -> Sequence[str]:
    """Write 7,157 as 7157, unless a plain number above 999 shows that it lists two genes."""
    if any(cell.isdecimal() and len(cell) > 3 for cell in cells):
        return cells
    return [re.sub(r"\D", "", cell) if _THOUSANDS.fullmatch(cell) else cell for cell in cells]


def column_links(columns: Sequence[LinkColumn]) -> Iterator[Link]:
    """Yield the columns' links. Numbers of no stated kind are of each that the others allow."""
    genes = [_genes_by_number(column) for column in columns]
    stated = list(zip(map(_kind, columns, genes), genes, columns, strict=True))
    for kind, numbers, column in stated:
        clashes = {k: other for k, theirs, other in stated if k and _disagree(numbers, theirs)}
        if kind == PROBES and PROBES in clashes:
            cause = f"numbers its probes as {clashes[PROBES].path} does, but for other genes"
            raise FileError(column.path, f"{cause}; only one such platform can be translated")
        kinds = [kind] if kind else [other for other in (ENTREZ, PROBES) if other not in clashes]
        yield from _links(column, kinds)


def _kind(column: LinkColumn, numbers: dict[str, str]) -> str | None:
    return column.kind or (PROBES if is_numbering(numbers) else None)


def _genes_by_number(column: LinkColumn) -> dict[str, str]:
    return {n: to for n, to in zip(column.names, column.targets, strict=True) if n.isdecimal()}


def _disagree(one: dict[str, str], other: dict[str, str]) -> bool:
    """Tell whether most of the numbers that both link to a gene lead to different ones."""
    pairs = [(one[number], other[number]) for number in one.keys() & other.keys()]
    differ = [a.upper() != b.upper() for a, b in pairs if a not in _NO_NAME and b not in _NO_NAME]
    return sum(differ) > len(differ) / 2


def _links(column: LinkColumn, kinds: Sequence[str]) -> Iterable[Link]:
    for cell, target_cell in zip(column.names, column.targets, strict=True):
        names, targets = [(name, column.rank) for name in names_in(cell)], names_in(target_cell)
        if "|" in cell and not all(name.isdecimal() for name, _ in names):
            # It may be one name, as GENE|antibody is, so its parts are no more than aliases.
            names = [(cell, column.rank), *((name, max(rank, _ALIAS)) for name, rank in names)]
        for name, rank in names:
            if not name.isdecimal():
                yield from ((name, target, rank) for target in targets)
                continue
            for typed in (as_probe(name) if kind == PROBES else name for kind in kinds):
                # A link to itself records a number without a gene.
                yield from ((typed, target, rank) for target in targets or [typed])
