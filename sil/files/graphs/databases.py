"""Edge lists whose headings tell the database: BioGRID, OmniPath, Pathway Commons and SIGNOR."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from sil.files.graphs import GraphOptions, Node, leading_rows
from sil.files.graphs.edge_lists import edge_rows
from sil.files.graphs.layout import SCORE_HEADING
from sil.files.messages import FileError, note
from sil.files.tables.names import KnownNames
from sil.files.tables.pandas_parser import rows_where, text_frames
from sil.files.tables.sheet import Sheet
from sil.files.tables.table import SheetTable


class Database(NamedTuple):
    """Headings in lower case: the pairs that name the ends, the usual one first, and a score."""

    name: str
    ends: list[tuple[str, str]]
    score: str = ""
    marks: tuple[str, ...] = ()  # of which it needs one, if any edge list could have its ends
    second_table: str = ""  # a heading of another table, below the edges


_BIOGRID_IDS = ("official symbol", "entrez gene", "systematic name", "swiss-prot accessions")
_BIOGRID_ENDS = [(f"{kind} interactor a", f"{kind} interactor b") for kind in _BIOGRID_IDS]
_BIOGRID_SPECIES = [f"organism{word} interactor {end}" for word in ("", " id") for end in "ab"]
_OMNIPATH_ENDS = [("source_genesymbol", "target_genesymbol"), ("source", "target")]
_OMNIPATH_MARKS = ("source_genesymbol", "is_stimulation", "consensus_direction", "curation_effort")
_DATABASES = (
    Database("BioGRID", _BIOGRID_ENDS, "score"),
    Database("OmniPath", _OMNIPATH_ENDS, "curation_effort", _OMNIPATH_MARKS),
    Database("Pathway Commons", [("participant_a", "participant_b")], second_table="participant"),
    Database("SIGNOR", [("entitya", "entityb"), ("ida", "idb")], "score", ("signor_id",)),
)
DATABASE_HEADINGS = [heading for database in _DATABASES for heading in database.ends[0]]

# Tables that come with a database's edges, each by the start of a row with tabs between its cells.
_COMPLEXES = "write their members as GMT"
_OTHER_TABLES = [
    (r"SIGNOR-C\d+\t[^\t]*\t[^\t]*$", f"SIGNOR's table of complexes; {_COMPLEXES}"),
    (r"SIGNOR-PF\d+\t[^\t]*\t[^\t]*$", f"SIGNOR's table of protein families; {_COMPLEXES}"),
    (r"COM_\d+\t\d{5}\t", f"HPRD's table of complexes; {_COMPLEXES}"),
    (
        r"\d{5}\t[^\t]+\t\d{5}_\d+\t[NX]P_",
        "HPRD's table of modified sites; --graph-columns 2 7 joins each protein to its enzyme",
    ),
    (
        r"\d{5}\t[^\t]+\t[NX]M_[\d.]+\t[NX]P_",
        "HPRD's table of identifiers; give its BINARY_PROTEIN_PROTEIN_INTERACTIONS.txt",
    ),
]


def refuse_other_tables(sheet: Sheet) -> None:
    """Refuse a database's table that would pass for an edge list."""
    rows = ["\t".join(row.cells) for row in leading_rows(replace(sheet, loose_quotes=True))]
    for start, kind in _OTHER_TABLES:
        if sum(bool(re.match(start, row)) for row in rows) > len(rows) / 2:
            raise FileError(sheet.path, f"lists no edges, being {kind}")


def find_database(sheet: Sheet) -> tuple[Database, SheetTable] | None:
    """Return the database that wrote a sheet, with its table of edges."""
    sheet = replace(sheet, loose_quotes=True)
    for row in leading_rows(sheet):
        headings = {cell.lstrip("#").casefold() for cell in row.cells}
        for database in _DATABASES:
            ends = [end for pair in database.ends if headings.issuperset(pair) for end in pair]
            if ends and (not database.marks or headings.intersection(database.marks)):
                edges = _above_second_table(replace(sheet, start=row.line), database)
                return database, SheetTable(edges, KnownNames(ends))
    return None


