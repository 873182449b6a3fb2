"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats


@dataclass(frozen=True)
class Fits:
    """K candidate fits.

    Attributes
    ----------
    coef : ndarray of shape (K, M, p)
    tuning : mapping
        Each tuning parameter's value: one for all fits, or one a fit.
    converged : bool or ndarray of shape (K,)
    """

    coef: Floats
    tuning: Mapping[str, Any] = field(default_factory=dict)
    converged: bool | NDArray[np.bool_] = True


@dataclass(frozen=True, kw_only=True)
class SILPath(Fits):
    """Fits along lambda, with the evidence of their optimality.

    Attributes
    ----------
    lam_max : float
        The smallest lambda at which every penalised group is zero.
    kkt : ndarray of shape (K,)
        The largest entry of gradient plus subgradient, in units of ``rms(x) rms(y)``.
    gap : ndarray of shape (K,)
        The duality gap over the objective; NaN where there is none, as under a concave penalty.
    n_iter : ndarray of shape (K,)
    block_norms : ndarray of shape (K, p, 1) or (K, p, M)
        Norms of the latent groups: whole, or by dataset if the structure is heterogeneous.
    weights : ndarray of shape (p,)
        The groups' weights; infinite for a group that is left out.
    """

    lam_max: float
    kkt: Floats
    gap: Floats
    n_iter: NDArray[np.int64]
    block_norms: Floats
    weights: Floats

    @property
    def group_norms(self) -> Floats:
        """The Frobenius norm of each latent group, of shape (K, p)."""
        return np.linalg.norm(self.block_norms, axis=2)
