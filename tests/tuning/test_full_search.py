"""The full search on data whose truth is known, and its records against refits by hand."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.model_selection import KFold

from sil import SILClassifierCV, SILCoxCV, SILRegressor, SILRegressorCV
from sil.solvers import problem
from sil.tuning import tuner
from sil.tuning.full_search.path_ends import PathEnds
from sil.tuning.parameters import Curve, PathParams
from sil.tuning.resampling import Resampling

pytestmark = pytest.mark.filterwarnings("error")
P = 40
BLOCKS = [(i, j) for j in range(P) for i in range(j - j % 5, j)]
SPARSE = 1.0 * (np.arange(P) < 5)
TIGHT = {"tol": 1e-10, "max_iter": 200_000}


def draw(coef, n=40, seed=0, noise=1.0):
    rng = np.random.default_rng(seed)
    codes = np.repeat(range(len(coef)), n)
    X = rng.normal(size=(len(codes), np.shape(coef)[1]))
    return X, np.sum(X * np.array(coef)[codes], axis=1) + noise * rng.normal(size=len(X)), codes


def full(graph=None, **options):
    return SILRegressorCV(graph, search="full", verbose=False, **options)


def test_equal_effects_are_pooled_and_a_true_graph_helps():
    model = full(BLOCKS).fit(*draw([0.6 * SPARSE] * 4, n=30))
    assert model.best_params_["similarity"] >= 0.8
    assert model.best_params_["use_graph"] and not model.dense_
    assert set(model.ranking_.index[:5]) == set(range(5))
    assert "beats each dataset's mean" in model.summary()
    assert model.findings_.versus_separate.value < 1 > model.findings_.graph.value


def test_a_misleading_graph_is_switched_off():
    every_fifth = 1.0 * (np.arange(P) % 5 == 0)
    model = full(BLOCKS).fit(*draw([every_fifth] * 3))
    assert not model.best_params_["use_graph"]
    assert model.findings_.graph.value > 1


def test_unrelated_effects_are_kept_apart():
    coef = np.zeros((3, P))
    coef[:, :4] = [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1]]
    model = full().fit(*draw(coef, n=60))
    assert np.abs(np.triu(np.ones((3, 3)) * model.best_params_["similarity"], 1)).max() <= 0.5
    assert model.findings_.versus_pooled.high < 1
    assert model.findings_.graph is None


def test_a_dataset_that_runs_against_the_others_gets_a_matrix():
    effects = np.random.default_rng(1).normal(size=P)
    X, y, codes = draw([effects, effects, -effects], n=35)
    model = full().fit(X, y, np.array(["a", "b", "c"])[codes])
    found = model.findings_.similarity
    assert found.loc["a", "b"] > 0.5 > -0.5 > found.loc["a", "c"]
    assert "A matrix of similarities" in model.summary()
    assert model.cv_results_["similarity_matrix"][model.best_index_] == "estimated"


def test_a_dense_truth_is_reported_as_dense_beside_the_best_sparse_model():
    X, y, codes = draw([np.ones(P)] * 2, n=60)
    model = full().fit(X, y, codes)
    assert model.dense_ and len(model.ranking_) == P
    assert model.findings_.sparsity.low > 1
    assert model.sparse_model_.support_.sum() < P
    assert "dense" in model.summary() and "best sparse model" in model.summary()
    assert model.sparse_model_.score(X, y, codes) < model.score(X, y, codes)


def test_grids_are_extended_as_far_as_a_clean_signal_needs():
    X, y, codes = draw([SPARSE * 10.0 ** -np.minimum(np.arange(P), 3)] * 2, noise=1e-5)
    model = full().fit(X, y, codes)
    basic = SILRegressorCV().fit(X, y, codes)
    assert basic.at_edge_ == {"lam": "low"}
    assert model.cv_results_["mse"].min() < basic.cv_results_["mse"].min() / 100


def test_the_model_is_the_average_of_the_fits_that_it_lists(cohorts):
    given = cohorts.X, cohorts.y, cohorts.dataset
    model = full(cohorts.edges, **TIGHT).fit(*given)
    shares, candidates = zip(*model.averaged_, strict=True)
    assert 1 < len(shares) <= 5 and sum(shares) == pytest.approx(1)
    assert candidates[0] == model.best_params_
    fits = [SILRegressor(cohorts.edges, **TIGHT, **params).fit(*given) for params in candidates]
    assert_allclose(model.coef_, np.average([f.coef_ for f in fits], 0, shares), atol=1e-3)
    alone = full(cohorts.edges, average=1, **TIGHT).fit(*given)
    assert_allclose(alone.coef_, fits[0].coef_, atol=1e-3)
    assert pickle.loads(pickle.dumps(model)).summary() == model.summary()


@pytest.mark.parametrize("search", ["basic", "full"])
def test_cv_predictions_are_those_of_fits_without_the_row(cohorts, search):
    X, y, dataset = cohorts.X, cohorts.y, cohorts.dataset
    folds = list(KFold(4).split(X))[:3]
    model = SILRegressorCV(cohorts.edges, search=search, cv=folds, **TIGHT).fit(X, y, dataset)
    expected = np.full(len(y), np.nan)
    for train, test in folds:
        fit = SILRegressor(cohorts.edges, **TIGHT, **model.best_params_)
        expected[test] = fit.fit(X[train], y[train], dataset[train]).predict(X[test], dataset[test])
    assert_allclose(model.cv_predictions_, expected, atol=1e-3)
    error = pd.Series((y - model.cv_predictions_) ** 2).groupby(dataset).mean().mean()
    assert model.cv_results_["mse"][model.best_index_] == pytest.approx(error)
    assert model.cv_results_["mse"].min() == pytest.approx(error)


@pytest.mark.parametrize(
    "fixed",
    [
        {"similarity": 0.3, "weights": "adaptive", "balance": "datasets"},
        {"ridge": [0.02, 0.2], "use_graph": True},
        {"lams": [0.05, 0.3], "use_graph": False},
        {"penalty": "mcp", "eta": [40.0], "ridge": 0.0},
        {"structure": "heterogeneous", "mix": 0.25, "estimated_edges": [3]},
    ],
    ids=lambda fixed: "+".join(fixed),
)
def test_what_the_user_fixes_stays_fixed(cohorts, fixed):
    model = full(cohorts.edges, **fixed).fit(cohorts.X, cohorts.y, cohorts.dataset)
    for name, values in fixed.items():
        if name not in ("penalty", "structure"):
            assert set(model.cv_results_[name.replace("lams", "lam")]) == set(np.ravel(values))
    if "structure" in fixed:
        assert not model.cv_results_["similarity"].any()


def test_a_search_without_ridge_regressions_still_says_how_alike_the_datasets_are():
    coef = np.outer([1, 1, -1, -1], SPARSE)
    findings = full(max_features=10).fit(*draw(coef)).findings_
    assert findings.versus_pooled.high < 1 and findings.versus_separate is not None


def test_the_users_weights_hold_in_dense_fits_too():
    weights = np.where(np.arange(P) == 3, np.inf, 1.0)
    model = full(weights=weights).fit(*draw([np.ones(P)] * 2, n=60))
    assert model.dense_ and not model.coef_[:, 3].any()
    assert "weights" not in model.best_params_


def test_a_basic_search_tunes_the_grids_that_it_is_given(cohorts):
    model = SILRegressorCV(cohorts.edges, similarity=[0, 0.9], use_graph=[True, False], ridge=0)
    model.fit(cohorts.X, cohorts.y, cohorts.dataset)
    assert len(model.cv_results_["mse"]) == 4 * 25
    assert model.best_params_["similarity"] == 0.9
    assert model.findings_.graph is not None


def test_threads_and_the_outcomes_units_change_nothing(cohorts):
    X, y, dataset = cohorts.X, cohorts.y, cohorts.dataset
    model = full(cohorts.edges).fit(X, y, dataset)
    assert_array_equal(full(cohorts.edges, n_jobs=2).fit(X, y, dataset).coef_, model.coef_)
    scaled = full(cohorts.edges).fit(X, 1024 * y, dataset)
    assert_allclose(scaled.coef_ / 1024, model.coef_, atol=0.01)


def test_each_fold_is_prepared_once_and_no_fit_is_made_twice(monkeypatch):
    X, y, codes = draw([SPARSE] * 2, noise=0.01)  # so clean that the paths have to be continued
    prepare_rows, extend = problem._prepare_rows, problem.Path.extend
    prepared, pieces = [], []
    monkeypatch.setattr(problem, "_prepare_rows", lambda d: prepared.append(d) or prepare_rows(d))
    monkeypatch.setattr(problem.Path, "extend", lambda *a: pieces.append(a) or extend(*a))
    model = full(BLOCKS, cv=3, similarity=0.5).fit(X, y, codes)
    # Each fold has its rows, and those of its ridge regressions with and without the graph.
    assert len(prepared) == 3 * 3 + 1
    in_folds = [piece for piece in pieces if piece[0]._objective.rows.sizes != [40, 40]]
    assert sum(len(lams) for _, lams in in_folds) == 3 * np.count_nonzero(model.cv_results_["lam"])
    assert len({path for path, _ in in_folds}) < len(in_folds)


def test_folds_that_are_too_large_to_keep_give_the_same_search(monkeypatch):
    X, y, codes = draw([SPARSE] * 2, noise=0.3)
    kept = full(BLOCKS, cv=3, **TIGHT).fit(X, y, codes)
    monkeypatch.setattr(tuner, "_KEPT_BYTES", 0)
    anew = full(BLOCKS, cv=3, **TIGHT).fit(X, y, codes)
    assert_allclose(anew.cv_results_["mse"], kept.cv_results_["mse"], rtol=1e-5)


def test_a_validation_set_takes_the_place_of_folds():
    (X, y, codes), (X_val, y_val, _) = (draw([SPARSE] * 2, seed=seed) for seed in (0, 1))
    model = full(average=1).fit(X, y, codes, X_val=X_val, y_val=y_val, dataset_val=codes)
    assert_allclose(model.cv_predictions_, model.predict(X_val, codes), atol=1e-9)


@pytest.mark.parametrize("shape", [(1, P), (3, 1)], ids=["one dataset", "one feature"])
def test_the_smallest_problems(shape):
    X, y, codes = draw(np.ones(shape) * SPARSE[: shape[1]], n=60, noise=0.3)
    assert full().fit(X, y, codes).score(X, y, codes) > 0.8


def test_a_constant_outcome_gives_the_mean():
    X, _, codes = draw([SPARSE] * 3)
    model = full(BLOCKS).fit(X, 2.0 * codes, codes)
    assert_array_equal(model.predict(X, codes), 2.0 * codes)
    assert "cannot compare" in model.summary()


def test_a_permuted_outcome_beats_the_mean_by_no_more_than_chance():
    X, y, codes = draw([SPARSE[:15]] * 3, n=40)
    train, gains, claims = np.arange(len(y)) % 2 == 0, [], 0
    for seed in range(20):
        noise = np.random.default_rng(seed).permutation(y)
        model = full(cv=3).fit(X[train], noise[train], codes[train])
        means = pd.Series(noise[train]).groupby(codes[train]).mean().to_numpy()[codes]
        errors = (np.array([means, model.predict(X, codes)]) - noise)[:, ~train] ** 2
        gains.append(np.subtract(*errors.mean(axis=1)))
        claims += model.findings_.versus_mean.high < 1
    assert stats.ttest_1samp(gains, 0, alternative="greater").pvalue > 0.01
    assert claims <= stats.binom.ppf(0.99, 20, 0.025)


def test_resampling_removes_the_luck_of_the_best_candidate():
    rng, n, ratios = np.random.default_rng(0), 200, []
    resampling = Resampling(np.zeros(n, dtype=int), np.arange(n))
    for _ in range(40):
        sums = resampling.sums(rng.normal(size=(51, n)) ** 2)  # all are equally good
        ratios.append(
            [sums[1:].sum(axis=1).min() / sums[0].sum(), *resampling.ratio(sums[1:], sums[:1])]
        )
    naive, corrected, low, high = np.transpose(ratios)
    assert naive.mean() < 0.85
    assert abs(corrected.mean() - 1) < 3 * stats.sem(corrected)
    assert np.mean((low < 1) & (high > 1)) >= 0.9


def test_a_frame_of_similarities_is_matched_by_label(cohorts):
    names, given = ["east", "north", "west"], (cohorts.X, cohorts.y, cohorts.dataset)
    matrix = pd.DataFrame([[1, 0.9, 0], [0.9, 1, 0.1], [0, 0.1, 1]], names, names)
    expected = SILRegressor(similarity=matrix.to_numpy()).fit(*given).coef_
    assert_array_equal(
        SILRegressor(similarity=matrix.iloc[::-1, [1, 0, 2]]).fit(*given).coef_, expected
    )
    with pytest.raises(ValueError, match="'south'"):
        SILRegressor(similarity=matrix.rename(index={"west": "south"})).fit(*given)


@pytest.mark.parametrize(
    "options",
    [{"search": "all"}, {"average": 0}, {"use_graph": "no"}, {"balance": []}, {"similarity": -0.1}],
    ids=str,
)
def test_a_bad_option_is_named(cohorts, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        SILRegressorCV(**options).fit(cohorts.X, cohorts.y, cohorts.dataset)


def test_a_needle_that_no_ridge_sees_is_found():
    needle = 1.0 * (np.arange(600) == 7)
    model = full().fit(*draw([needle] * 2, n=20, noise=0.5))
    assert model.ranking_.index[0] == 7 and not model.dense_
    assert model.findings_.versus_mean.value < 0.5  # the noise is a fifth of the variance


@pytest.mark.parametrize("seed", range(4))
def test_needles_of_opposite_signs_are_found_whatever_similarity_the_ridges_chose(seed):
    needles = 1.5 * (np.arange(2000) < 2)
    model = full().fit(*draw([needles, -needles], seed=seed))
    assert_allclose(model.coef_[:, :2], [[1.5, 1.5], [-1.5, -1.5]], atol=1.0)


@pytest.mark.parametrize("estimator", [SILRegressorCV, SILClassifierCV, SILCoxCV])
@pytest.mark.parametrize("n", [12, 45], ids=["wide", "tall"])
def test_ridges_on_principal_components_predict_as_fits_on_the_features(estimator, n):
    X, y, codes = draw([np.full(P + 1, 0.2)] * 2, n=n + n // 3)
    X[codes == 1, 6], is_train = np.nan, np.arange(len(y)) % 4 > 0
    X[is_train & (codes == 0), 8] = 1.0  # constant in training, but not in the held-out rows
    y = {SILRegressorCV: y, SILClassifierCV: y > 0, SILCoxCV: np.c_[np.exp(-y), y > -1]}[estimator]
    weights, counts = np.r_[np.inf, np.ones(P - 1)], 1.0 + np.arange(len(y)) % 3
    options = {"covariates": [P], "missing": "unmeasured", "weights": weights, **TIGHT}
    folds = [(np.flatnonzero(is_train), np.flatnonzero(~is_train))]
    model = estimator(BLOCKS[:25], search="full", cv=folds, ridge=[3.0, 0.5], n_lams=3, **options)
    with warnings.catch_warnings(action="ignore"):
        model.fit(X, y, codes, sample_weight=counts)
    table = pd.DataFrame(model.cv_results_).query("lam == 0 and similarity.notna()")
    assert table["use_graph"].any() and table["similarity"].nunique() == 6
    for row in table.itertuples():
        params = {
            k: getattr(row, k) for k in ("lam", "ridge", "similarity", "balance", "use_graph")
        }
        fit = model._base_estimator(BLOCKS[:25], **params, **options)
        with warnings.catch_warnings(action="ignore"):
            fit.fit(X[is_train], y[is_train], codes[is_train], sample_weight=counts[is_train])
        linear, errors = fit._linear(X, codes)[0], []
        for rows in (~is_train & (codes == m) for m in (0, 1)):
            deviances = fit._loss.deviance(1.0 * y[rows], linear[rows], counts[rows])
            errors.append(deviances.sum() / counts[rows].sum())
        assert getattr(row, model._error_name) == pytest.approx(np.mean(errors), rel=1e-5)


def test_paths_end_soon_after_their_error_turns_up():
    model = full().fit(*draw([1.0 * (np.arange(300) < 3)] * 2, n=30))
    paths = pd.DataFrame(model.cv_results_).query("lam > 0 and ridge <= 0.1").groupby("path")
    for _, path in paths:
        past_best = path.iloc[path["mse"].argmin() + 1 :]
        # Fits with few features are cheap, and do not count.
        assert len(past_best) > 0 and (past_best["features"] >= 60 / 4).iloc[3:].sum() <= 3
    assert len(paths) >= 2


def test_a_path_goes_on_past_a_rise_to_features_that_help_only_together():
    rng = np.random.default_rng(0)
    common, difference = rng.normal(size=(2, 200))
    X = np.c_[common, common + 0.2 * difference, rng.normal(size=(200, 3))]
    model = full(ridge=0).fit(X, difference + 0.1 * rng.normal(size=200))
    assert model.cv_results_["mse"].min() < 0.02  # the noise is 0.01, and either feature leaves 1


@pytest.mark.parametrize(("penalty", "in_folds"), [("lasso", 1e-3), ("mcp", 2e-5)])
def test_the_kept_fits_reach_a_tolerance_that_the_folds_need_not(
    cohorts, monkeypatch, penalty, in_folds
):
    tolerances, start = set(), problem.Problem.__init__

    def record(self, *arguments, **options):
        start(self, *arguments, **options)
        tolerances.add((sum(self.data.sizes) == len(cohorts.y), self.tol))

    monkeypatch.setattr(problem.Problem, "__init__", record)
    model = full(cohorts.edges, penalty=penalty, cv=2).fit(cohorts.X, cohorts.y, cohorts.dataset)
    assert tolerances == {(True, model.tol), (False, in_folds)}
    assert model.converged_ and max(model.kkt_, model.sparse_model_.kkt_) <= model.tol


@pytest.mark.parametrize("lead", [0.0, 1.0, 2.5])
def test_a_complex_candidate_gets_the_resamples_that_it_wins_by_a_standard_error(lead):
    """A resample's gain is normal around the observed one, so the share has a closed form."""
    n = 900
    resampling = Resampling(np.zeros(n, dtype=int), np.arange(n))
    gains = stats.zscore(np.random.default_rng(0).normal(size=n)) + lead / n**0.5
    sums = resampling.sums(np.array([gains, np.zeros(n)]))
    share = np.mean(resampling.cautious_winners(sums, np.array([0, 2])) == 1)
    assert share == pytest.approx(stats.norm.cdf(lead - 1), abs=3 * (0.25 / 500) ** 0.5)
    assert_array_equal(resampling.cautious_winners(sums, np.ones(2)), resampling.winners(sums))


