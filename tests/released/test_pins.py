"""Today's numbers against those of the releases; `tests/pinned.py` has the cases."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pinned import fit_cases, study_cases

HERE = Path(__file__).parent
PINS = json.loads(gzip.decompress((HERE / "44a09c8/pins.json.gz").read_bytes()))
FIRST_RELEASE = pd.read_csv(HERE / "61b0c7d/first-replicates.csv", keep_default_na=False)
FITS = fit_cases()
CELLS = [case for case in PINS if case not in FITS]

# The studies' default tolerance promises about three decimals, and can tip a coefficient near zero:
# one feature, in all five datasets, is 1/80 of the true zeros and 1/20 of the effects.
ALLOWED = {"FPR": 0.013, "FNR": 0.051, "fits": 0}


def assert_same_row(found, expected):
    for name, values in expected.items():
        allowed = ALLOWED.get(name, 1e-3)
        assert found[name] == pytest.approx(values, abs=allowed), name


@pytest.mark.parametrize("case", FITS)
def test_a_fit(case):
    """These are solved to 1e-9, which leaves a wide margin for the problems' conditioning."""
    found, expected = FITS[case](), PINS[case]
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert np.asarray(found[name]) == pytest.approx(np.asarray(values), 1e-6, 1e-6), name


@pytest.fixture(scope="module")
def studies():
    return study_cases()


@pytest.mark.parametrize("case", CELLS)
def test_the_first_replicate_of_a_study(studies, case):
    found = studies[case]()
    assert_same_row(found, PINS[case])

    labels = FIRST_RELEASE[["table", "scenario", "type", "method"]].agg(" ".join, axis=1)
    first = FIRST_RELEASE["config " + labels == case]
    if first.empty:
        return
    by_reading = {"one": 0, "each": 1, "shared": 2}
    found = {name: [row[by_reading[v]] for v in first.validation] for name, row in found.items()}
    if case.endswith(("MCP", "LS")):
        # That release took other steps, which can end in another local minimum.
        assert found["MSE"] == pytest.approx(first.MSE.tolist(), rel=(2 / 5000) ** 0.5)
    else:
        assert_same_row(
            found, first[["MSE", "L2", "FPR", "FNR", "fits", "at_edge"]].to_dict("list")
        )
