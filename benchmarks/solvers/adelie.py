"""adelie's group lasso on the duplicated design, in each form of matrix that can hold it."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import adelie
import numpy as np
from adelie import matrix
from scipy.linalg import block_diag

from benchmarks.case import Array, Case, UnsuitedError, check_room
from benchmarks.stopwatch import Stopwatch

PACKAGES = ("adelie",)


def _options(case: Case, tol: float) -> dict[str, Any]:
    return {
        "groups": case.column_start[:-1],
        "penalty": case.weights,
        "lmda_path": case.lams,
        "tol": tol,
        "newton_tol": np.clip(1e4 * tol, 1e-12, 1e-6),  # quicker than the default, 1e-12
        "max_iters": 10**8,
        "early_exit": False,
        "progress_bar": False,
    }


def _response(case: Case) -> Any:
    y, weights = case.stacked[1], np.repeat(1 / (case.sizes * len(case.sizes)), case.sizes)
    if case.family == "gaussian":
        return adelie.glm.gaussian(y)
    if case.family == "binomial":
        return adelie.glm.binomial(y, weights=weights)
    strata = np.repeat(np.arange(len(case.sizes)), case.sizes)
    return adelie.glm.cox(np.zeros(len(y)), *y.T.copy(), strata=strata, weights=weights)


def _require(case: Case, *, least_squares: bool) -> None:
    if (case.family == "gaussian") != least_squares:
        raise UnsuitedError


def _dense(case: Case) -> Any:
    return matrix.dense(case.dense_design())


def _sparse(case: Case) -> Any:
    return matrix.sparse(case.sparse_design())


def _block_diagonal_groups(case: Case) -> Any:
    blocks = case.stacked[0]
    return matrix.concatenate(
        [
            matrix.block_diag([np.asfortranarray(X[:, members]) for X in blocks])
            for members in case.neighbourhoods
        ],
        axis=1,
    )


def naive(
    case: Case,
    tol: float,
    clock: Stopwatch,
    design: Callable[[Case], Any],
    compress: bool = False,
    irls: float = 1.0,
) -> Array:
    """Solve by updates of the residuals; `irls` is the outer loop's tolerance over the inner's."""
    if irls != 1:
        _require(case, least_squares=False)
    if compress:
        with clock:
            case = case.compressed()
    X, options = design(case), _options(case, tol)
    response = _response(case)
    if case.family != "gaussian":  # its weights sum to 1, and ours to 1 in each dataset
        options |= {"lmda_path": case.lams / len(case.sizes), "irls_tol": irls * tol}
    with clock:
        state = adelie.grpnet(X, response, intercept=False, **options)
    return case.coefficients(state.betas)


def covariance(case: Case, tol: float, clock: Stopwatch) -> Array:
    """Solve on the duplicated Gram matrix, which is copied from the datasets' own."""
    _require(case, least_squares=True)
    check_room(len(case.origin) ** 2)
    with clock:
        grams = [X.T @ X / len(X) for X in case.X]
        linear = np.concatenate([y @ X / len(X) for X, y in zip(case.X, case.y, strict=True)])
    with warnings.catch_warnings(action="ignore"):  # it advises column order, which is slower here
        A = matrix.dense(block_diag(*grams)[np.ix_(case.origin, case.origin)], method="cov")
    v, options = linear[case.origin], _options(case, tol)
    with clock:
        state = adelie.gaussian_cov(A, v, **options)
    return case.coefficients(state.betas)


def lazy_covariance(case: Case, tol: float, clock: Stopwatch) -> Array:
    """Solve on the rows of the duplicated Gram matrix that the path turns out to need."""
    _require(case, least_squares=True)
    check_room(len(case.origin) ** 2 / 10)  # it keeps the rows, about a tenth of them
    root = np.sqrt(len(case.rows))
    X, y, options = case.dense_design() / root, case.stacked[1] / root, _options(case, tol)
    with clock:
        state = adelie.gaussian_cov(matrix.lazy_cov(X), y @ X, **options)
    return case.coefficients(state.betas)


SETUPS = {
    "block-diagonal groups, compressed": partial(
        naive, design=_block_diagonal_groups, compress=True
    ),
    "block-diagonal groups": partial(naive, design=_block_diagonal_groups),
    "block-diagonal groups, looser outer loop": partial(
        naive, design=_block_diagonal_groups, irls=100
    ),
    "dense": partial(naive, design=_dense),
    "sparse": partial(naive, design=_sparse),
    "dense, compressed": partial(naive, design=_dense, compress=True),
    "covariance": covariance,
    "lazy covariance": lazy_covariance,
}
