"""Edge lists whose headings tell the database: BioGRID, OmniPath and Pathway Commons."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from sil.files.graphs import GraphOptions
from sil.files.graphs.edge_lists import edge_rows
from sil.files.messages import FileError, note
from sil.files.tables.names import KnownNames
from sil.files.tables.pandas_parser import text_frames
from sil.files.tables.sheet import Sheet
from sil.files.tables.table import SheetTable

_PROBED_ROWS = 2000  # that show which pair of columns holds the features


class Database(NamedTuple):
    """Headings in lower case: the pairs that name the ends, the usual one first, and a score."""

    name: str
    ends: list[tuple[str, str]]
    score: str = ""
    last_row: str = ""  # the first cell of a second table below the edges


_BIOGRID_IDS = ("official symbol", "entrez gene", "systematic name", "swiss-prot accessions")
_BIOGRID_ENDS = [(f"{kind} interactor a", f"{kind} interactor b") for kind in _BIOGRID_IDS]
_BIOGRID_SPECIES = [f"organism{word} interactor {end}" for word in ("", " id") for end in "ab"]
_OMNIPATH_ENDS = [("source_genesymbol", "target_genesymbol"), ("source", "target")]
_DATABASES = (
    Database("BioGRID", _BIOGRID_ENDS, score="score"),
    Database("OmniPath", _OMNIPATH_ENDS, score="curation_effort"),
    Database("Pathway Commons", [("participant_a", "participant_b")], last_row="participant"),
)
DATABASE_HEADINGS = [heading for database in _DATABASES for heading in database.ends[0]]


def find_database(sheet: Sheet) -> tuple[Database, SheetTable] | None:
    """Return the database that wrote a sheet, with its table of edges."""
    sheet = replace(sheet, loose_quotes=True)
    for row, database in product(islice(sheet, 50), _DATABASES):
        headings = KnownNames(database.ends[0])
        if len(headings.among(row.cells)) == 2:
            edges = replace(sheet, start=row.line, end=database.last_row)
            return database, SheetTable(edges, headings)
    return None


def database_edges(
    database: Database, table: SheetTable, options: GraphOptions
) -> Iterator[tuple[str, str]]:
    """Yield the pairs. A complex stands for its members, and only one species is kept."""
    position = {heading.casefold(): j for j, heading in enumerate(table.first.cells)}
    head = [row.cells for row in islice(table, _PROBED_ROWS)]
    pairs = [[position[a], position[b]] for a, b in database.ends if {a, b} <= position.keys()]
    if not pairs:
        cause = f"has headings of {database.name} that do not fit the rows below them"
        raise FileError(table.path, cause, table.sheet.start)
    ends = max(pairs, key=lambda pair: sum(row[j] in options.nodes for row in head for j in pair))
    headings = " and ".join(repr(table.first.cells[j]) for j in ends)
    note(table.path, f"read as a table of {database.name}: edges join {headings}")
    score = None if options.min_score is None else position.get(database.score)
    species = [j for heading, j in position.items() if heading in _BIOGRID_SPECIES]
    accessions = [position[end] for end in ("source", "target") if end in position]
    organism = _commonest(table, species) if species else None
    n_foreign, columns = 0, ends + (species or accessions)
    for a, b, *others in edge_rows(table, columns, score, options, allow_missing_scores=True):
        if species and set(others) != {organism}:
            n_foreign += 1
        elif "-" not in (a, b):
            accession_a, accession_b = others if len(accessions) == 2 and not species else ("", "")
            yield from product(_members(a, accession_a), _members(b, accession_b))
    if n_foreign:
        note(table.path, f"left out {n_foreign:,} row(s) with another organism than {organism!r}")


def _members(name: str, accession: str) -> list[str]:
    return name.removeprefix("COMPLEX:").split("_") if accession.startswith("COMPLEX:") else [name]


def _commonest(table: SheetTable, columns: list[int]) -> str:
    counts: Counter[str] = Counter()
    for frame in text_frames(table, columns):
        for j in columns:
            counts.update(frame[j].tolist())
    return max(counts, key=counts.__getitem__, default="")
