"""One description of a table, written as Markdown or LaTeX here and as HTML by `page`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

MISSING = "–"
_ROWS_A_PAGE = 25

Column = str | Sequence[str]

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # else read as part of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "§": r"\S{}",
    "--": "-{}-{}",
    "–": "--",
    "—": "---",
    "’": "'",
    "“": "``",
    "”": "''",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ł": "l", "Ł": "L"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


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


def latex(tables: Sequence[Table]) -> str:
    """Write tables as a document for one pass of pdflatex, a table to a page."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[a4paper, margin=15mm, includefoot]{geometry}",
        r"\usepackage{booktabs, graphicx}",
        r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}\usepackage[T1]{fontenc}}{}",
        r"\begin{document}",
    ]
    pages = [
        replace(
            table,
            title=table.title + (", continued" if start else ""),
            rows=table.rows[start : start + _ROWS_A_PAGE],
        )
        for table in tables
        for start in range(0, len(table.rows), _ROWS_A_PAGE)
    ]
    body = "\n\\clearpage\n\n".join(map(_latex_table, pages))
    return "\n".join([*preamble, "", body, "", r"\end{document}", ""])


def escape_markdown(text: str) -> str:
    """Escape text for one line or table cell of GitHub-flavoured Markdown."""
    return re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", " ".join(text.split()))


def escape_latex(text: str) -> str:
    """Escape text for pdflatex. A character that its fonts lack is shown by its code point."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    pieces = re.findall("--|.", text)  # two hyphens would join into a dash
    return "".join(map(_latex_piece, pieces))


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


def _latex_table(table: Table) -> str:
    indent = [""] * len(table.stub)
    head = [r"\toprule"]
    if table.groups:
        spans = [rf"\multicolumn{{{n}}}{{c}}{{{escape_latex(name)}}}" for name, n in table.groups]
        head.append(_latex_line(indent + spans))
        end = len(indent)
        for _, width in table.groups:
            head.append(rf"\cmidrule(lr){{{end + 1}-{end + width}}}")
            end += width
    headings = [*table.stub, *(heading for _, heading in table.headings)]
    head += [_latex_line([escape_latex(heading) for heading in headings]), r"\midrule"]
    caption = escape_latex(f"{table.title}. {table.note}")
    return "\n".join(
        [
            r"\begin{table}[!ht]",
            r"\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{caption}}}\medskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{'l' * len(table.stub)}{'c' * len(table.columns)}}}",
            *head,
            "\n\\midrule\n".join("\n".join(map(_latex_row, band)) for band in table.bands),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    )


def _latex_row(row: Row) -> str:
    texts = [
        rf"\textbf{{{escape_latex(cell.text)}}}" if cell.bold else escape_latex(cell.text)
        for cell in row.cells
    ]
    line = _latex_line([*map(escape_latex, row.labels), *texts])
    details = [escape_latex(cell.detail) for cell in row.cells]
    if not any(details):
        return line
    return f"{line}\n{_latex_line([''] * len(row.labels) + details)}[2pt]"


def _latex_line(texts: Sequence[str]) -> str:
    return " & ".join(texts) + r" \\"


def _latex_piece(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character in _LETTERS:
        return f"\\{_LETTERS[character]}{{}}"
    if character.isascii() and character.isprintable():
        return character
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.capitalize() if character.isupper() else name.lower()}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"
