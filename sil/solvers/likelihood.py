"""Any loss but least squares, with the covariates' effects kept at their best."""

from math import sqrt
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.losses import losses
from sil.solvers.adjustment import orthonormal
from sil.solvers.curvature import Curvature, empty_curvature, orthonormalise
from sil.solvers.gradient import add_mixed, add_products, dot, predict_rows, subtract_multiple
from sil.solvers.jit import entry, kernel, lean_kernel, switch
from sil.solvers.quadratic import Quadratic

PRECISION = 1e-10  # of the covariates' gradient, unless a fit needs less
LONGEST_STEP = 5.0  # in any row's prediction; far from the optimum the curvature says little
MAX_STEPS = 200

_EXPANSIONS = {name: loss.expand for name, loss in losses().items() if loss.expand}
_expand = switch(*_EXPANSIONS.values())


class Likelihood(NamedTuple):
    """The stacked rows of all datasets, and the loss's expansion where it was last evaluated."""

    kind: int
    bounds: NDArray[np.int64]  # dataset m has rows bounds[m]:bounds[m + 1]
    y: Floats  # (N, columns)
    weights: Floats  # (N,)
    covariates: Floats  # (q, N): orthonormal in each dataset, or 0
    offset: Floats  # (N,): their part of the predictions
    residual: Floats  # (N,)
    curvature: Curvature
    directions: Floats  # (q, N): scratch, as are the next
    predicted: Floats
    step: Floats

    @classmethod
    def of(cls, data: Datasets) -> Self:
        """Lay out rows that are in their loss's order and have weights above 0."""
        covariates = np.vstack([orthonormal(part)[0] for part in data.parts()]).T.copy()
        n_rows = covariates.shape[1]
        return cls._with_work_arrays(
            kind=list(_EXPANSIONS).index(data.family),
            bounds=np.cumsum([0, *data.sizes]),
            y=np.ascontiguousarray(np.concatenate(data.y).reshape(n_rows, -1)),
            weights=np.hstack(data.row_weights),
            covariates=covariates,
            ordered=data.loss.order is not None,
        )

    def fresh(self) -> Self:
        """Return the same rows with new work arrays, and with no effects of the covariates."""
        return self._with_work_arrays(
            self.kind, self.bounds, self.y, self.weights, self.covariates, self.curvature.ordered
        )

    def null_residuals(self) -> list[Floats]:
        """Return each dataset's residuals under the model that has the covariates alone."""
        null = self.fresh()
        profile(null, np.zeros(len(self.y)), PRECISION)
        # Where the covariates leave nothing to explain, rounding must not pass for a score.
        residuals = np.split(null.residual, self.bounds[1:-1])
        return [r if np.abs(r).mean() > 1e-8 else np.zeros_like(r) for r in residuals]

    def best_offsets(self, fitted: Floats) -> Floats:
        """Return the covariates' best part of the predictions beside K fits; both are (K, N)."""
        likelihood, offsets = self.fresh(), np.empty_like(fitted)
        for k, values in enumerate(fitted):  # each starts from the one before
            profile(likelihood, values, PRECISION)
            offsets[k] = likelihood.offset
        return offsets

    def negative_gradient(self, design: Quadratic, coef: Floats) -> Floats:
        """Return the negative gradient at `coef`, for a caller in Python."""
        out = np.empty_like(coef)
        _expand_at(design, self.fresh(), coef, PRECISION, out)
        return out

    @classmethod
    def _with_work_arrays(
        cls,
        kind: int,
        bounds: NDArray[np.int64],
        y: Floats,
        weights: Floats,
        covariates: Floats,
        ordered: bool,
    ) -> Self:
        q, n = covariates.shape
        offset, residual, predicted, step = np.zeros((4, n))
        curvature, directions = empty_curvature(n, q, ordered), np.zeros((q, n))
        return cls(
            kind,
            bounds,
            y,
            weights,
            covariates,
            offset,
            residual,
            curvature,
            directions,
            predicted,
            step,
        )


@entry
def profile(likelihood: Likelihood, fitted: Floats, precision: float) -> float:
    """Return the least loss over the covariates' effects, given the features' `fitted` values."""
    bounds, total = likelihood.bounds, 0.0
    for m in range(len(bounds) - 1):
        total += _profile_one(likelihood, fitted, bounds[m], bounds[m + 1], precision)
    return total


@lean_kernel
def _profile_one(
    likelihood: Likelihood, fitted: Floats, low: int, high: int, precision: float
) -> float:
    kind, _, y, weights, covariates, offsets, residuals, curvature, directions, _, _ = likelihood
    offset, residual, root = offsets[low:high], residuals[low:high], curvature.root[low:high]
    predicted, step, n = likelihood.predicted[low:high], likelihood.step[low:high], high - low
    rows = y[low:high], weights[low:high], predicted, residual, root, curvature.share[low:high]
    best, length = np.inf, 0.0
    for _ in range(MAX_STEPS):  # Newton's method, with halved steps where the loss rises
        for i in range(n):
            predicted[i] = fitted[low + i] + offset[i]
        value = _expand(kind, rows) / n
        if value > best + 1e-12:
            length /= 2
            subtract_multiple(offset, length, step)
            continue
        best, steepest = value, 0.0
        for i in range(n):
            root[i], step[i] = sqrt(max(root[i], 0.0)), 0.0
        for k in range(len(covariates)):
            steepest = max(steepest, abs(dot(covariates[k, low:high], residual)) / n)
            for i in range(low, high):
                directions[k, i] = covariates[k, i]
        orthonormalise(curvature, low, high, directions)
        if steepest <= precision:
            break
        for k in range(len(covariates)):
            direction = directions[k, low:high]
            subtract_multiple(step, -dot(direction, residual), direction)
        longest = 0.0
        for i in range(n):
            longest = max(longest, abs(step[i]))
        if longest <= precision:
            break
        length = min(LONGEST_STEP / longest, 1.0)
        subtract_multiple(offset, -length, step)
    return best


@kernel
def expand_at(
    design: Quadratic, likelihood: Likelihood, coef: Floats, precision: float, out: Floats
) -> float:
    """Return the loss at `coef`, write its negative gradient to `out`, and renew its Hessian."""
    bounds, mixed = design.bounds, len(design.root) > 0
    seen, product = np.zeros_like(coef), np.zeros_like(coef)
    add_mixed(design.root, coef, seen)
    rows = np.empty(bounds[-1])
    predict_rows(design, seen if mixed else coef, rows)
    for m in range(len(coef)):
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] *= sqrt(bounds[m + 1] - bounds[m])
    value = profile(likelihood, rows, precision)
    for m in range(len(coef)):
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] = likelihood.residual[i] / sqrt(bounds[m + 1] - bounds[m])
    out[:] = 0.0
    add_products(design, 1.0, rows, product if mixed else out)
    add_mixed(design.root, product, out)
    return value


_expand_at = entry(expand_at, allocates=True)
