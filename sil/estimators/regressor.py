"""SIL at given tuning values."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sil.arguments import check_choice, check_flag, check_numbers
from sil.estimators.base import Member, SILModel, warn_unconverged
from sil.estimators.inputs import Rows
from sil.estimators.training import Options, PathValues, Training, frozen
from sil.grid import DEFAULT_MAX_ITER, DEFAULT_TOL
from sil.similarity import BALANCES, list_similarities

DEFAULT_LAM = 0.1


class SILRegressor(SILModel):
    """Graph-guided sparse regression on several datasets that share their features.

    The coefficients are a sum of latent blocks, ``B = Σ_j Γ_j``, where ``Γ_j`` is zero outside
    feature j and its neighbours, ``a_j`` features in all. The fit minimises::

        Σ_m ‖y_m − X_m β_m‖² / (2 n_m) + lam Σ_j τ_j ρ(‖Γ_j‖) + ridge Σ_j a_j ‖Γ_j‖_F² / 2

    after centring and scaling within each dataset. With a `similarity` S the coefficients are
    ``B = Σ_j Γ_j S^½``.

    Parameters
    ----------
    graph : adjacency, edge list, networkx graph, dict or None
        Nodes are column names or positions. A dict maps each dataset's label to its own graph.
    penalty : {"lasso", "mcp", "scad", "logsum"}
        The outer penalty ρ.
    structure : {"homogeneous", "heterogeneous"}
        The inner norm: Frobenius, which selects a neighbourhood in all datasets or in none, or
        the sum of the datasets' norms, which lets it drop out of some.
    lam : float
        The penalty's strength.
    eta : float, optional
        The concavity of ρ: larger is nearer the lasso. By default it follows the data's scale.
    ridge : float
        The latent ridge.
    mix : float
        The Frobenius norm's share of the heterogeneous lasso's inner norm, from 0 to 1.
    weights : {"adaptive", "uniform"}, array-like of shape (p,), or Series or dict by name
        The τ_j. A weight of 0 leaves a neighbourhood unpenalised.
    fit_intercept : bool
        Fit an intercept for each dataset.
    standardize : bool
        Scale the features within each dataset for the fit; `coef_` is in the original units.
    solver : {"auto", "fista"}
    tol : float
        A fit stops when its relative KKT residual is at most this and, under the lasso, its
        relative duality gap is at most ten times this.
    max_iter : int
    estimated_edges : int
        The number of edges, estimated from the training predictors, to add to `graph`.
    graph_estimator : {"neighbourhood", "glasso"}
        How to estimate them.
    similarity : float or array-like of shape (M, M)
        How alike the datasets' coefficients are. 0 is the paper's model, which shares only the
        selection; 1 gives all datasets the same (standardised) coefficients; values between shrink
        them toward each other. A correlation matrix, in the order of `datasets_` or as a frame
        with their labels, gives each pair its own. It needs the homogeneous structure.
    balance : {"datasets", "rows"}
        What counts equally in the loss. ``"rows"`` puts the mean of the ``n_m`` in their place.
    use_graph : bool
        False fits with no edge at all, as a search may find best.

    Attributes
    ----------
    coef_ : ndarray of shape (M, p)
    intercept_ : ndarray of shape (M,)
    datasets_ : ndarray of shape (M,)
        The sorted dataset labels, which order the rows of `coef_`.
    features_ : ndarray of shape (p,)
        The columns' names, or their positions if X has no names.
    support_ : ndarray of shape (p,)
        Whether each feature has a non-zero coefficient in any dataset.
    selected_features_ : ndarray
        Those of `features_`.
    ranking_ : Series
        The selected features, by the root mean square of their standardised coefficients.
    shared_coef_ : ndarray of shape (p,)
        The mean over datasets of the coefficients, in the units of the fit; see `predict_unseen`.
    selected_neighbourhoods_ : dict
        The members of each neighbourhood with a non-zero block, by its centre.
    graph_ : sparse array of shape (p, p), or a list of one for each dataset
        The graph of the fit, with any estimated edges.
    graph_summary_ : str
        One line of counts from matching the graph to the features.
    weights_ : ndarray of shape (p,)
        The τ_j; infinite for a neighbourhood that was left out.
    eta_ : float or None
    lam_max_ : float
        The smallest `lam` at which every penalised block is zero.
    kkt_ : float
        The relative KKT residual that the fit reached.
    gap_ : float
        The duality gap over the objective: at most this share of it is above the minimum. NaN
        under a concave penalty.
    converged_ : bool
        Whether both are within `tol`.
    n_iter_ : int
    n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    def __init__(
        self,
        graph: Any = None,
        *,
        penalty: str = "lasso",
        structure: str = "homogeneous",
        lam: float = DEFAULT_LAM,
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

    def fit(self, X: ArrayLike, y: ArrayLike, dataset: ArrayLike | None = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n, p)
            The rows of all datasets, in any order.
        y : array-like of shape (n,)
        dataset : array-like of shape (n,), optional
            Each row's dataset label. None means one dataset.

        Returns
        -------
        self
        """
        training, values = self._pose(*self._read(X, y, dataset))
        self._keep(training, [Member(values, training.path(values, [self.lam]))])
        warn_unconverged(int(not self.converged_), 1, self.max_iter)
        if self.lam == DEFAULT_LAM and 0 < self.lam_max_ <= self.lam:
            warnings.warn(
                f"the default lam={self.lam} selects nothing, because lam_max_ is "
                f"{self.lam_max_:.3g} in these units; lower lam, or let SILRegressorCV choose it",
                stacklevel=2,
            )
        return self

    def _pose(self, rows: Rows, options: Options) -> tuple[Training, PathValues]:
        for name in ("lam", "eta", "ridge", "mix"):
            value = getattr(self, name)
            if np.ndim(value):
                raise ValueError(f"{name} must be one number, got {value!r}; see SILRegressorCV")
        check_numbers("lam", self.lam, at_least=0)
        similarity, *others = list_similarities(self.similarity, self.datasets_.tolist())
        if others:
            raise ValueError("similarity must be one number or one matrix; see SILRegressorCV")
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
