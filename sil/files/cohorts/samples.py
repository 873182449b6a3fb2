"""A data file as variables over samples, whether its features are in columns or in rows."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import partial

from sil._utils.arrays import Floats
from sil._utils.names import listed, repeated
from sil.files.cohorts.cells import SampleCell
from sil.files.cohorts.feature_names import FileFeatures
from sil.files.cohorts.formats.counts import TALLY
from sil.files.cohorts.formats.grids import InvalidCellError, Positions
from sil.files.cohorts.formats.matrices import GENE_HEADINGS, Matrix
from sil.files.cohorts.sheets.clinical import ClinicalSheet, count_matches
from sil.files.cohorts.sheets.sample_names import SampleNames
from sil.files.identifiers.columns import kind_by_heading, symbol_column
from sil.files.identifiers.id_map import SYMBOLS, kind_of
from sil.files.messages import FileError, note
from sil.files.tables.names import KnownNames, find_name, note_dates
from sil.files.tables.numbers import NumberParser, is_missing, is_number
from sil.files.tables.sheet import COMMENT_MARKS

TOTALS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)

_MANY_GENES = 5000  # which are not sought in the sheets if the other side is there
_UNNAMED = re.compile(r"|Unnamed: 0|\.\.\.1")  # row names, as pandas and R leave them
_IDENTIFIER = re.compile(r"(sample|patient|subject)[ _.]?(id|no|name)?|r?id|index", re.IGNORECASE)
_ANNOTATION = re.compile(
    r"(entrez|ensembl|hugo|hgnc|gene|transcript|locus|probe)[ _.]?(gene)?[ _.]?"
    r"(id(s|\(s\))?|name|symbol|(bio)?type|title|description|length)"
    r"|external_gene_name|name|symbol|description|biotype|cytoband|chr(om(osome)?)?|start|end|strand|length",
    re.IGNORECASE,
)


class SampleTable:
    """A matrix seen as named variables over samples, whichever way it lies.

    Unless the format or `features_in` says which way that is, it is told from where the `known`
    variables, or the samples of the clinical `sheets`, are found.

    Attributes
    ----------
    names : list of str
        The variables. With features in rows, the header row is the first of them.
    left_out : list of str
        With features in rows, the columns that are no samples: annotations, and those `ignored`.
    has_index : bool
        Whether the format says that the first variable holds names.
    """

    def __init__(
        self,
        matrix: Matrix,
        known: KnownNames,
        sheets: Sequence[ClinicalSheet],
        features_in: str | None,
        ignored: Collection[str],
    ) -> None:
        if features_in not in (None, "columns", "rows"):
            raise ValueError(f"features_in must be 'columns' or 'rows', not {features_in!r}")
        grid = matrix.grid
        self.path, self._grid, self._matrix, self._sheets = grid.path, grid, matrix, sheets
        self.in_rows = (matrix.features_in or features_in or self._orientation(known)) == "rows"
        self._axis = "row" if self.in_rows else "column"
        self.names = list(grid.margin if self.in_rows else grid.header)
        self.left_out: list[str] = []
        self.has_index = matrix.n_index > 0
        self._unwanted = KnownNames(ignored)
        n_levels = 0 if self.in_rows else matrix.n_index - 1
        self._n_annotations = max(matrix.n_sample_annotations, n_levels)
        # The samples' rows in the grid, or their columns.
        self._samples: Positions = range(1, len(grid.margin))
        if self.in_rows:
            self._samples = self._sample_columns()
        marked = [i for i, name in enumerate(grid.margin) if i and name.startswith(COMMENT_MARKS)]
        if marked:
            names, line = listed(grid.margin[i] for i in marked), grid.lines[marked[0]]
            note(self.path, f"read as data, not comments, being full rows: {names}", line)

    def __len__(self) -> int:
        return len(self._samples)

    def find(self, names: Sequence[str]) -> dict[str, int]:
        """Return the position of each name that a variable has, if only in another letter case.

        A format's annotation of the samples comes before a gene of the same name.
        """
        positions = {}
        annotations = self.names[: 1 + self._n_annotations] if self._n_annotations else []
        for name in names:
            is_feature = name in self.names and name not in annotations
            among = annotations if find_name(name, annotations) and not is_feature else self.names
            if (found := find_name(name, among)) is None:
                continue
            if among.count(found) > 1:
                raise FileError(self.path, f"has more than one {self._axis} named {found!r}")
            if found != name:
                note(self.path, f"took the {self._axis} {found!r} for {name!r}")
            positions[name] = among.index(found)
        return positions

    def not_found_error(self, name: str, purpose: str, headings: Sequence[str]) -> FileError:
        """Return the error for a variable that is neither here nor among the sheets' `headings`."""
        present = {other.casefold(): other for other in (*self.names, *headings)}
        if close := get_close_matches(name.casefold(), present, 1):
            hint = f"did you mean {present[close[0]]!r}?"
        elif headings:
            hint = f"the sheets have {listed(headings, 30)}"
        else:
            hint = f"it has {listed(self.names)}; a clinical sheet goes in --samples"
        line = None if self.in_rows else self._grid.lines[0]
        return FileError(self.path, f"has no {self._axis} {name!r} for {purpose}; {hint}", line)

    def names_of(self, variables: Positions) -> list[str]:
        """Return the names of some variables, as plain strings."""
        return [str(self.names[j]) for j in variables]

    def feature_names(self, variables: Positions) -> FileFeatures:
        """Return the names of the features, with what the file says of them."""
        names, symbols = self.names_of(variables), None
        if column := self._symbols():
            cells = ["" if is_missing(column[j]) else str(column[j]) for j in variables]
            symbols = cells if cells != names and _are_symbols(cells) else None
        kind = kind_by_heading(self._grid.header[0]) if self.in_rows else None
        return FileFeatures(self.path, names, kind, symbols)

    def categories(self, variable: int) -> list[str] | None:
        """Return the levels of a variable that the file stores as categorical, in their order."""
        return None if self.in_rows else self._grid.categories(variable)

    def text(self, variable: int) -> list[str]:
        """Return a variable's text for each sample."""
        cells = self._grid.row(variable) if self.in_rows else self._grid.column(variable)
        return [cells[sample] for sample in self._samples]

    def cells(self, variable: int, parser: NumberParser) -> list[SampleCell]:
        """Return a variable's cell for each sample."""
        pairs = zip(self.text(variable), self._samples, strict=True)
        return [SampleCell(text, parser, partial(self._error, i, variable)) for text, i in pairs]

    def starts_with_sample_names(self) -> bool:
        """Tell whether the first variable names the samples, though nobody said so."""
        if (
            self.has_index
            or _UNNAMED.fullmatch(self.names[0])
            or self.names[0] in KnownNames(GENE_HEADINGS)
        ):
            return True
        cells = self.text(0)
        if self.in_rows:  # a first row of measurements means that there is no header
            are_numbered = all(map(str.isdigit, cells)) and not repeated(cells)
            return are_numbered or bool(self.left_out) or not all(map(is_number, cells))
        if not any(is_number(cell) or is_missing(cell) for cell in cells) and not repeated(cells):
            return True
        return count_matches(self._sheets, cells)[0] > len(cells) / 2

    def features(self, taken: Collection[int]) -> list[int]:
        """Return the positions of the features among the variables that are not `taken`."""
        kept = []
        for j, name in enumerate(self.names):
            if j in taken or (j == 0 and self.has_index) or 0 < j <= self._n_annotations:
                continue
            if TALLY.fullmatch(name):
                note(self.path, f"left out {name!r}, which counts reads of no gene")
            elif not _UNNAMED.fullmatch(name):
                kept.append(j)
            elif j == 0 or name:
                note(self.path, f"left out {self._axis} {j + 1}, which holds row names")
            elif any(self.text(j)):
                line = self._grid.lines[j if self.in_rows else 0]
                raise FileError(self.path, f"{self._axis} {j + 1} has values but no name", line)
        names = self.names_of(kept)
        note_dates(self.path, names)
        if identifiers := [name for name in names if _IDENTIFIER.fullmatch(name)]:
            note(self.path, f"{listed(identifiers)} is taken as a feature; if wrong, use --id")
        if self.in_rows and names and TOTALS.fullmatch(names[-1]):
            note(self.path, f"the last row, {names[-1]!r}, is taken as a feature; see --ignore")
        return kept

    def number_parser(self, variables: Positions, decimal: str | None) -> NumberParser:
        """Return a parser that takes the decimal mark from the cells of these variables."""
        cells = self._grid.text_cells(*self._rows_and_columns(self._samples, sorted(variables)))
        return NumberParser(self.path, self._grid.delimiter, cells, decimal)

    def values(
        self, variables: Positions, kept: Positions, parser: NumberParser, allow_missing: bool
    ) -> Floats:
        """Return the values of some variables, with a row for each `kept` sample."""
        rows, columns = self._rows_and_columns([self._samples[i] for i in kept], variables)
        try:
            values = self._grid.values(rows, columns, parser, allow_missing)
        except InvalidCellError as error:
            raise self._invalid_value_error(parser, *error.args) from None
        return values.T if self.in_rows else values

    def _symbols(self) -> Sequence[str] | None:
        """Return a symbol for each variable, if an annotation of the genes could hold them."""
        if self._matrix.symbols:
            return [*[""] * (1 + self._n_annotations), *self._matrix.symbols]
        header = self._grid.header
        headings = [name for name in self.left_out if name not in self._unwanted]
        if (j := symbol_column(headings)) is not None and symbol_column(header[:1]) is None:
            return self._grid.column(header.index(headings[j], 1))
        # GCT has no other place for them, and GTEx puts them there.
        if "Description" in headings and kind_of(self.names[1:]) != SYMBOLS:
            return self._grid.column(header.index("Description", 1))
        return None

    def _rows_and_columns(self, samples: Positions, variables: Positions) -> list[Positions]:
        return [variables, samples] if self.in_rows else [samples, variables]

    def _invalid_value_error(self, parser: NumberParser, i: int, j: int) -> FileError:
        column = self._grid.column(j)
        cause = parser.why_invalid(column[i])
        if is_missing(column[i]):
            cause += "; give --missing impute, or --max-missing 0 to leave out such features"
        elif not any(map(is_number, column[1:])):
            kind = "sample" if self.in_rows else "feature"
            options = "--ignore" if self.in_rows else "--covariates, --id or --ignore"
            cause += f". If the column {column[0]!r} is no {kind}, name it with {options}"
        return self._error(j, i, cause) if self.in_rows else self._error(i, j, cause)

    def _error(self, sample: int, variable: int, cause: str) -> FileError:
        name, lines = self.names[variable], self._grid.lines
        if self.in_rows:
            where = f"row {name!r}, column {self._grid.header[sample]!r}"
            return FileError(self.path, f"{where} {cause}", lines[variable])
        return FileError(self.path, f"column {name!r} of sample {sample} {cause}", lines[sample])

    def _sample_columns(self) -> Positions:
        """Sort the columns of a table with features in rows into samples and `left_out`."""
        grid, unwanted = self._grid, self._unwanted
        corner = SampleNames(self.names[:1])
        keys = (sheet.find_key_column(corner, thorough=False) for sheet in self._sheets)
        if any(key.matches for key in keys) and not self.names[0].isdigit():
            cause = f"its first column is the sample {self.names[0]!r}"
            raise FileError(self.path, f"{cause}; put the features' names there", grid.lines[0])
        samples = []
        for j, name in enumerate(grid.header[1:], start=1):
            describes_genes = j <= self._matrix.n_gene_annotations or _ANNOTATION.fullmatch(name)
            if describes_genes or name in unwanted:
                self.left_out.append(name)
            else:
                samples.append(j)
            if name.casefold() == "entrez_gene_id":  # cBioPortal has genes without a symbol
                for i, number in enumerate(grid.column(j)):
                    if self.names[i] in ("", "NA") and number.isdigit():
                        self.names[i] = number
        if unasked := [name for name in self.left_out if name not in unwanted]:
            note(self.path, f"left out the columns {listed(unasked)}, which describe genes")
        if not samples:
            raise FileError(self.path, "has no samples", grid.lines[0])
        return samples

    def _lead_in_matches(self, header: list[str], margin: list[str]) -> int:
        """Return how many more of the sheets' samples the header has than the margin."""
        short, long = sorted([header, margin], key=len)
        if len(long) >= _MANY_GENES:
            (lead,) = count_matches(self._sheets, short)
            if lead > len(short) / 2:
                return lead if short is header else -lead
        in_header, in_margin = count_matches(self._sheets, header, margin)
        return in_header - in_margin

    def _side_with_classes(self) -> int:
        """Return 1 if a CLS file counts the columns, -1 if the rows, or else 0."""
        counts = {len(sheet.rows) for sheet in self._sheets if sheet.by_position}
        n_columns = sum(not _ANNOTATION.fullmatch(name) for name in self._grid.header[1:])
        return int(n_columns in counts) - int(len(self._grid.margin) - 1 in counts)

    def _orientation(self, known: KnownNames) -> str:
        """Return where the features are. Evidence above 0 speaks for rows."""
        corner, header, margin = self._grid.header[0], self._grid.header[1:], self._grid.margin[1:]
        in_first_column = known.among(self._grid.margin)
        evidence = len(known.among(margin)) - len(known.among(header))
        why = f"the first column has {listed(sorted(in_first_column), 3)}"
        if matches := self._lead_in_matches(header, margin):
            evidence, why = matches, "the header has the samples' names"
        elif not evidence and (side := self._side_with_classes()):
            evidence, why = side, "the CLS file has a class for each column"
        elif not evidence and corner in KnownNames(GENE_HEADINGS):
            evidence, why = 1, f"the first heading is {corner!r}"
        elif not evidence and in_first_column:
            # Only the corner is known, so the names run along the side that is not numbers.
            header_is_numeric = all(map(is_number, header))
            if header_is_numeric != all(map(is_number, margin)):
                evidence = 1 if header_is_numeric else -1
            elif header_is_numeric or known.among(header):
                cause = "cannot tell whether the features are columns or rows"
                raise FileError(self.path, f"{cause}; give --features-in columns or rows")
        if evidence <= 0:
            return "columns"
        note(self.path, f"read with features in rows, since {why}")
        return "rows"


def _are_symbols(cells: Sequence[str]) -> bool:
    """Tell symbols from descriptions, which have spaces, and from a filler, which repeats."""
    filled = [cell.replace(" /// ", ",") for cell in cells if cell]
    are_words = sum(" " in cell for cell in filled) < len(filled) / 10
    return are_words and len(set(filled)) > max(1, len(filled) / 10) and kind_of(filled) == SYMBOLS
