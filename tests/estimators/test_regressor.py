import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sil import Datasets, SILRegressor, SILRegressorCV, fit_grid, sil_path

pytestmark = pytest.mark.filterwarnings("error")
both_estimators = pytest.mark.parametrize("estimator", [SILRegressor, SILRegressorCV])
PENALTIES = ["lasso", "mcp", "scad", "logsum"]
STRUCTURES = ["homogeneous", "heterogeneous"]


def fit(cohorts, estimator=SILRegressor, **options):
    return estimator(cohorts.edges, **options).fit(cohorts.X, cohorts.y, cohorts.dataset)


def path(cohorts, **options):
    return sil_path(cohorts.X, cohorts.y, cohorts.dataset, graph=cohorts.edges, **options)


def test_without_a_graph_each_dataset_gets_scikit_learns_standardised_lasso(cohorts):
    model = SILRegressor(structure="heterogeneous", weights="uniform", tol=1e-10)
    predicted = model.fit(cohorts.X, cohorts.y, cohorts.dataset).predict(cohorts.X, cohorts.dataset)
    assert model.datasets_.tolist() == ["east", "north", "west"]
    for m, label in enumerate(model.datasets_):
        rows = cohorts.dataset == label
        X, y = cohorts.X[rows], cohorts.y[rows]
        lasso = make_pipeline(StandardScaler(), Lasso(0.1, tol=1e-13)).fit(X, y)
        assert_allclose(model.coef_[m], lasso[1].coef_ / lasso[0].scale_, atol=1e-7)
        assert_allclose(predicted[rows], lasso.predict(X), atol=1e-7)
        assert_array_equal(model.predict(X, label), predicted[rows])


@pytest.mark.parametrize("penalty", PENALTIES)
def test_without_centring_or_scaling_the_objective_is_the_solvers(cohorts, penalty):
    options = {"penalty": penalty, "eta": 8.0, "ridge": 0.01, "structure": "heterogeneous"}
    model = fit(cohorts, lam=0.5, fit_intercept=False, standardize=False, **options)
    masks = [cohorts.dataset == label for label in model.datasets_]
    data = Datasets([cohorts.X[mask] for mask in masks], [cohorts.y[mask] for mask in masks])
    (expected,) = fit_grid(data, np.eye(12, k=1), lams=[0.5], **options)
    assert model.coef_.any()
    assert_array_equal(model.coef_, expected.coef[0])
    assert not model.intercept_.any()


def test_selection_is_exactly_the_union_of_the_selected_neighbourhoods(cohorts):
    model = SILRegressor(cohorts.named_edges, lam=0.5).fit(
        cohorts.frame, cohorts.y, cohorts.dataset
    )
    for centre, members in model.selected_neighbourhoods_.items():
        assert members == [f"g{j}" for j in range(12) if abs(j - int(centre[1:])) <= 1]
    members = set().union(*model.selected_neighbourhoods_.values())
    assert set(model.selected_features_) == members
    assert 0 < len(members) < 12
    assert_array_equal((model.coef_ != 0).all(axis=0), cohorts.frame.columns.isin(members))
    assert model.converged_
    assert model.kkt_ <= model.tol


def test_a_named_graph_and_weights_follow_the_columns(cohorts):
    weights = pd.Series(np.linspace(1, 3, 12), index=cohorts.frame.columns)
    expected = fit(cohorts, weights=weights.to_numpy(), tol=1e-9).coef_
    model = SILRegressor(cohorts.named_edges, weights=weights, tol=1e-9)
    order = np.random.default_rng(0).permutation(12)
    model.fit(cohorts.frame.iloc[:, order], cohorts.y, cohorts.dataset)
    assert_allclose(model.coef_, expected[:, order], atol=1e-6)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(cohorts.frame.drop(columns="g3").assign(age=1.0), cohorts.dataset)
    expected = model.predict(cohorts.frame.iloc[:, order], cohorts.dataset)
    assert_array_equal(model.predict(cohorts.frame.assign(sex="F"), cohorts.dataset), expected)


def test_a_partly_matching_graph_gives_one_line_of_counts(cohorts):
    model = SILRegressor([("g0", "g1"), ("g1", "elsewhere")])
    with pytest.warns(UserWarning, match=r"1 edges .*\(dropped\): 1;.*\(isolated\): 10$") as caught:
        model.fit(cohorts.frame, cohorts.y)
    assert [str(warning.message) for warning in caught] == [model.graph_summary_]


