import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from sil._utils.writing import csv_text
from sil.report import figures, latex
from sil.report.files import file_stems
from sil.report.tables import Row, Table, escape_markdown, markdown, mean_cell

NAMES = [r"[a] \input{b}", "*50% & $x_1^2$ #3 ~", '<b>|"c"--d`', "λ Δ é ß 中"]


def table(names):
    rows = [Row(["FHT", name], [mean_cell(1.2744, 0.0041, bold=True)]) for name in names]
    return Table("A & B", ["Type", "Method"], [("ring", "MSE")], rows, "95% _note_", banded=True)


def test_markdown_layout():
    assert markdown("T", [table(["Lasso", "a|b"])]).splitlines()[4:8] == [
        "| Type | Method | ring MSE |",
        "| :-- | :-- | --: |",
        "| FHT | Lasso | **1.274** (.004) |",
        r"|  | a\|b | **1.274** (.004) |",
    ]
    assert escape_markdown("<i>*a*\n[b](c)") == r"\<i\>\*a\* \[b\](c)"


@pytest.mark.skipif(not all(map(shutil.which, ["pdflatex", "pdftotext"])), reason="needs LaTeX")
def test_latex_compiles_and_keeps_every_row_and_its_text(tmp_path):
    names = [*NAMES, *(f"method{i}" for i in range(60))]
    (tmp_path / "t.tex").write_text(latex.document([table(names)], "t"), encoding="ascii")
    for command in (["pdflatex", "-halt-on-error", "t.tex"], ["pdftotext", "-layout", "t.pdf"]):
        subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    text = (tmp_path / "t.txt").read_text(encoding="utf-8")
    for literal in (r"[a] \input{b}", "*50% & $x", '<b>|"c"--d', "λ", "(U+4E2D)", "method59"):
        assert literal in text
    assert text.count("(.004)") == len(names)
    assert "Overfull" not in (tmp_path / "t.log").read_text(errors="replace")


def test_csv_guards_formulas_but_not_negative_numbers():
    frame = pd.DataFrame({"name": ["=1+1", "@a", "a-b"], "value": [-1.5, 2, np.nan]})
    assert csv_text(frame, digits=6) == "name,value\n'=1+1,-1.5\n'@a,2\na-b,\n"


def test_file_stems_are_safe_and_distinct():
    stems = file_stems(["../A b", "a/b", "a b", "中"])
    assert list(stems.values()) == ["a-b", "a-b_2", "a-b_3", "unnamed"]


def test_a_png_keeps_pale_colours_exactly():
    @figures.as_png
    def draw():
        figure, axes = figures.panels((1, 2), (1, 1), r"$\bad{$", "")
        axes[0, 0].set_facecolor("#fcfcfd")
        axes[0, 1].imshow(np.random.default_rng(0).random((20, 20, 3)))
        return figure

    image = Image.open(io.BytesIO(draw())).convert("RGB")
    commonest = [colour for _, colour in sorted(image.getcolors(), reverse=True)[:2]]
    assert commonest == [(255, 255, 255), (252, 252, 253)]
