r"""Second-order steps for a least-squares lasso on which gradient steps crawl.

That happens at a small lambda, if the features are collinear or outnumber the rows. A proximal
point step on the latent blocks, from :math:`\gamma^0` and of length :math:`\sigma`, has a dual in
the N residuals alone:

.. math:: \phi(\alpha) = \tfrac12 \|\alpha - y\|^2
    + \sum_j \frac{1 + \sigma r_j}{2 \sigma} \|\gamma_j(\alpha)\|^2, \qquad
    \gamma(\alpha) = \mathrm{prox}_\sigma(\gamma^0 + \sigma A^\top \alpha),

where A maps the blocks to the fitted values, and :math:`r_j` is a group's ridge. This has no
constraints, and its Hessian is that of a kernel ridge regression plus a term of rank one for each
selected block. Newton's method minimises it in a few steps, however the features are correlated.
It is the semismooth Newton augmented Lagrangian method, on overlapping groups.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sil._utils.arrays import Floats, Indices
from sil._utils.threads import checkpoint
from sil.datasets.similarity import mixed
from sil.solvers.interface import Penalty
from sil.solvers.problem import Objective
from sil.solvers.quadratic import compact_rows
from sil.solvers.working_set import dual_kernels as kernels
from sil.solvers.working_set.dual_kernels import Rows, Step
from sil.solvers.working_set.state import State

MAX_STEPS = 40  # of Newton's method, in one proximal point step
ACCURACY = 0.3  # of the residual that the proximal point step itself leaves


class TiedRows(NamedTuple):
    """An objective's rows, and how its similarity ties them."""

    rows: Rows
    shares: Floats  # (M, N): of each layer of the coefficients in a row's fitted value
    similarity: Floats | None  # (N, N): that of two rows' datasets, unless all are separate

    @classmethod
    def of(cls, objective: Objective) -> Self:
        """Take an objective's rows; where it has Gram matrices, at most p for each dataset."""
        quadratic, data = objective.quadratic, objective.rows
        if len(quadratic.gram):
            X, y, codes = compact_rows(data)
            columns = X.T.copy()
        else:
            columns, y = quadratic.columns, np.hstack([y / np.sqrt(len(y)) for y in data.y])
            codes = np.repeat(range(len(data)), data.sizes)
        root = mixed(quadratic.root, np.eye(len(data)))
        rows = Rows(columns, y.copy(), codes.searchsorted(range(len(data) + 1)), root)
        shares = root[:, codes]
        return cls(rows, shares, shares.T @ shares if len(quadratic.root) else None)

    def residuals(self, coef: Floats) -> Floats:
        """Return the residuals of coefficients of shape (M, p)."""
        return self.rows.y - np.einsum("mi,mi->i", coef @ self.rows.columns, self.shares)

    def add_kernel(self, scales: Floats, n_layers: int, hessian: Floats) -> None:
        """Add the kernel of a ridge regression whose features have these scales, (p, M)."""
        used = np.flatnonzero(scales.any(axis=1))
        columns, roots = self.rows.columns[used], np.sqrt(scales[used])
        if self.similarity is None:
            for m, (low, high) in enumerate(pairwise(self.rows.bounds)):
                weighted = columns[:, low:high] * roots[:, m, None]
                hessian[low:high, low:high] += weighted.T @ weighted
        elif n_layers == 1:
            columns *= roots[:, :1]
            hessian += columns.T @ columns * self.similarity
        else:
            for root, shares in zip(roots.T, self.shares, strict=True):
                weighted = columns * np.outer(root, shares)
                hessian += weighted.T @ weighted


class Outcome(NamedTuple):
    """How a proximal point step ended."""

    residuals: Floats  # its dual point
    n_steps: int  # of Newton's method
    is_accurate: bool  # if not, a shorter step would be easier, and less rounded


