"""Any loss but least squares: its value, gradient and Hessian, with the covariates profiled out."""

from math import sqrt
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.datasets import Datasets
from sil.losses import losses
from sil.solvers.adjustment import orthonormal
from sil.solvers.gradient import add_mixed, add_products, dot, predict_rows, subtract_multiple
from sil.solvers.jit import entry, kernel, lean_kernel, switch
from sil.solvers.quadratic import Quadratic

PRECISION = 1e-10  # of the covariates' gradient, unless a fit needs less
LONGEST_STEP = 5.0  # in any row's prediction; far from the optimum the curvature says little
MAX_STEPS = 200
_DEPENDENT = 1e-14  # of a covariate's curvature: what rounding leaves of one that adds nothing

_EXPANSIONS = {name: loss.expand for name, loss in losses().items() if loss.expand}
_expand = switch(*_EXPANSIONS.values())


class RowHessian(NamedTuple):
    """The Hessian in the rows' predictions, ``L'(I - QQ')L``, with a block for each dataset.

    `sil.losses.Loss` defines ``L'L``. The projection allows for the covariates' adapting.
    """

    root: Floats  # (N,): the square root of c
    share: Floats  # (N,): a
    basis: Floats  # (q, N): Q', an orthonormal basis of L times the covariates
    work: Floats  # (N,)
    ordered: bool  # whether any share is above 0


class Likelihood(NamedTuple):
    """The stacked rows of all datasets, and the loss's expansion where it was last evaluated."""

    kind: int  # which of the losses' expansions
    bounds: NDArray[np.int64]  # dataset m has rows bounds[m]:bounds[m + 1]
    y: Floats  # (N, columns)
    weights: Floats  # (N,)
    covariates: Floats  # (q, N): orthonormal in each dataset, or 0
    offset: Floats  # (N,): their part of the predictions
    residual: Floats  # (N,)
    hessian: RowHessian
    directions: Floats  # (q, N): a work array, as are the next
    predicted: Floats
    step: Floats

    @classmethod
    def of(cls, data: Datasets) -> Self:
        """Lay out rows that are in their loss's order and have weights above 0."""
        covariates = np.vstack([orthonormal(part)[0] for part in data.parts()]).T.copy()
        return cls(
            kind=list(_EXPANSIONS).index(data.family),
            bounds=np.cumsum([0, *data.sizes]),
            y=np.ascontiguousarray(np.concatenate(data.y).reshape(sum(data.sizes), -1)),
            weights=np.hstack(data.row_weights),
            covariates=covariates,
            **_work_arrays(covariates, ordered=data.loss.order is not None),
        )

    def fresh(self) -> Self:
        """Return the same rows with new work arrays, and with no effects of the covariates."""
        return self._replace(**_work_arrays(self.covariates, ordered=self.hessian.ordered))

    def null_residuals(self) -> list[Floats]:
        """Return each dataset's residuals under the model that has the covariates alone."""
        null = self.fresh()
        profile(null, np.zeros(len(self.y)), PRECISION)
        residuals = np.split(null.residual, self.bounds[1:-1])
        # Where the covariates leave nothing to explain, rounding must not pass for a score.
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


def _work_arrays(covariates: Floats, ordered: bool) -> dict[str, Any]:
    q, n = covariates.shape
    arrays = {name: np.zeros(n) for name in ("offset", "residual", "predicted", "step")}
    hessian = RowHessian(np.zeros(n), np.zeros(n), np.zeros((q, n)), np.zeros(n), ordered)
    return arrays | {"hessian": hessian, "directions": np.zeros((q, n))}


@kernel
def expand_at(
    design: Quadratic, likelihood: Likelihood, coef: Floats, precision: float, out: Floats
) -> float:
    """Return the loss at `coef`, write its negative gradient to `out`, and renew its Hessian."""
    bounds, is_mixed = design.bounds, len(design.root) > 0
    mixed, product = np.zeros_like(coef), np.zeros_like(coef)
    add_mixed(design.root, coef, mixed)
    rows = np.empty(bounds[-1])
    predict_rows(design, mixed if is_mixed else coef, rows)
    for m in range(len(coef)):
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] *= sqrt(bounds[m + 1] - bounds[m])
    value = profile(likelihood, rows, precision)
    for m in range(len(coef)):
        # A division would be rounded in two ways, in the loop's vector form and in its scalar one,
        # and it is the arrays' addresses that decide which of those runs.
        factor = 1 / sqrt(bounds[m + 1] - bounds[m])
        for i in range(bounds[m], bounds[m + 1]):
            rows[i] = likelihood.residual[i] * factor
    out[:] = 0.0
    add_products(design, 1.0, rows, product if is_mixed else out)
    add_mixed(design.root, product, out)
    return value


