"""Clinical sheets, joined with the samples of a matrix."""

from types import SimpleNamespace

import pytest
from files.downloads import (
    SAMPLES,
    SHEET,
    TABLE,
    Y,
    cbioportal_sheet,
    in_rows,
    series_matrix,
    text,
)

from sil.files import FileError, read_cohorts
from sil.files.cohorts.sheets import sample_names


@pytest.fixture
def read(save):
    def read(*sheets, names=SAMPLES, **options):
        matrix = save(text(in_rows("gene", TABLE.set_axis(names))), "matrix")
        paths = [save(text(rows), f"sheet{i}") for i, rows in enumerate(sheets)]
        return read_cohorts(matrix, samples=paths, **{"outcome": "y"} | options)

    return read


def sheet(keys):
    return [["name", "y"], *reversed(list(zip(keys, Y, strict=True)))]


def test_one_line_counts_what_matched(read, caplog):
    X, y, _, ids = read([*SHEET[:-1], ["S-8", 1], ["S-9", 2]])
    assert (y.tolist(), ids.tolist()) == (Y[1:], SAMPLES[1:])
    assert X.to_numpy().tolist() == TABLE[1:].to_numpy().tolist()
    assert "3 of its 4 samples are in" in caplog.text and "2 other rows" in caplog.text


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet", "how"),
    [
        ("TCGA.A1.A0S{}", "TCGA-A1-A0S{}", "as R rewrites names"),
        ("X1{}_a", "1{}_a", "as R rewrites names"),
        ("1{} a", "X1{}.a", "as R rewrites names"),
        ("gsm{}", "GSM{}", "in another letter case"),
        ("out/s{}.bam", "s{}", "without folder and file ending"),
        ("TCGA.A1.A0S{}.01A.11R", "TCGA-A1-A0S{}", "TCGA barcode"),
    ],
)
def test_rewritten_names_are_matched_with_a_note(read, caplog, in_matrix, in_sheet, how):
    names, keys = ([form.format(i) for i in range(4)] for form in (in_matrix, in_sheet))
    assert read(sheet(keys), names=names).y.tolist() == Y
    assert how in caplog.text


def test_a_name_that_could_be_two_samples_is_matched_to_neither(read):
    found = read(sheet(["a-1", "a 1", "b", "c"]), names=["a.1", "z", "b", "c"])
    assert (found.ids.tolist(), found.y.tolist()) == (["b", "c"], Y[2:])


def test_numbered_samples_are_not_matched_to_a_column_of_measurements(read):
    rows = [["age", "sample", "y"], [1, 4, 0.4], [2, 3, 0.3], [3, 2, 0.2], [4, 1, 0.1]]
    assert read(rows, names=list("1234")).y.tolist() == [0.1, 0.2, 0.3, 0.4]


def test_cbioportals_two_sheets(read):
    samples = cbioportal_sheet(
        ["PATIENT_ID", "SAMPLE_ID", "SITE"],
        zip(["P1", "P1", "P2", "P3"], SAMPLES, "abab", strict=True),
    )
    rows = [["P3", "1:DECEASED", 7.5, 70], ["P2", "0:LIVING", 20, 61], ["P1", "1:DECEASED", 3, 55]]
    rows.append(["P4", "[Not Available]", "[Not Available]", 40])
    patients = cbioportal_sheet(["PATIENT_ID", "OS_STATUS", "OS_MONTHS", "AGE"], rows)
    survival = {"family": "cox", "outcome": None, "time": "os_months", "event": "OS_STATUS"}
    X, y, labels, ids = read(
        patients, samples, dataset="SITE", id="PATIENT_ID", covariates=["AGE"], **survival
    )
    assert y.to_dict("list") == {"time": [3, 3, 20, 7.5], "event": [1, 1, 0, 1]}
    assert (X.AGE.tolist(), labels.tolist()) == ([55, 55, 61, 70], list("abab"))
    assert ids.tolist() == ["P1", "P1", "P2", "P3"]


def test_geos_characteristics_are_found_by_name_on_any_line(read, save):
    rows = series_matrix(y=Y, sex="FMFM")
    rows[4][1], rows[5][1] = rows[5][1], rows[4][1]
    alone = read_cohorts(save(text(rows)), outcome="y", covariates=["sex"])
    # A sequencing series has no values, and its supplementary matrix names samples by title.
    titled = read(rows, names=[f"tissue {i}" for i in range(4)], covariates=["sex"])
    for X, y, _, _ in alone, titled:
        assert (y.tolist(), X.sex.tolist()) == (Y, list("FMFM"))


