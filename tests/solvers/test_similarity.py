"""Similarity and balance against cvxpy, scikit-learn and stacked rows."""

import numpy as np
import pytest
from latent_model import assert_optimal, convex_optimum, outer_slope, sizes
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import sqrtm
from sklearn.kernel_ridge import KernelRidge

from sil import Datasets, fit_grid
from sil.datasets.similarity import estimate_similarity

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
GAP = 1e-9  # what a fit at the tolerance of `fit` promises
OPPOSED = np.array([[1, 0.7, -0.4], [0.7, 1, -0.2], [-0.4, -0.2, 1]])
WIDE = {"p": 26, "sizes": (9, 17, 8), "density": 0.06}


def fit(data, graph, **options):
    path = next(fit_grid(data, graph, **{"tol": 1e-10, "max_iter": 200_000, **options}))
    assert path.converged.all()
    return path


def matrix(similarity):
    return similarity if np.ndim(similarity) else similarity + (1 - similarity) * np.eye(3)


def root_of(similarity):
    return np.full((3, 3), 3**-0.5) if np.all(similarity == 1) else sqrtm(matrix(similarity))


def by_rows(data):
    """Rescale the rows so that a mean over each dataset divides by N / M."""
    factors = np.sqrt(data.sizes / np.mean(data.sizes))
    return Datasets(
        *([f * v for f, v in zip(factors, part, strict=True)] for part in (data.X, data.y))
    )


@pytest.mark.parametrize("solver", ["auto", "fista"])
@pytest.mark.parametrize(
    ("similarity", "balance", "ridge", "shape"),
    [
        (0.8, "datasets", 0.0, {}),
        (1, "rows", 0.05, {}),
        (OPPOSED, "rows", 0.0, {}),
        (0.97, "datasets", 0.05, WIDE),
    ],
)
def test_convex_fits_equal_cvxpy(problem, solver, similarity, balance, ridge, shape):
    data, graph = problem(**shape)
    options = {"similarity": similarity, "balance": balance, "ridge": ridge, "solver": solver}
    path = fit(data, graph, n_lams=2, lam_min_ratio=0.05, **options)
    seen, root = by_rows(data) if balance == "rows" else data, root_of(similarity)
    covariances = root @ [X.T @ y / len(y) for X, y in seen]
    tau = np.sqrt(sizes(graph, 3, data.n_features)) / np.linalg.norm(covariances, axis=0)
    assert not path.coef[0].any()
    levels = path.tuning["lam"][1] * tau
    assert_optimal(
        seen, graph, levels, path.coef[1], path.block_norms[1], GAP, ridge=ridge, root=root
    )


def test_unpenalised_groups_and_a_graph_for_each_dataset_equal_cvxpy(problem):
    data, _ = problem()
    graphs, tau = [problem(seed)[1] for seed in (1, 2, 3)], 1.0 * (np.arange(12) != 2)
    path = fit(data, graphs, lams=[0.3], weights=tau, similarity=0.6)
    assert_optimal(
        data, graphs, 0.3 * tau, path.coef[0], path.block_norms[0], GAP, root=root_of(0.6)
    )


@pytest.mark.parametrize(("penalty", "eta"), [("mcp", 8.0), ("scad", 8.0), ("logsum", 1.0)])
def test_a_concave_fit_solves_its_own_tangent_problem(problem, penalty, eta):
    data, graph = problem()
    path = fit(
        data,
        graph,
        penalty=penalty,
        eta=eta,
        lams=[0.2],
        ridge=0.05,
        similarity=OPPOSED,
        weights="uniform",
    )
    levels = 0.2 * path.weights * outer_slope(penalty, 0.2, eta, path.group_norms[0])
    expected = convex_optimum(data, graph, levels, ridge=0.05, root=root_of(OPPOSED))
    # The ridge makes the objective strongly convex, so cvxpy's slack bounds its distance.
    assert path.coef[0].any()
    assert_allclose(path.coef[0], expected.coef, atol=3 * np.sqrt(2 * expected.slack / 0.05))