_expand_at = entry(expand_at, allocates=True)


@entry
def profile(likelihood: Likelihood, fitted: Floats, precision: float) -> float:
    """Return the least loss over the covariates' effects, given the features' `fitted` values."""
    bounds, total = likelihood.bounds, 0.0
    for m in range(len(bounds) - 1):
        total += _profile_dataset(likelihood, fitted, bounds[m], bounds[m + 1], precision)
    return total


@lean_kernel
def _profile_dataset(
    likelihood: Likelihood, fitted: Floats, low: int, high: int, precision: float
) -> float:
    """Minimise over one dataset's offset by Newton's method, halving a step if the loss rises."""
    hessian, directions, n = likelihood.hessian, likelihood.directions, high - low
    y, weights = likelihood.y[low:high], likelihood.weights[low:high]
    offset, residual = likelihood.offset[low:high], likelihood.residual[low:high]
    predicted, step = likelihood.predicted[low:high], likelihood.step[low:high]
    root, share = hessian.root[low:high], hessian.share[low:high]
    best, length = np.inf, 0.0
    for _ in range(MAX_STEPS):
        for i in range(n):
            predicted[i] = fitted[low + i] + offset[i]
        value = _expand(likelihood.kind, (y, weights, predicted, residual, root, share)) / n
        if value > best + 1e-12:
            length /= 2
            subtract_multiple(offset, length, step)
            continue
        best, steepest = value, 0.0
        for i in range(n):
            root[i], step[i] = sqrt(max(root[i], 0.0)), 0.0
        for k in range(len(directions)):
            steepest = max(steepest, abs(dot(likelihood.covariates[k, low:high], residual)) / n)
            for i in range(low, high):
                directions[k, i] = likelihood.covariates[k, i]
        _orthonormalise(hessian, low, high, directions)
        if steepest <= precision:
            break
        for k in range(len(directions)):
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


@lean_kernel
def _orthonormalise(hessian: RowHessian, low: int, high: int, directions: Floats) -> None:
    """Recombine one dataset's covariates, (q, N), so that L times them is the Hessian's basis.

    One that the loss does not depend on, given those before it, becomes 0.
    """
    for k in range(len(directions)):
        direction, image, size = directions[k, low:high], hessian.basis[k, low:high], 0.0
        for i in range(high - low):
            image[i] = direction[i]
            size += (hessian.root[low + i] * direction[i]) ** 2
        _multiply_by_factor(hessian, low, image)
        for earlier in range(k):
            along = dot(hessian.basis[earlier, low:high], image)
            subtract_multiple(image, along, hessian.basis[earlier, low:high])
            subtract_multiple(direction, along, directions[earlier, low:high])
        remainder = dot(image, image)
        factor = 1 / sqrt(remainder) if remainder > _DEPENDENT * size else 0.0
        for i in range(high - low):
            image[i] *= factor
            direction[i] *= factor


@lean_kernel
def _multiply_by_factor(hessian: RowHessian, low: int, values: Floats) -> None:
    """Multiply the values of the dataset that starts in row `low` by L."""
    root, share, mean = hessian.root[low:], hessian.share[low:], 0.0
    if hessian.ordered:
        for i in range(len(values)):
            values[i], mean = values[i] - mean, (1 - share[i]) * mean + share[i] * values[i]
    for i in range(len(values)):
        values[i] *= root[i]


@lean_kernel
def row_hessian_product(hessian: RowHessian, low: int, values: Floats) -> None:
    """Multiply the values of the dataset that starts in row `low` by the Hessian."""
    _multiply_by_factor(hessian, low, values)
    for k in range(len(hessian.basis)):
        direction = hessian.basis[k, low : low + len(values)]
        subtract_multiple(values, dot(direction, values), direction)
    root, share, later = hessian.root[low:], hessian.share[low:], 0.0
    for i in range(len(values)):
        values[i] *= root[i]
    if hessian.ordered:
        for i in range(len(values) - 1, -1, -1):
            values[i], later = values[i] - share[i] * later, values[i] + (1 - share[i]) * later