def database_edges(
    database: Database, table: SheetTable, options: GraphOptions
) -> Iterator[tuple[Node, Node]]:
    """Yield the pairs. A complex stands for its members, and only one species is kept."""
    position = {heading.lstrip("#").casefold(): j for j, heading in enumerate(table.first.cells)}
    pairs = [[position[a], position[b]] for a, b in database.ends if {a, b} <= position.keys()]
    if not pairs:
        cause = f"has headings of {database.name} that do not fit the rows below them"
        raise FileError(table.path, cause, table.sheet.start)
    species = [j for heading, j in position.items() if heading in _BIOGRID_SPECIES]
    ends, organism = _ends_and_organism(table, pairs, species, options.nodes)
    headings = " and ".join(repr(table.first.cells[j]) for j in ends)
    note(table.path, f"read as a table of {database.name}: edges join {headings}")
    scores = [j for heading, j in position.items() if SCORE_HEADING.search(heading)]
    score = position.get(database.score, scores[-1] if scores else None)
    score = None if options.min_score is None else score
    accessions = [position.get(end, j) for end, j in zip(("source", "target"), ends, strict=True)]
    rows = edge_rows(table, ends + accessions + species, score, options, allow_missing_scores=True)
    n_foreign = 0
    for a, b, accession_a, accession_b, *organisms in rows:
        if any(other != organism for other in organisms):
            n_foreign += 1
        else:
            yield _members(a, accession_a, options.nodes), _members(b, accession_b, options.nodes)
    if n_foreign:
        note(table.path, f"left out {n_foreign:,} row(s) with another organism than {organism!r}")


def _members(name: str, accession: str, nodes: Set[str]) -> Node:
    """Open one of OmniPath's complexes, or BioGRID's list of a gene's accessions."""
    if accession.startswith("COMPLEX:"):
        return frozenset(name.removeprefix("COMPLEX:").split("_"))
    return frozenset(name.split("|")) if "|" in name and name not in nodes else name


def _ends_and_organism(
    table: SheetTable, pairs: list[list[int]], species: list[int], nodes: Set[str]
) -> tuple[list[int], str]:
    """Return the pair of columns and the organism that have most features, or else most rows."""
    if len(pairs) == 1 and not species:
        return pairs[0], ""
    n_rows: Counter[str] = Counter()
    features: defaultdict[tuple[int, str], set[str]] = defaultdict(set)
    for frame in text_frames(table, [*(j for pair in pairs for j in pair), *species]):
        if species:
            frame = frame[frame[species[0]] == frame[species[-1]]]
        organisms = frame[species[0]] if species else pd.Series("", frame.index)
        n_rows.update(organisms.tolist())
        for k, j in ((k, j) for k, pair in enumerate(pairs) for j in pair):
            found = rows_where(frame[j], nodes.__contains__)
            for organism, name in zip(
                organisms[found].tolist(), frame[j][found].tolist(), strict=True
            ):
                features[k, organism].add(name)
    choices = [(k, organism) for k in range(len(pairs)) for organism in n_rows or [""]]
    k, organism = max(choices, key=lambda choice: (len(features[choice]), n_rows[choice[1]]))
    return pairs[k], organism


def _above_second_table(sheet: Sheet, database: Database) -> Sheet:
    """Cut a sheet where a second table starts, whichever column has that table's heading."""
    if not database.second_table:
        return sheet
    content = sheet.content
    cut = _find_row(sheet, database.second_table)
    if _find_row(replace(sheet, content=content[cut:]), database.ends[0][0]) < len(content) - cut:
        cause = f"holds several files of {database.name}, joined end to end; give each on its own"
        raise FileError(sheet.path, cause)
    return replace(sheet, content=content[:cut])


def _find_row(sheet: Sheet, heading: str) -> int:
    """Return where in the content the first row with a heading starts, or else the length."""
    content, wanted = sheet.content, KnownNames([heading])
    if not isinstance(content, str):
        return next((i for i, cells in enumerate(content) if wanted.among(cells)), len(content))
    for found in re.finditer(rf"{heading}\b", content, re.IGNORECASE):
        start = content.rfind("\n", 0, found.start()) + 1
        line = content[start : content.find("\n", start) + 1 or None]
        if any(wanted.among(row.cells) for row in replace(sheet, content=line, start=1)):
            return start
    return len(content)
