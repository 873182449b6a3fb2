import numpy as np
import pytest
from sklearn import metrics as peer

from sil.study.simulation.metrics import EvaluatedFit, Metric, measure
from sil.study.simulation.selection_curves import GRID, SelectionCurve

OUTCOMES = [np.zeros(1), np.zeros(3)], [np.array([2.0]), np.ones(3)]
TRUE = np.array([[1.0, 0, 0], [2, 3, 0]])


def test_metrics_by_hand():
    values = measure(EvaluatedFit(*OUTCOMES, np.array([[1.0, 1e-17, 0], [0, 0, 0]]), TRUE))
    expected = {"MSE": 2.5, "L2": 13**0.5, "FPR": 1 / 3, "FNR": 2 / 3, "exact_support": 0}
    expected |= {"TP": 1, "FP": 1, "Precision": 0.5, "F1": 0.4, "MCC": 0}
    assert values == pytest.approx(expected)
    assert measure(EvaluatedFit(*OUTCOMES, 2 * TRUE, TRUE))["exact_support"] == 1
    assert measure(EvaluatedFit(*OUTCOMES, None, TRUE)) == {"MSE": 2.5}
    assert measure(EvaluatedFit(*OUTCOMES, TRUE, None)) == {"MSE": 2.5}


@pytest.mark.parametrize("seed", range(5))
def test_the_metrics_of_selection_are_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    true = 1.0 * (rng.random((3, 40)) < 0.3)
    steps = rng.integers(8, size=true.shape) - 2 * true
    entry, coef = np.where(steps > 5, np.inf, steps), 1.0 * (steps < 2)
    values = measure(EvaluatedFit(*OUTCOMES, coef, true, entry=entry))
    selections, order = (true.ravel(), coef.ravel()), (true.ravel(), -steps.clip(max=6).ravel())
    expected = {
        "Precision": peer.precision_score(*selections),
        "F1": peer.f1_score(*selections),
        "MCC": peer.matthews_corrcoef(*selections),
        "ROC_area": peer.roc_auc_score(*order),
        "PR_area": peer.average_precision_score(*order),
    }
    assert {name: values[name] for name in expected} == pytest.approx(expected)
    rates = SelectionCurve.of(entry, true != 0).on_grid()[0]
    assert rates == pytest.approx(np.interp(GRID, *peer.roc_curve(*order)[:2]))


def test_a_rate_without_a_denominator_is_missing():
    zeros, ones = np.zeros((2, 3)), np.ones((2, 3))
    null = measure(EvaluatedFit(*OUTCOMES, zeros, zeros, entry=ones))
    assert null == {"MSE": 2.5, "L2": 0, "FPR": 0, "exact_support": 1, "TP": 0, "FP": 0}
    assert "FPR" not in measure(EvaluatedFit(*OUTCOMES, ones, ones))


@pytest.mark.parametrize("function", [lambda fit: fit.coef, lambda fit: np.inf, lambda fit: 1 / 0])
def test_a_metric_that_breaks_the_contract_is_named(function):
    with pytest.raises(ValueError, match="metric Mine: "):
        measure(EvaluatedFit(*OUTCOMES, TRUE, TRUE), {"Mine": Metric(function, "")})
