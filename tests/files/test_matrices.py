"""Matrices as programs write them, and what is done to their features on request."""

import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from files.downloads import (
    BINARY,
    ENSEMBL,
    ENTREZ,
    GENES,
    ID_MAPS,
    MATRICES,
    SHEET,
    TABLE,
    Y,
    h5ad,
    in_rows,
    series_matrix,
    text,
)

from sil.files import FileError, read_cohorts, read_id_map
from sil.files.cohorts.formats import grids
from sil.files.tables import pandas_parser
from sil.files.tables.numbers import NumberParser

CONTENTS = {name: text(rows) for name, rows in MATRICES.items()} | BINARY


@pytest.fixture
def read(save):
    def read(*contents, **options):
        paths = [save(content, f"cohort{m}") for m, content in enumerate(contents)]
        return read_cohorts(paths, outcome="y", samples=save(text(SHEET), "sheet"), **options)

    return read


def assert_table(X, expected=TABLE):
    assert list(X) == list(expected)
    np.testing.assert_allclose(X, expected, rtol=1e-12)


@pytest.mark.parametrize("format", CONTENTS)
def test_each_format_gives_the_tidy_table(read, format):
    X, y, _, _ = read(CONTENTS[format])
    assert_table(X)
    assert y.tolist() == Y


def test_annotation_columns_are_named(read, caplog):
    read(CONTENTS["cBioPortal"])
    assert "left out the columns 'Entrez_Gene_Id'" in caplog.text


def test_a_row_of_totals_is_pointed_out(read, caplog):
    read(text([*in_rows("gene"), ["Total", *TABLE.sum(axis=1)]]))
    assert "the last row, 'Total', is taken as a feature" in caplog.text


def test_a_gene_without_a_symbol_takes_its_number(read):
    assert list(read(CONTENTS["cBioPortal"].replace("BRX2", "")).X)[:2] == ["ABQ1", "9101"]


