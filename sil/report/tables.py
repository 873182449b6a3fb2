"""One description of a table, written as Markdown here, and by `latex` and `page` as theirs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from sil.report.text import write_parts

MISSING = "–"
LINE = 36  # characters; a longer label is wrapped

Column = str | Sequence[str]


@dataclass(frozen=True)
class Cell:
    """A figure, with a detail (its error or interval) set beneath or beside it."""

    text: str = MISSING
    detail: str = ""
    bold: bool = False
    tone: str = ""  # "better" or "worse": a tint on the page


@dataclass(frozen=True)
class Row:
    """Left-aligned labels, then cells."""

    labels: Sequence[str]
    cells: Sequence[Cell] = ()


@dataclass(frozen=True)
class Table:
    """A table of plain text; the writers escape it."""

    title: str
    stub: Sequence[str]  # the headings of the label columns
    columns: Sequence[Column]  # each a heading, or (group, heading); neighbours share their group
    rows: Sequence[Row]
    note: str = ""
    banded: bool = False  # runs of rows with the same first label show it once, and are ruled off
    name: str = ""  # if it has one, it is also written as tables/<name>.tex

    @property
    def headings(self) -> list[Sequence[str]]:
        """Each cell column's group, which may be empty, and heading."""
        return [("", column) if isinstance(column, str) else column for column in self.columns]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each group's heading and width; empty if no column has a group."""
        runs = [(name, len(list(run))) for name, run in groupby(name for name, _ in self.headings)]
        return runs if any(name for name, _ in runs) else []

    @property
    def bands(self) -> list[list[Row]]:
        """The rows between rules, with repeated first labels blanked."""
        if not self.banded:
            return [list(self.rows)]
        runs = (run for _, run in groupby(self.rows, lambda row: row.labels[0]))
        return [
            [first, *(Row(["", *row.labels[1:]], row.cells) for row in rest)]
            for first, *rest in runs
        ]


def number(value: float, digits: int = 3, signed: bool = False) -> str:
    """Format a number with fixed decimals and a true minus sign; NaN becomes a dash."""
    if math.isnan(value):
        return MISSING
    style = "e" if abs(value) >= 1e6 else "f"
    sign = "+" if signed and value else ""
    return f"{value:{sign}.{digits}{style}}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in ``1 split`` or ``1,000 splits``."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def count_cells(*counts: float) -> list[Cell]:
    """A cell for each whole number, with commas between the thousands."""
    return [Cell(f"{count:,.0f}") for count in counts]


def mean_cell(mean: float, se: float, bold: bool = False) -> Cell:
    """A mean with its standard error, as in ``1.274 (.004)``."""
    error = "" if math.isnan(se) else f"({number(se).removeprefix('0')})"
    return Cell(number(mean), error, bold)


def interval_cell(mean: float, low: float, high: float) -> Cell:
    """An estimate with its interval, bold if that excludes zero."""
    interval = "" if math.isnan(low) else f"[{number(low)}, {number(high)}]"
    return Cell(number(mean, signed=True), interval, bold=low > 0 or high < 0)


def markdown(title: str, blocks: Sequence[Table | str]) -> str:
    """Write tables and paragraphs as a Markdown document."""
    parts = [_markdown_table(b) if isinstance(b, Table) else escape_markdown(b) for b in blocks]
    return "\n\n".join([f"# {escape_markdown(title)}", *parts]) + "\n"


def escape_markdown(text: str) -> str:
    """Escape text for one line or table cell of GitHub-flavoured Markdown."""
    return " ".join(write_parts(text, _markdown_text, _markdown_formula).split())


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", text)


def _markdown_formula(formula: str) -> str:
    for sign, command in {r"\|": "Vert", "|": "vert", "<": "lt", ">": "gt"}.items():
        formula = formula.replace(sign, f"\\{command} ")  # it would end a cell or start a tag
    return f"$`{formula.strip()}`$"


def _markdown_table(table: Table) -> str:
    def line(texts: Sequence[str]) -> str:
        return "| " + " | ".join(texts) + " |"

    def cell(cell: Cell) -> str:
        text = escape_markdown(cell.text)
        return f"{f'**{text}**' if cell.bold else text} {escape_markdown(cell.detail)}".strip()

    headings = [*table.stub, *(" ".join(column) for column in table.headings)]
    lines = [
        line([escape_markdown(heading) for heading in headings]),
        line([":--"] * len(table.stub) + ["--:"] * len(table.columns)),
        *(
            line([*map(escape_markdown, row.labels), *map(cell, row.cells)])
            for band in table.bands
            for row in band
        ),
    ]
    parts = [f"## {escape_markdown(table.title)}", "\n".join(lines), escape_markdown(table.note)]
    return "\n\n".join(filter(None, parts))
