"""No verdict says more than its interval does."""

import pickle

import pandas as pd
import pytest

from sil.tuning.findings import Findings
from sil.tuning.resampling import Estimate

GAIN, UNCLEAR, LOSS = Estimate(0.8, 0.7, 0.9), Estimate(0.8, 0.55, 1.05), Estimate(1.2, 1.1, 1.3)
MATRIX = pd.DataFrame([[1, 0.5], [0.5, 1]], ["a", "b"], ["a", "b"])


@pytest.mark.parametrize("similarity", [0.0, 0.5, 1.0, MATRIX], ids=["0", "0.5", "1", "matrix"])
@pytest.mark.parametrize(
    ("sharing", "differing", "verdict"),
    [
        (UNCLEAR, UNCLEAR, "cannot tell"),
        (None, UNCLEAR, "cannot tell"),
        (GAIN, GAIN, "partly alike"),
        (GAIN, UNCLEAR, "something in common"),
        (UNCLEAR, LOSS, "something in common"),
        (UNCLEAR, GAIN, "effects differ"),
        (LOSS, None, "effects differ"),
    ],
)
def test_the_intervals_decide_how_alike_the_datasets_are(similarity, sharing, differing, verdict):
    errors = pd.Series([0.8])
    found = Findings(GAIN, errors, similarity, errors, sharing, differing, None, None)
    assert verdict in found.lines()[1].partition(". ")[0]
    assert pickle.loads(pickle.dumps(found)).lines() == found.lines()
