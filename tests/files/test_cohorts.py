"""Cohort files as people save them give the clean file's result, or a message with the cause."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sil.files import FileError, read_cohorts, text
from sil.files.tables import sheet

CLEAN = """\
sample,cohort,y,TP53,NA,007,1e5,TRUE
01,Zürich,0.5,1234.5,-0.25,3,7.125,1e-05
NA,Zürich,0.75,980.25,1.5,4,6.5,0
1e3,NA,-2,15000.75,-2.125,0,8.25,1
"""
NAMES = ["TP53", "NA", "007", "1e5", "TRUE"]
VALUES = [[1234.5, -0.25, 3, 7.125, 1e-5], [980.25, 1.5, 4, 6.5, 0], [15000.75, -2.125, 0, 8.25, 1]]
FRAME = pd.concat(
    [
        pd.DataFrame({"sample": ["01", "NA", "1e3"], "cohort": ["Zürich", "Zürich", "NA"]}),
        pd.DataFrame({"y": [0.5, 0.75, -2]}),
        pd.DataFrame(VALUES, columns=NAMES),
    ],
    axis=1,
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines()
TURNED = FRAME.set_index("sample").T
TCGA = Path(__file__).parents[3] / "shared/data/tcga-brca"


def workbook(*rows, notes=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if notes:
        book.create_sheet("notes", 0).append(notes)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


ROWS = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
R_TABLE = """\
"sample" "cohort" "y" "TP53" "NA" "007" "1e5" "TRUE"
"1" "01" "Zürich" 0.5 1234.5 -0.25 3 7.125 1e-05
"2" "NA" "Zürich" 0.75 980.25 1.5 4 6.5 0
"3" "1e3" "NA" -2 15000.75 -2.125 0 8.25 1
"""
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": FRAME.to_string(index=False),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands": GERMAN.replace("1234,5", "1.234,5").replace("15000", "15\xa0000"),
    "typeset minus": CLEAN.replace(",-", ",−"),
    "excel hint": "sep=;\n" + GERMAN,
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,,,,,,\n \n"),
    "empty margins": "".join(f",{line},,\n" for line in LINES),
    "title": "Purity study, second freeze\n\n" + CLEAN,
    "padded titles": "Study,,,,,,,\nExported:,today,,,,,,\n" + CLEAN,
    "title as wide as the table": "a,b,c,d,e,f,g,h\n" + CLEAN,
    "comments": "# one\n# two, too\n" + CLEAN.replace("\nNA", "\n# checked\nNA") + "# end\n",
    "numpy header": "# " + CLEAN.replace(",", " "),
    "hash header": "#" + CLEAN,
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "pandas index": FRAME.to_csv(),
    "pandas index twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "pandas index with spaces": FRAME.to_csv(sep=" "),
    "R write.table": R_TABLE,
    "R write.csv": '"",' + R_TABLE.replace(" ", ","),
    "R write.csv2": '"";' + R_TABLE.replace(" ", ";").replace(".", ","),
    "genes in rows": TURNED.to_csv(),
    "genes in rows, outcome last": TURNED.loc[[*NAMES, "cohort", "y"]].to_csv(sep="\t"),
    "genes in rows from R": TURNED.to_csv(sep="\t", index_label=False),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": GERMAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "xlsx": workbook(*ROWS),
    "xlsx with title and notes": workbook(
        ["Study"], [], *([None, *row] for row in ROWS), notes=["See the next sheet"]
    ),
}


@pytest.fixture
def read(save):
    def read(content, **options):
        return read_cohorts(save(content), **{"outcome": "y", **options})

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    X, y, labels, ids = read(FORMS[form], dataset="cohort", id="sample")
    assert list(X.columns) == NAMES
    assert X.to_numpy().tolist() == VALUES
    assert y.tolist() == [0.5, 0.75, -2]
    assert labels.tolist() == ["Zürich", "Zürich", "NA"]
    assert ids.tolist() == ["01", "NA", "1e3"]


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("windows-1252", "line 2: not UTF-8; read as Windows-1252, giving 'Zürich'"),
        ("decimal commas", "read with decimal commas"),
        ("title", "skipped 1 title or comment line(s), from 'Purity study"),
        ("comments", "line 5: skipped as a comment"),
        ("pandas index", "left out column 1"),
        ("xlsx with title and notes", "read the sheet 'Sheet'"),
    ],
)
def test_decisions_are_said(read, caplog, form, said):
    read(FORMS[form], dataset="cohort", id="sample")
    assert said in caplog.text


def test_a_clean_file_needs_no_note(read, caplog):
    read(CLEAN.replace("1e3,NA", "1e3,Bern"), dataset="cohort", id="sample")
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("y,a\n1,2\n3,NaN\n", "line 3: column 'a' of sample 2 is missing"),
        ("y,a\n1,2\nNA,4\n", "line 3: column 'y' of sample 2 is missing"),
        ("y,a\n1,2\n\n3,\n", "line 4: column 'a' of sample 2 is missing"),
        ("y,a\n1,-Inf\n", "line 2: column 'a' of sample 1 is infinite"),
        ("y,a\n1,1e999\n", "is infinite"),
        ("y,a\n1,2\n3,1_0\n", "'1_0', not a number"),
        ("y,a\n1,2\n3,<0.1\n", "'<0.1', not a number"),
        ("g,s1,s2\na,1,x\ny,1,2\n", "line 2: row 'a', column 's2' is 'x'"),
        ("y,sex,a\n1,f,2\n3,m,4\n", "--id or --ignore"),
        ("y,a,b,a\n1,2,3,4\n", "repeated feature names: 'a'"),
        ("g,s1,s2\ny,1,2\na,1,2\na,3,4\n", "repeated feature names: 'a'"),
        ("y,a,y\n1,2,3\n", "more than one column named 'y'"),
        ("y,,a\n1,2,3\n", "column 2 has values but no name"),
        ("yy,a\n1,2\n", "did you mean 'yy'"),
        ("y,a,b\n1,2,3\n4,5\n6,7,8\n", "line 3: has 2 cell"),
        ("y,a\n1,2\n4,5,6\n6,7\n", "line 3: has 3 cell"),
        ('y,a\n1,2\n3,"4\n5,6\n', "line 3: a quotation mark is never closed"),
        ("s,y,a\np,1,2\nTotal,1,2\n", "'Total', is a summary"),
        ("y;a\n1,5;2\n2.5;3\n", "line 3: column 'y' of sample 2 is '2.5', but the decimal mark"),
        ("y;a\n1,5;1.234\n", "'1.234', but the decimal mark"),
        ("y;a\n1;1.234\n", "line 2: nothing shows .* --decimal"),
        ("y\ta\n1\t1,234\n", "line 2: nothing shows .* --decimal"),
        ("y,1,2\n3,4,5\n", "--features-in"),
        ("y,a\n", "header but no rows"),
        ("s,y\np,1\n", "has no features"),
        ("", "is empty"),
        ("y,ген\n1,2\n".encode("cp1251"), "line 1: not UTF-8.*--encoding"),
        ("y,é\n1,2\n".encode() + b"\xe9", "not UTF-8"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (workbook(*ROWS)[:-200], "not a readable .xlsx"),
        (workbook(*ROWS, notes=["a", "b"]), "several sheets.*--sheet"),
        (workbook(["y", "a"], [1, "=A2"]), "formula without a stored value"),
        (workbook(["y", "a", "=A1"], [1, 2, "=A2"]), "formula without a stored value"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an .xls"),
        (gzip.compress(b"X\n\0\0\0\3"), "an R data file"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(FileError, match=rf"input\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "name", "value"),
    [
        ("y;a\n1;1.234\n", {"decimal": "."}, "a", 1.234),
        ("y;a\n1;1.234\n", {"decimal": ","}, "a", 1234),
        ("y\ta\n1\t1,234\n", {"decimal": "."}, "a", 1234),
        ("y,a\n1,1.234\n", {}, "a", 1.234),
        ("y\ta\n1.000\t1.234\n", {}, "a", 1.234),
        (workbook(["y", "a"], ["1,5", 1.234]), {"decimal": ","}, "a", 1.234),
        ("y,ген\n1,2\n".encode("cp1251"), {"encoding": "cp1251"}, "ген", 2),
        ("y,1\n3,4\n", {"features_in": "columns"}, "1", 4),
        ("y,1\n3,4\n", {"features_in": "rows"}, "3", 4),
        ("y,sex,a\n1,f,2\n", {"ignore": ["sex"]}, "a", 2),
        (workbook(["y", "a"], [1, 2], notes=["a", "b"]), {"sheet": "Sheet"}, "a", 2),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_an_option_or_the_evidence_settles_an_ambiguity(read, content, options, name, value):
    assert read(content, **options).X.to_dict("list") == {name: [value]}


def test_names_turned_into_dates_are_named(read, caplog):
    assert list(read("y,1-Mar,Sep-02,SEPT2\n1,2,3,4\n").X) == ["1-Mar", "Sep-02", "SEPT2"]
    assert "'1-Mar', 'Sep-02'." in caplog.text
    read(workbook(["y", datetime(2024, 9, 2)], [1, 2]))
    assert "dates are kept as they are: '2024-09-02'" in caplog.text


def test_a_full_row_that_starts_with_a_hash_is_a_sample(read, caplog):
    assert read("s,y,a\n#1,1,2\n#2,3,4\n", id="s").ids.tolist() == ["#1", "#2"]
    assert "read as data" in caplog.text


def test_genes_in_rows_without_a_header_lose_no_gene(read):
    assert read("a,0.5,2\nb,3,4\ny,5,6\n").X.to_dict("list") == {"a": [0.5, 2], "b": [3, 4]}


def test_an_empty_dataset_label_is_refused(read):
    with pytest.raises(FileError, match="line 3: column 'd' of sample 2 is empty"):
        read("y,d,a\n1,A,2\n3,,4\n", dataset="d")


def test_files_are_matched_by_column_name(save):
    paths = [save("y,a,b\n1,2,3\n", "v1.2.csv"), save("b;y;a\n6;4;5\n", "south.tsv.gz")]
    X, y, labels, _ = read_cohorts(paths, outcome="y")
    assert X.to_dict("list") == {"a": [2, 5], "b": [3, 6]}
    assert (y.tolist(), labels.tolist()) == ([1, 4], ["v1.2", "south"])
    assert read_cohorts({"A": paths[0]}, outcome="y").labels.tolist() == ["A"]
    with pytest.raises(FileError, match="more than once"):
        read_cohorts([paths[0], paths[0]], outcome="y")


def test_features_that_one_file_lacks_are_dropped_only_on_request(save, caplog):
    paths = [save("y,a\n1,2\n", "A.csv"), save("y,a,b\n3,4,5\n", "B.csv")]
    with pytest.raises(FileError, match=r"B\.csv.*'b'; --shared-features"):
        read_cohorts(paths, outcome="y")
    assert list(read_cohorts(paths, outcome="y", shared_features=True).X) == ["a"]
    assert "left out 1 feature(s)" in caplog.text


def test_absent_files_and_folders_are_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(FileError, match="cannot be read"):
            read_cohorts(path, outcome="y")


def test_content_past_the_limits_is_refused(read, monkeypatch):
    large = b"y,a\n" + b"1,2\n" * 5000
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", large)
    monkeypatch.setattr(sheet, "MAX_CELLS", 9000)
    with pytest.raises(FileError, match="limit of 9,000 cells"):
        read(large)
    monkeypatch.setattr(text, "MAX_BYTES", 10_000)
    for content in (large, gzip.compress(large), archive.getvalue()):
        with pytest.raises(FileError, match="over the limit"):
            read(content)


@pytest.mark.skipif(not TCGA.exists(), reason="needs the TCGA files")
def test_real_data_equal_pandas_reading():
    path = TCGA / "expression.csv.gz"
    X, y, labels, ids = read_cohorts(path, outcome="outcome", dataset="cohort")
    truth = pd.read_csv(path)
    assert (ids.tolist(), labels.tolist()) == (list(truth["sample"]), list(truth["cohort"]))
    np.testing.assert_allclose(np.c_[y, X], truth.iloc[:, 2:], rtol=1e-14)