def test_formats_that_carry_their_own_sheet(save):
    gct = read_cohorts(save(CONTENTS["GCT 1.3"]), outcome="dose", dataset="plate")
    assert (gct.y.tolist(), gct.labels.tolist()) == ([1, 2, 3, 4], list("AABB"))
    content = h5ad(y=Y, site=pd.Categorical(list("baab")), batch=list("wxyz"))
    anndata = read_cohorts(save(content), outcome="y", dataset="site")
    assert (anndata.y.tolist(), anndata.labels.tolist()) == (Y, list("baab"))
    assert_table(gct.X)
    assert_table(anndata.X)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text(MATRICES["GCT 1.2"][:-1]), "declares 5 genes by 4 samples, but has 4 by 4"),
        (text(MATRICES["GEO"][:-2]), "cut short"),
        (text(series_matrix(TABLE[[]])), "has no values.*this file as --samples"),
        (text(row[::-1] for row in in_rows("gene")), "first column is the sample 'S-4'"),
        (BINARY["parquet"][:-20], "not a readable Parquet file"),
        (BINARY["h5ad"][:2000], "not a readable h5ad file"),
        (TABLE.assign(remark="fine").to_csv(), "'remark'.*--ignore"),
        (text(in_rows("gene")).replace("BRX2", "ABQ1"), "'ABQ1'.*--collapse"),
        (TABLE.replace(1.0, np.nan).to_csv(), "'CLV3'.*--missing impute"),
        (TABLE.replace(1.0, np.nan).to_parquet(), "'CLV3'.*--missing impute"),
    ],
    ids=range(10),
)
def test_refusals(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read(content)


@pytest.mark.parametrize(("format", "module"), [("parquet", "pyarrow.parquet"), ("h5ad", "h5py")])
def test_an_absent_library_is_named(read, monkeypatch, format, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FileError, match=f"pip install {module.split('.')[0]}"):
        read(BINARY[format])


def test_a_parquet_file_without_any_needed_feature_says_so(read):
    with pytest.raises(FileError, match="lacks 1 needed feature"):
        read(TABLE.T.astype(str).to_parquet(), features=["OTHER"])


def test_a_last_column_of_formulas_without_values_is_refused(read):
    book = openpyxl.Workbook()
    for row in ["sample", "A", "B"], ["S-1", 1, "=B2*2"], ["S-2", 2, "=B3*2"]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    with pytest.raises(FileError, match=r"column 'B'.*formula without a stored value"):
        read(content.getvalue())


@pytest.mark.parametrize("rule", ["mean", "median", "max", "sum"])
def test_probes_are_collapsed_within_each_sample(read, save, rule):
    values = TABLE.assign(BRX2=[9.0, 0.0, 9.0, 0.0]).set_axis([f"{j}_at" for j in range(5)], axis=1)
    links = "probe,gene\n0_at,A\n1_at,A\n2_at,B\n3_at,A\n4_at,C /// D\n"
    X = read(values.to_csv(), id_map=read_id_map(save(links)), collapse=rule).X
    merged = getattr(np, rule)(values.to_numpy()[:, [0, 1, 3]], axis=1)
    assert_table(X, pd.DataFrame({"A": merged, "B": TABLE.CLV3, "4_at": TABLE.EPZ5}))


def test_features_keep_their_names_unless_the_files_disagree(read, save):
    id_map = read_id_map(save(text(ID_MAPS["HGNC"][0])))
    ensembl, entrez = (text(in_rows("gene", TABLE.rename(columns=n))) for n in (ENSEMBL, ENTREZ))
    assert list(read(ensembl, ensembl, id_map=id_map).X) == list(ENSEMBL.values())
    assert_table(read(ensembl, entrez, id_map=id_map).X, pd.concat([TABLE, TABLE]))
    with pytest.raises(FileError, match="Ensembl genes, Entrez numbers; see --id-map"):
        read(ensembl, entrez)


def test_counts_get_a_note_and_log_cpm_rests_on_all_genes(read, caplog):
    counts = (TABLE * 400).astype(int)
    read(TABLE.to_csv())
    assert "raw counts" not in caplog.text
    assert_table(read(counts.to_csv()).X, counts)
    assert "raw counts" in caplog.text

    expected = np.log2((counts + 0.5).div(counts.sum(axis=1) + 1, axis=0) * 1e6)
    assert_table(read(counts.to_csv(), log_cpm=True, features=GENES[:2]).X, expected[GENES[:2]])
    X = read(counts.to_csv(), TABLE[GENES[:3]].to_csv(), log_cpm="cohort0", shared_features=True).X
    assert_table(X, pd.concat([expected, TABLE])[GENES[:3]])
    with pytest.raises(FileError, match="negative values"):
        read((-counts).to_csv(), log_cpm=True)


def test_missing_values_are_kept_on_request(read):
    whole, fewer = TABLE.to_csv(), TABLE.drop(columns="BRX2").to_csv()
    with pytest.raises(FileError, match=r"--shared-features.*--missing unmeasured"):
        read(whole, fewer)
    X = read(whole, fewer, missing="unmeasured").X
    assert_table(X, pd.concat([TABLE, TABLE.assign(BRX2=np.nan)]))

    incomplete = TABLE.replace(1.0, np.nan)
    with pytest.raises(FileError, match=r"'CLV3' is missing in sample 'S-1'.*--missing impute"):
        read(incomplete.to_csv(), missing="unmeasured")
    assert_table(read(incomplete.to_csv(na_rep="NA"), missing="impute").X, incomplete)


@pytest.mark.parametrize("delimiter", "\t; ")
@pytest.mark.parametrize(
    "cell",
    ["0.1", "1e-310", "007", '"2.5"', "NA", "nAn", "True", "inf", "1_0", "1,5", "0x1A", "1d2"],
)
def test_a_large_matrix_is_read_at_once_as_it_is_cell_by_cell(save, monkeypatch, delimiter, cell):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 4)), columns=list("yabc"))
    table = table.map(repr).assign(b=cell).rename("s{}".format)
    path = save(text([["sample", *table], *table.itertuples()], delimiter))

    def outcome():
        try:
            return read_cohorts(path, outcome="y", missing="impute").X.to_csv()
        except FileError as error:
            return str(error)

    expected = outcome()
    monkeypatch.setattr(grids, "_MIN_CELLS_FOR_PANDAS", 0)
    assert outcome() == expected


@pytest.mark.parametrize("decimal", ".,")
def test_pandas_reads_every_digit_of_a_large_matrix(save, monkeypatch, decimal):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(400, 300)) * 10.0 ** rng.integers(-300, 300, (400, 300))
    table = pd.DataFrame(values).add_prefix("g").rename("s{}".format)
    path = save(table.to_csv(sep=";", decimal=decimal).replace("\ns7;", "\n# remark\n\ns7;"))
    monkeypatch.setattr(pandas_parser, "_BLOCK_CELLS", 50_000)
    monkeypatch.delattr(NumberParser, "convert")  # the cell-by-cell path
    np.testing.assert_array_equal(read_cohorts(path).X, values)


