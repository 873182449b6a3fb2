import numpy as np
import pandas as pd
import pytest
from report.synthetic import PAPER

from sil.report.files import ReportError
from sil.report.results import PAPER_METHODS
from sil.report.simulation.comparison import compare, error_ratios, orderings, read_paper

CELL = {"table": "t", "scenario": "s", "type": "FHT", "method": "Lasso", "metric": "MSE"}


@pytest.mark.parametrize(
    ("mean", "se", "paper_se", "z", "verdict"),
    [
        (15, 3, 4, 3, "agrees"),
        (-15, 3, 4, -3, "agrees"),
        (16, 3, 4, 3.2, "worse"),
        (-16, 3, 4, -3.2, "better"),
        (0.001, 0, 0, 2, "agrees"),
        (0.002, 0, 0, 4, "worse"),
        (1, np.nan, 4, np.nan, "undetermined"),
    ],
)
def test_z_and_verdict(mean, se, paper_se, z, verdict):
    ours = pd.DataFrame([CELL | {"mean": mean, "se": se}])
    paper = pd.DataFrame([CELL | {"mean": 0, "se": paper_se}])
    (cell,) = compare(ours, paper).itertuples()
    assert cell.z == pytest.approx(z, nan_ok=True)
    assert cell.verdict == verdict


def test_the_shipped_cells_are_those_of_the_methods_marked_as_the_papers():
    paper = read_paper(PAPER)
    expected = {(kind, name): 36 for kind, names in PAPER_METHODS.items() for name in names}
    assert paper.value_counts(["type", "method"]).to_dict() == expected
    assert len(paper) == 468


def test_a_repeated_cell_is_refused(tmp_path):
    pd.DataFrame([CELL | {"mean": 1, "se": 1}] * 2).to_csv(tmp_path / "paper.csv")
    with pytest.raises(ReportError, match="t / s / FHT / Lasso / MSE is repeated"):
        read_paper(tmp_path / "paper.csv")


def three_methods(**columns):
    cells = [CELL | {"method": name, "replicates": 25} for name in "ABC"]
    return pd.DataFrame(cells).assign(**columns)


def test_orderings_are_those_that_the_paper_resolves():
    """A and B are 14 apart with a combined error of 5, so the paper does not tell them apart."""
    cells = three_methods(paper_mean=[0, 14, 40], paper_se=[3, 4, 3], mean=[1, 3, 2])
    pairs = orderings(cells)[["method", "versus_method", "same"]]
    assert pairs.to_numpy().tolist() == [["A", "C", True], ["B", "C", False]]


def test_standard_errors_are_compared_at_the_papers_number_of_replicates():
    cells = three_methods(paper_se=[0.01, 0.02, 0.001], se=0.02)
    assert error_ratios(cells).to_dict() == {("FHT", "A"): 1.0, ("FHT", "B"): 0.5}
