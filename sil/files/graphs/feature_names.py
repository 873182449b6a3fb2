"""The names by which a graph or a gene set may speak of the data's features."""

from collections.abc import Collection, Iterable

from sil._utils.names import as_text
from sil.files.identifiers.id_map import SYMBOLS, IdMap, as_written, kind_of


class FeatureNames:
    """A feature goes by its own name, by the genes in one such as ``TP53|p53``, and by a map's."""

    def __init__(self, features: Iterable[str], id_map: IdMap | None) -> None:
        self.features, self._id_map = dict.fromkeys(map(as_text, features)), id_map or IdMap()
        self._by_gene: dict[str, list[str]] = {}
        for feature in self.features:
            for gene in _genes_in(feature):
                self._by_gene.setdefault(gene, []).append(feature)

    def all_names(self) -> frozenset[str]:
        """Return every name that stands for a feature."""
        names = [*self.features, *self._by_gene]
        return frozenset([*names, *map(as_written, self._id_map.other_names(names))])

    def translate(self, names: Collection[str]) -> dict[str, list[str]]:
        """Return the features that each name stands for; see `IdMap.translate`."""
        by_gene = self._id_map.translate(names, self._by_gene) if self._by_gene else {}
        found = {
            name: list(dict.fromkeys(feature for gene in genes for feature in self._by_gene[gene]))
            for name, genes in by_gene.items()
        }
        return found | self._id_map.translate(names, self.features)


def _genes_in(feature: str) -> list[str]:
    """Return the identifiers in a name with bars, such as ``TP53|7157`` or ``AKT1 AKT2|Akt``."""
    if "|" not in feature:
        return []
    parts = [part for part in map(str.strip, feature.split("|")) if part.strip("?")]
    words = [part for part in parts if kind_of([part]) == SYMBOLS]
    # A later word names an antibody, and may spell another gene: PDPK1|PDK1.
    return [*(words[0].split() if words else ()), *(part for part in parts if part not in words)]
