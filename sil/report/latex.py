"""LaTeX for pdflatex: a fragment for each table and figure, and a document of tables."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from sil._utils.names import Item, group_by
from sil.report.files import file_stems
from sil.report.images import DPI
from sil.report.page import Block, Picture, Prose, flatten
from sil.report.tables import LINE, Row, Table
from sil.report.text import write_parts

_PACKAGES = r"\usepackage{amsmath, amssymb, booktabs, graphicx}"
_LINES_A_PAGE = 42
_WIDEST = 140  # characters; a wider table would be shrunk until it cannot be read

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
    "√": r"$\surd$",
    "²": r"$^2$",
    "…": r"\dots{}",
}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ł": "l", "Ł": "L"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def fragments(blocks: Sequence[Block], study: str) -> dict[str, str]:
    """Return a file to input for each picture, named table and prose among the blocks, by path.

    Labels start with the `study`'s name, so that one manuscript can hold several studies.
    """
    files = {}
    for block in flatten(blocks):
        if isinstance(block, Picture):
            files[f"figures/{block.name}.tex"] = _figure(block, study)
        elif isinstance(block, Prose):
            files[f"tables/{block.name}.tex"] = "\n\n".join(map(escape_latex, block.paragraphs))
        elif isinstance(block, Table) and block.name and block.rows:
            files[f"tables/{block.name}.tex"] = "\n\n".join(_floats(block, study, "htbp"))
    return {path: f"% Needs {_PACKAGES}\n{text}\n" for path, text in files.items()}


def document(tables: Sequence[Table], study: str) -> str:
    """Write tables as a document for one pass of pdflatex, a table to a page."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[a4paper, margin=15mm, includefoot]{geometry}",
        _PACKAGES,
        r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}\usepackage[T1]{fontenc}}{}",
        r"\begin{document}",
    ]
    pages = (page for table in tables if table.rows for page in _floats(table, study, "!ht"))
    return "\n".join([*preamble, "", "\n\\clearpage\n\n".join(pages), "", r"\end{document}", ""])


def escape_latex(text: str) -> str:
    """Escape text for pdflatex. A character that its fonts lack is shown by its code point."""
    return write_parts(text, _text).strip()


def _caption(title: str, note: str) -> str:
    short = escape_latex(title)
    return rf"\caption[{{{short}}}]{{{f'{short}. {escape_latex(note)}'.rstrip()}}}"


def _label(kind: str, study: str, name: str) -> str:
    return rf"\label{{{kind}:{file_stems([study])[study]}:{name}}}"


def _within_line(box: str) -> str:
    return rf"\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{{box}}}"


def _figure(picture: Picture, study: str) -> str:
    size = rf"width={picture.width / DPI:.2f}in, height=0.8\textheight, keepaspectratio"
    return "\n".join(
        [
            r"\begin{figure}[htbp]",
            r"\centering",
            _within_line(rf"\includegraphics[{size}]{{figures/{picture.name}.pdf}}"),
            _caption(picture.title, picture.caption),
            _label("fig", study, picture.name),
            r"\end{figure}",
        ]
    )


def _floats(table: Table, study: str, placement: str) -> Iterator[str]:
    """Yield a table in parts that fit a page. The first has the note and the label."""
    parts = (
        replace(part, rows=rows)
        for part in _narrow_parts(table)
        for rows in _runs(part.rows, _count_lines, _LINES_A_PAGE)
    )
    for place, part in enumerate(parts):
        heading = _caption(table.title + ", continued", "")
        if not place:
            heading = _caption(table.title, table.note)
            heading += "\n" + _label("tab", study, table.name) if table.name else ""
        yield "\n".join(
            [
                rf"\begin{{table}}[{placement}]",
                r"\centering\small\setlength{\tabcolsep}{4pt}",
                heading + r"\medskip",
                _within_line("%\n" + _tabular(part)),
                r"\end{table}",
            ]
        )


def _narrow_parts(table: Table) -> Iterator[Table]:
    """Divide a wide table between its groups of columns. Every part has the rows' labels."""
    widths = [
        2
        + max(
            len(text)
            for row in table.rows
            for text in (heading, row.cells[k].text, row.cells[k].detail)
        )
        for k, (_, heading) in enumerate(table.headings)
    ]
    groups = group_by(range(len(widths)), lambda k: table.headings[k][0] or f"\n{k}").values()
    stub = max(sum(min(len(label), LINE) + 2 for label in row.labels) for row in table.rows)
    for run in _runs(groups, lambda group: sum(widths[k] for k in group), _WIDEST - stub):
        kept = sorted(chain(*run))
        rows = [Row(row.labels, [row.cells[k] for k in kept]) for row in table.rows]
        yield replace(table, columns=[table.columns[k] for k in kept], rows=rows)


def _count_lines(row: Row) -> int:
    lines = max([1, *(math.ceil(len(label) / LINE) for label in row.labels)])
    return lines + 1 if any(cell.detail for cell in row.cells) else lines


def _runs(items: Iterable[Item], size: Callable[[Item], int], limit: int) -> list[list[Item]]:
    """Divide items into runs whose sizes add up to at most the limit, or that have one item."""
    runs: list[list[Item]] = [[]]
    for item in items:
        if runs[-1] and sum(map(size, [*runs[-1], item])) > limit:
            runs.append([])
        runs[-1].append(item)
    return runs


def _tabular(table: Table) -> str:
    indent = [""] * len(table.stub)
    head = [r"\toprule"]
    if table.groups:
        spans = [rf"\multicolumn{{{n}}}{{c}}{{{escape_latex(name)}}}" for name, n in table.groups]
        head.append(_line(indent + spans))
        end = len(indent)
        for name, width in table.groups:
            head += [rf"\cmidrule(lr){{{end + 1}-{end + width}}}"] if name else []
            end += width
    headings = [*table.stub, *(heading for _, heading in table.headings)]
    head += [_line([escape_latex(heading) for heading in headings]), r"\midrule"]
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{'l' * len(table.stub)}{'c' * len(table.columns)}}}",
            *head,
            "\n\\midrule\n".join("\n".join(map(_row, band)) for band in table.bands),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def _row(row: Row) -> str:
    texts = [
        rf"\textbf{{{escape_latex(cell.text)}}}" if cell.bold else escape_latex(cell.text)
        for cell in row.cells
    ]
    line = _line([*map(_wrapped, row.labels), *texts])
    details = [escape_latex(cell.detail) for cell in row.cells]
    if not any(details):
        return line
    return f"{line}\n{_line([''] * len(row.labels) + details)}[2pt]"


def _wrapped(label: str) -> str:
    if len(label) <= LINE:
        return escape_latex(label)
    return (
        rf"\parbox[t]{{{LINE // 2}em}}{{\raggedright\hangindent=1em {escape_latex(label)}\strut}}"
    )


def _line(texts: Sequence[str]) -> str:
    return " & ".join(texts) + r" \\"


def _text(text: str) -> str:
    text = unicodedata.normalize("NFC", re.sub(r"\s+", " ", text))
    return "".join(map(_piece, re.findall("--|.", text)))  # two hyphens would join into a dash


def _piece(character: str) -> str:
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
