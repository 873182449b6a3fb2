"""The table in a sheet: titles, comments, margins and the header."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from statistics import median_low

from sil._utils.names import listed
from sil.files.messages import FileError, note
from sil.files.tables.names import NO_NAMES, KnownNames
from sil.files.tables.sheet import PROBED_ROWS, Sheet, SheetRow

_MAX_COMMENT_NOTES = 5
_MAX_COMMENTS = 100_000  # above a table


class SheetTable:
    """The rectangle in a sheet, without the titles, comments and empty margin around it.

    `known` are names to expect in the header or the first column, which help to find the header.

    Attributes
    ----------
    first : SheetRow
        The header, if the table has one. Iterating yields the rows below it.
    commented : bool
        Whether `first` was written as a comment, as numpy and STRING write headers.
    left, right : int
        The span of the sheet's columns that it fills.
    """

    def __init__(self, sheet: Sheet, known: KnownNames = NO_NAMES) -> None:
        self.sheet, self.path, self.delimiter = sheet, sheet.path, sheet.delimiter
        self._noted_comments: set[int] = set()
        head = _head(sheet)
        data = [row for row in head if not row.is_comment] or head
        # The later rows decide, since titles come first and may outnumber a short table.
        widths = Counter(len(row.cells) for row in reversed(data) if len(row.filled) > 1)
        if not widths:
            cause = "holds no table: no line has two cells or more" if head else "is empty"
            raise FileError(self.path, cause)
        width = widths.most_common(1)[0][0]
        start, self.commented = self._find_start(head, data, width, known)
        if start:
            text = listed([" ".join(head[0].filled)])
            note(self.path, f"skipped {start} title or comment line(s), from {text}", head[0].line)

        line, first = head[start]
        if self.commented:
            first = self._uncommented(first)
        below = [row.cells for row in data if row.line > line] or [first]
        # R writes no header above its row names.
        if len(first) == width - 1 and any(cells[-1] for cells in below if len(cells) == width):
            first = ["", *first]
        limit = max(width, len(first))
        used = [j for cells in (first, *below) for j in _outermost_filled(cells) if j < limit]
        self.left, self.right = min(used), max(used) + 1
        self.first = SheetRow(line, (first + [""] * self.right)[self.left : self.right])

    def __iter__(self) -> Iterator[SheetRow]:
        """Yield the rows below the first. A comment as wide as the table is taken for data."""
        return self._rows_in(self.sheet)

    def all_rows(self) -> Iterator[SheetRow]:
        """Yield the first row, and then the others."""
        return chain([self.first], self)

    def body(self, after: int | None = None) -> Iterator[SheetRow]:
        """Yield the rows below the first, or below a line, without any comments."""
        for row in self._rows_in(self.sheet if after is None else self.sheet.after(after)):
            if row.is_comment:
                self._note_comment(row.line)
            else:
                yield row

    def _rows_in(self, sheet: Sheet) -> Iterator[SheetRow]:
        left, right = self.left, self.right
        for row in sheet:
            line, cells = row
            if line <= self.first.line:
                continue
            fits = len(cells) >= right and not any(cells[:left]) and not any(cells[right:])
            if row.is_comment and not (fits and len(row.filled) > len(self.first.cells) / 2):
                self._note_comment(line)
            elif not fits:
                raise FileError(
                    self.path,
                    f"has {len(cells)} cell(s) ({listed(cells, 3)}) where the table from line "
                    f"{self.first.line} has {right}; look for a lost or stray delimiter, "
                    "or start the line with # if it is a remark",
                    line,
                )
            else:
                yield SheetRow(line, cells[left:right]) if left or len(cells) > right else row

    def _note_comment(self, line: int) -> None:
        noted = self._noted_comments
        if line not in noted and len(noted) < _MAX_COMMENT_NOTES:
            noted.add(line)
            more = "; further ones are not listed" if len(noted) == _MAX_COMMENT_NOTES else ""
            note(self.path, f"skipped as a comment{more}", line)

    def _find_start(
        self, head: list[SheetRow], data: list[SheetRow], width: int, known: KnownNames
    ) -> tuple[int, bool]:
        """Return the index of the table's first row, and whether it is a commented header."""
        usually_filled = median_low(len(row.filled) for row in data if len(row.filled) > 1)

        def is_wide(cells: list[str]) -> bool:
            n_filled = len(cells) - cells.count("")
            if len(cells) == 2 and not cells[0]:  # an empty corner
                n_filled += 1
            return len(cells) >= width - 1 and n_filled >= max(2, usually_filled / 2)

        wide = [i for i, row in enumerate(head) if is_wide(row.cells)]
        start = next((i for i in wide if not head[i].is_comment), wide[0] if wide else 0)
        if known.among(head[start].cells[1:]) and not head[start].is_comment:
            return start, False
        n_needed = min(len(known.casefolded), 2)
        for i in wide:  # a header that names several known columns, among titles as wide as it
            if n_needed and i <= start + 5 and len(known.among(head[i].cells[1:])) >= n_needed:
                return i, head[i].is_comment and head[i].cells[0] not in known
        above = self._uncommented(head[start - 1].cells) if start else []
        if len(above) == width and is_wide(above) and head[start - 1].is_comment:
            return start - 1, head[start - 1].cells[0] not in known
        return start, False

    def _uncommented(self, cells: list[str]) -> list[str]:
        first = cells[0].lstrip("#/ ")
        return cells[1:] if self.delimiter == " " and not first else [first, *cells[1:]]


def _head(sheet: Sheet) -> list[SheetRow]:
    """Return the first rows of data, with the comments among them."""
    rows = islice(sheet, _MAX_COMMENTS)
    head: list[SheetRow] = []
    n_data = 0
    while n_data < PROBED_ROWS and (row := next(rows, None)):
        head.append(row)
        if not row.is_comment:
            n_data += 1
    return head


def _outermost_filled(cells: list[str]) -> list[int]:
    filled = [j for j, cell in enumerate(cells) if cell]
    return filled[:1] + filled[-1:]
