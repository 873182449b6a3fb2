"""SIL at given tuning values, for any kind of outcome."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sil._utils.arguments import check_choice, check_flag, check_numbers
from sil.datasets.rows import Rows
from sil.datasets.similarity import BALANCES, list_similarities
from sil.estimators.base import Member, SILModel, warn_unconverged
from sil.estimators.training import Options, PathValues, Training, frozen
from sil.solvers.functional import DEFAULT_MAX_ITER, DEFAULT_TOL


class Fixed(SILModel):
    """The options and the fit that `sil.SILRegressor` documents."""

    def __init__(
        self,
        graph: Any = None,
        *,
        penalty: str = "lasso",
        structure: str = "homogeneous",
        lam: float = 0.1,
        eta: float | None = None,
        ridge: float = 0.0,
        mix: float = 0.0,
        weights: str | ArrayLike = "adaptive",
        fit_intercept: bool = True,
        standardize: bool = True,
        solver: str = "auto",
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
        estimated_edges: int = 0,
        graph_estimator: str = "neighbourhood",
        similarity: ArrayLike = 0.0,
        balance: str = "datasets",
        use_graph: bool = True,
        covariates: Any = None,
        max_neighbourhood_size: int | None = None,
        missing: str = "error",
    ) -> None:
        self.graph = graph
        self.penalty = penalty
        self.structure = structure
        self.lam = lam
        self.eta = eta
        self.ridge = ridge
        self.mix = mix
        self.weights = weights
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.estimated_edges = estimated_edges
        self.graph_estimator = graph_estimator
        self.similarity = similarity
        self.balance = balance
        self.use_graph = use_graph
        self.covariates = covariates
        self.max_neighbourhood_size = max_neighbourhood_size
        self.missing = missing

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
        training, values = self._pose(*self._read(X, y, dataset, sample_weight))
        self._keep(training, [Member(values, training.path(values, [self.lam]))])
        warn_unconverged(int(not self.converged_), 1, self.max_iter)
        self._warn_of_fit(training)
        if 0 < self.lam_max_ <= self.lam and self.lam == type(self)().lam:
            warnings.warn(
                f"the default lam={self.lam} selects nothing, because lam_max_ is "
                f"{self.lam_max_:.3g} in these units; lower lam, or let {self._tuned} choose it",
                stacklevel=2,
            )
        return self

    @property
    def _tuned(self) -> str:
        return f"{type(self).__name__}CV"

    def _pose(self, rows: Rows, options: Options) -> tuple[Training, PathValues]:
        for name in ("lam", "eta", "ridge", "mix"):
            value = getattr(self, name)
            if np.ndim(value):
                raise ValueError(f"{name} must be one number, got {value!r}; see {self._tuned}")
        check_numbers("lam", self.lam, at_least=0)
        similarity, *others = list_similarities(self.similarity, self.datasets_.tolist())
        if others:
            raise ValueError(f"similarity must be one number or one matrix; see {self._tuned}")
        check_choice("balance", self.balance, BALANCES)
        training = Training(rows.unstack(), options, [self.estimated_edges])
        values = PathValues(
            *(self.estimated_edges, self.eta, self.ridge, self.mix),
            similarity=frozen(similarity),
            balance=self.balance,
            use_graph=check_flag("use_graph", self.use_graph),
        )
        if self.eta is None and (concavity := training.penalty.eta):
            values = values._replace(eta=training.etas(values, [concavity.factor])[0])
        return training, values
