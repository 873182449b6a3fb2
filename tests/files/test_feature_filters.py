"""Leaving out features by their missing share, level and variance."""

import numpy as np
import pandas as pd
import pytest

from sil.files import read_cohorts
from sil.files.inputs import read_inputs

NAN = np.nan
TABLE = pd.DataFrame(
    {
        "site": list("aaaaabbbbb"),
        "steady": [5, 5.1, 5, 5.1, 5, 9, 9.1, 9, 9.1, 9],
        "varied": [1, 3, 1, 3, 1, 1, 3, 1, 3, 1],
        "one gap": [NAN, 2, 1, 2, 1, 1, 2, 1, 2, 1],
        "sparse": [NAN, NAN, NAN, 0, 7, NAN, NAN, 0, 0, 0.5],
        "only b": [NAN] * 5 + [0, 4, 0, 4, 0],
    }
)


@pytest.fixture
def read(save):
    return lambda **options: read_cohorts(save(TABLE.to_csv()), dataset="site", **options).X


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"max_missing": 0, "missing": "error"}, ["steady", "varied"]),
        ({"max_missing": 0, "missing": "unmeasured"}, ["steady", "varied", "only b"]),
        ({"max_missing": 0.1}, ["steady", "varied", "one gap", "only b"]),
        ({"min_level": 4}, ["steady", "sparse", "only b"]),
        ({"min_level": 4, "min_share": 0.4}, ["steady", "only b"]),
        # The two sites differ most in "steady", which is no variance within them.
        ({"max_missing": 0.1, "top_variance": 2}, ["varied", "only b"]),
        ({"top_variance": 1, "features": ["steady", "varied"]}, ["steady", "varied"]),
    ],
)
def test_the_features_that_are_left(read, options, left):
    pd.testing.assert_frame_equal(read(**{"missing": "impute"} | options), TABLE[left] * 1.0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_missing": 0.1}, "'one gap' is missing in sample '0'; give --missing impute"),
        ({"max_missing": 20}, "--max-missing takes a share from 0 to 1"),
        ({"min_share": 0.5}, "--min-share needs --min-level"),
        ({"min_level": 10, "max_missing": 0}, "no feature is left"),
    ],
)
def test_refusals(read, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(**options)


def test_features_and_samples_that_are_mostly_missing_are_named(save, caplog):
    table = TABLE.assign(y=range(10))
    table.loc[9, ["steady", "varied", "one gap"]] = NAN
    options = {"family": "gaussian", "outcome": "y", "dataset": "site", "missing": "impute"}
    read_inputs(options | {"data": save(table.to_csv()), "graph": []})
    assert "rows: 'sparse'." in caplog.text and "the sample(s) '9' of 'b'" in caplog.text


@pytest.mark.parametrize(("rounded", "noted"), [(slice(0, 3), True), (slice(0), False)])
def test_estimated_counts_get_the_note_on_counts(save, caplog, rounded, noted):
    values = np.random.default_rng(0).uniform(0, 900, (6, 6)).round(1)
    values[rounded] //= 1
    read_cohorts(save(pd.DataFrame(values).add_prefix("g").to_csv()))
    assert ("--log-cpm" in caplog.text) == noted
