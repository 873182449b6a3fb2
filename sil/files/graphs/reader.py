"""Named edges from a file in any of the formats for graphs."""

import re
from collections.abc import Collection, Iterable, Sequence, Set
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sil._utils.arguments import check_count
from sil._utils.names import listed
from sil.files.graphs.adjacency import adjacent_edges, is_adjacency
from sil.files.graphs.databases import HEADINGS, database_edges, database_table
from sil.files.graphs.edge_lists import listed_edges
from sil.files.graphs.gene_sets import looks_like_gene_sets, set_edges, sets_in
from sil.files.graphs.graphml_gml import network_edges
from sil.files.graphs.kgml import kgml_edges
from sil.files.graphs.sif import looks_like_sif, sif_edges
from sil.files.graphs.xml import parse_xml
from sil.files.identifiers.id_map import IdMap, mismatch
from sil.files.messages import AnyPath, FileError, folded, note, note_dates
from sil.files.tables.sheet import Known, Sheet, as_sheet, read_sheet_or_text
from sil.files.tables.table import Table
from sil.graph.adjacency import undirected

FORMATS = ("edges", "sif", "adjacency", "kgml", "graphml", "gml", "gmt")

Pairs = Iterable[Sequence[str]]

_XML = re.compile(r"\s*<(\?xml|!|pathway\b|graphml\b|html\b)", re.IGNORECASE)
_GML = re.compile(r'(\s*(#.*|\w+\s+("[^"]*"|[\d.]+))\s*?\n){0,5}\s*graph\s*\[')


def read_graph(
    path: AnyPath,
    *,
    nodes: Iterable[str] = (),
    format: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    min_score: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    id_map: IdMap | None = None,
    max_set_size: int = 50,
) -> list[tuple[str, str]]:
    """Read an undirected graph whose nodes have names.

    What is decided from evidence in the file is logged as a warning to ``sil.files``.

    Parameters
    ----------
    path : path
    nodes : iterable of str
        The data's feature names. Give them: they show whether there is a header, which columns
        hold the ends and how a KGML file's genes are named. Edges are not filtered by them.
    format : {"edges", "sif", "adjacency", "kgml", "graphml", "gml", "gmt"}, optional
        By default, what the content shows.
    header : bool, optional
        Whether an edge list's first row is a header.
    columns : sequence, optional
        An edge list's two ends, then its score if any, as headings or as numbers from 1.
    min_score : float, optional
        Keep the edges whose score, or adjacency entry, is at least this.
    decimal, encoding, sheet : str, optional
        As in `read_cohorts`.
    id_map : IdMap, optional
        From `read_id_map`. A node takes the name of each feature that it stands for.
    max_set_size : int
        Gene sets join all their genes, unless they hold more than so many of the data's.

    Returns
    -------
    list of (str, str)
        Each edge once, without self-loops; pairs and list are sorted.

    Raises
    ------
    FileError
        With the file, the line and the cause.
    """
    if format not in (None, *FORMATS):
        raise ValueError(f"the graph's format must be one of {listed(FORMATS)}, not {format!r}")
    check_count("max_set_size", max_set_size)
    features, id_map = dict.fromkeys(nodes), id_map or IdMap()
    known = frozenset([*features, *id_map.other_names(features)])
    if format is None and (columns is not None or header is not None):
        format = "edges"
    reader = _Reader(path, known, format, header, columns, min_score, decimal, max_set_size)
    places: dict[str, int] = {}
    pairs = reader.pairs(read_sheet_or_text(path, encoding=encoding, sheet=sheet))
    codes = (places.setdefault(name, len(places)) for name in chain.from_iterable(pairs))
    adjacency = undirected(np.fromiter(codes, np.intp), len(places))
    names = [str(name) for name in places]
    found = id_map.translate(names, features)
    edges = _renamed(adjacency, [found.get(name, [name]) for name in names])
    note_dates(path, names)
    if not edges:
        raise FileError(path, "gives no edge between two different nodes")
    if features:
        _note_unmatched(path, names, found, features)
    return edges


