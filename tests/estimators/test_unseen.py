import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.preprocessing import scale

from sil import SILRegressor


def test_a_pooled_ridge_predicts_as_scikit_learns_on_standardised_rows(cohorts):
    seen = cohorts.dataset != "west"
    X, y, dataset, new = cohorts.X[seen], cohorts.y[seen], cohorts.dataset[seen], cohorts.X[~seen]
    model = SILRegressor(lam=0, ridge=0.4, similarity=1, balance="rows").fit(X, y, dataset)
    parts = [dataset == name for name in model.datasets_]
    Z, centred = (
        np.vstack([scale(X[p]) for p in parts]),
        np.hstack([y[p] - y[p].mean() for p in parts]),
    )
    expected = Ridge(0.4 * len(y) / 2, fit_intercept=False).fit(Z, centred).predict(scale(new))
    assert_allclose(model.predict_unseen(new), expected, atol=1e-9)


def test_the_new_datasets_units_and_column_order_do_not_matter(cohorts):
    model = SILRegressor(cohorts.edges).fit(cohorts.frame, cohorts.y, cohorts.dataset)
    moved = (cohorts.frame * np.arange(1, 13) + 100).iloc[:, ::-1]
    assert_allclose(model.predict_unseen(moved), model.predict_unseen(cohorts.frame), atol=1e-9)


@pytest.mark.parametrize("intercept", [True, False])
def test_without_standardising_the_mean_coefficients_apply(cohorts, intercept):
    model = SILRegressor(standardize=False, fit_intercept=intercept)
    X = cohorts.X
    expected = (X - intercept * X.mean(axis=0)) @ model.fit(
        X, cohorts.y, cohorts.dataset
    ).coef_.mean(axis=0)
    assert_allclose(model.predict_unseen(X), expected, atol=1e-9)


def test_one_row_cannot_be_standardised(cohorts):
    model = SILRegressor().fit(cohorts.X, cohorts.y, cohorts.dataset)
    with pytest.raises(ValueError, match="at least 2"):
        model.predict_unseen(cohorts.X[:1])
    with pytest.raises(ValueError, match="predict_unseen"):
        model.predict(cohorts.X, "south")
