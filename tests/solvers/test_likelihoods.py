"""Logistic and Cox fits, row weights and covariates, against cvxpy and brute force."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from latent_model import convex_optimum, outer_slope, sizes
from numpy.testing import assert_allclose
from outcome_models import draw, mean_loss
from scipy.linalg import sqrtm
from sklearn.metrics import roc_auc_score

from sil import Datasets, fit_grid
from sil.losses import binomial, cox, losses

LIKELIHOODS = ["binomial", "cox", "breslow"]
P = 7
CHAIN = np.eye(P, k=1, dtype=bool) | np.eye(P, k=-1, dtype=bool)
STAR = np.logical_xor.outer(np.arange(P) == 3, np.arange(P) == 3)


def cohorts(family, adjusted=False, seed=0):
    rng = np.random.default_rng(seed)
    X = [rng.normal(size=(n, P)) + rng.normal(size=(n, 1)) / 2 for n in (36, 44)]
    y = [draw(family, X_m[:, :3] @ [0.8, -0.8, 0.5], rng) for X_m in X]
    if not adjusted:
        return Datasets(X, y, family=family)
    Z = [X_m[:, :2] / 2 + rng.normal(size=(len(X_m), 2)) for X_m in X]
    return Datasets(X, y, [rng.uniform(0.3, 2, len(X_m)) for X_m in X], Z, family)


def scores(data):
    """Each dataset's negative gradient at the best model without features, by differences."""
    found = []
    for (X, y, _, Z), w in zip(data.parts(), data.row_weights, strict=True):
        null = np.zeros(len(y))
        if Z is not None:
            effects = cp.Variable(Z.shape[1])
            cp.Problem(cp.Minimize(mean_loss(data.family, y, Z @ effects, w))).solve(cp.CLARABEL)
            null = Z @ effects.value
        found.append(-gradient(data.family, X, y, w, null))
    return np.array(found)


def gradient(family, X, y, w, at, step=1e-5):
    t = cp.Variable(len(y))
    loss, values = mean_loss(family, y, t, w), []
    for moved in np.vstack([at + step * X.T, at - step * X.T]):
        t.value = moved
        values.append(loss.value)
    return np.subtract(*np.reshape(values, (2, -1))) / (2 * step)


MODELS = {
    "plain": {},
    "heterogeneous": {"structure": "heterogeneous", "mix": 0.3, "ridge": 0.02},
    "similar": {"similarity": 0.7, "ridge": 0.01},
    "separate graphs": {"graph": [CHAIN, STAR]},
    "adjusted": {"adjusted": True},
}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")  # a looser one is then tried
@pytest.mark.parametrize(
    ("family", "model"), [*itertools.product(LIKELIHOODS, MODELS), ("gaussian", "adjusted")]
)
def test_a_convex_fit_is_cvxpys(family, model):
    options = {"graph": CHAIN} | MODELS[model]
    data = cohorts(family, options.pop("adjusted", False))
    (path,) = fit_grid(data, n_lams=3, lam_min_ratio=0.1, tol=1e-8, **options)
    assert path.converged.all() and not path.coef[0].any() and path.coef[1].any()
    rho = options.get("similarity")
    expected = convex_optimum(
        data,
        options["graph"],
        path.tuning["lam"][2] * path.weights,
        mix=options.get("mix", 1.0),
        ridge=options.get("ridge", 0.0),
        root=rho and sqrtm([[1, rho], [rho, 1]]),
    )
    assert_allclose(path.coef[2], expected.coef, atol=1e-4)


@pytest.mark.parametrize("family", ["gaussian", *LIKELIHOODS])
def test_adaptive_weights_come_from_the_score_of_the_adjusted_null_model(family):
    data = cohorts(family, adjusted=True)
    (path,) = fit_grid(data, CHAIN, n_lams=1)
    expected = np.abs(scores(data)).mean(axis=0)
    assert_allclose(np.sqrt(sizes(CHAIN, 2, P)) / path.weights, expected, atol=1e-4)


@pytest.mark.parametrize("family", ["binomial", "cox"])
@pytest.mark.parametrize("penalty", ["mcp", "scad", "logsum"])
@pytest.mark.parametrize("structure", ["homogeneous", "heterogeneous"])
def test_a_concave_fit_is_stationary(family, penalty, structure):
    data, lam, eta = cohorts(family), 0.08, 12.0
    options = {"penalty": penalty, "structure": structure, "weights": "uniform", "tol": 1e-8}
    (path,) = fit_grid(data, lams=[lam], eta=eta, **options)
    coef = path.coef[0]
    neg_gradient = -np.array(
        [
            gradient(family, X, y, np.ones(len(y)), X @ b)
            for (X, y), b in zip(data, coef, strict=True)
        ]
    )
    if structure == "homogeneous":
        norms = inner = np.broadcast_to(np.linalg.norm(coef, axis=0), coef.shape)
        gradient_norms = np.broadcast_to(np.linalg.norm(neg_gradient, axis=0), coef.shape)
    else:
        norms, inner, gradient_norms = np.abs(coef), np.abs(coef).sum(axis=0), np.abs(neg_gradient)
    threshold = np.broadcast_to(lam * outer_slope(penalty, lam, eta, inner), coef.shape)
    on = norms > 0
    assert on.any() and (gradient_norms <= threshold + 1e-6).all()
    assert_allclose(neg_gradient[on], threshold[on] * coef[on] / norms[on], atol=1e-6)


@pytest.mark.parametrize("family", LIKELIHOODS)
def test_deviances_differ_as_twice_the_log_likelihoods(family):
    (_, y, w, _), _ = cohorts(family, adjusted=True).parts()
    predicted = np.random.default_rng(1).normal(size=(2, len(y))) * [[1], [300]]
    values = [mean_loss(family, y, cp.Constant(t), w).value for t in predicted]
    deviances = losses()[family].deviance(y, predicted, w).sum(axis=1) / w.sum()
    assert np.diff(deviances) == pytest.approx(2 * np.diff(values)) and deviances.min() > 0


def test_ranking_scores_count_pairs():
    rng = np.random.default_rng(2)
    risk = rng.integers(5, size=60) / 2
    classes, y = draw("binomial", risk - 1, rng), draw("cox", risk - 1, rng)
    assert binomial.auc(classes, risk) == pytest.approx(roc_auc_score(classes, risk))
    pairs = [
        (1 + np.sign(risk[i] - risk[j])) / 2
        for i, j in itertools.product(range(60), repeat=2)
        if y[i, 1] and (y[j, 0] > y[i, 0] or (y[j, 0] == y[i, 0] and not y[j, 1]))
    ]
    assert cox.concordance(y, risk) == pytest.approx(np.mean(pairs))


def test_the_papers_solver_is_refused_for_a_likelihood():
    with pytest.raises(ValueError, match="least squares only"):
        fit_grid(cohorts("binomial"), solver="fista")