def pooled_share(model):
    return sum(share for share, p in model.averaged_ if (p["lam"], p["similarity"]) == (0, 1))


def test_the_model_leaves_the_pooled_ridge_only_on_evidence():
    weak = [pooled_share(full().fit(*draw([np.full(P, 0.1)] * 3, 25, seed))) for seed in range(5)]
    assert np.mean(weak) > 0.5
    assert pooled_share(full().fit(*draw([SPARSE, -SPARSE]))) == 0
    assert not full().fit(*draw([SPARSE] * 3, noise=0.5)).dense_


@pytest.mark.parametrize(
    ("errors", "features", "wanted"),
    [
        ([1.0, 0.95, 0.9], 400, 1),  # a selection, though with more features than rows
        ([1.0, 0.9, 0.91], 400, 1),
        ([1.0, 0.9, 0.84], 600, 1),  # the next step may beat the ridge regression
        ([1.0, 0.95, 0.9], 600, 0),
        ([1.0, 0.7, 0.71], 600, 0),
    ],
)
def test_a_path_near_a_ridge_regression_goes_on_only_while_it_may_win(errors, features, wanted):
    class Result(list):
        error, unconverged = np.array(errors), [0]

    result = Result(errors)
    result.features = [features]
    ends = PathEnds(n_rows=100, n_features=1000, max_features=np.inf, dense_error=0.8)
    assert ends(Curve(PathParams(), 0.8 ** np.arange(50)), result) == wanted
