import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold, LeaveOneOut

from sil import SILRegressor, SILRegressorCV
from sil.tuning import grid_edges, make_folds, progress

pytestmark = pytest.mark.filterwarnings("error")
CODES = np.repeat([0, 1, 2], [10, 25, 5])
LABELS = ["a", "b", "c"]


def tune(cohorts, **options):
    return SILRegressorCV(cohorts.edges, **options).fit(cohorts.X, cohorts.y, cohorts.dataset)


def mean_over_datasets(errors, dataset):
    return pd.Series(errors**2).groupby(dataset).mean().mean()


def test_folds_share_out_every_dataset():
    folds = make_folds(CODES, LABELS)
    assert_array_equal(np.sort(np.concatenate([test for _, test in folds])), np.arange(40))
    for train, test in folds:
        assert np.bincount(CODES[test]).tolist() == [2, 5, 1]
        assert_array_equal(train, np.setdiff1d(np.arange(40), test))
    assert not np.array_equal(folds[0][1], make_folds(CODES, LABELS, random_state=1)[0][1])


@pytest.mark.parametrize("seed", range(3))
def test_a_group_that_spans_datasets_stays_in_one_fold(seed):
    groups = np.r_[np.arange(10), np.arange(25) // 2, np.arange(5)]
    folds = make_folds(CODES, LABELS, 3, groups, seed)
    assert sum(len(test) for _, test in folds) == 40
    for train, test in folds:
        assert set(groups[train]).isdisjoint(groups[test])
        assert set(CODES[test]) == {0, 1, 2}


def test_groups_keep_repeated_samples_from_flattering_the_error():
    rng = np.random.default_rng(0)
    X, y = np.repeat(rng.normal(size=(20, 30)), 3, axis=0), np.repeat(rng.normal(size=20), 3)
    patients = np.repeat([f"patient {i}" for i in range(20)], 3)
    model = SILRegressorCV(n_lams=6, ridge=0.01)
    flattered = model.fit(X, y).cv_results_["mse"].min()
    assert model.fit(X, y, groups=patients).cv_results_["mse"].min() > 3 * flattered


def test_folds_that_cannot_work_name_the_dataset(cohorts):
    with pytest.raises(ValueError, match="dataset 'west' has 25 samples, fewer than the 26 folds"):
        tune(cohorts, cv=26)
    with pytest.raises(ValueError, match="dataset 'east' has 1 sample group,"):
        SILRegressorCV().fit(cohorts.X, cohorts.y, cohorts.dataset, groups=cohorts.dataset)
    north = cohorts.dataset == "north"
    with pytest.raises(ValueError, match="fold 0 leaves dataset 'north' no rows"):
        tune(cohorts, cv=[(~north, north)])


def test_one_dataset_without_a_graph_is_scikit_learns_lasso_cv(cohorts):
    lams = np.geomspace(1, 0.01, 8)
    model = SILRegressorCV(
        lams=lams, ridge=0, weights="uniform", standardize=False, cv=KFold(5), tol=1e-10
    ).fit(cohorts.X, cohorts.y)
    lasso = LassoCV(alphas=lams, cv=KFold(5), tol=1e-13, max_iter=10**5).fit(cohorts.X, cohorts.y)
    assert_allclose(model.cv_results_["mse"], lasso.mse_path_.mean(axis=1), rtol=1e-6)
    assert_allclose(model.cv_results_["mse_se"], lasso.mse_path_.std(axis=1) / 2, rtol=1e-6)
    assert model.lam_ == lasso.alpha_
    assert_allclose(model.coef_[0], lasso.coef_, atol=1e-7)


def test_no_held_out_row_reaches_the_scaling_weights_or_edges(cohorts):
    X, y, dataset = cohorts.X, cohorts.y, cohorts.dataset
    folds = list(KFold(3).split(X))
    model = tune(cohorts, n_lams=3, ridge=[0, 0.1], estimated_edges=[0, 4], cv=folds, tol=1e-10)
    results = pd.DataFrame(model.cv_results_)
    assert len(results) == 12
    for row in results.itertuples():
        values = {"lam": row.lam, "ridge": row.ridge, "estimated_edges": row.estimated_edges}
        single = SILRegressor(cohorts.edges, tol=1e-10, **values)
        errors = np.empty(len(y))
        for train, test in folds:
            single.fit(X[train], y[train], dataset[train])
            errors[test] = single.predict(X[test], dataset[test]) - y[test]
        assert row.mse == pytest.approx(mean_over_datasets(errors, dataset), rel=1e-6)
    assert model.best_index_ == results["mse"].idxmin()
    refit = SILRegressor(cohorts.edges, tol=1e-10, **model.best_params_).fit(X, y, dataset)
    assert_allclose(model.coef_, refit.coef_, atol=1e-6)


def test_pure_noise_is_not_predicted():
    # With p far above n, adaptive weights learnt on all rows would seem to predict this.
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(60, 1000)), rng.normal(size=60)
    options = {"n_lams": 8, "lam_min_ratio": 0.05, "ridge": 0.01}
    honest = SILRegressorCV(**options).fit(X, y)
    leaky = SILRegressorCV(weights=honest.weights_, **options).fit(X, y)
    assert leaky.cv_results_["mse"].min() < 0.7 * y.var()
    assert honest.cv_results_["mse"].min() > 0.9 * y.var()


