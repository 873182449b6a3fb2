"""Shorter lists: the rule of one standard error, the limits, and stability selection."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from outcome_models import draw

from sil import SILClassifier, SILCox, SILRegressor, SILRegressorCV, stability_selection
from sil.estimators.base import BaseSIL

DATASET = np.repeat(["x", "y"], 80)


def sample(family="gaussian", p=60, seed=0):
    """Features 0 to 2 have an effect."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(160, p))
    return X, draw(family, X[:, :3] @ [1.0, -1.0, 1.0], rng)


def test_one_standard_error_takes_the_fewest_features_within_it():
    options = {"weights": "uniform", "ridge": 0, "lam_min_ratio": 0.03}
    least, short = (
        SILRegressorCV(rule=rule, **options).fit(*sample(), DATASET) for rule in ("min", "1se")
    )
    table = pd.DataFrame(short.cv_results_)
    within = table[table.mse <= table.mse.min() + table.mse_se[table.mse.idxmin()]]
    assert table.features[short.best_index_] == within.features.min()
    assert short.best_index_ in within.index and 3 <= short.support_.sum() < least.support_.sum()
    refit = SILRegressor(weights="uniform", **short.best_params_).fit(*sample(), DATASET)
    assert_array_equal(refit.support_, short.support_)


@pytest.mark.parametrize("search", ["basic", "full"])
def test_the_final_model_keeps_to_max_features(search):
    model = SILRegressorCV(search=search, max_features=4, verbose=False).fit(*sample(), DATASET)
    assert model.support_[:3].all() and model.support_.sum() <= 4
    with pytest.raises(ValueError, match="every candidate keeps over max_features=1"):
        model.set_params(max_features=1, lams=[1e-3]).fit(*sample(), DATASET)


def test_a_dominant_hub_is_named_and_can_be_capped():
    (X, y), star = sample(), [(0, j) for j in range(1, 60)]
    X[:, 7] += X[:, 0]
    with pytest.warns(UserWarning, match="the hub 0 dominates.*60 of the 60"):
        model = SILRegressor(star, lam=0.05, weights=[1] + [9] * 59).fit(X, y, DATASET)
    assert model.dominant_hub_ == 0
    model.set_params(max_neighbourhood_size=3).fit(X, y, DATASET)
    assert model.dominant_hub_ is None and (model.graph_ != 0).sum(axis=0).max() == 2
    assert 7 in model.selected_neighbourhoods_[0]  # its most correlated neighbour


@pytest.mark.parametrize(
    ("family", "estimator"),
    [("gaussian", SILRegressor), ("binomial", SILClassifier), ("cox", SILCox)],
)
def test_false_selections_stay_within_the_bound(family, estimator):
    # Triangles, so that the first neighbourhood is just the true features.
    graph = [(j, j - j % 3 + (j + 1) % 3) for j in range(60)]
    false, bounds = [], []
    for seed in range(8):
        model, (X, y) = estimator(graph, lam=1e-4), sample(family, seed=seed)
        found = stability_selection(model, X, y, DATASET, n_pairs=8, max_features=9)
        assert {0, 1, 2} <= set(found.selected.index) and found.frequencies.sum() <= 9
        assert found.neighbourhood_frequencies[:3].sum() >= 1
        false.append(len(found.selected) - 3)
        bounds.append(found.error_bound)
    assert np.mean(false) <= np.mean(bounds) <= 9**2 / (0.5 * 60)


def test_halves_are_drawn_within_cohorts_and_by_patient(monkeypatch):
    (X, y), patients, halves = sample(), np.arange(160) // 2 % 40, []
    X[:, -1], prepare = patients, BaseSIL._prepare
    monkeypatch.setattr(BaseSIL, "_prepare", lambda *a: halves.append(a[1]) or prepare(*a))
    stability_selection(SILRegressor(), X, y, DATASET, patients, n_pairs=2)
    for first, second in halves[:2], halves[2:]:
        assert set(first.X[:, -1]).isdisjoint(second.X[:, -1])
        assert np.bincount(first.codes).tolist() == np.bincount(second.codes).tolist() == [40, 40]
    assert set(halves[0].X[:, -1]) != set(halves[2].X[:, -1])


def test_a_search_is_run_once_and_threads_change_nothing():
    X, y = sample()
    X = pd.DataFrame(X).add_prefix("g")
    search = SILRegressorCV(rule="1se", ridge=0)
    one, two = (stability_selection(search, X, y, DATASET, n_pairs=4, n_jobs=n) for n in (1, 2))
    pd.testing.assert_series_equal(one.frequencies, two.frequencies)
    assert not hasattr(search, "coef_") and "'g0', 'g1', 'g2'" in one.summary()
    with pytest.raises(ValueError, match="threshold"):
        stability_selection(search, X, y, DATASET, threshold=0.5)
