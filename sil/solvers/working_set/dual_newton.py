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
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import brentq

from sil._utils.arrays import Floats, Indices, Mask
from sil._utils.threads import checkpoint
from sil.datasets.similarity import mixed
from sil.solvers.interface import Penalty
from sil.solvers.problem import Objective
from sil.solvers.quadratic import compact_rows
from sil.solvers.working_set.state import State

MAX_STEPS = 40  # of Newton's method, in one proximal point step
ACCURACY = 0.3  # of the residual that the proximal point step itself leaves


class Rows(NamedTuple):
    """The least-squares problem, as ``||y - fitted||^2 / 2``."""

    columns: Floats  # (features, N)
    y: Floats
    bounds: Indices  # dataset m has rows bounds[m]:bounds[m + 1]
    shares: Floats  # (M, N): of each layer of the coefficients in a row's fitted value
    similarity: Floats  # (N, N): that of two rows' datasets

    @classmethod
    def of(cls, objective: Objective) -> Self:
        """Return an objective's rows; where it has Gram matrices, at most p for each dataset."""
        quadratic, data = objective.quadratic, objective.rows
        if len(quadratic.gram):
            X, y, codes = compact_rows(data)
            columns = X.T.copy()
        else:
            columns, y = quadratic.columns, np.hstack([y / np.sqrt(len(y)) for y in data.y])
            codes = np.repeat(range(len(data)), data.sizes)
        shares = mixed(quadratic.root, np.eye(len(data)))[:, codes]
        return cls(columns, y, codes.searchsorted(range(len(data) + 1)), shares, shares.T @ shares)

    def fitted(self, coef: Floats) -> Floats:
        """Return the fitted values of coefficients of shape (features, M)."""
        return np.einsum("mi,mi->i", coef.T @ self.columns, self.shares)

    def products(self, residuals: Floats) -> Floats:
        """Apply the transpose of `fitted`."""
        return self.columns @ (self.shares * residuals).T


class Outcome(NamedTuple):
    """How a proximal point step ended."""

    residuals: Floats  # its dual point
    n_steps: int  # of Newton's method
    is_accurate: bool  # if not, a shorter step would be easier, and less rounded


