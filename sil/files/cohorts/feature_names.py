"""The features' names: from those in each file to the ones under which the files are matched."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sil.files.identifiers.columns import LinkColumn, column_links
from sil.files.identifiers.id_map import (
    ENTREZ,
    PROBES,
    IdMap,
    as_probe,
    as_written,
    is_numbering,
    kind_of,
)
from sil.files.messages import AnyPath, note

_LAST_RANK = 3  # a file's own symbols yield to any link of a map; see IdMap


class FileFeatures(NamedTuple):
    """A file's features, with what else it says of them."""

    path: AnyPath
    names: list[str]
    kind: str | None = None  # of the numbers among them, if their heading tells
    symbols: list[str] | None = None

    def take(self, positions: Sequence[int]) -> "FileFeatures":
        """Return some of the features."""
        symbols = self.symbols and [self.symbols[j] for j in positions]
        return self._replace(names=[self.names[j] for j in positions], symbols=symbols)


@dataclass(frozen=True)
class Naming:
    """The arguments of `read_cohorts` that rename features."""

    given: Sequence[str] | None
    given_kind: str | None  # of the numbers among those
    id_map: IdMap | None
    collapses: bool
    uses_symbols: bool

    def toward_given(self, file: FileFeatures) -> FileFeatures:
        """Rename the names that stand for a given feature, unless the file has that one too."""
        if not self.given:
            return file
        id_map, given = self.id_map or IdMap(), set(self.given)
        kind = id_map.kind_of_numbers(file.names, file.kind)
        by_name = id_map.translate(file.names, self.given, kind, self.given_kind)
        present = given.intersection(file.names)
        has_genes = kind == ENTREZ and (file.kind == ENTREZ or present != given)
        differs = {self.given_kind, evident_kind([file], id_map)} == {ENTREZ, PROBES}
        if differs and any(map(str.isdecimal, given)):
            note(file.path, f"its numbers are {kind}, but the needed ones are {self.given_kind}")
        if differs or (has_genes and id_map.knows_probes(given)):  # the gene 12 is no probe 12
            present = {name for name in present if by_name[name] == [name]}
        # Symbols only supply what the names do not, so they add no row that the fit left apart.
        supplied = {matches[0] for matches in by_name.values() if len(matches) == 1}
        by_symbol = id_map.translate(file.symbols or (), self.given, None, self.given_kind)
        by_symbol = {symbol: to for symbol, to in by_symbol.items() if supplied.isdisjoint(to)}
        names = []
        for name, symbol in zip(file.names, file.symbols or file.names, strict=True):
            matches = by_name.get(name) or by_symbol.get(symbol, [])
            if name in present:
                names.append(name)
            elif len(matches) == 1 and (self.collapses or matches[0] not in present):
                names.append(matches[0])
            else:
                names.append(f"{name} ({kind})" if name in given else name)
        return file._replace(names=names)

    def maps(self, files: Sequence[FileFeatures]) -> tuple[IdMap | None, IdMap | None]:
        """Return the map with the files' own symbols, and the map that is to rename features.

        The second has those symbols only if they were asked for, or the files need them to match.
        """
        id_map = self.id_map or IdMap()
        if self.uses_symbols and not any(file.symbols for file in files):
            raise ValueError("--use-symbols needs a file with a column of symbols; see --id-map")
        columns = [
            LinkColumn(file.path, file.names, file.symbols, _LAST_RANK, file.kind)
            for file in files
            if file.symbols and self.given is None
            if self.uses_symbols or id_map.share_known(file.names) < 0.5
        ]
        if not columns:
            return self.id_map, self.id_map
        joined = IdMap([*id_map.links, *column_links(columns)])
        renames = self.uses_symbols or not self._share_a_feature(files, joined)
        advice = "" if renames else "; --use-symbols also names the features by it"
        for column in columns:
            note(column.path, f"its column of symbols serves as an id map{advice}")
        return joined, joined if renames else self.id_map

    def final_names(self, files: Sequence[FileFeatures], id_map: IdMap | None) -> list[list[str]]:
        """Return each file's names. They become symbols only where the names would not serve."""
        names = [file.names for file in files]
        if self.given is not None:
            return names
        are_probes = [_has_numbered_probes(file, id_map or IdMap()) for file in files]
        if id_map is None:
            return names
        agree = len(set.intersection(*map(set, names))) >= min(map(len, names)) / 2
        # Unless a link records the probe 12, or another file has a gene 12, its name must tell.
        has_genes = any(
            not probes and any(map(str.isdecimal, file.names))
            for file, probes in zip(files, are_probes, strict=True)
        )
        agree = agree and not (has_genes and any(are_probes))
        is_asked = self.collapses or self.uses_symbols
        renames = is_asked or not agree or kind_of(names[0]) == PROBES
        final = []
        for file, probes in zip(files, are_probes, strict=True):
            typed = list(map(as_probe, file.names)) if probes else file.names
            genes = id_map.genes(typed) if renames else typed
            is_plain = not has_genes and not id_map.mistakes_probes(file.names)
            final.append(list(map(as_written, genes)) if is_plain else genes)
            _note_renamed(file, final[-1])
        return final

    def _share_a_feature(self, files: Sequence[FileFeatures], joined: IdMap) -> bool:
        """Tell whether the files match without their symbols; a probe 12 is no gene 12."""
        by_file = []
        for file in files:
            are_probes = joined.kind_of_numbers(file.names, file.kind) == PROBES
            typed = list(map(as_probe, file.names)) if are_probes else file.names
            by_file.append(set(self.id_map.genes(typed) if self.id_map else typed))
        return bool(set.intersection(*by_file))


def evident_kind(files: Sequence[FileFeatures], id_map: IdMap | None) -> str | None:
    """Return whether the files' numbers are probes or Entrez genes, if that is beyond doubt."""
    id_map, kinds = id_map or IdMap(), set[str | None]()
    for file in files:
        if numbers := [name for name in file.names if name.isdecimal()]:
            kind = id_map.kind_of_numbers(numbers, file.kind)
            if kind == PROBES:  # GEO heads Entrez numbers with ID_REF too
                is_evident = is_numbering(numbers) or id_map.knows_probes(numbers)
            else:
                is_evident = file.kind == ENTREZ and not is_numbering(numbers)
            kinds.add(kind if is_evident else None)
    return kinds.pop() if len(kinds) == 1 else None


def _has_numbered_probes(file: FileFeatures, id_map: IdMap) -> bool:
    numbers = [name for name in file.names if name.isdecimal()]
    if not numbers or id_map.kind_of_numbers(numbers, file.kind) != PROBES:
        return False
    if id_map.knows_probes(numbers):
        note(file.path, "took the features' numbers as probes, not as Entrez genes")
    elif file.kind == PROBES or id_map.links:
        advice = "the platform's table, given as --id-map, links them to genes"
        note(file.path, f"the features' numbers seem to be probes, not Entrez genes; {advice}")
    return True


def _note_renamed(file: FileFeatures, final: list[str]) -> None:
    pairs = zip(file.names, final, strict=True)
    if changes := [f"{name!r} to {gene!r}" for name, gene in pairs if name != gene]:
        note(
            file.path, f"renamed {len(changes):,} of {len(final):,} features, such as {changes[0]}"
        )