@pytest.mark.parametrize(
    ("balance", "lengths"), [("rows", (30, 45, 21)), ("datasets", (30, 30, 30))]
)
def test_a_similarity_of_one_is_a_fit_to_the_stacked_rows(problem, balance, lengths):
    data, graph = problem(sizes=lengths)
    stacked = Datasets([np.vstack(data.X)], [np.hstack(data.y)])
    # The loss sums over three datasets, so the penalties are three times as large.
    pooled, alone = (
        fit(rows, graph, n_lams=5, lam_min_ratio=0.01, **options)
        for rows, options in [
            (data, {"similarity": 1, "balance": balance, "ridge": 0.3}),
            (stacked, {"ridge": 0.1}),
        ]
    )
    assert_array_equal(pooled.coef, pooled.coef[:, [0, 0, 0]])
    objective = np.mean(stacked.y[0] ** 2) / 2
    assert_allclose(pooled.coef[:, :1], alone.coef, atol=6 * np.sqrt(2 * GAP * objective / 0.1))


def test_a_similarity_of_zero_is_the_papers_model(problem):
    data, graph = problem()
    for similarity in 0, np.eye(3):
        assert_array_equal(fit(data, graph, similarity=similarity).coef, fit(data, graph).coef)


@pytest.mark.parametrize("shape", [{}, WIDE], ids=["tall", "wide"])
@pytest.mark.parametrize("similarity", [0, 0.8, 1, OPPOSED])
def test_the_dense_limit_is_a_kernel_ridge(problem, similarity, shape):
    data, _ = problem(**shape)
    X, y, codes = np.vstack(data.X), np.hstack(data.y), np.repeat(range(3), data.sizes)
    kernel = X @ X.T * matrix(similarity)[np.ix_(codes, codes)]
    for ridge in 1e-4, 2.0:
        expected = KernelRidge(ridge, kernel="precomputed")
        expected.fit(kernel, y, sample_weight=1 / np.array(data.sizes)[codes])
        (coef,) = fit(data, None, lams=[0], ridge=ridge, similarity=similarity).coef
        assert_allclose(np.sum(X * coef[codes], axis=1), expected.predict(kernel), atol=1e-7)


def test_a_grid_of_similarities_gives_a_path_for_each(problem):
    data, graph = problem()
    paths = list(fit_grid(data, graph, similarity=[0, OPPOSED, 1], n_lams=3))
    assert [path.tuning["similarity"] for path in paths] == [0, "matrix 2", 1]
    assert_array_equal(
        paths[1].coef, next(fit_grid(data, graph, similarity=OPPOSED, n_lams=3)).coef
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"similarity": 0.5, "structure": "heterogeneous"}, "needs structure='homogeneous'"),
        ({"similarity": 1.2}, "at most 1"),
        ({"similarity": "high"}, "from 0 to 1"),
        ({"similarity": np.eye(2)}, "2 x 2, but there are 3"),
        ({"similarity": np.triu(OPPOSED)}, "not symmetric"),
        ({"similarity": 2 * OPPOSED}, "ones on its diagonal"),
        ({"similarity": 1.9 * np.eye(3) - 0.9}, "not positive semidefinite"),
        ({"similarity": np.full((3, 3), np.nan)}, "NaN"),
        ({"balance": "samples"}, "balance must be one of"),
    ],
)
def test_refusals(problem, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit_grid(*problem(), **options)


def test_an_estimated_similarity_is_a_correlation_matrix_even_of_an_empty_fit():
    coef = np.array([[1.0, 2, 0], [-2, -4, 0], [0, 0, 0], [0, 0, 5]])
    expected = np.eye(4)
    expected[0, 1] = expected[1, 0] = -1
    for power in 1, 3:
        assert_allclose(estimate_similarity(coef, power), expected, atol=1e-12)