def test_a_graph_for_each_dataset(cohorts):
    inputs = cohorts.X, cohorts.y, cohorts.dataset
    graphs = dict.fromkeys(["west", "north", "east"], cohorts.edges)
    assert_array_equal(SILRegressor(graphs).fit(*inputs).coef_, fit(cohorts).coef_)
    only_first = np.r_[1.0, np.full(11, np.inf)]
    model = SILRegressor({"west": [(0, 5)], "north": None, "east": [(0, 1)]}, weights=only_first)
    assert [np.flatnonzero(row).tolist() for row in model.fit(*inputs).coef_] == [
        [0, 1],
        [0],
        [0, 5],
    ]
    assert model.selected_neighbourhoods_ == {0: [0, 1, 5]}


def test_estimated_edges_act_as_a_given_graph(cohorts):
    inputs = cohorts.X, cohorts.y, cohorts.dataset
    model = SILRegressor([(0, 11)], estimated_edges=6).fit(*inputs)
    assert model.graph_.nnz == 2 * 7
    assert_array_equal(model.coef_, SILRegressor(model.graph_).fit(*inputs).coef_)


@both_estimators
@pytest.mark.parametrize("standardize", [True, False])
def test_a_constant_feature_has_no_coefficient_where_it_is_constant(
    cohorts, estimator, standardize
):
    cohorts.X[:, 3], cohorts.X[:, 5] = 0.1, 0
    cohorts.X[cohorts.dataset == "north", 1] = 1e6 / 3
    cohorts.X[:, 7] = np.arange(100) == 4  # so it is constant in one fold's training rows
    model = fit(cohorts, estimator, standardize=standardize)
    assert np.isfinite(model.coef_).all()
    assert not model.coef_[:, [3, 5]].any()
    assert (model.coef_[:, 1] != 0).tolist() == [True, False, True]
    assert estimator is SILRegressor or np.isfinite(model.cv_results_["mse"]).all()


@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_feature_orthogonal_to_y_is_left_out(penalty):
    X = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1], [0, 0]])
    model = SILRegressor(penalty=penalty).fit(X, X[:, 0])
    assert model.weights_[1] == np.inf
    assert model.support_.tolist() == [True, False]


@both_estimators
@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_constant_outcome_is_its_intercept(cohorts, estimator, penalty):
    cohorts.y[:] = 0.1
    model = fit(cohorts, estimator, penalty=penalty)
    assert not model.coef_.any()
    assert model.intercept_.tolist() == [0.1] * 3
    assert (model.converged_, model.n_iter_, model.lam_max_) == (True, 1, 0)


def test_a_weight_of_zero_gives_least_squares_on_that_neighbourhood(cohorts):
    model = fit(cohorts, lam=100, weights=np.arange(12) != 1, tol=1e-10)
    for coef, label in zip(model.coef_, model.datasets_, strict=True):
        rows = cohorts.dataset == label
        expected = LinearRegression().fit(cohorts.X[rows, :3], cohorts.y[rows]).coef_
        assert_allclose(coef[:3], expected, atol=1e-7)
        assert not coef[3:].any()


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("penalty", PENALTIES)
def test_lam_max_is_where_the_model_empties(cohorts, penalty, structure):
    options = {"penalty": penalty, "structure": structure}
    top = fit(cohorts, **options).lam_max_
    for lam in (top, 10 * top):
        model = fit(cohorts, lam=lam, **options)
        assert not model.coef_.any()
        assert model.lam_max_ == top
    assert fit(cohorts, lam=0.99 * top, **options).coef_.any()


@pytest.mark.parametrize("standardize", [True, False])
def test_array_types_give_the_float64_result(cohorts, standardize):
    X, y = np.round(10 * cohorts.X), np.round(10 * cohorts.y)
    read_only = X.copy()
    read_only.flags.writeable = False
    model = SILRegressor(cohorts.edges, standardize=standardize, fit_intercept=standardize)
    expected = model.fit(X, y, cohorts.dataset).coef_
    for variant, outcome in [
        (X.astype(np.float32), y.astype(np.float32)),
        (X.astype(np.int16), y.astype(np.int16)),
        (read_only, y.tolist()),
        (np.asfortranarray(X), y),
        (np.repeat(X, 2, axis=1)[:, ::2], np.repeat(y, 2)[::2]),
        (pd.DataFrame(X).astype("Int64"), pd.Series(y)),
    ]:
        assert_array_equal(model.fit(variant, outcome, cohorts.dataset).coef_, expected)


