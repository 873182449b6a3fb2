import sys
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.special import comb

from sil import Datasets, Fits
from sil.study.contract import Predictor
from sil.study.methods import Method
from sil.study.methods.fitting import fit_method
from sil.tuning import make_folds

RNG = np.random.default_rng(0)
TRAIN, VALIDATION = (
    Datasets([RNG.normal(2, 3, (n, 4)) for n in sizes], [RNG.normal(5, 1, n) for n in sizes])
    for sizes in ([30, 20, 25], [12, 9, 15])
)


@pytest.fixture
def run(monkeypatch):
    def run(fit, type="IHM", graph=None, flags=None, **settings):
        monkeypatch.setitem(sys.modules, "under_test", SimpleNamespace(fit=fit))
        method = Method("Test", type, "under_test", **(flags or {}))
        return fit_method(method, TRAIN, VALIDATION, graph, np.random.default_rng(1), **settings)

    return run


def least_squares(task):
    return Fits(np.array([[np.linalg.lstsq(X, y)[0] for X, y in task.train.rescaled()]]))


def test_each_reading_chooses_as_brute_force_does(run):
    coef = np.random.default_rng(2).normal(0.6, 0.3, (60, 3, 4))
    readings = [[2, 1, 1], VALIDATION.sizes, [0, 0, 15]]

    def fit(task):
        assert task.validation.sizes == readings[0]
        return (Fits(coef[k : k + 20], {"k": np.arange(k, k + 20)}) for k in (0, 20, 40))

    chosen = run(fit, joint_rows=readings)
    for tuned, rows in zip(chosen, readings, strict=True):
        parts = list(zip(VALIDATION.X, VALIDATION.y, rows, strict=True))
        errors = [
            sum(
                np.mean((X[:n] @ b - y[:n]) ** 2)
                for (X, y, n), b in zip(parts, B, strict=True)
                if n
            )
            for B in coef
        ]
        assert tuned.diagnostics["tuning"] == {"k": np.argmin(errors)}
        np.testing.assert_array_equal(tuned.coef, coef[np.argmin(errors)])
    assert chosen[0].diagnostics["tuning"] != chosen[1].diagnostics["tuning"]


def test_separate_fits_are_tuned_on_all_their_own_rows(run):
    coef = np.random.default_rng(3).normal(0.6, 0.3, (40, 1, 4))
    (tuned,) = run(lambda task: Fits(coef, {"k": range(40)}), "FHT", joint_rows=[[1, 1, 1]])
    best = [((coef[:, 0] @ X.T - y) ** 2).sum(axis=1).argmin() for X, y in VALIDATION]
    assert tuned.diagnostics["tuning"] == {"k": best}
    assert tuned.diagnostics["fits"] == 120
    np.testing.assert_array_equal(tuned.coef, coef[best, 0])


@pytest.mark.parametrize("type", ["FHT", "IHT"])
def test_centring_and_scaling_are_undone(run, type):
    (tuned,) = run(least_squares, type, center=True, scale=True)
    for m, (X, y) in enumerate(TRAIN):
        intercept, *slopes = np.linalg.lstsq(np.c_[np.ones(len(y)), X], y)[0]
        np.testing.assert_allclose(tuned.coef[m], slopes)
        np.testing.assert_allclose(
            tuned.predict(VALIDATION)[m], intercept + VALIDATION.X[m] @ slopes
        )


def test_a_pooled_fit_is_shared_and_weights_datasets_equally(run):
    (tuned,) = run(least_squares, "FHM", scale=True)
    gram, moment = (
        sum(X.T @ np.c_[X, y][:, part] / len(y) for X, y in TRAIN) for part in (slice(4), 4)
    )
    np.testing.assert_allclose(tuned.coef, [np.linalg.solve(gram, moment)] * 3)


@pytest.mark.parametrize(("type", "expected"), [("FHT", [1, 1, 1]), ("FHM", [3])])
def test_graphs_of_the_datasets_reach_the_right_fit(run, type, expected):
    graphs = [sparse.csr_array(([1.0], ([0], [k])), (4, 4)) for k in (1, 2, 3)]
    seen = []
    run(lambda t: seen.append(t.graph) or least_squares(t), type, graphs, {"uses_graph": True})
    assert [graph.nnz for graph in seen] == expected
    assert (sum(seen) != sum(graphs)).nnz == 0