def test_a_validation_set_tunes_but_is_not_fitted(cohorts):
    train = cohorts.X[:70], cohorts.y[:70], cohorts.dataset[:70]
    rows = 70 + np.flatnonzero(cohorts.dataset[70:] != "east")
    X, y, dataset = cohorts.X[rows], cohorts.y[rows], cohorts.dataset[rows]
    model = SILRegressorCV(cohorts.edges, n_lams=5, tol=1e-10)
    model.fit(*train, X_val=X, y_val=y, dataset_val=dataset)
    single = SILRegressor(cohorts.edges, tol=1e-10, **model.best_params_).fit(*train)
    assert_allclose(model.coef_, single.coef_, atol=1e-6)
    expected = mean_over_datasets(single.predict(X, dataset) - y, dataset)
    assert model.cv_results_["mse"].min() == pytest.approx(expected, rel=1e-6)
    with pytest.raises(ValueError, match="both X_val and y_val"):
        model.fit(*train, X_val=X)
    with pytest.raises(ValueError, match="pass dataset_val="):
        model.fit(*train, X_val=X, y_val=y)


def test_folds_may_miss_a_dataset(cohorts):
    model = tune(cohorts, lams=[1e6], ridge=0, cv=LeaveOneOut())
    by_dataset = pd.Series(cohorts.y).groupby(cohorts.dataset)
    expected = (by_dataset.var() * by_dataset.size() / (by_dataset.size() - 1)).mean()
    assert model.cv_results_["mse"] == pytest.approx([expected])


@pytest.mark.parametrize("weights", ["adaptive", "uniform"])
@pytest.mark.parametrize("penalty", ["lasso", "mcp", "scad", "logsum"])
def test_default_grids_follow_the_units_of_y_and_x(cohorts, penalty, weights):
    options = {"penalty": penalty, "weights": weights, "n_lams": 8, "cv": 3}
    model = tune(cohorts, **options)
    cohorts.y *= 1024
    cohorts.X /= 64
    scaled = tune(cohorts, **options)
    assert model.support_[:3].all()
    assert scaled.best_index_ == model.best_index_
    assert_allclose(scaled.cv_results_["mse"] / 1024**2, model.cv_results_["mse"], rtol=1e-3)
    assert_allclose(scaled.coef_ / 1024 / 64, model.coef_, atol=1e-3)


def test_a_grid_passed_back_in_any_order_gives_the_same_search(cohorts):
    model = tune(cohorts, n_lams=5, ridge=0, structure="heterogeneous")
    assert set(model.cv_results_["mix"]) == {0, 0.5, 1}
    order = [3, 0, 4, 1, 3, 2]
    again = tune(cohorts, lams=model.lams_[order], ridge=0, structure="heterogeneous")
    assert again.best_params_ == model.best_params_
    assert_allclose(again.coef_path_, model.coef_path_[order], atol=1e-4)
    expected = model.cv_results_["mse"].reshape(3, 5)[:, order].ravel()
    assert_allclose(again.cv_results_["mse"], expected, rtol=1e-4)


def test_threads_change_nothing(cohorts):
    options = {"penalty": "logsum", "n_lams": 6, "estimated_edges": [0, 3], "cv": 3}
    one, three = tune(cohorts, **options), tune(cohorts, n_jobs=3, **options)
    assert_array_equal(one.cv_results_["mse"], three.cv_results_["mse"])
    assert_array_equal(one.coef_, three.coef_)


def test_one_warning_counts_the_fits_that_stopped_early(cohorts):
    with pytest.warns(ConvergenceWarning, match="of 400 fits") as caught:
        model = tune(cohorts, max_iter=1, tol=1e-12, n_jobs=2)
    assert len(caught) == 1
    in_folds = model.cv_results_["unconverged"].sum()
    assert 0 < in_folds <= int(str(caught[0].message).split()[0]) <= in_folds + 25
    assert not model.converged_


def test_choices_at_an_edge_are_recorded(cohorts):
    assert tune(cohorts, lams=[1, 0.5], ridge=[5, 9]).at_edge_ == {"lam": "low", "ridge": "low"}
    assert tune(cohorts, ridge=0).at_edge_ == {}
    chosen = {"ridge": 0, "mix": 1, "eta": 9}
    assert grid_edges(chosen, {"ridge": [0, 1], "mix": [0, 1], "eta": [9, 3]}) == {"eta": "high"}


def test_progress_shows_on_long_work_unless_silenced(cohorts, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    tune(cohorts, n_lams=2, verbose=False)
    assert capsys.readouterr().err == ""
    tune(cohorts, n_lams=2)
    assert "30/30" in capsys.readouterr().err  # two lambdas, three ridges and five folds
    model = tune(cohorts, search="full")
    line = capsys.readouterr().err.split("\r")[-1]
    assert "stage 3 of 3" in line
    assert float(line.partition("least error ")[2].strip("] \n")) == pytest.approx(
        model.cv_results_["mse"].min(), rel=1e-3
    )