@both_estimators
def test_values_that_are_not_finite_are_located(cohorts, estimator):
    frame = cohorts.frame.rename(index="s{}".format)
    frame.iloc[7, 3] = np.nan
    with pytest.raises(ValueError, match=r"X has NaN in column 'g3', row 7 \(index 's7'\)"):
        estimator().fit(frame, cohorts.y)
    with pytest.raises(ValueError, match="X has infinity in column 3, row 7"):
        estimator().fit(frame.fillna(np.inf).to_numpy(), cohorts.y)
    with pytest.raises(ValueError, match="y has NaN in row 7"):
        estimator().fit(cohorts.X, frame["g3"])


def test_repeated_column_names_are_named(cohorts):
    with pytest.raises(ValueError, match="repeated: 'g1'"):
        SILRegressor().fit(cohorts.frame.rename(columns={"g2": "g1"}), cohorts.y)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"] * 99, "each of 100 rows"),
        (["a"] * 99 + [np.nan], "no label in row 99"),
        (["1"] * 99 + [1], "mixes labels"),
    ],
)
def test_bad_dataset_labels(cohorts, labels, message):
    with pytest.raises(ValueError, match=message):
        SILRegressor().fit(cohorts.X, cohorts.y, labels)


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.int64, float])
def test_an_array_of_numeric_labels_is_read_as_their_list(cohorts, dtype):
    labels = np.resize(np.array([7, 2, 30], dtype), len(cohorts.y))
    found, expected = (
        SILRegressor(lam=0.01).fit(cohorts.X, cohorts.y, given)
        for given in (labels, labels.tolist())
    )
    assert_array_equal(found.datasets_, expected.datasets_, strict=True)
    assert found.datasets_.tolist() == [2, 7, 30]
    assert_array_equal(found.coef_, expected.coef_)


def test_predict_needs_known_labels(cohorts):
    model = fit(cohorts)
    with pytest.raises(ValueError, match=r"unknown dataset 'south'.*'east', 'north', 'west'"):
        model.predict(cohorts.X[:2], ["north", "south"])
    with pytest.raises(ValueError, match="pass dataset="):
        model.predict(cohorts.X)


@both_estimators
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("penalty", "lass"),
        ("structure", "mixed"),
        ("solver", "newton"),
        ("weights", "equal"),
        ("weights", [1.0, 2.0]),
        ("ridge", -1),
        ("ridge", []),
        ("mix", 2),
        ("eta", "wide"),
        ("tol", 0),
        ("max_iter", 0),
        ("standardize", "no"),
        ("estimated_edges", 1.5),
        ("graph_estimator", "pc"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_model(cohorts, estimator, name, value):
    model = estimator(**{name: value})
    with pytest.raises(ValueError, match=name):
        model.fit(cohorts.X, cohorts.y)
    with pytest.raises(NotFittedError):
        model.predict(cohorts.X)


def test_stopping_early_warns(cohorts):
    with pytest.warns(ConvergenceWarning, match="1 of 1"):
        assert not fit(cohorts, lam=0.01, max_iter=1, tol=1e-12).converged_
    with pytest.warns(ConvergenceWarning, match="of 25 fits") as caught:
        path(cohorts, max_iter=1, tol=1e-12)
    assert len(caught) == 1


def test_the_path_holds_the_estimators_fits(cohorts):
    lams, coefs = path(cohorts, n_lams=4, tol=1e-9)
    assert coefs.shape == (4, 3, 12)
    assert not coefs[0].any()
    for lam, coef in zip(lams, coefs, strict=True):
        assert_allclose(coef, fit(cohorts, lam=lam, tol=1e-9).coef_, atol=1e-6)


@pytest.mark.parametrize("penalty", ["lasso", "logsum"])
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1], [1, 3, 1, 2, 0], [2]])
def test_a_users_grid_gives_the_same_fits_in_its_own_order(cohorts, penalty, order):
    lams, coefs = path(cohorts, n_lams=4, penalty=penalty, tol=1e-9)
    given, again = path(cohorts, lams=lams[order], penalty=penalty, tol=1e-9)
    assert_array_equal(given, lams[order])
    assert_allclose(again, coefs[order], atol=1e-6)
