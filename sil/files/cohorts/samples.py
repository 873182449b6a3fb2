"""One table of samples, in rows or in columns: which is which, and the values."""

import re
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from functools import partial

from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import Cell
from sil.files.cohorts.matrices import CORNERS, Matrix
from sil.files.messages import FileError, note, note_dates, spelling
from sil.files.tables.numbers import MISSING, Numbers, is_number
from sil.files.tables.sheet import COMMENT_MARKS, Known

ORIENTATIONS = ("columns", "rows")
TOTALS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)

_UNNAMED = re.compile(r"|Unnamed: 0|\.\.\.1")  # row names, as pandas and R leave them
_IDENTIFIER = re.compile(r"(sample|patient|subject)[ _.]?(id|no|name)?|r?id|index", re.IGNORECASE)
_ANNOTATION = re.compile(
    r"(entrez|ensembl|hugo|hgnc|gene|transcript|locus|probe)[ _.]?(gene)?[ _.]?"
    r"(id(s|\(s\))?|name|symbol|(bio)?type|title|description|length)"
    r"|name|symbol|description|biotype|cytoband|chr(om(osome)?)?|start|end|strand|length",
    re.IGNORECASE,
)
_TALLY = re.compile(r"__[a-z_Q]+|N_(unmapped|multimapping|noFeature|ambiguous)")  # HTSeq's, STAR's