class ProximalPoint:
    """The proximal point step from a `state`, over the `working` groups."""

    def __init__(
        self,
        objective: Objective,
        tied: TiedRows,
        penalty: Penalty,
        lam: float,
        state: State,
        working: Indices,
    ) -> None:
        groups, (M, p) = objective.groups, state.coef.shape
        self.tied, self.state, self.working = tied, state, working
        blocks = (working[:, None] * groups.n_blocks + np.arange(groups.n_blocks)).ravel()
        sizes = np.diff(groups.start.astype(np.intp))[blocks]
        start = np.append(0, sizes.cumsum())
        self.block = np.repeat(np.arange(len(blocks)), sizes)
        members = np.arange(start[-1]) + (groups.start[blocks] - start[:-1])[self.block]
        feature, layer = groups.feature[members], groups.layer[members]
        self.is_present = layer[:, None] == np.arange(M) % groups.n_layers
        # Of A'A, or more; it bounds what A does to an error.
        self.trace = M * objective.quadratic.curvature[feature].sum()
        origin, point, latent, move = np.zeros((4, len(members), M))
        by_block = np.empty((5, len(working), groups.n_blocks))
        self.step = Step(
            length=np.nan,  # `take` is given it
            start=start,
            feature=feature,
            layer=layer,
            n_layers=groups.n_layers,
            features=np.flatnonzero(np.bincount(feature)),
            lam_tau=lam * groups.weight[working],
            ridge=penalty.ridge * groups.size[working],
            mix=penalty.mix,
            origin=origin,
            point=point,
            latent=latent,
            move=move,
            squares=by_block[0],
            own=by_block[1],
            joint=np.empty(len(working)),
            by_block=by_block[2:],
            by_feature=np.empty((p, M)),
        )
        origin[:] = self._divide(state.coef.T, state.scale[working])[0]

    def take(self, residuals: Floats, length: float, max_steps: int) -> Outcome:
        """Write the step's end to the state, unless it is unfinished and no improvement."""
        rows, step = self.tied.rows, self.step._replace(length=length)
        kernels.set_move(rows, step, residuals)
        point = np.add(step.origin, step.move, out=step.point)
        for n_steps in range(max_steps + 1):
            checkpoint()
            slope = residuals - rows.y
            error, change, size = kernels.evaluate(rows, step, slope)
            wanted = ACCURACY * change / length
            # The blocks are a small difference between the point and its thresholds.
            rounding = np.finfo(float).eps * size * self.trace
            is_done = n_steps > 0 and error <= max(wanted, rounding)
            if is_done or n_steps == max_steps:
                break
            hessian = self._hessian(step).T  # in LAPACK's order, so that it is not copied
            factor = cho_factor(hessian, lower=True, overwrite_a=True, check_finite=False)
            direction = -cho_solve(factor, slope, check_finite=False)
            kernels.set_move(rows, step, direction)
            along = (residuals - rows.y) @ direction
            if not (share := kernels.line_search(step, along, direction @ direction)):
                break
            residuals = residuals + share * direction
            point += share * step.move
        if is_done or self._objective(step.latent) < self._objective(step.origin):
            self._store(step.latent)
        return Outcome(residuals, max(n_steps, 1), is_accurate=error <= wanted)

    def _hessian(self, step: Step) -> Floats:
        """Return ``I + length A J A'``, where J is the Jacobian of the proximal map."""
        rows, is_selected = self.tied.rows, step.joint > 0
        count = np.count_nonzero(step.own[is_selected]) + (is_selected.sum() if step.mix else 0)
        scales, radial = np.zeros_like(step.by_feature), np.zeros((count, len(rows.y)))
        kernels.set_curvature(rows, step, scales, radial)
        hessian = radial.T @ radial
        self.tied.add_kernel(scales, step.n_layers, hessian)
        hessian.flat[:: len(hessian) + 1] += 1
        return hessian

    def _objective(self, latent: Floats) -> float:
        step, norms = self.step, self._norms(latent)
        residuals = self.tied.residuals(self._by_feature(latent).T)
        whole = np.linalg.norm(norms, axis=1)
        inner = (1 - step.mix) * norms.sum(axis=1) + step.mix * whole
        return float(residuals @ residuals / 2 + step.lam_tau @ inner + step.ridge @ whole**2 / 2)

    def _norms(self, latent: Floats) -> Floats:
        """Return the blocks' norms, of shape (groups, blocks of a group)."""
        squares = np.empty_like(self.step.squares)
        kernels.call_block_products(self.step, latent, latent, squares)
        return np.sqrt(squares)

    def _by_feature(self, values: Floats) -> Floats:
        """Return the sums of values by member, of shape (p, M)."""
        sums = np.zeros_like(self.step.by_feature)
        kernels.call_sum_by_feature(self.step, values, sums)
        return sums

    def _divide(self, coef: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Divide coefficients among blocks by their scales; also return those scales' sums."""
        shares = scale.ravel()[self.block, None] * self.is_present
        sums = self._by_feature(shares)
        return shares * (coef / np.where(sums > 0, sums, 1.0))[self.step.feature], sums

    def _store(self, latent: Floats) -> None:
        """Give the state these blocks, in the form that they have at an optimum."""
        state, step, norms = self.state, self.step, self._norms(latent)
        whole = np.linalg.norm(norms, axis=1, keepdims=True)
        joint = step.mix * norms / np.where(whole > 0, whole, 1.0)
        slopes = step.lam_tau[:, None] * (1 - step.mix + joint) + step.ridge[:, None] * norms
        scale, coef = norms / np.where(norms > 0, slopes, 1.0), self._by_feature(latent)
        latent, sums = self._divide(coef, scale)
        state.coef[:, step.features], state.scale[self.working] = coef[step.features].T, scale
        state.scale_sum[:, step.features] = sums[step.features, : step.n_layers].T
        state.norm[self.working] = self._norms(latent)
