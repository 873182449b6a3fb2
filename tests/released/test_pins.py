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
FULL = [case for case in PINS if case.startswith("full") or "Full search" in case]
CONCAVE = [case for case in CELLS if case.endswith(("MCP", "LS"))]

# The studies' default tolerance promises about three decimals, and can tip a coefficient near zero:
# one feature, in all five datasets, is 1/80 of the true zeros and 1/20 of the effects.
ALLOWED = {"FPR": 0.013, "FNR": 0.051, "fits": 0}


def is_same_row(found, expected):
    return found["at_edge"] == expected["at_edge"] and all(
        found[name] == pytest.approx(values, abs=ALLOWED.get(name, 1e-3))
        for name, values in expected.items()
        if name != "at_edge"
    )


def is_within_noise(found, expected):
    """Two local minima may differ by the standard error of a test error on 5,000 rows."""
    error = "MSE" if "MSE" in expected else "Deviance"
    close = found[error] == pytest.approx(expected[error], rel=(2 / 5000) ** 0.5)
    return close and found["fits"] == expected["fits"]


@pytest.mark.parametrize("case", [case for case in FITS if case not in FULL])
def test_a_fit(case):
    """These are solved to 1e-9, which leaves a wide margin for the problems' conditioning."""
    found, expected = FITS[case](), PINS[case]
    assert found.keys() == expected.keys()
    assert found.pop("at_edge", None) == expected.get("at_edge")
    for name, values in found.items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-6, atol=1e-6, err_msg=name)


@pytest.fixture(scope="module")
def rows():
    return {case: run() for case, run in study_cases().items()}


@pytest.mark.parametrize("case", FULL)
def test_the_full_search_does_as_well(rows, case):
    """It promises a good model, and not the same candidates: one that is within 2%, or better."""
    if case in FITS:
        found, expected = (run["errors"][run["best"]] for run in (FITS[case](), PINS[case]))
    else:
        found, expected = (run["MSE"][0] for run in (rows[case], PINS[case]))
        assert rows[case]["FPR"][0] < 1  # and the sparse truth still gets a selection
    assert found <= 1.02 * expected


@pytest.mark.parametrize("case", [case for case in CELLS if case not in CONCAVE + FULL])
def test_the_first_replicate_of_a_convex_cell(rows, case):
    assert is_same_row(rows[case], PINS[case]), (rows[case], PINS[case])


def test_the_first_replicates_of_the_concave_cells(rows):
    """Another CPU rounds otherwise, which can send a fit to another local minimum.

    Between x86-64's instruction sets one fit moves, which two tables share. Twice that may move.
    """
    assert [case for case in CONCAVE if not is_within_noise(rows[case], PINS[case])] == []
    moved = [case for case in CONCAVE if not is_same_row(rows[case], PINS[case])]
    assert len(moved) <= 4, moved


def test_the_first_releases_rows(rows):
    """Its solver took other steps, so its concave fits are held to the noise alone."""
    place = {"one": 0, "each": 1, "shared": 2}
    for labels, first in FIRST_RELEASE.groupby(["table", "scenario", "type", "method"]):
        case, readings = " ".join(["config", *labels]), first.validation.map(place)
        found = {name: [values[r] for r in readings] for name, values in rows[case].items()}
        expected = first[["MSE", "L2", "FPR", "FNR", "fits", "at_edge"]].to_dict("list")
        assert (is_within_noise if case in CONCAVE else is_same_row)(found, expected), case
