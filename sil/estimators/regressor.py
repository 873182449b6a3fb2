"""SIL for a numeric outcome."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score

from sil._utils.arrays import Floats, unmasked
from sil.estimators.base import BaseSIL, BaseSILCV
from sil.estimators.diagnostics import warn_unconverged
from sil.estimators.model import SILModel
from sil.estimators.validation import check_numeric_outcome, check_order
from sil.tuning.grid_search import LambdaGrid


class Regression(RegressorMixin, SILModel):
    """Prediction of a number: by least squares, unless `family` says otherwise."""

    _outcome_form = "numeric"

    def predict(self, X: ArrayLike, dataset: Any = None) -> Floats:
        """Predict each row with its own dataset's coefficients and intercept.

        Parameters
        ----------
        X : array-like of shape (n, p)
            A frame's columns are matched by name if the model was fitted on a frame.
        dataset : array-like of shape (n,), or one label for all rows
            May be left out if the model was fitted on one dataset.

        Returns
        -------
        ndarray of shape (n,)
        """
        return self._loss.inverse_link(self._linear(X, dataset)[0])

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        dataset: Any = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """Return the R² of ``predict(X, dataset)`` over all rows together."""
        check_order(X, y=y, sample_weight=sample_weight)
        y = unmasked(y)
        return float(r2_score(y, self.predict(X, dataset), sample_weight=sample_weight))

    def _outcome(self, y: Any, datasets: NDArray[Any], name: str, *, reset: bool) -> Floats:
        return check_numeric_outcome(y, len(datasets), name)


class SILRegressor(Regression, BaseSIL):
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
    graph_estimator : {"neighbourhood", "graphical-lasso"}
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
    covariates : list, optional
        Columns of X, by name or position, that are never penalised and stay out of the graph. Each
        dataset has its own effects of them. Text and pandas' categories are categorical.
    max_neighbourhood_size : int, optional
        Thin the graph until no a_j exceeds this; a hub keeps its most correlated neighbours.
    missing : {"error", "unmeasured", "impute"}
        Which NaN the features may hold: none; a feature that a whole dataset lacks, which then has
        no effect there; or any, each replaced by its dataset's training mean.
    family : str
        The loss: "gaussian", or another file of `sil.losses` with a numeric outcome.

    Attributes
    ----------
    coef_ : ndarray of shape (M, p)
        Of the features, which are the columns that are not covariates.
    intercept_ : ndarray of shape (M,)
    means_ : ndarray of shape (M, p)
        The features' training means.
    covariate_coef_ : DataFrame of shape (M, q)
        A categorical covariate has a column for each level but the first.
    datasets_ : ndarray of shape (M,)
        The sorted dataset labels, which order the rows of `coef_`.
    features_ : ndarray of shape (p,)
        The features' names, or their columns' positions if X has no names.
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
    dominant_hub_ : label or None
        The centre of one that holds at least 50 and a quarter of the selected features.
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


class SILRegressorCV(Regression, BaseSILCV):
    """`SILRegressor`, tuned by cross-validation or on a validation set.

    The criterion is the mean over datasets of their held-out mean squared errors, so that each
    dataset counts equally. Centring, scaling, adaptive weights, estimated edges and an estimated
    similarity are learnt anew on each fold's training rows.

    Parameters
    ----------
    graph, penalty, structure, fit_intercept, standardize, solver, tol, max_iter
        As in `SILRegressor`, as are `covariates`, `max_neighbourhood_size`, `missing` and `family`.
    search : {"basic", "full"}
        "basic" tries every combination of lambda, `eta`, `ridge`, `mix` and any other grid that
        you give. "full" also tunes `similarity`, `balance`, `use_graph` and `weights`, takes the
        ridge as far as a dense model, extends a grid whose end wins, and averages the best few
        candidates. In both, a value or a grid that you give is kept to.
    lams : array-like, optional
        Values of lambda, in any order. By default a geometric grid of `n_lams`, from the value
        that zeroes every coefficient down to `lam_min_ratio` of it.
    n_lams : int
    lam_min_ratio : float, optional
        If left out, 0.003; a full search then keeps that grid's steps, and finds its own end.
    eta, ridge, mix : float or array-like, optional
        One value, or a grid. None means a default grid that follows the data's scale.
    similarity, balance, use_graph : optional
        One value, as in `SILRegressor`, or a list. None leaves it to a full search, and otherwise
        means the default of `SILRegressor`.
    weights : optional
        One choice, as in `SILRegressor`. None likewise.
    average : int
        The most candidates that a full search averages; 1 keeps the best alone.
    rule : {"min", "1se"}
        Take the least error, or the fewest features within one standard error of it.
    max_features : int, optional
        Choose among the candidates that keep at most so many. Under this or "1se" nothing is
        averaged.
    estimated_edges : int or array-like
        Numbers of estimated edges to add to `graph`.
    graph_estimator : {"neighbourhood", "graphical-lasso"}
    cv : int, scikit-learn splitter, iterable of (train, test) rows, or a fold number a row
        A number of folds splits each dataset evenly.
    n_jobs : int, optional
        Threads; -1 means one a core. The result does not depend on it.
    random_state : int, RandomState or None
        Shuffles the rows into folds.
    verbose : bool
        Show a progress bar once the search has taken a few seconds.

    Attributes
    ----------
    best_params_ : dict
        The chosen candidate, as parameters of `SILRegressor`: `lam`, `eta`, `ridge`, `mix` and
        `estimated_edges`, which are also the attributes `lam_` and so on, and the other values
        that were tuned or given. A ridge alone has a `lam` of 0.
    averaged_ : list of (float, dict)
        The share and the parameters of each candidate in `coef_`, the best one first.
    dense_ : bool
        Whether the model keeps more than half of the features; see `ranking_`.
    sparse_model_ : SILRegressor or None
        The best candidate that kept at most half in the folds, fitted on all training rows.
    findings_ : Findings
        The comparisons that `summary` puts in words.
    cv_predictions_ : ndarray of shape (n,)
        The best candidate's held-out prediction for each row, of the validation set if there is
        one. It is the mean if several folds hold a row out, and NaN if none does. These rows chose
        the candidate, so an error computed from them is optimistic.
    cv_outcomes_, cv_datasets_ : ndarray
        Those rows' outcomes, as numbers, and their datasets.
    at_edge_ : dict
        "low" or "high" for each value chosen at an end of a grid that could be extended.
    cv_results_ : dict of ndarray
        A row for each candidate: its tuning values, `mse`, `mse_se`, and in how many folds it
        was `unconverged`. After a full search, `path` numbers the runs of rows that differ only
        in lambda, or at a lambda of 0 in the ridge, and `features` counts those that were kept.
    best_index_ : int
        The best row of `cv_results_`.
    lams_ : ndarray of shape (K,)
    coef_path_ : ndarray of shape (K, M, p)
        The coefficients at each of `lams_`, with the other values of the best path in lambda.
    coef_, intercept_, datasets_, ...
        Every attribute of `SILRegressor`, for the chosen model on all training rows.
    """

    _base_estimator = SILRegressor


def sil_path(
    X: ArrayLike,
    y: ArrayLike,
    dataset: ArrayLike | None = None,
    *,
    lams: ArrayLike | None = None,
    n_lams: int = 25,
    lam_min_ratio: float = 0.003,
    sample_weight: ArrayLike | None = None,
    **options: Any,
) -> tuple[Floats, Floats]:
    """Fit SIL at many values of lambda, each fit starting from the one above it.

    Parameters
    ----------
    X, y, dataset, sample_weight
        As in `SILRegressor.fit`.
    lams : array-like, optional
        The values, in any order. By default a geometric grid of `n_lams`, from the value that
        zeroes every coefficient down to `lam_min_ratio` of it.
    n_lams : int
    lam_min_ratio : float
    **options
        Any parameter of `SILRegressor` but `lam`: `graph`, `penalty`, `structure` and so on.

    Returns
    -------
    lams : ndarray of shape (K,)
        In the caller's order.
    coefs : ndarray of shape (K, M, p)
        In the data's own units, with the datasets in the order of their sorted labels.
    """
    if "lam" in options:
        raise TypeError("sil_path takes lams, not lam")
    model = SILRegressor(**options)
    rows = model._read_training_rows(X, y, dataset, sample_weight)
    model_options = model._read_options(X, model.weights, [model.estimated_edges])
    fold, params = model._prepare(rows, model_options)
    grid = LambdaGrid(lams, n_lams, lam_min_ratio).lams(fold, [params])
    fits = fold.path(params).extend(grid)
    warn_unconverged(int(np.logical_not(fits.converged).sum()), len(grid), model.max_iter)
    return grid, fold.scaling.restore(fits.coef)[0]