class Samples:
    """A matrix seen as named variables over samples, whichever way it lies.

    Parameters
    ----------
    matrix : Matrix
    known : Known
        Names of variables. Where they are found tells which way the table lies.
    count_samples : callable
        How many of some names a clinical sheet has, which tells that too.
    features_in : {"columns", "rows", None}
        The answer, if the user gave it.
    ignored : collection of str
        With features in rows, columns that are no samples.

    Attributes
    ----------
    names : list of str
        The variables. With features in rows, the header row is the first of them.
    left_out : list of str
        The columns that are no samples.
    """

    def __init__(
        self,
        matrix: Matrix,
        known: Known,
        count_samples: Callable[[list[str]], int],
        features_in: str | None,
        ignored: Collection[str],
    ) -> None:
        if features_in not in (None, *ORIENTATIONS):
            raise ValueError(f"features_in must be 'columns' or 'rows', not {features_in!r}")
        self._grid = grid = matrix.grid
        self.path, self._n_facts = grid.path, matrix.n_facts
        way = matrix.features_in or features_in or self._orientation(known, count_samples)
        self.in_rows, self._kind = way == "rows", way[:-1]
        self.names = list(grid.margin if self.in_rows else grid.header)
        if self.in_rows and count_samples(self.names[:1]) and not self.names[0].isdigit():
            cause = f"its first column is the sample {self.names[0]!r}"
            raise FileError(self.path, f"{cause}; put the features' names there", grid.lines[0])
        self.left_out: list[str] = []
        self._places = (
            self._sample_columns(matrix, ignored) if self.in_rows else range(1, len(grid.margin))
        )
        if marked := [
            i for i, name in enumerate(grid.margin) if i and name.startswith(COMMENT_MARKS)
        ]:
            names = listed(grid.margin[i] for i in marked)
            note(
                self.path,
                f"read as data, not comments, being full rows: {names}",
                grid.lines[marked[0]],
            )

    def __len__(self) -> int:
        return len(self._places)

    def find(self, name: str) -> int | None:
        """Return a variable's position; its name may be in another case if that is unambiguous."""
        if (found := spelling(name, self.names)) is None:
            return None
        if self.names.count(found) > 1:
            raise FileError(self.path, f"has more than one {self._kind} named {found!r}")
        if found != name:
            note(self.path, f"took the {self._kind} {found!r} for {name!r}")
        return self.names.index(found)

    def lacks(self, name: str, role: str, others: Sequence[str]) -> FileError:
        """Return the error for a variable that is neither here nor among a sheet's `others`."""
        folded = {known.casefold(): known for known in (*self.names, *others)}
        close = [folded[match] for match in get_close_matches(name.casefold(), folded, 1)]
        hint = f"it has {listed(self.names)}; a clinical sheet goes in --samples"
        if close or others:
            hint = (
                f"did you mean {close[0]!r}?" if close else f"the sheets have {listed(others, 30)}"
            )
        cause = f"has no {self._kind} {name!r} for {role}; {hint}"
        return FileError(self.path, cause, None if self.in_rows else self._grid.lines[0])

    def text(self, variable: int) -> list[str]:
        """Return a variable's cells."""
        cells = self._grid.row(variable) if self.in_rows else self._grid.column(variable)
        return [cells[place] for place in self._places]

    def cells(self, variable: int, numbers: Numbers) -> list[Cell]:
        """Return them with their places."""
        pairs = zip(self.text(variable), self._places, strict=True)
        return [Cell(text, numbers, partial(self._fault, place, variable)) for text, place in pairs]

    def row_names(self) -> bool:
        """Tell whether the first variable names the samples, though nobody said so."""
        if _UNNAMED.fullmatch(self.names[0]) or self.names[0] in Known(CORNERS):
            return True
        cells = self.text(0)
        if self.in_rows:  # a first row of measurements means that there is no header
            counts = all(map(str.isdigit, cells)) and not repeated(cells)
            return counts or bool(self.left_out) or not all(map(is_number, cells))
        named = not any(is_number(cell) or cell.lower() in MISSING for cell in cells)
        return named and not repeated(cells)

    def features(self, taken: Collection[int]) -> list[int]:
        """Return the positions of all other variables, each of which needs a name."""
        kept = []
        for j, name in enumerate(self.names):
            if j in taken or 0 < j <= self._n_facts:
                continue
            if _TALLY.fullmatch(name):
                note(self.path, f"left out {name!r}, which counts reads of no gene")
            elif not _UNNAMED.fullmatch(name):
                kept.append(j)
            elif j == 0 or name:
                note(self.path, f"left out {self._kind} {j + 1}, which holds row names")
            elif any(self.text(j)):
                line = self._grid.lines[j if self.in_rows else 0]
                raise FileError(self.path, f"{self._kind} {j + 1} has values but no name", line)
        names = [self.names[j] for j in kept]
        note_dates(self.path, names)
        if suspects := [name for name in names if _IDENTIFIER.fullmatch(name)]:
            note(self.path, f"{listed(suspects)} is taken as a feature; if wrong, use --id")
        if self.in_rows and names and TOTALS.fullmatch(names[-1]):
            note(self.path, f"the last row, {names[-1]!r}, is taken as a feature; see --ignore")
        return kept

    def converter(self, variables: Sequence[int], decimal: str | None) -> Numbers:
        """Return the `Numbers` that these variables' cells show the file to need."""
        cells = self._grid.cells(*self._block(self._places, sorted(variables)))
        return Numbers(self.path, self._grid.delimiter, cells, decimal)

    def values(
        self, variables: Sequence[int], kept: Sequence[int], numbers: Numbers, gaps: bool
    ) -> Floats:
        """Return the values of some variables, in rising order, with a row a `kept` sample."""
        found = self._grid.values(
            *self._block([self._places[i] for i in kept], variables), numbers, gaps
        )
        if not isinstance(found, tuple):
            return found.T if self.in_rows else found
        i, j, cell = found
        cause, column = numbers.fault(cell), self._grid.column(j)
        if cell.lower() in MISSING:
            cause += "; fill it in, leave out the sample or the feature, or give --missing impute"
        if not any(map(is_number, column[1:])) and cell.lower() not in MISSING:
            advice = (
                "sample, name it with"
                if self.in_rows
                else "feature, name it with --covariates, --id or"
            )
            cause += f". If the column {column[0]!r} is no {advice} --ignore"
        raise self._fault(*((j, i) if self.in_rows else (i, j)), cause)

    def _block(
        self, places: Sequence[int], variables: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        return (variables, places) if self.in_rows else (places, variables)

    def _fault(self, place: int, variable: int, cause: str) -> FileError:
        name, grid = self.names[variable], self._grid
        if self.in_rows:
            where = f"row {name!r}, column {grid.header[place]!r}"
            return FileError(self.path, f"{where} {cause}", grid.lines[variable])
        return FileError(self.path, f"column {name!r} of sample {place} {cause}", grid.lines[place])

    def _sample_columns(self, matrix: Matrix, ignored: Collection[str]) -> Sequence[int]:
        header, unwanted = self._grid.header, Known(ignored)
        described = {
            j: name
            for j, name in enumerate(header)
            if j and (j <= matrix.n_annotations or _ANNOTATION.fullmatch(name))
        }
        if unasked := [name for name in described.values() if name not in unwanted]:
            note(self.path, f"left out the columns {listed(unasked)}, which describe genes")
        for j in (j for j, name in described.items() if name.casefold() == "entrez_gene_id"):
            # cBioPortal has genes without a symbol.
            pairs = zip(self.names, self._grid.column(j), strict=True)
            self.names = [
                n if n not in ("", "NA") or not own.isdigit() else own for n, own in pairs
            ]
        places = [
            j for j, name in enumerate(header) if j and j not in described and name not in unwanted
        ]
        self.left_out = [header[j] for j in sorted(set(range(1, len(header))).difference(places))]
        if not places:
            raise FileError(self.path, "has no samples", self._grid.lines[0])
        return places

    def _orientation(self, known: Known, count_samples: Callable[[list[str]], int]) -> str:
        corner, header, margin = self._grid.header[0], self._grid.header[1:], self._grid.margin[1:]
        evidence = len(known.among(margin)) - len(known.among(header))
        why = f"the first column has {listed(sorted(known.among(self._grid.margin)), 3)}"
        if named := count_samples(header) - count_samples(margin):
            evidence, why = named, "the header has the samples' names"
        elif not evidence and corner in Known(CORNERS):
            evidence, why = 1, f"the first heading is {corner!r}"
        elif not evidence and known.among(self._grid.margin):
            # Only the corner is known, so the names run along the side that is not numbers.
            evidence = all(map(is_number, header)) - all(map(is_number, margin))
            if not evidence and (all(map(is_number, header)) or known.among(header)):
                cause = "cannot tell whether the features are columns or rows"
                raise FileError(self.path, f"{cause}; give --features-in columns or rows")
        if evidence > 0:
            note(self.path, f"read with features in rows, since {why}")
        return "rows" if evidence > 0 else "columns"
