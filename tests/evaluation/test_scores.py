"""`score_predictions` and `score_model`, against scikit-learn, scipy and closed forms."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import expit
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from sil import SILClassifier, SILRegressor, score_model, score_predictions
from sil.datasets.fingerprints import fingerprints, warn_of_training_rows

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
LINEAR = RNG.normal(size=200)
NUMBERS = LINEAR + RNG.normal(size=200)
CLASSES = np.where(RNG.logistic(size=200) < 0.7 * LINEAR + 0.5, "case", "control")
IS_CASE = CLASSES == "case"
TIMES = np.column_stack([RNG.exponential(np.exp(-LINEAR)).round(1), RNG.random(200) < 0.7])
SITES = np.tile(["south", "north"], 100)


def values(*arguments, **options):
    table = score_predictions(*arguments, n_resamples=0, **options).table
    assert table[["low", "high"]].isna().all(axis=None)
    return table.set_index(["dataset", "metric"])["value"]


def test_numbers_are_scored_in_each_dataset():
    found = values(NUMBERS, LINEAR, SITES)
    for site in "north", "south":
        pair = NUMBERS[site == SITES], LINEAR[site == SITES]
        expected = {"MSE": metrics.mean_squared_error(*pair), "R2": metrics.r2_score(*pair)}
        assert found[site].to_dict() == pytest.approx(expected)


def test_classes_are_scored_for_the_named_one():
    chance = expit(LINEAR)
    regression = LogisticRegression(C=1e12, tol=1e-10).fit(LINEAR[:, None], IS_CASE)
    expected = {
        "Deviance": 2 * metrics.log_loss(IS_CASE, chance),
        "AUC": metrics.roc_auc_score(IS_CASE, chance),
        "Brier": metrics.brier_score_loss(IS_CASE, chance),
        "Calibration_intercept": brentq(lambda a: (expit(a + LINEAR) - IS_CASE).sum(), -5, 5),
        "Calibration_slope": regression.coef_.item(),
    }
    named = values(CLASSES, chance, family="binomial", positive="case")[0]
    assert named.to_dict() == pytest.approx(expected, abs=1e-6)
    assert_allclose(values(IS_CASE, LINEAR, family="binomial", linear=True), named)
    other = values(CLASSES, 1 - chance, family="binomial", positive="control")
    assert_allclose(other, named * [1, 1, 1, -1, 1], atol=1e-6)


def test_concordance_counts_the_pairs():
    frame = pd.DataFrame({"event": TIMES[:60, 1], "time": TIMES[:60, 0]})
    pairs = [
        LINEAR[i] > LINEAR[j]
        for i, j in permutations(range(60), 2)
        if TIMES[i, 1] and (TIMES[i, 0], 0) < (TIMES[j, 0], 1 - TIMES[j, 1])
    ]
    found = values(frame, LINEAR[:60], family="cox")
    assert found[0, "Concordance"] == pytest.approx(np.mean(pairs))


def test_an_unseen_dataset_is_scored_at_its_own_mean():
    shifted = LINEAR + np.where(SITES == "north", 5, -3000)
    found = values(NUMBERS, shifted, SITES, unseen=True)
    assert found["north", "MSE"] == pytest.approx(np.var((NUMBERS - LINEAR)[1::2]))
    (flat,) = score_predictions(NUMBERS, 0 * LINEAR, unseen=True, n_resamples=20).cohorts
    assert flat.scores["R2"] == pytest.approx([0, 0, 0])
    options = {"family": "binomial", "unseen": True, "n_resamples": 0}
    result = score_predictions(IS_CASE, shifted, SITES, **options)
    assert "Calibration_intercept" not in set(result.table.metric)
    for cohort in result.cohorts:
        assert expit(cohort.linear).mean() == pytest.approx(cohort.y.mean())


def test_the_interval_of_a_mean_is_two_standard_errors_of_the_patients():
    squares = (NUMBERS - LINEAR) ** 2
    width = 2 * 1.96 * squares.std() / np.sqrt(200)
    # The 2.5% quantile of 1,000 draws errs by 0.085 standard deviations, so the width by 3%.
    repeated = np.tile(NUMBERS, 4), np.tile(LINEAR, 4), None
    for groups, share in (np.tile(np.arange(200), 4), 1), (None, 0.5):
        _, low, high = (
            score_predictions(*repeated, groups, metrics=["MSE"]).cohorts[0].scores["MSE"]
        )
        assert high - low == pytest.approx(share * width, rel=0.1) and low < squares.mean() < high


def test_the_interval_of_an_auc_is_delongs():
    wins = LINEAR[IS_CASE, None] > LINEAR[~IS_CASE]
    error = np.sqrt(sum(wins.mean(axis).var(ddof=1) / wins.shape[1 - axis] for axis in (0, 1)))
    result = score_predictions(IS_CASE, expit(LINEAR), family="binomial", metrics=["AUC"])
    expected = wins.mean() + np.array([0, -1.96, 1.96]) * error
    assert_allclose(result.cohorts[0].scores["AUC"], expected, atol=0.3 * error)


def test_an_interval_is_about_its_value_and_free_of_the_other_datasets():
    options = {"family": "cox", "n_resamples": 100}
    both = score_predictions(TIMES, LINEAR, SITES, **options).table
    assert ((both.low < both.value) & (both.value < both.high)).all() and set(both.n) == {100}
    alone = score_predictions(TIMES[::2], LINEAR[::2], SITES[::2], **options).table
    assert alone.equals(both[2:].reset_index(drop=True))


@pytest.mark.parametrize("unseen", [False, True])
def test_a_dataset_with_one_class_has_no_auc(unseen):
    with pytest.warns(UserWarning, match="'a' has only one class, so it gives no .*'AUC'"):
        result = score_predictions(
            [1, 1, 1], [0.2, 0.5, 0.9], ["a"] * 3, family="binomial", unseen=unseen, n_resamples=9
        )
    assert "not defined" in result.summary()


def test_separated_classes_have_no_finite_slope_and_few_patients_a_warning():
    with pytest.warns(UserWarning, match="only 2 patient.s. of one class"):
        result = score_predictions([0, 0, 1, 1], [0, 0.4, 0.6, 1], family="binomial", n_resamples=9)
    scores = result.cohorts[0].scores
    assert scores["AUC"].value == 1 and scores["Calibration_slope"].value == np.inf


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((NUMBERS, LINEAR[1:]), {}, "y has 200, predicted has 199"),
        (([], []), {}, "at least one"),
        ((pd.Series(NUMBERS), pd.Series(LINEAR)[::-1]), {}, "another order"),
        (([1, np.nan], [1, 2]), {}, "y has missing"),
        (([1, 2], [1, 2], ["a", None]), {}, "dataset has missing"),
        ((CLASSES, LINEAR), {}, "y must hold numbers"),
        ((NUMBERS, LINEAR), {"metrics": ["AUC"]}, "one of 'MSE', 'R2'"),
        ((NUMBERS, LINEAR), {"n_resamples": -1}, "n_resamples"),
        ((IS_CASE, LINEAR), {"family": "binomial"}, "set linear=True"),
        ((IS_CASE, np.ones((200, 2)) / 2), {"family": "binomial"}, "one number a row"),
        ((CLASSES, expit(LINEAR)), {"family": "binomial"}, "positive= which of 'case', 'control'"),
        ((CLASSES, expit(LINEAR)), {"family": "binomial", "positive": "ill"}, "'ill' is not one"),
        ((TIMES[:, ::-1], LINEAR), {"family": "cox"}, "an event of 0 or 1"),
    ],
)
def test_bad_input_gets_its_cause(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        score_predictions(*arguments, **options)


def test_an_estimator_is_scored_for_its_class_and_knows_its_training_rows():
    X = np.column_stack([LINEAR, NUMBERS])
    model = SILClassifier().fit(X[:100], CLASSES[:100], SITES[:100])
    result = score_model(model, X[100:], CLASSES[100:], SITES[100:], n_resamples=0)
    chance = model.predict_proba(X[100::2], SITES[100::2])[:, 1]
    expected = metrics.brier_score_loss(CLASSES[100::2], chance, pos_label="control")
    assert result.cohorts[1].scores["Brier"].value == pytest.approx(expected)
    assert "probability of 'control'" in result.summary()
    with pytest.warns(UserWarning, match="3 of the 103 samples were in the fit"):
        score_model(model, X[97:], CLASSES[97:], SITES[97:], n_resamples=0)

    model = SILRegressor().fit(X[:100, :1], NUMBERS[:100])
    (cohort,) = score_model(model, X[100:, :1], NUMBERS[100:], unseen=True, n_resamples=0).cohorts
    residuals = NUMBERS[100:] - model.predict_unseen(X[100:, :1])
    assert cohort.scores["MSE"].value == pytest.approx(residuals.var())


def test_genotypes_that_agree_by_chance_are_not_taken_for_training_rows():
    training, new = np.random.default_rng(1).integers(3, size=(2, 100, 6)).astype(float)
    stored = fingerprints(training)
    assert set(stored) & set(fingerprints(new)) and not warn_of_training_rows(stored, new)
    with pytest.warns(UserWarning, match="100 of the 100"):
        warn_of_training_rows(stored, training)


def test_times_that_differ_by_rounding_are_tied():
    entry = np.linspace(40, 80, 200).round(1)
    computed = np.rec.fromarrays(
        [TIMES[:, 1] == 1, (entry + TIMES[:, 0]).round(1) - entry], names=["event", "time"]
    )
    assert len(set(computed.time)) > len(set(TIMES[:, 0]))
    ours, exact = (
        score_predictions(y, LINEAR, family="cox", n_resamples=0).table for y in (computed, TIMES)
    )
    assert_allclose(ours.value, exact.value)
    with pytest.raises(ValueError, match="negative time"):
        score_predictions(TIMES - [1, 0], LINEAR, family="cox")


@pytest.mark.parametrize(("y", "is_said"), [(LINEAR > 0, True), (IS_CASE, False)])
def test_an_interval_without_width_is_not_passed_off_as_certainty(y, is_said):
    options = {"family": "binomial", "linear": True, "metrics": ["AUC"], "n_resamples": 9}
    summary = score_predictions(y, LINEAR, **options).summary()
    assert ("1.00 (1.00 to 1.00)" in summary) == ("has no width" in summary) == is_said