class ProximalPoint:
    """The proximal point step from a `state`, over the `working` groups.

    Latent values have the shape (members, M), with 0 in the datasets that are not a member's.
    """

    def __init__(
        self,
        objective: Objective,
        rows: Rows,
        penalty: Penalty,
        lam: float,
        state: State,
        working: Indices,
    ) -> None:
        groups, M = objective.groups, len(state.coef)
        self.state, self.working, self.mix = state, working, penalty.mix
        blocks = (working[:, None] * groups.n_blocks + np.arange(groups.n_blocks)).ravel()
        self.sizes = sizes = np.diff(groups.start.astype(np.intp))[blocks]
        self.starts = np.cumsum(sizes) - sizes
        self.block = np.repeat(np.arange(len(blocks)), sizes)
        members = np.arange(sizes.sum()) + (groups.start[blocks] - self.starts)[self.block]
        self.features, self.place = np.unique(groups.feature[members], return_inverse=True)
        self.is_present = groups.layer[members, None] == np.arange(M) % groups.n_layers
        self.to_features = sparse.csr_array(
            (np.ones(len(members)), (self.place, np.arange(len(members))))
        )
        self.rows = rows._replace(columns=rows.columns[self.features])
        # Of A'A, or more; it bounds what A does to an error.
        self.trace = M * objective.quadratic.curvature[groups.feature[members]].sum()
        self.lam_tau = lam * groups.weight[working, None]
        self.ridge = penalty.ridge * groups.size[working, None]
        self.start = self._divide(state.coef[:, self.features].T, state.scale[working])[0]

    def take(self, residuals: Floats, length: float, max_steps: int) -> Outcome:
        """Write the step's end to the state, unless it is unfinished and no improvement."""
        rows, point = self.rows, self.start + length * self._gradient(residuals)
        for n_steps in range(max_steps + 1):
            checkpoint()
            squares = self._by_block(point, point)
            latent = point * self._shrinkage(squares, length).ravel()[self.block, None]
            slope = residuals - rows.y + rows.fitted(self.to_features @ latent)
            error = np.abs(rows.products(slope)).max()
            wanted = ACCURACY * np.abs(latent - self.start).max() / length
            # The blocks are a small difference between the point and its thresholds.
            rounding = np.finfo(float).eps * np.abs(point).max() * self.trace
            is_done = n_steps > 0 and error <= max(wanted, rounding)
            if is_done or n_steps == max_steps:
                break
            hessian = self._hessian(point, squares, length)
            factor = cho_factor(hessian.T, overwrite_a=True, check_finite=False)
            step = -cho_solve(factor, slope, check_finite=False)
            move = length * self._gradient(step)
            share = self._line_search(residuals, step, point, move, squares, length)
            if not share:
                break
            residuals, point = residuals + share * step, point + share * move
        if is_done or self._objective(latent) < self._objective(self.start):
            self._store(latent)
        return Outcome(residuals, max(n_steps, 1), is_accurate=error <= wanted)

    def _objective(self, latent: Floats) -> float:
        residuals = self.rows.y - self.rows.fitted(self.to_features @ latent)
        squares = self._by_block(latent, latent)
        whole = squares.sum(axis=1, keepdims=True)
        inner = (1 - self.mix) * np.sqrt(squares).sum(axis=1, keepdims=True) + self.mix * whole**0.5
        return float(
            residuals @ residuals / 2 + np.sum(self.lam_tau * inner + self.ridge * whole / 2)
        )

    def _gradient(self, residuals: Floats) -> Floats:
        return self.rows.products(residuals)[self.place] * self.is_present

    def _by_block(self, left: Floats, right: Floats) -> Floats:
        """Return the inner products within blocks, of shape (groups, blocks of a group)."""
        sums = np.add.reduceat(np.einsum("em,em->e", left, right), self.starts)
        return sums.reshape(len(self.working), -1)

    def _factors(self, squares: Floats, length: float) -> tuple[Floats, Any]:
        """Return what the blocks' own norms leave of them, and then what their groups' norms do."""
        threshold = length * self.lam_tau
        own = _left_by(threshold * (1 - self.mix), squares)
        if not self.mix:
            return own, 1.0
        return own, _left_by(threshold * self.mix, np.sum(own**2 * squares, 1, keepdims=True))

    def _shrinkage(self, squares: Floats, length: float) -> Floats:
        """Return the factors by which the proximal map multiplies blocks of these squared norms."""
        own, joint = self._factors(squares, length)
        return own * joint / (1 + length * self.ridge)

    def _hessian(self, point: Floats, squares: Floats, length: float) -> Floats:
        """Return ``I + length A J A'``, where J is the Jacobian of the proximal map at `point`."""
        rows = self.rows
        own, joint = self._factors(squares, length)
        gain = length / (1 + length * self.ridge)
        scales = self.to_features @ (
            (gain * own * joint).ravel()[self.block, None] * self.is_present
        )
        if self.is_present.all() and rows.similarity.all():
            used = np.flatnonzero(scales[:, 0])
            weighted = rows.columns[used] * np.sqrt(scales[used, :1])
            hessian = weighted.T @ weighted * rows.similarity
        else:
            hessian = np.zeros_like(rows.similarity)
            for layer, shares in zip(scales.T, rows.shares, strict=True):
                used, (first, last) = np.flatnonzero(layer), np.flatnonzero(shares)[[0, -1]]
                seen = slice(first, last + 1)
                weighted = rows.columns[used, seen] * np.outer(np.sqrt(layer[used]), shares[seen])
                hessian[seen, seen] += weighted.T @ weighted

        # Along itself, a selected block is not shrunk, and neither is a selected group.
        selected = own * joint > 0
        images = self._images(point, selected.ravel())
        radial = images * np.sqrt((gain * joint * (1 - own))[selected] / squares[selected])[:, None]
        hessian += radial.T @ radial
        if self.mix and selected.any():
            kept, firsts = np.unique(selected.nonzero()[0], return_index=True)
            radial = np.add.reduceat(images * own[selected, None], firsts)
            radial *= np.sqrt((gain * (1 - joint))[kept] / np.sum(own**2 * squares, 1)[kept, None])
            hessian += radial.T @ radial
        hessian.flat[:: len(hessian) + 1] += 1
        return hessian

    def _images(self, latent: Floats, selected: Mask) -> Floats:
        """Return the fitted values of each `selected` block alone, as rows."""
        rows, members = self.rows, selected[self.block]
        used, places = np.unique(self.place[members], return_inverse=True)
        starts = np.append(0, self.sizes[selected].cumsum())
        blocks = sparse.csr_array(
            (np.ones(len(places)), places, starts), (len(starts) - 1, len(used))
        )
        images = np.empty((blocks.shape[0], len(rows.y)))
        for low, high in pairwise(rows.bounds):
            blocks.data[:] = latent[members] @ rows.shares[:, low]
            images[:, low:high] = blocks @ rows.columns[used, low:high]
        return images

    def _line_search(
        self,
        residuals: Floats,
        step: Floats,
        point: Floats,
        move: Floats,
        squares: Floats,
        length: float,
    ) -> float:
        """Return the share of a Newton `step`, at most 1, at which the dual is least."""
        along, across = self._by_block(point, move), self._by_block(move, move)
        start, curvature = (residuals - self.rows.y) @ step, step @ step

        def derivative(t: float) -> float:
            shrinkage = self._shrinkage(np.abs(squares + t * (2 * along + t * across)), length)
            return start + t * curvature + np.vdot(shrinkage, along + t * across) / length

        if derivative(1.0) <= 0:
            return 1.0
        return brentq(derivative, 0, 1, rtol=0.01, disp=False) if derivative(0.0) < 0 else 0.0

    def _divide(self, coef: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Divide coefficients among blocks by their scales; also return those scales' sums."""
        shares = scale.ravel()[self.block, None] * self.is_present
        sums = self.to_features @ shares
        return shares * (coef / np.where(sums > 0, sums, 1.0))[self.place], sums

    def _store(self, latent: Floats) -> None:
        """Give the state these blocks, in the form that they have at an optimum."""
        state, norms = self.state, np.sqrt(self._by_block(latent, latent))
        whole = np.linalg.norm(norms, axis=1, keepdims=True)
        joint = self.mix * norms / np.where(whole > 0, whole, 1.0)
        slopes = self.lam_tau * (1 - self.mix + joint) + self.ridge * norms
        scale, coef = norms / np.where(norms > 0, slopes, 1.0), self.to_features @ latent
        latent, sums = self._divide(coef, scale)
        state.coef[:, self.features], state.scale[self.working] = coef.T, scale
        state.scale_sum[:, self.features] = sums.T[: len(state.scale_sum)]
        state.norm[self.working] = np.sqrt(self._by_block(latent, latent))


def _left_by(threshold: Floats, squares: Floats) -> Floats:
    """Return the share of a vector that soft thresholding of its norm leaves."""
    norms = np.sqrt(squares)
    return np.maximum(norms - threshold, 0.0) / np.maximum(norms, np.finfo(float).tiny)
