"""Features that a dataset lacks, scattered missing values, and sparse X."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso
from sklearn.preprocessing import StandardScaler

from sil import SILClassifier, SILRegressor, SILRegressorCV

TIGHT = {"lam": 0.05, "tol": 1e-9}


def holed(X):
    return np.where(np.random.default_rng(1).random(X.shape) < 0.15, np.nan, X)


def test_each_refusal_names_the_option(cohorts):
    for missing, advice in ("error", 'missing="unmeasured" or'), ("unmeasured", 'missing="impute"'):
        with pytest.raises(ValueError, match=advice):
            SILRegressor(missing=missing).fit(holed(cohorts.X), cohorts.y, cohorts.dataset)
    with pytest.raises(ValueError, match="infinit"):
        X = np.nan_to_num(holed(cohorts.X), nan=np.inf)
        SILRegressor(missing="impute").fit(X, cohorts.y, cohorts.dataset)


def test_one_dataset_equals_scikit_learns_imputer_and_lasso(cohorts):
    X, y = holed(cohorts.X), cohorts.y
    model = SILRegressor(missing="impute", weights="uniform", ridge=0, **TIGHT).fit(X[:70], y[:70])
    complete = SimpleImputer().fit(X[:70]).transform(X)
    Z = StandardScaler().fit(complete[:70]).transform(complete)
    expected = Lasso(0.05, tol=1e-12).fit(Z[:70], y[:70]).predict(Z[70:])
    np.testing.assert_allclose(model.predict(X[70:]), expected, atol=1e-6)


@pytest.mark.parametrize("estimator", [SILRegressor, SILClassifier])
def test_missing_values_are_filled_within_each_dataset(cohorts, estimator):
    X, dataset = pd.DataFrame(holed(cohorts.X)), cohorts.dataset
    y = cohorts.y if estimator is SILRegressor else cohorts.X[:, 0] + cohorts.y % 2 > 1
    complete = X.fillna(X.groupby(dataset).transform("mean"))
    model = estimator(cohorts.edges, missing="impute", **TIGHT).fit(X, y, dataset)
    expected = estimator(cohorts.edges, **TIGHT).fit(complete, y, dataset)
    assert expected.coef_.any()
    np.testing.assert_allclose(model.coef_, expected.coef_, atol=1e-6)


def test_held_out_rows_do_not_fill_the_training_rows(cohorts):
    X, y, dataset = holed(cohorts.X), cohorts.y, cohorts.dataset
    halves = np.arange(50), np.arange(50, 100)
    folds = [halves, halves[::-1]]
    options = {"graph": cohorts.edges, "missing": "impute", "tol": 1e-9, "ridge": 0}
    search = SILRegressorCV(lams=[0.05], cv=folds, **options).fit(X, y, dataset)
    for train, test in folds:
        model = SILRegressor(lam=0.05, **options).fit(X[train], y[train], dataset[train])
        expected = model.predict(X[test], dataset[test])
        np.testing.assert_allclose(search.cv_predictions_[test], expected, atol=1e-6)


@pytest.mark.parametrize("search", ["basic", "full"])
def test_a_gene_that_one_dataset_lacks_stays_for_the_others(cohorts, search):
    X, east = cohorts.frame.copy(), cohorts.dataset == "east"
    X.loc[east, "g0"] = np.nan
    model = SILRegressorCV(cohorts.named_edges, missing="unmeasured", search=search, n_lams=8, cv=3)
    coef = pd.Series(model.fit(X, cohorts.y, cohorts.dataset).coef_[:, 0], model.datasets_)
    assert coef["east"] == 0 and coef.drop("east").all()
    assert np.isfinite(model.predict(X, cohorts.dataset)).all()
    X.loc[~east, "g0"] = np.nan
    with pytest.warns(UserWarning, match=r"lacks 1 of the \d+ selected features.*'g0'"):
        model.predict(X, cohorts.dataset)


def test_sparse_x_gives_the_dense_fit(cohorts):
    X = np.nan_to_num(holed(cohorts.X))
    dense, other = (
        SILRegressor(cohorts.edges, **TIGHT).fit(form(X), cohorts.y, cohorts.dataset)
        for form in (np.asarray, sparse.csr_array)
    )
    predicted = other.predict(sparse.csc_matrix(X), cohorts.dataset)
    np.testing.assert_allclose(predicted, dense.predict(X, cohorts.dataset), atol=1e-6)
