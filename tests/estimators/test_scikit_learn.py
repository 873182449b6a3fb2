import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from sil import SILClassifier, SILClassifierCV, SILCox, SILRegressor, SILRegressorCV

both_estimators = pytest.mark.parametrize("estimator", [SILRegressor, SILRegressorCV])


@pytest.mark.filterwarnings(
    "ignore:the default lam",
    "ignore:the outcome has only two",
    "ignore:perfect sep",
    "ignore:dataset 0 has",
)
@parametrize_with_checks(
    [
        SILRegressor(),
        SILRegressorCV(n_lams=5, cv=3),
        SILClassifier(),
        SILClassifierCV(n_lams=5, cv=3),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


@both_estimators
def test_column_names(estimator, cohorts):
    """As in scikit-learn, except that columns in another order are matched and not refused."""
    model = estimator().fit(cohorts.frame, cohorts.y)
    assert_array_equal(model.feature_names_in_, cohorts.frame.columns)
    assert_array_equal(model.predict(cohorts.frame.iloc[:, ::-1]), model.predict(cohorts.frame))
    with pytest.raises(ValueError, match="unseen at fit time:\n- other"):
        model.predict(cohorts.frame.rename(columns={"g0": "other"}))
    with pytest.raises(ValueError, match="yet now missing:\n- g0"):
        model.predict(cohorts.frame.drop(columns="g0"))


@both_estimators
def test_pickle(cohorts, estimator):
    model = estimator(cohorts.named_edges).fit(cohorts.frame, cohorts.y, cohorts.dataset)
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.feature_names_in_, cohorts.frame.columns)
    assert_array_equal(copy.predict(cohorts.frame, "west"), model.predict(cohorts.frame, "west"))


@both_estimators
def test_a_pipeline_routes_the_labels(cohorts, estimator):
    X, y, dataset = cohorts.frame, cohorts.y, cohorts.dataset
    alone = estimator(cohorts.named_edges, tol=1e-9).fit(X, y, dataset)
    with config_context(enable_metadata_routing=True, transform_output="pandas"):
        pipeline = make_pipeline(StandardScaler(), estimator(cohorts.named_edges, tol=1e-9))
        pipeline.fit(X, y, dataset=dataset)
        assert_allclose(pipeline.predict(X, dataset=dataset), alone.predict(X, dataset), atol=1e-6)
        assert pipeline.score(X, y, dataset=dataset) == pytest.approx(alone.score(X, y, dataset))


@pytest.mark.parametrize("request_labels", [False, True])
def test_a_grid_search_routes_the_labels(cohorts, request_labels):
    X, y, dataset = cohorts.X, cohorts.y, cohorts.dataset
    train, test = next(KFold(3).split(X))
    model = SILRegressor(cohorts.edges, lam=0.05)
    with config_context(enable_metadata_routing=True):
        if request_labels:
            model.set_fit_request(dataset=True).set_score_request(dataset=True)
        search = GridSearchCV(model, {"lam": [0.05, 100]}, cv=3, error_score="raise")
        search.fit(X, y, dataset=dataset)
    expected = model.fit(X[train], y[train], dataset[train]).score(X[test], y[test], dataset[test])
    assert search.cv_results_["split0_test_score"][0] == pytest.approx(expected)
    assert search.best_params_ == {"lam": 0.05}


def test_a_weighted_search_of_cox_scores_rows_as_if_repeated(cohorts):
    X, dataset, rng = cohorts.X, cohorts.dataset, np.random.default_rng(0)
    y = np.column_stack([np.ceil(3 * rng.exponential(np.exp(-X[:, 0]))), rng.random(100) < 0.7])
    counts, (train, test) = rng.integers(4, size=100), next(KFold(3).split(X))
    with config_context(enable_metadata_routing=True):
        model = SILCox().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        pipeline = make_pipeline(StandardScaler().set_fit_request(sample_weight=False), model)
        search = GridSearchCV(pipeline, {"silcox__lam": [100, 0.02]}, cv=3, error_score="raise")
        search.fit(X, y, dataset=dataset, sample_weight=counts)
        pipeline.fit(X[train], y[train], dataset=dataset[train], sample_weight=counts[train])
        rows = test.repeat(counts[test])
        expected = pipeline.score(X[rows], y[rows], dataset=dataset[rows])
    assert search.cv_results_["split0_test_score"] == pytest.approx([0.5, expected])
    assert search.best_params_ == {"silcox__lam": 0.02}


def test_where_scikit_learn_passes_no_labels_prediction_is_refused(cohorts):
    X, y, labels = cohorts.X, cohorts.y, {"dataset": cohorts.dataset}
    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(SILRegressor(), {"lam": [0.05]}, cv=3, error_score="raise")
        search.fit(X, y, **labels)
        for call in (
            lambda: search.predict(X),
            lambda: cross_val_predict(SILRegressor(), X, y, cv=3, params=labels),
            lambda: search.set_params(scoring="r2").fit(X, y, **labels),
        ):
            with pytest.raises(ValueError, match="dataset"):
                call()
