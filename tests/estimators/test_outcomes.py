"""The classifiers, the Cox models, row weights and covariates."""

import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from outcome_models import draw
from sklearn.base import clone
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.metrics import log_loss

from sil import SILClassifier, SILClassifierCV, SILCox, SILCoxCV, SILRegressor, SILRegressorCV
from sil.estimators import SEARCH_OF
from sil.tuning.folds import stratified_folds

FIXED = {"gaussian": SILRegressor, "binomial": SILClassifier, "cox": SILCox}
EXACT = {"weights": "uniform", "standardize": False, "tol": 1e-9}
all_families = pytest.mark.parametrize("family", FIXED)


@pytest.fixture
def data(cohorts):
    """The cohorts, with an outcome of each kind in `of`, and `table`, which has covariates."""
    rng, X = np.random.default_rng(1), cohorts.X
    t = (X[:, 0] - X[:, 1]) / 2
    cohorts.of = {family: draw(family, t - t.mean(), rng) for family in FIXED}
    cohorts.table = cohorts.frame.assign(
        age=60 + 5 * X[:, 0] + rng.normal(size=len(X)), site=rng.choice(["b", "a", "c"], len(X))
    )
    return cohorts


def in_r(folder, table, code):
    table.to_csv(folder / "rows.csv", index=False)
    script = f'library(survival); d <- read.csv("rows.csv"); cat(format({{{code}}}, digits = 15))'
    done = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), dtype=float)


def test_one_dataset_is_scikit_learns_logistic_lasso(data):
    X, y, lam = data.X, np.where(data.of["binomial"], "yes", "no"), 0.03
    ours = SILClassifier(lam=lam, **EXACT).fit(X, y)
    peer = LogisticRegression(l1_ratio=1, C=1 / (lam * len(y)), solver="saga", tol=1e-10)
    peer.set_params(max_iter=100_000, random_state=0).fit(X, y)
    assert 0 < ours.support_.sum() < 12
    assert_allclose(ours.coef_, peer.coef_, atol=1e-6)
    assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=1e-6)
    assert_array_equal(ours.predict(X), peer.predict(X))


def test_one_dataset_is_glmnets_cox_lasso(data, glmnet, tmp_path):
    y = data.of["cox"]
    expected = in_r(
        tmp_path,
        data.frame.assign(time=y[:, 0], status=y[:, 1]),
        """as.numeric(glmnet::glmnet(as.matrix(d[1:12]), as.matrix(d[13:14]), "cox",
        lambda = 0.05, standardize = FALSE, thresh = 1e-16)$beta)""",
    )
    ours = SILCox(lam=0.05, ties="breslow", **EXACT).fit(data.X, y)
    assert 0 < ours.support_.sum() < 12
    assert_allclose(ours.coef_[0], expected, atol=1e-5)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_without_a_penalty_it_is_rs_coxph_with_its_curves(data, glmnet, tmp_path, ties):
    X, y = data.table[["g0", "g1", "age", "site"]], data.of["cox"]
    weights = np.random.default_rng(0).uniform(0.5, 2, len(y))
    expected = in_r(
        tmp_path,
        X.assign(time=y[:, 0], event=y[:, 1], w=weights, cohort=data.dataset),
        f"""d <- d[d$cohort == "east", ]
        fit <- coxph(Surv(time, event) ~ g0 + g1 + age + site, d, weights = w, ties = "{ties}")
        c(coef(fit), summary(survfit(fit, d[1, ]), times = 1:4)$surv)""",
    )
    model = SILCox(lam=0, ties=ties, covariates=["age", "site"], tol=1e-9)
    model.fit(X, y, data.dataset, sample_weight=weights)
    (curve,) = model.predict_survival_function(X[data.dataset == "east"][:1], "east")
    found = [*model.coef_[0], *model.covariate_coef_.loc["east"], *curve([1, 2, 3, 4])]
    assert_allclose(found, expected, atol=1e-6)
    assert list(model.covariate_coef_) == ["age", "site=b", "site=c"] and curve(0) == 1