def test_incomplete_samples_are_refused_or_dropped(read):
    rows = [*SHEET[:-1], ["S-1", "[Not Available]"]]
    with pytest.raises(FileError, match=r"sheet0.*line 5.*'S-1' is missing.*--drop-incomplete"):
        read(rows)
    assert read(rows, drop_incomplete=True).y.tolist() == Y[1:]


def test_cohorts_that_share_names_take_their_own_sheets(save):
    data = {label: save(TABLE.to_csv(), label) for label in "ab"}
    other = [["sample", "y"], *([name, 9] for name in SAMPLES)]
    sheets = {"a": save(text(SHEET), "sheet a"), "b": save(text(other), "sheet b")}
    assert read_cohorts(data, outcome="y", samples=sheets).y.tolist() == Y + [9] * 4
    with pytest.raises(FileError, match=r"another row gives 'S-1'.*--samples LABEL=FILE"):
        read_cohorts(data, outcome="y", samples=list(sheets.values()))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (sheet("abcd"), "none of its samples"),
        ([["sample", "yy"], *SHEET[1:]], "has no row 'y'.*did you mean 'yy'"),
        ([*SHEET, ["S-1", 7]], "another row gives 'S-1'"),
        ([*SHEET[:-1], ["S-1", "high"]], "'high'"),
        (SHEET[:1], "no rows"),
    ],
)
def test_refusals(read, rows, cause):
    with pytest.raises(FileError, match=cause):
        read(rows)


def test_letter_case_of_columns_and_labels(save, caplog):
    path = save("Y,Cohort,g\n1,north,2\n2,North,3\n")
    assert read_cohorts(path, outcome="y", dataset="cohort").labels.tolist() == ["north", "North"]
    assert "'North', 'north' differ only in case, which is likely a slip" in caplog.text
    with pytest.raises(FileError, match="has no column 'age'"):
        read_cohorts(save("Age,AGE,g\n1,2,3\n2,3,4\n"), outcome="age")


PATIENTS = [f"TCGA-ZZ-000{i}" for i in range(4)]
TUMOURS = [f"{patient}-01" for patient in PATIENTS]


@pytest.mark.parametrize("aliquot", ["", "A-11R"])
@pytest.mark.parametrize("primary", [[[PATIENTS[0], TUMOURS[0], "NA"]], []])
def test_a_tumour_never_takes_its_metastasis_outcome(read, aliquot, primary):
    rows = [*primary, *list(zip(PATIENTS, TUMOURS, Y, strict=True))[1:]]
    header, other = ["PATIENT_ID", "SAMPLE_ID", "y"], [PATIENTS[0], f"{PATIENTS[0]}-06", 99]
    names = [name + aliquot for name in TUMOURS]
    assert read([header, *rows, other], names=names, drop_incomplete=True).y.tolist() == Y[1:]
    if primary:
        found = read([header, *rows], [header, other], names=names, drop_incomplete=True)
        assert found.y.tolist() == Y[1:]


@pytest.mark.parametrize("heading", ["id", "specimen"])
def test_a_metastasis_is_known_by_its_barcode_under_any_heading(read, heading):
    codes = [f"{PATIENTS[0]}-06A", *(f"{name}A" for name in TUMOURS[1:])]
    rows = [["patient", heading, "y"], *zip(PATIENTS, codes, Y, strict=True)]
    assert read(rows, names=TUMOURS, drop_incomplete=True).y.tolist() == Y[1:]


@pytest.mark.parametrize(
    ("other", "own"),
    [("", "sample"), ("", "mouse_id"), ("patient_id", "sample_id"), ("matched_sample", "id")],
)
def test_of_two_columns_with_the_same_names_that_of_the_samples_is_joined(read, caplog, other, own):
    rows = [[other, own, "y"], *zip("1234", "4321", Y[::-1], strict=True)]
    assert read(rows, names=list("1234")).y.tolist() == Y
    assert f"though {other!r} has the same names in other rows" in caplog.text


