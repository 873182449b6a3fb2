"""The base estimator: SIL at given tuning values, for any form of outcome."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_choice, check_flag, check_numbers
from sil.datasets.rows import StackedRows
from sil.datasets.similarity import BALANCES, list_similarities
from sil.estimators.diagnostics import warn_unconverged
from sil.estimators.model import SILModel
from sil.tuning.parameters import PathParams, hashable
from sil.tuning.prepared_fold import ModelOptions, PathPoint, PreparedFold


@dataclass(eq=False, repr=False, kw_only=True)
class BaseSIL(SILModel):
    """The options and the fit that `sil.SILRegressor` documents."""

    lam: float = 0.1
    eta: float | None = None
    ridge: float = 0.0
    mix: float = 0.0
    weights: str | ArrayLike = "adaptive"
    estimated_edges: int = 0
    similarity: ArrayLike = 0.0
    balance: str = "datasets"
    use_graph: bool = True

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        dataset: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n, p)
            The rows of all datasets, in any order.
        y : array-like of shape (n,), or times and events
        dataset : array-like of shape (n,), optional
            Each row's dataset label. None means one dataset.
        sample_weight : array-like of shape (n,), optional
            How many times each row counts within its dataset.

        Returns
        -------
        self
        """
        rows = self._read_training_rows(X, y, dataset, sample_weight)
        options = self._read_options(X, self.weights, [self.estimated_edges])
        fold, params = self._prepare(rows, options)
        self._set_fit(fold, [PathPoint(params, fold.path(params).extend([self.lam]), 0)])
        warn_unconverged(0 if self.converged_ else 1, 1, self.max_iter)
        self._warn_of_fit(fold)
        if 0 < self.lam_max_ <= self.lam and self.lam == type(self)().lam:
            warnings.warn(
                f"the default lam={self.lam} selects nothing, because lam_max_ is "
                f"{self.lam_max_:.3g} in these units; lower lam, or let {self._cv_name} choose it",
                stacklevel=2,
            )
        return self

    @property
    def _cv_name(self) -> str:
        return f"{type(self).__name__}CV"

    def _prepare(self, rows: StackedRows, options: ModelOptions) -> tuple[PreparedFold, PathParams]:
        """Return the rows ready to be fitted, and the checked tuning values besides lambda."""
        for name in ("lam", "eta", "ridge", "mix"):
            value: Any = getattr(self, name)
            if np.ndim(value):
                raise ValueError(f"{name} must be one number, got {value!r}; see {self._cv_name}")
        check_numbers("lam", self.lam, at_least=0)
        similarity, *others = list_similarities(self.similarity, rows.labels)
        if others:
            raise ValueError(f"similarity must be one number or one matrix; see {self._cv_name}")
        check_choice("balance", self.balance, BALANCES)
        fold = PreparedFold(rows.unstack(), options)
        params = PathParams(
            estimated_edges=self.estimated_edges,
            eta=self.eta,
            ridge=self.ridge,
            mix=self.mix,
            similarity=hashable(similarity),
            balance=self.balance,
            use_graph=check_flag("use_graph", self.use_graph),
        )
        if self.eta is None and (concavity := fold.penalty.eta):
            params = params._replace(eta=fold.eta(params, concavity.factor))
        return fold, params
