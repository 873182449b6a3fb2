"""Wrong shapes and values are refused before a kernel, which checks no index, can see them."""

from dataclasses import replace

import numpy as np
import pytest

from sil import Datasets, fit_grid
from sil.losses import losses
from sil.solvers.adjustment import covariate_effects
from sil.solvers.problem import Problem


def datasets(family):
    rng, sizes = np.random.default_rng(0), (8, 10)
    y = [np.arange(n) % 2 for n in sizes]
    if losses()[family].is_survival:
        y = [np.c_[rng.random(len(events)), events] for events in y]
    X, Z = ([rng.normal(size=(n, width)) for n in sizes] for width in (4, 1))
    return Datasets(X, y, [np.ones(n) for n in sizes], Z, family)


def second(change):
    return lambda arrays: (arrays[0], change(arrays[1]))


CHANGES = {
    "fewer features": ("X", second(lambda X: X[:, :2]), "has 2 features, not 4"),
    "fewer rows": ("X", second(lambda X: X[:3]), "X has shape"),
    "a flat X": ("X", second(np.ravel), "X has shape"),
    "a missing X": ("X", second(lambda X: X * np.nan), "X must be finite"),
    "fewer outcomes": ("y", second(lambda y: y[:3]), "X has shape"),
    "fewer datasets": ("y", lambda y: y[:1], "2 predictor matrices for 1 outcomes"),
    "no outcome columns": ("y", second(lambda y: np.empty((len(y), 0))), "dataset 1"),
    "a missing outcome": ("y", second(lambda y: y * np.nan), "y must be finite|dataset 1 needs"),
    "fewer weights": ("weights", second(lambda w: w[:3]), "weights needs one number"),
    "negative weights": ("weights", second(np.negative), "weights must be finite"),
    "fewer covariate rows": ("covariates", second(lambda Z: Z[:3]), "covariates needs"),
    "more covariates": ("covariates", second(lambda Z: np.c_[Z, Z]), "covariates needs"),
    "another family": ("family", lambda _: "gamma", "family must be one of"),
}


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("case", CHANGES)
def test_datasets_whose_arrays_were_replaced(family, case):
    data, (attribute, change, message) = datasets(family), CHANGES[case]
    setattr(data, attribute, change(getattr(data, attribute)))
    with pytest.raises(ValueError, match=message):
        fit_grid(data)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_datasets_that_change_under_a_problem(family):
    data = datasets(family)
    prepared, X = Problem(data, {0: None}), data.X
    data.X = [X_m[:, :1] for X_m in X]
    assert len(prepared.objective(0).weights) == 4
    data.weights[1][0] = -1
    with pytest.raises(ValueError, match="weights must be finite"):
        prepared.objective(0, balance="rows")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": np.ones((4, 1))}, "weights has shape"),
        ({"weights": [1, 1, np.nan, 1]}, "weights must be at least 0, got nan"),
        ({"similarity": np.eye(3)}, "similarity is 3 x 3, but there are 2 datasets"),
        ({"similarity": np.ones((2, 1))}, "has shape"),
        ({"similarity": np.full((2, 2), np.nan)}, "holds NaN"),
        ({"similarity": [0.1, 0.2]}, "an objective has one similarity, got 2"),
        ({"balance": ["rows"]}, "balance must be one of"),
    ],
)
def test_an_objectives_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        Problem(datasets("gaussian"), {0: None}).objective(0, **options)


def test_a_paths_arguments():
    objective = Problem(datasets("gaussian"), {0: None}).objective(0)
    with pytest.raises(ValueError, match="ridge must be"):
        objective.path(ridge=[0.1, 0.2])
    for lams in [], [np.nan], [[0.1]], [-1]:
        with pytest.raises(ValueError, match="lams must be"):
            objective.path().extend(lams)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("shape", [(2, 9), (2, 11), (2, 1), (10, 2), (2, 10, 3), ()])
def test_fitted_values_of_another_shape(family, shape):
    with pytest.raises(ValueError, match=r"fitted must have shape \(K, 10\)"):
        covariate_effects(datasets(family), 1, np.zeros(shape))


@pytest.mark.parametrize(
    ("family", "columns"), [("binomial", (0,)), ("binomial", (2,)), ("cox", ()), ("cox", (1,))]
)
def test_an_outcome_that_the_loss_cannot_read(family, columns):
    data = datasets(family)
    data.y = [np.ones((n, *columns)) for n in data.sizes]
    with pytest.raises(ValueError, match=r"outcome must have shape \(8, 2\)|and y has \(8, "):
        covariate_effects(data, 0, np.zeros((1, 8)))


@pytest.mark.parametrize(
    "change",
    [lambda rows: rows[1:], lambda rows: rows + 1, np.zeros_like, np.atleast_2d, np.float64],
)
def test_a_loss_whose_order_is_no_permutation(monkeypatch, change):
    data = datasets("cox")
    broken = replace(data.loss, order=lambda y: change(np.arange(len(y))))
    monkeypatch.setattr(Datasets, "loss", broken)
    with pytest.raises(ValueError, match="order must list each of the 8 rows once"):
        fit_grid(data)
    with pytest.raises(ValueError, match="order must list each of the 8 rows once"):
        covariate_effects(data, 0, np.zeros((1, 8)))