@dataclass(frozen=True)
class _Reader:
    """The arguments of `read_graph`; `nodes` has every name that stands for a feature."""

    path: AnyPath
    nodes: Set[str]
    format: str | None
    header: bool | None
    columns: Sequence[str | int] | None
    min_score: float | None
    decimal: str | None
    max_set_size: int

    def pairs(self, content: Sheet | str) -> Pairs:
        if isinstance(content, str):
            if self.format in ("kgml", "graphml") or (not self.format and _XML.match(content)):
                return self._xml(content)
            if self.format == "gml" or (not self.format and _GML.match(content[:10_000])):
                return network_edges(self.path, content, "gml", self.nodes, self.min_score)
        elif self.format in ("kgml", "graphml", "gml"):
            raise FileError(self.path, f"is a workbook, not {self.format.upper()}")
        known = Known([*self.nodes, *HEADINGS])
        sheet = as_sheet(self.path, content, known)
        if (
            self.columns is None
            and self.format in (None, "edges", "sif")
            and (found := database_table(sheet))
        ):
            return database_edges(*found, self.nodes, self.min_score, self.decimal)
        ragged = as_sheet(self.path, content, known, ragged=True)
        format = self.format or self._ragged_format(ragged)
        if format in ("sif", "gmt"):
            self._refuse_scores(format)
        if format == "sif":
            return sif_edges(ragged, self.nodes)
        if format == "gmt":
            return set_edges(self.path, sets_in(self.path, content), self.nodes, self.max_set_size)
        table = Table(sheet, Known(self.nodes))
        scores: dict[str, Any] = {"min_score": self.min_score, "decimal": self.decimal}
        if format == "adjacency" or (format is None and is_adjacency(table, self.nodes)):
            return adjacent_edges(table, **scores)
        return listed_edges(table, self.nodes, header=self.header, columns=self.columns, **scores)

    def _xml(self, text: str) -> Pairs:
        root = parse_xml(self.path, text)  # refuses entities, which networkx would expand
        if root.tag == "graphml":
            return network_edges(self.path, text, "graphml", self.nodes, self.min_score)
        if root.tag != "pathway":
            raise FileError(self.path, f"is XML but not KGML or GraphML: its root is <{root.tag}>")
        self._refuse_scores("kgml")
        return kgml_edges(self.path, root, self.nodes)

    def _ragged_format(self, sheet: Sheet) -> str | None:
        suffixes = Path(str(self.path).lower()).suffixes
        if named := [format for format in ("sif", "gmt") if f".{format}" in suffixes]:
            return named[0]
        sheet = replace(sheet, loose_quotes=True)
        if looks_like_sif(sheet):
            return "sif"
        if looks_like_gene_sets(sheet, self.nodes):
            cause = "seems to hold gene sets (GMT); give --graph-format gmt to join the genes of"
            raise FileError(self.path, f"{cause} each set, or else --graph-format edges or sif")
        return None

    def _refuse_scores(self, format: str) -> None:
        if self.min_score is not None:
            raise FileError(self.path, f"{format.upper()} has no scores for --min-score")


def _renamed(adjacency: sparse.csr_array, names: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    """Return the sorted edges, once each node is replaced by all of its `names`."""
    final = np.array(sorted({name for own in names for name in own}), dtype=object)
    place = {name: j for j, name in enumerate(final)}
    columns = np.array([place[name] for own in names for name in own], dtype=np.intp)
    rows = np.repeat(np.arange(len(names)), [len(own) for own in names]) if names else columns
    change = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), (len(names), len(final)))
    upper = sparse.triu(change.T @ adjacency @ change, k=1, format="csr").sorted_indices()
    return list(zip(*(final[ends].tolist() for ends in upper.nonzero()), strict=True))


def _note_unmatched(
    path: AnyPath, names: Sequence[str], found: Collection[str], features: Collection[str]
) -> None:
    others = sorted(name for name in names if name not in found)
    # Such as HLA-A or Tp53 where the data have HLA.A or TP53.
    spare = {folded(name) for name in features if name not in found}
    if lookalikes := [name for name in others if folded(name) in spare]:
        note(path, f"these differ from a feature only in case or punctuation: {listed(lookalikes)}")
    if 2 * len(found) < len(names):
        count = f"only {len(found):,} of its {len(names):,} nodes are features"
        note(path, f"{count}. {mismatch(others, 'others', features)}")
