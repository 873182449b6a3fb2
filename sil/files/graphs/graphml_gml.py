"""Edges from GraphML and GML, which networkx parses."""

import re
import warnings
from collections.abc import Iterator, Set
from numbers import Real
from typing import Any

from sil._utils.names import listed
from sil.files.graphs import GraphOptions
from sil.files.graphs.layout import likeliest_score
from sil.files.messages import AnyPath, FileError, note

# Comments and keys such as Creator may stand above the graph.
GML_START = re.compile(r'(?:\s*+(?:#.*+|[A-Za-z]\w*+\s++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*\[')

_NAME_ATTRIBUTES = ("name", "shared name", "label")


def networkx_edges(
    path: AnyPath, text: str, format: str, options: GraphOptions
) -> Iterator[tuple[str, str]]:
    """Yield the edges, with nodes named by the attribute, or the id, that matches most features."""
    graph, min_score = _parse(path, text, format), options.min_score
    names = _node_names(path, dict(graph.nodes(data=True)), options.nodes)
    edges = list(graph.edges(data=True))
    attributes = (item for _, _, data in edges for item in data.items())
    numeric = list(dict.fromkeys(key for key, value in attributes if _is_score(key, value)))
    score = numeric[likeliest_score(numeric)] if numeric else None
    if min_score is not None:
        if score is None:
            raise FileError(path, "its edges have no score for --min-score")
        default = graph.graph.get("edge_default", {}).get(score)
        scores = (data.get(score, default) for _, _, data in edges)
        passed = [_is_score(score, value) and value >= min_score for value in scores]
        note(path, f"left out {passed.count(False):,} edge(s) without a {score!r} of {min_score:g}")
        edges = [edge for edge, kept in zip(edges, passed, strict=True) if kept]
    elif score is not None:
        note(path, f"every edge counts, whatever its {score!r} says; see --min-score")
    return ((names[a], names[b]) for a, b, _ in edges)


def _is_score(key: object, value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and str(key).casefold() not in ("id", "suid", "root_index", "key")


def _parse(path: AnyPath, text: str, format: str) -> Any:
    import networkx  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):  # about ports and keys without a type
            if format == "graphml":
                return networkx.parse_graphml(text.lstrip(), force_multigraph=True)
            # Other programs write repeated edges without saying so, and any letters.
            if start := GML_START.match(text) or re.search(r"\bgraph\s*\[", text):
                text = f"{text[: start.end()]} multigraph 1 {text[start.end() :]}"
            text = text.encode("ascii", "xmlcharrefreplace").decode()
            return networkx.parse_gml(text, label=None)
    except Exception as error:  # networkx raises many kinds on a damaged file
        raise FileError(path, f"cannot be read as {format}: {error}") from None


def _node_names(path: AnyPath, by_node: dict[Any, Any], nodes: Set[str]) -> dict[Any, str]:
    keys = dict.fromkeys(key for data in by_node.values() for key in data)
    usual = [key for key in _NAME_ATTRIBUTES if key in keys]
    namings = {
        key: {node: str(data.get(key, "")).strip() or str(node) for node, data in by_node.items()}
        for key in (*usual, "id", *keys)
    }
    best = max(namings, key=lambda key: len(nodes & set(namings[key].values())))
    if keys:
        note(path, f"nodes are named by their {listed([best])}")
    return namings[best]
