"""Folders with a file of HTSeq's or STAR's counts for each sample."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files.downloads import ENSEMBL, GENES, SAMPLES, SHEET, TABLE, Y, text

from sil.application.plan import plan_application
from sil.application.stored_arrays import load_data
from sil.files import FileError, read_cohorts
from sil.study.config import read_config

COUNTS = (TABLE * 400).astype(int)
STAR_TALLIES = ["N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"]


def htseq(counts, prefix="__"):
    return [*counts.items(), [f"{prefix}no_feature", 9000], [f"{prefix}ambiguous", 8]]


def star(counts, forward=0.5):
    first = (counts * forward).astype(int)
    body = zip(counts.index, counts, first, counts - first, strict=True)
    return [*([name, 9000, 9000, 9000] for name in STAR_TALLIES), *body]


def gdc_star(counts):
    header = ["gene_id", "gene_name", "unstranded", "stranded_first", "stranded_second", "tpm"]
    rows = star(counts)
    tallies = [[name, "", *values, ""] for name, *values in rows[:4]]
    genes = [[ENSEMBL[gene], gene, *values, 0.25] for gene, *values in rows[4:]]
    return [["# gene-model: none"], header, *tallies, *genes]


def write(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    content = text(rows).encode()
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)


@pytest.fixture
def folder(tmp_path):
    def folder(name, form, counts=COUNTS):
        for sample, row in counts.iterrows():
            write(tmp_path / "counts" / name.format(sample), form(row))
        return tmp_path / "counts"

    return folder


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("{}.txt", htseq),
        ("{0}/{0}.htseq.counts.gz", htseq),
        ("{}_counts.tsv", lambda row: [["gene", "count"], *htseq(row, prefix="")]),
        ("{}.count", lambda row: htseq(row if row.name == "S-1" else row[::-1])),
        ("{}.csv", lambda row: [["A title"], *([g, f"{n:e}", ""] for g, n in htseq(row))]),
        ("{}.tsv", pd.Series.items),
        ("{}_ReadsPerGene.out.tab", star),
        ("{}/ReadsPerGene.out.tab", star),
        ("{}.rna_seq.augmented_star_gene_counts.tsv", gdc_star),
    ],
)
def test_a_folder_gives_the_table(folder, save, caplog, name, form):
    path = folder(name, form)
    write(path / "S-1SJ.out.tab", [["chr1", 5, 90, 1, 30], ["chr1", 7, 95, 2, 41]])
    write(path / "README.txt", [["Counts of four samples"], ["made in May"]])
    (path / "S-1.bam").write_bytes(b"\x1f\x8b")
    options = {"samples": save(text(SHEET)), "outcome": "y", "use_symbols": form is gdc_star}
    X, y, labels, ids = read_cohorts(path, **options)
    assert "gene-model" not in caplog.text
    assert (list(X), X.to_numpy().tolist()) == (GENES, COUNTS.to_numpy().tolist())
    assert (y.tolist(), ids.tolist(), set(labels)) == (Y, SAMPLES, {"counts"})


@pytest.mark.parametrize(
    ("forward", "strand", "share", "said"),
    [
        (0.5, None, 1, "STAR's unstranded counts"),
        (1, None, 1, "STAR's forward counts"),
        (0.1, None, 0.9, "STAR's reverse counts; the totals are unstranded 23,000, forward 2,300"),
        (0.1, "unstranded", 1, "STAR's unstranded counts"),
        (0.1, "forward", 0.1, "which speak against --strand forward"),
    ],
)
def test_the_strand_follows_the_totals_unless_it_is_given(
    folder, caplog, forward, strand, share, said
):
    X = read_cohorts(folder("{}.tab", lambda row: star(row, forward)), strand=strand).X
    np.testing.assert_allclose(X, COUNTS * share)
    assert said in caplog.text


def test_libraries_of_both_strands_take_the_unstranded_counts(folder, caplog):
    path = folder("{}.tab", lambda row: star(row, 0.9 if row.name == "S-1" else 0.1))
    np.testing.assert_array_equal(read_cohorts(path).X, COUNTS)
    assert "the libraries differ (1 forward, 3 reverse)" in caplog.text


def test_one_file_is_one_sample_and_its_tallies_are_no_depth(folder):
    row = COUNTS.loc["S-2"]
    for form in htseq, star:
        X, _, _, ids = read_cohorts(folder("{}.txt", form) / "S-2.txt", log_cpm=True)
        np.testing.assert_allclose(X, [np.log2((row + 0.5) / (row.sum() + 1) * 1e6)])
        assert ids.tolist() == ["S-2"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (htseq(COUNTS.iloc[1])[:3], "lacks the rows of unassigned reads"),
        (htseq(COUNTS.iloc[1])[:1], "cut short"),
        (htseq(COUNTS.iloc[1, :-1]), "genes are not those of S-1.txt, as 'EPZ5'"),
        (htseq(COUNTS.iloc[1].replace(1000, -1)), "line 4: '-1' is not a count"),
        (htseq(COUNTS.iloc[1].astype(object).replace(1000, "1.000")), "separates thousands"),
        ([[*row, 7] for row in htseq(COUNTS.iloc[1])], "holds several samples"),
        (star(COUNTS.iloc[1]), "another program"),
        ([], "is empty"),
    ],
)
def test_a_damaged_file_is_never_skipped(folder, rows, cause):
    write((path := folder("{}.txt", htseq)) / "S-2.txt", rows)
    with pytest.raises(FileError, match=f"S-2.txt.*{cause}"):
        read_cohorts(path)


def test_several_samples_without_a_header_are_refused(save):
    with pytest.raises(FileError, match="--with-header"):
        read_cohorts(save(text([*row, row[1]] for row in htseq(COUNTS.iloc[0]))))


def test_gdcs_sample_sheet_leads_to_its_clinical_table(folder, save):
    cases = [f"C3L-{i}" for i in range(4)]
    files = [
        [f"{name}.htseq.counts.gz", "P", case] for name, case in zip(SAMPLES, cases, strict=True)
    ]
    visits = [[case, "P", y] for case, y in zip(cases, Y, strict=True)] * 2
    sheets = [
        save(text([["cases.submitter_id", "project_id", "y"], *visits[::-1]]), "clinical"),
        save(text([["File Name", "Project ID", "Case ID"], *files]), "files"),
    ]
    path = folder("{0}/{0}.htseq.counts.gz", htseq)
    assert read_cohorts(path, samples=sheets, outcome="y").y.tolist() == Y


def test_a_study_reads_a_folder_with_the_commands_options(folder, save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = pd.DataFrame(np.random.default_rng(0).integers(1, 90, (10, 5)) * 10, columns=GENES)
    counts = counts.rename("s{}".format).assign(EPZ5=50)
    sheet = [["sample", "y", "batch"], *([name, i, i // 9] for i, name in enumerate(counts.index))]
    keys = {"samples": str(save(text(sheet))), "outcome": "y", "dataset": None, "id": None}
    keys |= {"drop": {"batch": [1]}, "top_variance": 4, "strand": "forward"}
    keys |= {"only_methods": ["FHT Lasso"]}

    def planned(counts):
        files = {"data": str(folder("{}.tab", star, counts))}
        config = Path(__file__).parents[2] / "config/application.yaml"
        plan = plan_application(read_config([config], keys | files))
        plan.write()
        return load_data(plan.cells[0].unit.experiment["data"]).X[0]

    np.testing.assert_array_equal(planned(counts), counts.iloc[:9, :4] / 2)
    np.testing.assert_array_equal(planned(2 * counts), counts.iloc[:9, :4])
