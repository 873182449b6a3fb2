"""Named edges from a file in any of the formats for graphs."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sil._utils.arguments import check_count
from sil._utils.names import listed
from sil.files.graphs import GraphOptions, Pairs
from sil.files.graphs.adjacency import adjacency_edges, is_adjacency
from sil.files.graphs.databases import (
    DATABASE_HEADINGS,
    database_edges,
    find_database,
    refuse_other_tables,
)
from sil.files.graphs.edge_lists import edge_list_edges
from sil.files.graphs.expansion import expand, index_pairs
from sil.files.graphs.feature_names import FeatureNames
from sil.files.graphs.gene_sets import gene_set_edges, looks_like_gene_sets
from sil.files.graphs.graphml_gml import GML_START, networkx_edges
from sil.files.graphs.kgml import kgml_edges, parse_xml
from sil.files.graphs.layout import find_table
from sil.files.graphs.sif import looks_like_sif, sif_edges
from sil.files.identifiers.id_map import IdMap, describe_mismatch
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import KnownNames, folded, note_dates
from sil.files.tables.sheet import Sheet, read_sheet

FORMATS = ("edges", "sif", "adjacency", "kgml", "graphml", "gml", "gmt")

_XML = re.compile(r"\s*<(\?xml|!|pathway\b|graphml\b|html\b)", re.IGNORECASE)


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
        A feature such as ``TP53|p53`` takes the edges of the gene before the bar.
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
        With the file, the line and the cause; also for a graph of over 10 million edges.
    """
    if format not in (None, *FORMATS):
        raise ValueError(f"the graph's format must be one of {listed(FORMATS)}, not {format!r}")
    check_count("max_set_size", max_set_size)
    known = FeatureNames(nodes, id_map)
    if format is None and (columns is not None or header is not None):
        format = "edges"
    options = GraphOptions(known.all_names(), header, columns, min_score, decimal, max_set_size)
    joined, names = index_pairs(
        path, _read_pairs(read_sheet(path, encoding, sheet), format, options)
    )
    found = known.translate(names)
    upper, final = expand(path, joined, [found.get(name, [name]) for name in names])
    note_dates(path, names)
    if not upper.nnz:
        raise FileError(path, "gives no edge between two different nodes")
    if known.features:
        _note_unmatched(path, names, found, known.features)
        measured = np.array([name in known.features for name in final])
        if measured.any() and not upper[measured][:, measured].nnz:
            note(path, "none of its edges joins two features, so it adds nothing to the model")
    labels = np.array(final, dtype=object)
    return list(zip(*(labels[ends].tolist() for ends in upper.nonzero()), strict=True))


def _read_pairs(sheet: Sheet, format: str | None, options: GraphOptions) -> Pairs:
    """Return the pairs of names in a file of this format, or of the one that its content shows."""
    path, content = sheet.path, sheet.content
    if isinstance(content, str):
        if format in ("kgml", "graphml") or (not format and _XML.match(content)):
            return _xml_pairs(path, content, options)
        if format == "gml" or (not format and GML_START.match(content)):
            return networkx_edges(path, content, "gml", options)
    elif format in ("kgml", "graphml", "gml"):
        raise FileError(path, f"is a workbook, not {format.upper()}")
    known = KnownNames([*options.nodes, *DATABASE_HEADINGS])
    even = sheet.delimited(known)
    may_be_database = options.columns is None and format in (None, "edges", "sif")
    if may_be_database and (found := find_database(even)):
        return database_edges(*found, options)
    if may_be_database:
        refuse_other_tables(even)
    ragged = sheet.delimited(known, ragged=True)
    format = format or _ragged_format(ragged, options)
    if format in ("sif", "gmt"):
        _check_no_min_score(path, format, options)
    if format == "sif":
        return sif_edges(ragged, options.nodes)
    if format == "gmt":
        return gene_set_edges(sheet, options)
    table = find_table(even, options)
    if format == "adjacency" or (format is None and is_adjacency(table, options.nodes)):
        return adjacency_edges(table, options)
    return edge_list_edges(table, options)


def _xml_pairs(path: AnyPath, text: str, options: GraphOptions) -> Pairs:
    root = parse_xml(path, text)  # refuses entities, which networkx would expand
    if root.tag == "graphml":
        return networkx_edges(path, text, "graphml", options)
    if root.tag != "pathway":
        raise FileError(path, f"is XML but not KGML or GraphML: its root is <{root.tag}>")
    _check_no_min_score(path, "kgml", options)
    return kgml_edges(path, root, options.nodes)


def _ragged_format(sheet: Sheet, options: GraphOptions) -> str | None:
    """Return "sif" or "gmt", whose lines differ in length, if the file seems to be one."""
    for format in "sif", "gmt":
        if f".{format}" in Path(str(sheet.path).lower()).suffixes:
            return format
    sheet = replace(sheet, loose_quotes=True)
    if looks_like_sif(sheet):
        return "sif"
    if looks_like_gene_sets(sheet, options.nodes):
        advice = "gmt to join the genes of each set, or else --graph-format edges or sif"
        raise FileError(sheet.path, f"seems to hold gene sets (GMT); give --graph-format {advice}")
    return None


def _check_no_min_score(path: AnyPath, format: str, options: GraphOptions) -> None:
    if options.min_score is not None:
        raise FileError(path, f"{format.upper()} has no scores for --min-score")


def _note_unmatched(
    path: AnyPath, names: Sequence[str], found: Collection[str], features: Collection[str]
) -> None:
    others = sorted(name for name in names if name not in found)
    # Such as HLA-A or Tp53 where the data have HLA.A or TP53.
    unmatched = {folded(name) for name in features if name not in found}
    if lookalikes := [name for name in others if folded(name) in unmatched]:
        note(path, f"these differ from a feature only in case or punctuation: {listed(lookalikes)}")
    if len(found) < len(names) / 2:
        count = f"only {len(found):,} of its {len(names):,} nodes are features"
        note(path, f"{count}. {describe_mismatch(others, 'others', features)}")