def test_edges_and_convergence_are_recorded(run):
    def fit(task):
        good = least_squares(task).coef[0]
        for ridge, top in [(0.0, 1.0), (0.1, 2.0), (1.0, 3.0)]:
            coef = np.array([good * 0, good * 0, good if ridge == 0.1 else good * 0])
            tuning = {"lam": top * np.array([1, 0.1, 0.01]), "ridge": ridge, "eta": 3}
            yield Fits(coef, tuning, np.array([True, True, False]))

    found = run(fit)[0].diagnostics
    assert found["at_edge"] == "lam:low"  # the end of its own path, though another goes lower
    assert (found["converged"], found["fits"], found["unconverged"]) == (False, 9, 3)


def test_a_method_may_reuse_its_array(run):
    def fit(task):
        fits = least_squares(task)
        yield fits
        fits.coef[:] = 100
        yield fits

    assert np.abs(run(fit)[0].coef).max() < 100


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda task: Fits(np.full((1, 3, 4), np.nan)), "NaN"),
        (lambda task: Fits(np.zeros((3, 4))), r"shape \(3, 4\), not \(candidates, 3, 4\)"),
        (lambda task: Fits(np.zeros((2, 3, 4)), {"lam": [1, 2, 3]}), "lam has shape"),
        (lambda task: Predictor(lambda X, m: X), "predictions have shape"),
        (lambda task: Predictor(lambda X, m: X[:, 0] * np.inf), "NaN or infinity"),
        (lambda task: [], "no candidate"),
        (lambda task: None, "returned NoneType"),
        (lambda task: np.zeros((1, 3, 4)), "returned ndarray"),
        (lambda task: task.graph, "uses_graph: true"),
        (lambda task: task.support, "oracle: true"),
    ],
)
def test_a_broken_contract_is_named(run, fit, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(fit, graph=sparse.eye_array(4), support=np.ones((3, 4), dtype=bool))


def test_pooled_rows_keep_their_values_and_get_weights(run):
    def fit(task):
        np.testing.assert_array_equal(task.train.X[0], np.vstack(TRAIN.X))
        np.testing.assert_allclose(
            task.train.weights[0], np.repeat([25 / 30, 25 / 20, 1], TRAIN.sizes)
        )
        return least_squares(task)

    assert run(fit, "FHM")[0].diagnostics["fits"] == 1


@pytest.mark.parametrize("type", ["FHT", "FHM", "IHM"])
def test_a_method_can_spoil_nothing_but_its_own_copies(run, type):
    def honest(task, sizes):
        (coef,) = least_squares(task).coef * sizes[0] * task.graph.sum() * task.support.all()
        for factor in 0.5, 0, 1:
            yield Predictor(lambda X, m, k=factor: k * X @ coef[m], factor * coef)

    def spoiling(task, sizes):
        candidates = list(honest(task, sizes))
        sizes[0], task.graph.data[:], task.support[:] = 0, 0, False
        for array in *task.train.X, *task.train.y, *task.validation.X, *task.validation.y:
            array[:] = 0

        def spoil(X, m, predict):
            predicted, X[:] = predict(X, m), 0
            return predicted

        return [replace(c, predict=partial(spoil, predict=c.predict)) for c in candidates]

    graph, support = sparse.csr_array(([1.0], ([0], [1])), (4, 4)), np.ones((3, 4), dtype=bool)
    flags = {"options": {"sizes": [1]}, "uses_graph": True, "oracle": True}
    first, *later = (
        run(fit, type, graph, flags, support=support)[0] for fit in (honest, spoiling, honest)
    )
    assert first.coef.all()
    for tuned in later:
        np.testing.assert_array_equal(tuned.coef, first.coef)
        np.testing.assert_array_equal(tuned.predict(VALIDATION)[0], first.predict(VALIDATION)[0])


def leading_features(task):
    """Least squares on the first 0 to 4 features."""
    coef = np.zeros((5, len(task.train), 4))
    for m, (X, y) in enumerate(task.train.rescaled()):
        for k in range(1, 5):
            coef[k, m, :k] = np.linalg.lstsq(X[:, :k], y)[0]
    return Fits(coef, {"k": range(5)})


def weak_signal(seed):
    rng = np.random.default_rng(seed)
    X = [rng.normal(size=(n, 4)) for n in (30, 20, 25)]
    return Datasets(X, [part @ [1, 0.4, 0.4, 0.1] + rng.normal(size=len(part)) for part in X])


def chosen_size(monkeypatch, data, tuning, type="IHM"):
    monkeypatch.setitem(sys.modules, "under_test", SimpleNamespace(fit=leading_features))
    method = Method("Test", type, "under_test", tuning=tuning)
    (fit,) = fit_method(method, data, VALIDATION, None, np.random.default_rng(1))
    assert fit.diagnostics["tuned_by"] == tuning
    return fit.diagnostics["tuning"]["k"]


@pytest.mark.parametrize(("tuning", "gamma"), [("bic", 0), ("ebic", 0.5)])
def test_an_information_criterion_chooses_as_its_formula_does(monkeypatch, tuning, gamma):
    choices = []
    for data in map(weak_signal, range(12)):
        criteria = []
        for k, coef in enumerate(leading_features(SimpleNamespace(train=data)).coef):
            rows = zip(data, coef, strict=True)
            misfit = sum(len(y) * np.log(np.mean((y - X @ b) ** 2)) for (X, y), b in rows)
            criteria.append(misfit + 3 * k * np.log(75) + 2 * gamma * np.log(comb(12, 3 * k)))
        choices.append(np.argmin(criteria))
        assert chosen_size(monkeypatch, data, tuning) == choices[-1]
    assert len(set(choices)) > 1


def test_cross_validation_chooses_as_a_loop_over_the_folds_does(monkeypatch):
    choices = []
    for data in map(weak_signal, range(6)):
        codes = np.repeat(range(3), data.sizes)
        X, y, errors = np.vstack(data.X), np.hstack(data.y), np.zeros(5)
        for train, test in make_folds(codes, range(3)):
            for m, k in np.ndindex(3, 5):
                fitted, held_out = train[codes[train] == m], test[codes[test] == m]
                coef = np.linalg.lstsq(X[fitted, :k], y[fitted])[0]
                errors[k] += np.mean((y[held_out] - X[held_out, :k] @ coef) ** 2)
        choices.append(errors.argmin())
        assert chosen_size(monkeypatch, data, "cv") == choices[-1]
    assert len(set(choices)) > 1


def test_bic_refuses_candidates_without_coefficients(run):
    def fit(task):
        return [Predictor(lambda X, m: X[:, 0]), Predictor(lambda X, m: X[:, 1])]

    with pytest.raises(ValueError, match="needs a candidate with coefficients"):
        run(fit, flags={"tuning": "bic"})


def test_a_fit_says_what_tuned_it(run):
    def tunes_itself(task):
        return least_squares(task) if task.validation.sizes else None

    fits = leading_features, least_squares, tunes_itself
    assert [run(fit)[0].diagnostics["tuned_by"] for fit in fits] == [
        "validation",
        "nothing",
        "itself",
    ]


@pytest.mark.parametrize("tuning", ["validation", "cv", "bic"])
def test_lam_max_ratio_chooses_as_if_only_the_lower_part_were_fitted(run, tuning):
    lams = 3 * 0.1 ** np.arange(4)

    def path(task, first=0):
        coef = np.zeros((4, 3, 4))
        for k in range(4):  # each step adds a feature, and fits worse than the one before
            coef[k, :, : k + 1] = 1 + 5 * k
        return Fits(coef[first:], {"lam": lams[first:]})

    (whole,) = run(path, flags={"tuning": tuning})
    (cut,) = run(partial(path, first=2), flags={"tuning": tuning})
    (limited,) = run(path, flags={"tuning": tuning, "lam_max_ratio": 0.01})
    assert whole.diagnostics["tuning"] == {"lam": lams[0]}
    assert limited.diagnostics | {"seconds": 0} == cut.diagnostics | {"seconds": 0}
    assert limited.diagnostics["at_edge"] == "lam:high"
    np.testing.assert_array_equal(limited.coef, cut.coef)
    np.testing.assert_array_equal(limited.entry, whole.entry)  # the curves know no tuning


@pytest.mark.parametrize(
    ("tuning", "message"), [({"lam": [1, 0.5]}, "no lam is at most 0.1"), ({}, "needs paths")]
)
def test_lam_max_ratio_says_when_it_leaves_no_candidate(run, tuning, message):
    with pytest.raises(ValueError, match=message):
        run(lambda task: Fits(np.ones((2, 3, 4)), tuning), flags={"lam_max_ratio": 0.1})
