"""Gene sets from a GMT file, and a graph of them."""

from collections.abc import Collection, Iterable, Mapping, Set

from sil._utils.names import listed, repeated
from sil.files.graphs import GraphOptions, Pairs, leading_rows
from sil.files.graphs.feature_names import FeatureNames
from sil.files.identifiers.id_map import IdMap, describe_mismatch
from sil.files.messages import AnyPath, FileError, note
from sil.files.tables.names import note_dates
from sil.files.tables.sheet import Sheet, read_sheet


def read_gene_sets(
    path: AnyPath,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    features: Collection[str] = (),
    id_map: IdMap | None = None,
) -> dict[str, list[str]]:
    """Read lines of a set's name, a description (which may be empty) and its genes.

    Parameters
    ----------
    path : path
    encoding, sheet : str, optional
        As in `read_cohorts`.
    features : collection of str
        The data's. A gene that stands for some of them, through `id_map`, takes their names.
    id_map : IdMap, optional

    Returns
    -------
    dict
        Each set's distinct genes, in the file's order.

    Raises
    ------
    FileError
        With the file, the line and the cause.
    """
    sets = _parse_gmt(read_sheet(path, encoding, sheet))
    genes = dict.fromkeys(gene for members in sets.values() for gene in members)
    names = FeatureNames(features, id_map).translate(genes)
    if features and not names:
        mismatch = describe_mismatch(genes, "genes", features)
        raise FileError(path, f"no set has a feature of the data. {mismatch}")
    return {
        name: list(dict.fromkeys(match for gene in members for match in names.get(gene, [gene])))
        for name, members in sets.items()
    }


def measured_sets(
    sets: Mapping[str, Iterable[str]], features: Iterable[str], least: int
) -> dict[str, list[str]]:
    """Cut the sets to the `features`, and keep those that still have `least` genes."""
    measured = set(features)
    cut = {name: [gene for gene in genes if gene in measured] for name, genes in sets.items()}
    return {name: genes for name, genes in cut.items() if len(genes) >= least}


def looks_like_gene_sets(sheet: Sheet, nodes: Set[str]) -> bool:
    """Tell GMT from an edge list: its lines have names of their own, and then many features."""
    rows = [row.cells for row in leading_rows(sheet) if not row.is_comment and len(row.filled) > 2]
    if repeated(row[0] for row in rows) or sum(row[1] in nodes for row in rows) > len(rows) / 2:
        return False
    n_features = [sum(gene in nodes for gene in set(row[2:]) if gene) for row in rows]
    return sum(count > 2 for count in n_features) > len(rows) / 2


def gene_set_edges(sheet: Sheet, options: GraphOptions) -> Pairs:
    """Join every two genes of a set, unless it has more than `max_set_size` of the data's."""
    path, sets, max_size = sheet.path, _parse_gmt(sheet), options.max_set_size
    measured = measured_sets(sets, options.nodes, least=0)
    if any(measured.values()):
        sets = measured
    small = [genes for genes in sets.values() if len(genes) <= max_size]
    note(path, f"joined all genes within each of {len(small):,} gene sets")
    if n_large := len(sets) - len(small):
        note(path, f"left out {n_large:,} set(s) with over {max_size} genes; see --max-set-size")
    return ((group, group) for group in map(frozenset, small) if len(group) > 1)


def _parse_gmt(sheet: Sheet) -> dict[str, list[str]]:
    sets: dict[str, list[str]] = {}
    descriptions: dict[str, str] = {}
    path, skipped = sheet.path, []
    for row in sheet.delimited(ragged=True, loose_quotes=True):
        if row.is_comment or not any(row.cells[2:]):
            skipped.append(row)
            continue
        name, description, *cells = map(str, row.cells)
        genes = [gene for gene in dict.fromkeys(cells) if gene]
        if not name:
            raise FileError(path, "a gene set has no name", row.line)
        if any("\n" in cell for cell in row.cells):
            raise FileError(path, "a cell runs over several lines; check the quotes", row.line)
        if set(sets.setdefault(name, genes)) != set(genes):
            raise FileError(path, f"a second, different gene set is named {name!r}", row.line)
        descriptions[name] = description
    if not sets:
        raise FileError(path, "has no gene set: a line needs a name, a description and genes")
    if skipped:
        names = listed(row.filled[0] for row in skipped)
        note(path, f"skipped comments and lines without genes: {names}", skipped[0].line)

    all_genes = dict.fromkeys(gene for genes in sets.values() for gene in genes)
    note_dates(path, all_genes)
    # A set named after its regulator may repeat that gene as its description.
    misplaced = {text for name, text in descriptions.items() if text in all_genes and text != name}
    n_affected = sum(text in misplaced for text in descriptions.values())
    if len(misplaced) > 1 and n_affected > len(sets) / 2:
        cause = f"the second column holds genes ({listed(sorted(misplaced), 3)})"
        raise FileError(path, f"{cause}; GMT needs a description there, if only an empty one")
    return sets
