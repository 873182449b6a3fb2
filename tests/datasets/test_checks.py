"""Input that would give a wrong fit in silence, or a message that misses the cause."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GroupKFold, KFold, PredefinedSplit, cross_val_predict

from sil import Datasets, SILCoxCV, SILRegressor, SILRegressorCV, fit_grid, stability_selection

pytestmark = pytest.mark.filterwarnings("error")
FOLD = np.arange(100) % 4


def search(cv, **options):
    return SILRegressorCV(cv=cv, n_lams=5, lam_min_ratio=0.03, ridge=0, verbose=False, **options)


def errors(cv, cohorts, **fit):
    return search(cv).fit(cohorts.X, cohorts.y, cohorts.dataset, **fit).cv_results_["mse"]


@pytest.mark.parametrize(
    ("level", "wobble"),
    [(-3.7, 2.0**-51), (1e6 + 0.1, 2.0**-33), (0.0, 1e-17), (float(np.float32(3.3)), 2.0**-22)],
    ids=["double", "large", "around zero", "single"],
)
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_a_column_constant_up_to_rounding_is_constant(cohorts, level, wobble, fit_intercept):
    north = cohorts.dataset == "north"
    fits = []
    for noise in 0, wobble:
        cohorts.X[north, 1] = level + noise * np.sign(cohorts.y[north])
        model = search(3, graph=cohorts.edges, fit_intercept=fit_intercept, tol=1e-9)
        fits.append(model.fit(cohorts.X, cohorts.y, cohorts.dataset))
    assert_allclose(*(model.coef_ for model in fits), atol=1e-5)
    assert (fits[1].coef_[1, 1] == 0) == (fit_intercept or level == 0)


def test_a_small_real_spread_is_kept(cohorts):
    expected = SILRegressor(tol=1e-9).fit(cohorts.X, cohorts.y).coef_
    cohorts.X[:, 0] += 1e9
    assert_allclose(SILRegressor(tol=1e-9).fit(cohorts.X, cohorts.y).coef_, expected, atol=1e-5)


def test_an_outcome_constant_up_to_rounding_selects_nothing(cohorts):
    assert not SILRegressor(lam=0).fit(cohorts.X, 0.3 + 1e-16 * cohorts.X[:, 0]).coef_.any()


@pytest.mark.parametrize("name", ["X", "y", "dataset", "groups"])
def test_a_masked_value_is_missing(cohorts, name):
    given = {"X": cohorts.X, "y": cohorts.y, "dataset": cohorts.dataset, "groups": np.arange(100)}
    given[name] = np.ma.array(given[name], mask=False)
    search(3).fit(**given)
    given[name][7] = np.ma.masked
    with pytest.raises(ValueError, match=f"{name} has (a masked|no label).* row 7"):
        search(3).fit(**given)


def test_masks_count_below_the_estimators_too(cohorts):
    with pytest.raises(ValueError, match="X must be finite"):
        fit_grid(Datasets([np.ma.masked_greater(cohorts.X, 3)], [cohorts.y]))
    with pytest.raises(ValueError, match="got nan for feature 0"):
        SILRegressor(weights=np.ma.masked_equal(np.arange(12), 0)).fit(cohorts.X, cohorts.y)


def test_a_fold_number_for_each_row(cohorts):
    assert_array_equal(errors(FOLD + 1, cohorts), errors(PredefinedSplit(FOLD), cohorts))


@pytest.mark.parametrize(
    ("cv", "message"),
    [
        (FOLD[:40], "40 values for 100 rows"),
        (PredefinedSplit(np.arange(120) % 4), "does not fit the 100 rows"),
        ("five", "cv must be a number of folds"),
        (iter([]), "generator can be used only once"),
    ],
)
def test_folds_that_cannot_be_meant_are_refused(cohorts, cv, message):
    with pytest.raises(ValueError, match=message):
        errors(cv, cohorts)


@pytest.mark.parametrize(
    "cv",
    [
        *(1, True, 2.5, KFold, KFold(500), GroupKFold(), [], {"a": 1}, [None], [(0, 1), (2, 3)]),
        *([np.arange(50), np.arange(50, 100)], [([0.5], [1.5])], FOLD[:, None], FOLD * 0, FOLD > 0),
    ],
    ids=lambda cv: str(cv)[:20],
)
def test_any_unusable_cv_is_told_what_cv_takes(cohorts, cv):
    with pytest.raises(ValueError, match="cv must be a number of folds, a scikit-learn splitter"):
        errors(cv, cohorts)


def test_a_fold_of_weight_zero_does_not_count(cohorts):
    X, y, dataset, kept = cohorts.X, cohorts.y, cohorts.dataset, FOLD > 0
    found = search(FOLD).fit(X, y, dataset, sample_weight=np.where(kept, 1, 0)).cv_results_
    expected = search(FOLD[kept]).fit(X[kept], y[kept], dataset[kept]).cv_results_
    for column in "mse", "mse_se":
        assert_allclose(found[column], expected[column], rtol=1e-3)
    with pytest.raises(ValueError, match="sample_weight is zero in every held-out row"):
        errors(np.where(kept, -1, 0), cohorts, sample_weight=np.where(kept, 1, 0))
    with pytest.raises(ValueError, match=r"sample_weight is zero .* that fold 0 trains on"):
        errors(FOLD, cohorts, sample_weight=np.where(kept, 0, 1))


@pytest.mark.parametrize("size", [4, 8], ids=["one row a fold", "an event after a censored row"])
def test_a_dataset_that_cox_folds_cannot_score_is_named(cohorts, size):
    rows = np.arange(100)
    y = np.column_stack([np.where(rows < 8, rows, rows % 9), rows >= size - 4])
    with pytest.warns(UserWarning, match="'pilot' has no second row .* 4 of 4 folds.*nothing"):
        model = SILCoxCV(cv=FOLD, lams=[1], ridge=0)
        model.fit(cohorts.X, y, np.where(rows < size, "pilot", "large"))


def test_features_that_cannot_be_selected_leave_the_error_bound_alone(cohorts):
    model = SILRegressor(weights="uniform")
    padded = np.hstack(
        [
            cohorts.X,
            np.zeros((100, 20)),
            np.eye(3)[np.unique(cohorts.dataset, return_inverse=True)[1]],
        ]
    )
    plain, found = (
        stability_selection(model, X, cohorts.y, cohorts.dataset, n_pairs=2)
        for X in (cohorts.X, padded)
    )
    assert found.error_bound == pytest.approx(plain.frequencies.sum() ** 2 / (0.5 * 12))
    assert "leaves out the 23 features that are constant" in found.summary()


def test_mostly_missing_features_are_named(cohorts):
    X, west = cohorts.frame, cohorts.dataset == "west"
    X = X.assign(g1=X.g1.mask(west), g2=X.g2.mask(FOLD == 0))
    model = SILRegressor(missing="impute").fit(X, cohorts.y, cohorts.dataset)
    with pytest.warns(UserWarning, match="over half of a dataset's rows: 'g3'\\."):
        model.fit(X.assign(g3=X.g3.mask(west & (FOLD > 0))), cohorts.y, cohorts.dataset)
    with pytest.warns(UserWarning, match="missing in every row, so unused: 'g3'"):
        model.fit(X.assign(g3=np.nan), cohorts.y, cohorts.dataset)


@pytest.mark.parametrize(
    ("cv", "message"),
    [(PredefinedSplit(FOLD[:60]), "40 of the 100 rows"), ([(FOLD >= 0, FOLD == 0)], "also trains")],
)
def test_unsound_folds_are_named(cohorts, cv, message):
    with pytest.warns(UserWarning, match=message):
        errors(cv, cohorts)


def test_a_users_folds_never_train_on_a_held_out_patient(cohorts):
    patient = np.arange(100) // 3
    folds = list(KFold(5, shuffle=True, random_state=0).split(patient))
    apart = [([i for i in train if patient[i] not in patient[test]], test) for train, test in folds]
    with pytest.warns(UserWarning, match="groups on both sides"):
        found = errors(folds, cohorts, groups=patient)
    assert_array_equal(found, errors(apart, cohorts, groups=patient))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X, y: (X, y / 1000), "selects nothing, because lam_max_"),
        (lambda X, y: (X, y[::-1]), r"y has the index of X in another order"),
        (lambda X, y: (X, 10 * (y > y.median())), "only two values"),
        (lambda X, y: (X, y.mask(FOLD == 0, -999)), "outcome is -999 in 25 rows"),
        (lambda X, y: (X.assign(g4=X.g4.mask(FOLD == 0, -99)), y), "'g4' hold -99"),
    ],
)
def test_a_likely_slip_gets_a_warning(cohorts, change, message):
    with pytest.warns(UserWarning, match=message):
        SILRegressor().fit(*change(cohorts.frame, pd.Series(cohorts.y)), cohorts.dataset)


def test_an_outcome_that_just_reaches_99_gets_none(cohorts):
    assert SILRegressor().fit(cohorts.X, cohorts.y - cohorts.y.max() + 99).converged_


@pytest.mark.parametrize(
    "values",
    [["left", "right"] * 50, pd.date_range("2020", periods=100), pd.to_timedelta(FOLD, "D")],
    ids=["text", "date", "duration"],
)
def test_a_column_that_is_not_numbers_is_named(cohorts, values):
    with pytest.raises(ValueError, match="not numbers: 'biopsy'"):
        SILRegressor().fit(cohorts.frame.assign(biopsy=values), cohorts.y)


def test_a_blank_label_is_missing(cohorts):
    with pytest.raises(ValueError, match="dataset has no label in row 1"):
        SILRegressor().fit(cohorts.X, cohorts.y, np.where(FOLD == 1, " ", cohorts.dataset))


def test_scored_edges_and_weights_by_name(cohorts):
    def coef(graph, weights):
        return SILRegressor(graph, weights=weights).fit(cohorts.frame, cohorts.y).coef_

    weights = np.linspace(1, 3, 12)
    by_name = {f"g{j}": weights[j] for j in reversed(range(12))}
    for edges in cohorts.edges, cohorts.named_edges:
        scored = pd.DataFrame(edges, columns=["from", "to"]).assign(score=0.9)
        assert_array_equal(coef(scored, by_name), coef(cohorts.edges, weights))


def test_routing_that_is_on_is_not_advised(cohorts):
    with (
        sklearn.config_context(enable_metadata_routing=True),
        pytest.raises(ValueError, match="cross_val_predict and named scorers never pass"),
    ):
        cross_val_predict(SILRegressor(), cohorts.X, cohorts.y, params={"dataset": cohorts.dataset})