def test_covariates_are_taken_out_before_the_lasso(data):
    y, Z = data.of["gaussian"], pd.get_dummies(data.table[["age", "site"]]).to_numpy(float)
    left = np.eye(len(y)) - Z @ np.linalg.pinv(Z)
    peer = Lasso(0.05, fit_intercept=False, tol=1e-12).fit(left @ data.X, left @ y)
    ours = SILRegressor(lam=0.05, covariates=["age", "site"], **EXACT).fit(data.table, y)
    assert_allclose(ours.coef_[0], peer.coef_, atol=1e-6)
    assert_allclose(y - ours.predict(data.table), left @ (y - data.X @ peer.coef_), atol=1e-6)


@all_families
def test_covariates_stay_out_of_the_graph_wherever_they_stand(data, family):
    model = FIXED[family](data.named_edges, lam=0.004, covariates=["age", "site"])
    usual = clone(model).fit(data.table, data.of[family], data.dataset)
    moved = data.table[["site", "age", *data.frame]]
    with pytest.warns(UserWarning, match="edges"):
        model.set_params(graph=[*data.named_edges, ("age", "g0")])
        model.fit(moved, data.of[family], data.dataset)
    assert usual.support_.any() and list(model.features_) == list(data.frame)
    assert_allclose(model.coef_, usual.coef_, atol=1e-10)


@all_families
def test_whole_weights_are_repeated_rows(data, family):
    counts = np.random.default_rng(2).integers(4, size=len(data.X))
    rows, y = np.repeat(np.arange(len(counts)), counts), data.of[family]
    model = FIXED[family](data.named_edges, lam=0.01, covariates=["age"], tol=1e-9)
    model.set_params(**{"ties": "breslow"} if family == "cox" else {})
    X = data.table.drop(columns="site")
    repeated = clone(model).fit(X.iloc[rows], y[rows], data.dataset[rows])
    model.fit(X, y, data.dataset, sample_weight=counts)
    assert model.support_.any()
    assert_allclose(model.coef_, repeated.coef_, atol=1e-6)
    assert_allclose(model.covariate_coef_, repeated.covariate_coef_, atol=1e-6)


def test_the_tuning_error_is_the_held_out_deviance_of_stratified_folds(data):
    X, y, dataset = data.X, data.of["binomial"], data.dataset
    folds, options = np.arange(len(y)) % 3, {"ridge": 0.01, "tol": 1e-9}
    search = SILClassifierCV(data.edges, lams=[0.01], cv=folds, **options).fit(X, y, dataset)
    chances = np.empty(len(y))
    for test in (folds == k for k in range(3)):
        fit = SILClassifier(data.edges, lam=0.01, **options).fit(X[~test], y[~test], dataset[~test])
        chances[test] = fit.predict_proba(X[test], dataset[test])[:, 1]
    assert_allclose(search.cv_predictions_, chances, atol=1e-6)
    deviances = [
        2 * log_loss(y[dataset == label], chances[dataset == label]) for label in set(dataset)
    ]
    assert search.cv_results_["deviance"] == pytest.approx([np.mean(deviances)], abs=1e-6)
    rows = search._read_training_rows(X, y, dataset, None)
    folds = stratified_folds(rows, 5, None, 0)
    counts = [np.bincount(2 * rows.codes[test] + (y[test] > 0)) for _, test in folds]
    assert np.ptp(counts, axis=0).max() == 1


@all_families
@pytest.mark.parametrize(
    "options",
    [
        {"search": "full", "covariates": ["age", "site"]},
        {"penalty": "logsum", "structure": "heterogeneous", "estimated_edges": [0, 3]},
        {"penalty": "mcp", "similarity": [0, 0.9], "balance": "rows"},
    ],
    ids=["full", "logsum", "mcp"],
)
def test_every_search_finds_a_strong_signal(family, options):
    rng = np.random.default_rng(3)
    X = pd.DataFrame(rng.normal(size=(240, 8)), columns=list("abcdefgh"))
    y, dataset = draw(family, (X.a - X.b).to_numpy(), rng), np.repeat(["x", "y"], 120)
    if "covariates" in options:
        X = X.assign(age=rng.normal(size=240), site=rng.choice(["u", "v"], 240))
    model = SEARCH_OF[family](
        list(zip("aceg", "bdfh", strict=True)), n_lams=6, cv=3, verbose=False, **options
    )
    model.fit(X, y, dataset, sample_weight=rng.uniform(0.5, 1.5, 240))
    assert set(model.ranking_.index[:2]) == {"a", "b"} and "The model beats" in model.summary()
    assert (model.coef_[:, 0] > 0).all() and (model.coef_[:, 1] < 0).all()
    copy = pickle.loads(pickle.dumps(model))
    assert copy.score(X, y, dataset) == model.score(X, y, dataset) > 0.5


