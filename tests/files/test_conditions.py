"""Choosing samples by `keep` and `drop`, times from two columns, and the count of what is lost."""

import pickle
from argparse import ArgumentParser

import pandas as pd
import pytest
from files.downloads import SAMPLES, TABLE, in_rows, text

from sil.cli.options import add_survival_columns, labelled
from sil.files import SampleFlow, read_cohorts

PATIENTS = pd.DataFrame(
    {
        "id": list("abcdefgh"),
        "site": ["north"] * 4 + ["south"] * 3 + ["west"],
        "kind": ["Duct, NOS", "Duct", "NOS", "Lobular"] * 2,
        "batch": [1, 2, 1, None, 2, 2, 1, 3],
        "y": [0.5, 1, 1.5, 2, 2.5, 3, 3.5, None],
        "g": range(8),
    }
)


@pytest.fixture
def read(save):
    def read(**options):
        roles = {"outcome": "y", "dataset": "site", "id": "id", "ignore": ["kind", "batch"]}
        path = save(PATIENTS.to_csv(index=False))
        return read_cohorts(path, **roles | {"drop_incomplete": True} | options)

    return read


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"keep": "kind=Duct, NOS,Lobular"}, "ade"),
        ({"keep": "kind=Duct,NOS"}, "bcfg"),
        ({"keep": {"KIND": ["lobular"]}}, "d"),
        ({"keep": {"batch": 1}}, "acg"),
        ({"keep": ["batch=1,2", "site=south"], "drop": "id=f"}, "eg"),
        ({"drop": "batch="}, "abcefg"),
        ({"drop": "site=west", "drop_incomplete": False}, "abcdefg"),
    ],
)
def test_the_samples_that_are_left(read, options, left):
    X, y, labels, ids = read(**options)
    expected = PATIENTS.set_index("id").loc[list(left)]
    assert (ids.tolist(), labels.tolist()) == (list(left), expected.site.tolist())
    assert (X.g.tolist(), y.tolist()) == (expected.g.tolist(), expected.y.tolist())


def test_a_conditions_column_is_no_feature(read):
    assert read(ignore=[], keep="batch=1", drop="kind=NOS").X.columns.tolist() == ["g"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"drop": "site=north,wets"}, "no sample has 'wets'.*'north', 'south', 'west'"),
        ({"drop": "sight=north"}, "no column 'sight' for --drop"),
        ({"keep": ["site=north", "site=south"]}, "no sample is left.*COL=A,B"),
        ({"keep": "site"}, "--keep takes COL=VALUE"),
    ],
)
def test_refusals(read, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(**options)


def test_a_drop_may_concern_some_files_or_empty_one(save, caplog):
    files = {"a": "tissue,g\nT,1\nN,2\n", "b": "g,h\n3,4\n", "c": "tissue,other\nN,5\n"}
    paths = {label: save(content, label) for label, content in files.items()}
    found = read_cohorts(paths, drop="tissue=N", shared_features=True)
    assert found.X.g.tolist() == [1, 3] and found.flow["c"] == SampleFlow(1, filtered_out=1)
    assert "b: has no 'tissue'" in caplog.text
    with pytest.raises(ValueError, match="no column 'tissue' for --keep"):
        read_cohorts(paths, keep="tissue=T")


def test_a_comma_means_the_same_in_all_files(save):
    paths = [save('kind,g\n"A, B",1\nC,2\n', "a"), save("kind,g\nA,3\nC,4\n", "b")]
    with pytest.raises(ValueError, match="can be read in two ways"):
        read_cohorts(paths, drop="kind=A, B")
    assert read_cohorts(paths, drop=r"kind=A\, B").X.g.tolist() == [2, 3, 4]


def test_a_matrixs_samples_are_dropped_by_name(save):
    path = save(text(in_rows("Hugo_Symbol")))
    assert read_cohorts(path, id="sample", drop="sample=S-2,S-3").ids.tolist() == ["S-1", "S-4"]


def test_conditions_settle_rows_that_disagree(save):
    sheet = "id,primary,y\nS-1,no,9\nS-1,yes,1\nS-2,yes,2\nS-3,yes,3\nS-3,yes,8\n"
    options = {"samples": save(sheet, "sheet"), "outcome": "y", "drop": "id=S-3"}
    assert read_cohorts(save(TABLE.to_csv()), keep="primary=yes", **options).y.tolist() == [1, 2]
    with pytest.raises(ValueError, match="another row gives 'S-1'"):
        read_cohorts(save(TABLE.to_csv()), **options)


def test_the_flow_accounts_for_every_sample(save):
    clinical = PATIENTS.drop(columns="g").replace({"y": {1.5: None}}).drop(index=6)
    found = read_cohorts(
        save(PATIENTS[["id", "g"]].to_csv(index=False)),
        samples=save(clinical.to_csv(index=False), "sheet"),
        **{"outcome": "y", "dataset": "site", "covariates": ["batch"], "drop": "site=west"},
        drop_incomplete=True,
    )
    assert found.flow == {
        "north": SampleFlow(4, without_outcome=1, without_covariate=1, used=2),
        "south": SampleFlow(2, used=2),
        "west": SampleFlow(1, filtered_out=1),
        "(unknown)": SampleFlow(1, without_sheet_row=1),
    }
    assert len(found) == 4 and pickle.loads(pickle.dumps(found)).flow == found.flow


@pytest.fixture
def read_survival(save):
    def read(time):
        columns = [SAMPLES, ["Dead", "Alive"] * 2, [50, "'--", 70, "'--"], [40, 900, "'--", "'--"]]
        sheet = save(text([["id", "vital", "death", "visit"], *zip(*columns, strict=True)]), "s")
        options = {"family": "cox", "time": time, "event": "vital", "drop_incomplete": True}
        return read_cohorts(save(TABLE.to_csv()), samples=sheet, **options)

    return read


def test_the_time_is_the_first_that_has_a_value(read_survival, caplog):
    found = read_survival(["death", "visit"])
    assert found.y.to_dict("list") == {"time": [50, 900, 70], "event": [1, 0, 1]}
    assert "without 'death' or 'visit'" in caplog.text and "later time" not in caplog.text
    assert read_survival(["visit", "death"]).y.time.tolist() == [40, 900, 70]
    assert "1 event(s) have a later time" in caplog.text
    with pytest.raises(ValueError, match="no column 'vist' for the time; did you mean 'visit'"):
        read_survival(["death", "vist"])


def test_losing_the_censored_patients_is_said(read_survival, caplog):
    assert read_survival("death").y.event.tolist() == [1, 1]
    assert "2 censored patients lack a time and none are left" in caplog.text
    assert "--time COL COL" in caplog.text


@pytest.mark.parametrize("words", ["{0} --time a b", "--time a b {0}", "--time a b --event e {0}"])
def test_the_data_may_follow_the_time(save, words):
    parser, path = ArgumentParser(), save("")
    add_survival_columns(parser.add_argument, parser.add_argument("data", type=labelled, nargs="+"))
    args = parser.parse_args(words.format(path).split())
    assert (args.time, args.data) == (["a", "b"], [(None, path)])