def test_row_numbers_are_not_joined_in_silence_beside_a_column_that_could_be(read, caplog):
    read([["", "mouse", "y"], *zip("1234", "4321", Y, strict=True)], names=list("1234"))
    assert "though 'mouse' has the same names in other rows" in caplog.text


def test_an_exact_name_beats_a_column_that_matches_more_names_loosely(read):
    rows = [
        ["paired name", "sample", "y"],
        ["b", "A", 1],
        ["c", "B", 2],
        ["d", "C", 3],
        ["a", "E", 4],
    ]
    found = read(rows, names=list("ABCD"))
    assert (found.ids.tolist(), found.y.tolist()) == (list("ABC"), [1, 2, 3])


def test_a_wide_sheet_rewrites_no_more_names_than_a_narrow_one(read, monkeypatch):
    calls = []
    spy = [
        form._replace(of_name=lambda name, form=form: calls.append(name) or form.of_name(name))
        for form in sample_names._FORMS
    ]
    monkeypatch.setattr(sample_names, "_FORMS", spy)
    read(SHEET)
    narrow = len(calls)
    read([[*row, *(f"{row[0]} {j}" for j in range(200))] for row in SHEET])
    assert len(calls) == 2 * narrow > 0


def test_geos_lines_characteristics_and_channels_stay_apart(save):
    rows = series_matrix(Type=["ill", "well"] * 2, y=Y)
    second = ["!Sample_characteristics_ch2", *["y: 7"] * 4]
    rows[4:4] = [["!Sample_type", *["RNA"] * 4], second, [second[0], *["pool: p"] * 4]]
    rows[1:1] = [["A summary that runs on"]]
    path = save(text([*rows, *[["# a remark after the table"]] * 60]))
    X, y, _, _ = read_cohorts(
        path, outcome="y", covariates=["type", "Sample_type", "y_ch2", "pool"]
    )
    assert y.tolist() == Y
    assert X.iloc[:2, 5:].to_numpy().tolist() == [["ill", "RNA", 7, "p"], ["well", "RNA", 7, "p"]]


def test_normal_tissue_and_repeated_patients_are_pointed_out(read, caplog):
    names = [*TUMOURS[:3], f"{PATIENTS[0]}-11A"]
    read(sheet(names), names=names)
    assert (
        "1 of the 4 samples are normal tissue, among tumours; --drop tcga_sample_type=11"
        in caplog.text
    )
    assert "several samples: 'TCGA-ZZ-0000'" in caplog.text and "--id tcga_patient" in caplog.text
    caplog.clear()
    assert read(sheet(names), names=names, drop="tcga_sample_type=11").y.tolist() == Y[:3]
    options = {"outcome": "tcga_sample_type", "family": "binomial", "id": "tcga_patient"}
    _, y, _, ids = read(names=names, features_in="rows", **options)
    assert (y.tolist(), ids.tolist()) == (["01"] * 3 + ["11"], [*PATIENTS[:3], PATIENTS[0]])
    assert "normal tissue" not in caplog.text and "several samples" not in caplog.text


def test_a_sheet_shows_them_too(read, caplog):
    tissues = ["Liver tumour"] * 3 + ["Adjacent liver"]
    read([["sample", "y", "Tissue", "patient"], *zip(SAMPLES, Y, tissues, "pqrp", strict=True)])
    assert "--drop 'Tissue=Adjacent liver'" in caplog.text and "--id patient" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "4 2 1\n# ill well\nill well well ill\n",
        "4 2 1\n#well ill\nill\twell\nwell\till\n",
        "4,2,1,\n# ill well,,,\n0,1,1,0\n",
        "4 2 1\n# ill well\nB A A B\n",
    ],
)
def test_a_cls_file_gives_the_classes_by_position(read, content):
    found = read([[content]], outcome="class", family="binomial")
    assert found.y.tolist() == ["ill", "well", "well", "ill"]
    assert found.X.to_numpy().tolist() == TABLE.to_numpy().tolist()