def test_survival_outcomes_in_every_form(data):
    y = data.of["cox"]
    fields = np.array([(e, t) for t, e in y], [("Status", bool), ("Survival_in_days", float)])
    frame = pd.DataFrame({"event": y[:, 1], "time": y[:, 0]})
    expected = SILCox().fit(data.X, y).coef_
    for form in fields, frame:
        assert_array_equal(SILCox().fit(data.X, form).coef_, expected)
    for censored, event in (1, 2), ("Alive", "Dead"), ("0:LIVING", "1:DECEASED"):
        coded = frame.assign(event=np.where(y[:, 1], event, censored))
        with pytest.warns(UserWarning, match=f"'{event}' as an event and '{censored}' as censored"):
            assert_array_equal(SILCox().fit(data.X, coded).coef_, expected)


def changed(values, rows, value):
    values = values.copy()
    values[rows] = value
    return values


def test_bad_outcomes_name_the_dataset_and_the_cause(data):
    west, classes, y = np.flatnonzero(data.dataset == "west"), data.of["binomial"], data.of["cox"]
    for model, outcome, message in [
        (SILClassifier(), changed(classes, west, 1), "'west' has only one class"),
        (SILClassifier(), changed(classes, west[0], 2), "3 classes.*in dataset 'west'"),
        (
            SILClassifierCV(),
            changed(changed(classes, west, 0), west[0], 1),
            "'west'.*one class.*fold",
        ),
        (SILCox(), changed(y, (west, 1), 0), "'west' has no events"),
        (SILCoxCV(), changed(changed(y, (west, 1), 0), (west[0], 1), 1), "'west'.*no events.*fold"),
        (SILCox(), changed(y, (west[0], 0), -3), "'west' has a negative time"),
        (SILCox(), changed(y, (west[0], 1), np.nan), "'west' has a missing event"),
        (SILCox(), changed(y, (west[0], 1), 2), "values '0', '1', '2'"),
        (SILCox(), y[:, 0], "a time and an event"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(data.X, outcome, data.dataset)


def test_bad_covariates_and_weights_are_named(data):
    row, y = np.flatnonzero(data.dataset == "west")[0], data.of["gaussian"]
    model = SILRegressorCV(covariates=["age", "site"], lams=[0.1], ridge=0)
    for name in "age", "site":
        incomplete = data.table.assign(**{name: data.table[name].mask(data.table.index == row)})
        with pytest.raises(ValueError, match=f"'{name}' is missing in dataset 'west'"):
            model.fit(incomplete, y, data.dataset)
    with pytest.raises(ValueError, match="negative in dataset 'west'"):
        model.fit(data.table, y, data.dataset, sample_weight=changed(np.ones(len(y)), row, -1))
    with pytest.raises(ValueError, match="no column 'age'"):
        model.fit(data.frame, y, data.dataset)
    with pytest.raises(ValueError, match=r"'site' is 'z'.*none of its levels"):
        model.fit(data.table, y, data.dataset).predict(data.table.assign(site="z"), "west")


@pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore:the default lam"
)
@pytest.mark.parametrize("options", [{"lam": 0}, {"penalty": "mcp"}, {}, {"covariates": [0]}])
@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_perfect_separation_ends_finite_with_a_warning(data, family, options):
    X = data.X[:, :3]
    y = X[:, 0] > 0 if family == "binomial" else np.column_stack([np.exp(-X[:, 0]), [1] * len(X)])
    with pytest.warns(UserWarning, match="perfect separation in dataset 0"):
        model = FIXED[family](**options).fit(X, y)
    assert np.isfinite([*model.coef_[0], *model.intercept_, *model.covariate_coef_.iloc[0]]).all()
    assert model.score(X, y) > 0.9
