"""The table in a sheet: titles, comments, margins and the header."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import median_low

from sil._utils.names import listed
from sil.files.messages import FileError, note
from sil.files.tables.sheet import NOTHING, SAMPLE, Known, Row, Sheet, lines_of


class Table:
    """The rectangle in a sheet, without the titles, comments and empty margin around it.

    Parameters
    ----------
    sheet : Sheet
    known : Known
        Names to expect in the header or the first column, which help to find the header.

    Attributes
    ----------
    first : Row
        The header, if the table has one. Iterating yields the rows below it.
    commented : bool
        Whether `first` was written as a comment, as numpy and STRING write headers.
    left, right : int
        The span of the sheet's columns that it fills.
    """

    def __init__(self, sheet: Sheet, known: Known = NOTHING) -> None:
        self.path, self.delimiter = sheet.path, sheet.delimiter
        self.sheet = sheet
        self._noted: set[int] = set()
        head = _head(sheet)
        plain = [row for row in head if not row.is_comment] or head
        # The later rows decide, since titles come first and may outnumber a short table.
        widths = Counter(len(row.cells) for row in reversed(plain) if len(row.filled) > 1)
        if not widths:
            cause = "is empty" if not head else "holds no table: no line has two cells or more"
            raise FileError(self.path, cause)
        width = widths.most_common(1)[0][0]
        start, self.commented = self._find_start(head, plain, width, known)
        if start:
            text = listed([" ".join(head[0].filled)])
            note(self.path, f"skipped {start} title or comment line(s), from {text}", head[0].line)

        line, cells = head[start]
        if self.commented:
            cells = self._uncommented(cells)
        body = [row.cells for row in plain if row.line > line] or [cells]
        # R writes no header above its row names.
        if len(cells) == width - 1 and any(row[-1] for row in body if len(row) == width):
            cells = ["", *cells]
        used = [j for row in (cells, *body) for j in _ends(row) if j < max(width, len(cells))]
        self.left, self.right = min(used), max(used) + 1
        self.first = Row(line, (cells + [""] * self.right)[self.left : self.right])

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows below the first. A comment as wide as the table is left to the caller."""
        return self.rows_of(self.sheet)

    def rows_of(self, sheet: Sheet) -> Iterator[Row]:
        """Yield those of them that are in a part of the sheet."""
        for row in sheet:
            if row.line <= self.first.line:
                continue
            line, cells = row
            fits = len(cells) >= self.right and not any(cells[self.right :])
            fits = fits and not any(cells[: self.left])
            if row.is_comment and not (fits and 2 * len(row.filled) > len(self.first.cells)):
                self.note_comment(line)
            elif fits:
                yield (
                    Row(line, cells[self.left : self.right])
                    if self.left or cells[self.right :]
                    else row
                )
            else:
                raise FileError(
                    self.path,
                    f"has {len(cells)} cell(s) ({listed(cells, 3)}) where the table from line "
                    f"{self.first.line} has {self.right}; look for a lost or stray delimiter, "
                    "or start the line with # if it is a remark",
                    line,
                )

    def below_first(self) -> tuple[int, int]:
        """Return the lines and the characters of a text up to the end of the first row."""
        count = self.first.line + "".join(self.first.cells).count("\n")
        lines = islice(lines_of(str(self.sheet.content)), count)
        return count, sum(len(line) + 1 for line in lines)

    def note_comment(self, line: int) -> None:
        """Say that a comment inside the table was skipped, once, for the first few."""
        if line not in self._noted and len(self._noted) < 5:
            self._noted.add(line)
            more = "; further ones are not listed" if len(self._noted) == 5 else ""
            note(self.path, f"skipped as a comment{more}", line)

    def _find_start(
        self, head: list[Row], plain: list[Row], width: int, known: Known
    ) -> tuple[int, bool]:
        """Return the index of the table's first row, and whether it is a commented header."""
        usual = median_low(len(row.filled) for row in plain if len(row.filled) > 1)

        def is_wide(cells: list[str]) -> bool:
            filled = sum(map(bool, cells)) + (len(cells) == 2 and not cells[0])  # an empty corner
            return len(cells) >= width - 1 and filled > 1 and 2 * filled >= usual

        wide = [i for i, row in enumerate(head) if is_wide(row.cells)]
        start = next((i for i in wide if not head[i].is_comment), wide[0] if wide else 0)
        if known.among(head[start].cells[1:]) and not head[start].is_comment:
            return start, False
        for i in wide:  # a header that names several known columns, among titles as wide as it
            if len(known.among(head[i].cells[1:])) >= min(len(known), 2) > 0 and i <= start + 5:
                return i, head[i].is_comment and head[i].cells[0] not in known
        above = self._uncommented(head[start - 1].cells) if start else []
        if len(above) == width and is_wide(above) and head[start - 1].is_comment:
            return start - 1, head[start - 1].cells[0] not in known
        return start, False

    def _uncommented(self, cells: list[str]) -> list[str]:
        first = cells[0].lstrip("#/ ")
        return cells[1:] if self.delimiter == " " and not first else [first, *cells[1:]]


def _head(sheet: Sheet) -> list[Row]:
    """Return the first rows: a sample of plain ones, with however many comments are among them."""
    head: list[Row] = []
    plain = 0
    for row in islice(sheet, 10 * SAMPLE):
        head.append(row)
        plain += not row.is_comment
        if plain == SAMPLE:
            break
    return head


def _ends(cells: list[str]) -> list[int]:
    filled = [j for j, cell in enumerate(cells) if cell]
    return filled[:1] + filled[-1:]