def test_a_numeric_cls_file_gives_each_profile(read):
    X, y, _, _ = read([["#numeric"], ["#dose"], [1, 2, 3, 4], ["#y"], Y], covariates=["dose"])
    assert (y.tolist(), X.dose.tolist()) == (Y, [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("4 2 1\n# ill well\n1 1 0 0\n", "programs differ.*write the classes' names"),
        ("4 2 1\n# ill well\n0 1 1\n", "declares 4 samples in 2 classes, but has 3 labels"),
        ("4 2 1\n# ill well\nill well wel ill\n", "do not fit its classes"),
        ("3 2 1\n# ill well\n0 1 1\n", "gives the classes of 3 samples, but .* have 4"),
        ("V1\tV2\tV3\npatient.class\till\twell\n", "'class' as a row, as Firehose"),
    ],
)
def test_classes_that_are_refused(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read([[content]], outcome="class", family="binomial", features_in="rows")


def test_a_cls_file_belongs_to_one_dataset(save):
    data = {label: save(TABLE.to_csv(), label) for label in "ab"}
    sheets = {
        k: save(f"4 2 1\n# x y\n{v}", f"{k}.cls") for k, v in [("a", "x x y y"), ("b", "y x x x")]
    }
    options = {"outcome": "class", "family": "binomial"}
    assert "".join(read_cohorts(data, samples=sheets, **options).y) == "xxyyyxxx"
    with pytest.raises(FileError, match="give it as LABEL=FILE"):
        read_cohorts(data, samples=sheets["a"], **options)


BARCODES = [f"TCGA-ZZ-{i:04}" for i in range(4)]


@pytest.mark.parametrize(("in_matrix", "in_sheet"), [("-01", "-01A"), ("-01A-11R", "-01A-12D")])
@pytest.mark.parametrize("first", [0, 1])
def test_a_match_by_patient_keeps_to_the_type_of_sample(read, in_matrix, in_sheet, first):
    rows = [["PATIENT_ID", "SAMPLE_ID", "y"], ["unit", "none", "kg"]]
    rows += [[BARCODES[0], f"{BARCODES[0]}-06A-12D", 99]]
    rows += [[code, code + in_sheet, y] for code, y in zip(BARCODES, Y, strict=True)][first:]
    assert read(rows, names=[code + in_matrix for code in BARCODES]).y.tolist() == Y[first:]


def test_a_loose_match_is_found_late_in_a_column_with_any_heading(read):
    others = [[0, f"other {i}"] for i in range(9)]
    ours = [[y, f"{name}.CEL"] for name, y in zip(SAMPLES, Y, strict=True)]
    assert read([["y", "array"], *others, *ours]).y.tolist() == Y


def test_a_wide_sheets_other_cells_are_not_rewritten(read, monkeypatch):
    seen, ending = [], sample_names._ENDING
    spy = SimpleNamespace(
        sub=lambda *args, **more: seen.append(args[1]) or ending.sub(*args, **more)
    )
    monkeypatch.setattr(sample_names, "_ENDING", spy)
    rows = [[f"TCGA-ZZ-{i:04}", i, f"remark {i}"] for i in range(50)]
    found = read([["id", "y", "remark"], *rows], names=[f"{code}-01" for code in BARCODES])
    assert found.y.tolist() == [0, 1, 2, 3] and seen and "remark 49" not in seen


def test_tissues_and_patients_are_compared_across_files(save, caplog):
    tables = {kind: TABLE.set_axis([f"{b}-{kind}" for b in BARCODES]) for kind in ("01", "11")}
    read_cohorts([save(table.to_csv(), kind) for kind, table in tables.items()])
    assert "4 of the 8 samples are normal" in caplog.text and "4 patient(s) have" in caplog.text


@pytest.mark.parametrize(("patients", "is_said"), [(list("pqrs"), True), ([1, 2, 3, 4], False)])
def test_a_files_own_columns_show_them_too(save, caplog, patients, is_said):
    table = TABLE.assign(patient=patients, tissue=["tumour"] * 3 + ["normal"])
    paths = [save(table.add_prefix(label, axis=0).to_csv(), label) for label in "ab"]
    read_cohorts(paths, ignore=["patient", "tissue"])
    assert "--drop tissue=normal" in caplog.text and ("--id patient" in caplog.text) == is_said


@pytest.mark.parametrize(("left", "is_said"), [("0,1", False), ("1", True)])
def test_a_dataset_without_a_censored_patient_is_pointed_out(save, caplog, left, is_said):
    path = save(TABLE.assign(t=[1, 2, 3, 4], e=[1, 0, 1, 1]).to_csv())
    read_cohorts(path, family="cox", time="t", event="e", keep=f"e={left}")
    assert ("no sample of dataset 'input' is censored" in caplog.text) == is_said
