"""Edge lists whose headings tell the database: BioGRID, OmniPath and Pathway Commons."""

from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from sil.files.graphs.edge_lists import Ends, kept_rows
from sil.files.messages import FileError, note
from sil.files.tables.chunks import chunks
from sil.files.tables.sheet import Known, Sheet
from sil.files.tables.table import Table

_PROBED = 2000  # rows that show which pair of columns holds the features


class Database(NamedTuple):
    """Headings in lower case: the pairs that name the ends, the usual one first, and a score."""

    name: str
    ends: list[tuple[str, str]]
    score: str = ""
    last_row: str = ""  # the first cell of a second table below the edges


_BIOGRID = ("official symbol", "entrez gene", "systematic name", "swiss-prot accessions")
_SPECIES = [f"organism{word} interactor {end}" for word in ("", " id") for end in "ab"]
_DATABASES = (
    Database("BioGRID", [(f"{k} interactor a", f"{k} interactor b") for k in _BIOGRID], "score"),
    Database(
        "OmniPath",
        [("source_genesymbol", "target_genesymbol"), ("source", "target")],
        "curation_effort",
    ),
    Database("Pathway Commons", [("participant_a", "participant_b")], last_row="participant"),
)
HEADINGS = [heading for database in _DATABASES for heading in database.ends[0]]


def database_table(sheet: Sheet) -> tuple[Database, Table] | None:
    """Return the database that wrote a sheet, with its table of edges."""
    sheet = replace(sheet, loose_quotes=True)
    for row, database in product(islice(sheet, 50), _DATABASES):
        if len(Known(database.ends[0]).among(row.cells)) == 2:
            own = replace(sheet, start=row.line, end=database.last_row)
            return database, Table(own, Known(database.ends[0]))
    return None


def database_edges(
    database: Database, table: Table, nodes: Set[str], min_score: float | None, decimal: str | None
) -> Iterator[tuple[str, str]]:
    """Yield the pairs. A complex stands for its members, and only one species is kept."""
    place = {heading.casefold(): j for j, heading in enumerate(table.first.cells)}
    sample = [row.cells for row in islice(table, _PROBED)]
    pairs = [(place[a], place[b]) for a, b in database.ends if a in place and b in place]
    if not pairs:
        cause = f"has headings of {database.name} that do not fit the rows below them"
        raise FileError(table.path, cause, table.sheet.start)
    a, b = max(pairs, key=lambda pair: sum(row[j] in nodes for row in sample for j in pair))
    headings = " and ".join(repr(table.first.cells[j]) for j in (a, b))
    note(table.path, f"read as a table of {database.name}: edges join {headings}")
    score = None if min_score is None else place.get(database.score)
    species = [j for heading, j in place.items() if heading in _SPECIES]
    accessions = [place[end] for end in ("source", "target") if end in place]
    main, foreign = _commonest(table, species), 0
    ends = Ends(a, b, score, header=True, blank_scores=True)
    for first, second, *others in kept_rows(table, ends, min_score, decimal, species or accessions):
        if species and set(others) != {main}:
            foreign += 1
        elif "-" not in (first, second):
            kinds = others if len(accessions) == 2 and not species else ["", ""]
            yield from product(_members(first, kinds[0]), _members(second, kinds[1]))
    if foreign:
        note(table.path, f"left out {foreign:,} row(s) with another organism than {main!r}")


def _members(name: str, accession: str) -> list[str]:
    return name.removeprefix("COMPLEX:").split("_") if accession.startswith("COMPLEX:") else [name]


def _commonest(table: Table, columns: list[int]) -> str:
    counts: Counter[str] = Counter()
    for chunk in chunks(table) if columns else ():
        for codes, texts in map(chunk.whole, columns):
            counts.update(dict(zip(texts, np.bincount(codes).tolist(), strict=False)))
    return max(counts, key=counts.__getitem__, default="")