def soft(*kinds):
    tables = ([[f"!{k}_table_begin"], *in_rows("ID_REF"), [f"!{k}_table_end"]] for k in kinds)
    return text([["^DATABASE = Geo"], *(row for table in tables for row in table)])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (soft("dataset"), r"GEO DataSet \(GDS\).*give the series matrix"),
        (soft("platform", "sample"), "GEO family.*give the series matrix"),
        (soft("platform"), "GEO platform.*--id-map"),
        (CONTENTS["GEO"] * 2, "several series matrices"),
        ("2 2 1\n# a b\na b\n", "CLS file.*--samples"),
        ("Hybridization REF\ts\ts\ngene\tcount\trate\nA\t1\t0.5\n", "Firehose table with several"),
    ],
    ids=range(6),
)
def test_other_formats_are_refused_by_name(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read(content)


def test_a_table_below_very_many_comments(read):
    assert_table(read("# a remark, of several words\n" * 1500 + TABLE.to_csv()).X)


GRADES = pd.Categorical(["low", "high", "mid", "low"], ["none", "low", "mid", "high"], ordered=True)
NUMBERED = TABLE.set_axis(pd.Index([17, 4, 90, 5], name="eid"))
TYPED = {"y": Y, "grade": GRADES, "stage": pd.Categorical([1, 2, 10, 2])}


@pytest.mark.parametrize("named", [{}, {"id": "eid"}])
@pytest.mark.parametrize(
    "content",
    [
        NUMBERED.assign(**TYPED).to_parquet(),
        NUMBERED.assign(**TYPED, plate=1).set_index("plate", append=True).swaplevel().to_parquet(),
        h5ad(NUMBERED, **TYPED),
    ],
    ids=["Parquet", "two levels", "h5ad"],
)
def test_the_index_types_and_order_of_categories_are_kept(save, content, named):
    X, y, _, ids = read_cohorts(save(content), outcome="y", covariates=["grade", "stage"], **named)
    assert_table(X.iloc[:, :-2])
    assert (y.tolist(), ids.tolist()) == (Y, ["17", "4", "90", "5"])
    assert (list(X.grade), list(X.grade.cat.categories)) == (list(GRADES), ["low", "mid", "high"])
    assert list(X.stage.cat.categories) == ["1", "2", "10"]


def test_parquet_with_the_outcome_as_a_row_or_with_truth_values(save):
    assert read_cohorts(save(TABLE.assign(y=Y).T.to_parquet()), outcome="y").y.tolist() == Y
    assert_table(read_cohorts(save((TABLE > 2).to_parquet())).X, 1.0 * (TABLE > 2))


def test_an_annotation_comes_before_a_gene_of_its_name(save):
    X, y, _, _ = read_cohorts(save(h5ad(ABQ1=Y)), outcome="ABQ1")
    assert_table(X)
    assert y.tolist() == Y


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_many_dates_are_dates_and_few_are_levels(save, caplog, write):
    days = pd.Series(pd.Timestamp("2015-01-28") + pd.to_timedelta(np.arange(20) ** 2, "D"))
    table = pd.DataFrame(
        {"g": np.arange(20) / 2, "drawn": days, "scan": days[[0, 1] * 10].to_numpy()}
    )
    path = save(write(table.assign(packed=days.dt.strftime("%Y%m%d").astype(int))))
    X = read_cohorts(path, covariates=["drawn", "scan", "packed"]).X
    assert X.drawn.tolist() == days.tolist() and len(X.scan.cat.categories) == 2
    assert "'packed' seems to hold dates" in caplog.text
    new = read_cohorts(
        save(write(table[:2])), features=["g"], covariates=["drawn"], categorical=["scan"]
    ).X
    assert new.drawn.tolist() == days[:2].tolist() and list(new.scan) == list(X.scan[:2])


@pytest.mark.parametrize("mark", ["\t", ",", ";"])
def test_a_description_with_the_outcomes_name_does_not_decide_the_delimiter(save, mark):
    rows = ["Name:Description:a:b", "g1:MHC class I antigen:1:2", "g2:kinase:3:4", "g3:a b:5:6"]
    matrix = save("\n".join(rows).replace(":", mark))
    sheet = save("sample,class\na,1\nb,2", "sheet")
    found = read_cohorts(matrix, samples=sheet, outcome="class")
    assert found.X.to_dict("list") == {"g1": [1, 2], "g2": [3, 4], "g3": [5, 6]}
