"""SIL for a numeric outcome."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score

from sil._utils.arrays import Floats, unmasked
from sil.estimators.base import BaseSIL, BaseSILCV
from sil.estimators.diagnostics import warn_unconverged
from sil.estimators.docstrings import inherit_docstring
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
    r"""Graph-guided sparse regression on several datasets that share their features.

    It fits the model at given tuning values; `SILRegressorCV` chooses them. The loss of dataset m,
    which has :math:`n_m` rows and the intercept :math:`b_m`, is

    .. math:: L_m = \frac{1}{2 n_m} \sum_i (y_i - b_m - x_i^\top \beta_m)^2 .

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
        The penalty's strength, λ.
    eta : float, optional
        The concavity η of ρ: larger is nearer the lasso. By default it follows the data's scale.
    ridge : float
        The strength of the ridge penalty on the latent blocks.
    mix : float
        The Frobenius norm's share of the heterogeneous lasso's inner norm, from 0 to 1.
    weights : {"adaptive", "uniform"}, array-like of shape (p,), or Series or dict by name
        The neighbourhoods' weights τ. Uniform weights are the square roots of their sizes. Adaptive
        weights divide those by the centre's mean absolute covariance with the residuals of the
        model without features. A weight of 0 leaves a neighbourhood unpenalised.
    fit_intercept : bool
        Fit an intercept for each dataset.
    standardize : bool
        Scale the features within each dataset for the fit; `coef_` is in the original units.
    solver : {"auto", "fista"}
        The default solver, or the paper's slower one, which is for least squares only.
    tol : float
        A fit stops when its relative KKT residual is at most this and, under the lasso, its
        relative duality gap is at most ten times this.
    max_iter : int
        The most iterations of one fit.
    estimated_edges : int
        The number of edges, estimated from the training predictors, to add to `graph`.
    graph_estimator : {"neighbourhood", "graphical-lasso"}
        How `estimated_edges` are found: by a lasso of each feature on others, or a graphical lasso.
    similarity : float or array-like of shape (M, M)
        How alike the datasets' coefficients are. 0 is the paper's model, which shares only the
        selection; 1 gives all datasets the same (standardised) coefficients; values between shrink
        them toward each other. A correlation matrix, in the order of `datasets_` or as a frame
        with their labels, gives each pair its own. It needs the homogeneous structure.
    balance : {"datasets", "rows"}
        What counts equally in the loss. "rows" divides each dataset's loss by the mean size of
        the datasets, in place of its own size.
    use_graph : bool
        If false, the model has no edges, given or estimated.
    covariates : list, optional
        Columns of X, by name or position, that are never penalised and stay out of the graph. Each
        dataset has its own effects of them. Text and pandas' categories are categorical.
    max_neighbourhood_size : int, optional
        Thin the graph until no neighbourhood is larger; a hub keeps its most correlated neighbours.
    missing : {"error", "unmeasured", "impute"}
        "error" allows no NaN in the features. "unmeasured" allows a feature that a whole dataset
        lacks, which then has no effect there. "impute" allows any, and replaces each by its
        feature's training mean in that dataset.
    family : str
        The loss: the name of a module of `sil.losses` for this estimator's kind of outcome.

    Attributes
    ----------
    coef_ : ndarray of shape (M, p)
        The coefficients of the p features, which are the columns that are not covariates, in each
        of the M datasets.
    intercept_ : ndarray of shape (M,)
        Each dataset's intercept.
    means_ : ndarray of shape (M, p)
        The features' training means.
    covariate_coef_ : DataFrame of shape (M, q)
        The covariates' effects. A categorical one has a column for each level but the first.
    datasets_ : ndarray of shape (M,)
        The sorted dataset labels, which order the rows of `coef_`.
    features_ : ndarray of shape (p,)
        The features' names, or their columns' positions if X has no names.
    support_ : ndarray of shape (p,)
        Whether each feature has a non-zero coefficient in any dataset.
    selected_features_ : ndarray
        The entries of `features_` that `support_` marks.
    ranking_ : Series
        The selected features, by the root mean square of their standardised coefficients.
    shared_coef_ : ndarray of shape (p,)
        The mean over datasets of the coefficients, in the units of the fit; see `predict_unseen`.
    selected_neighbourhoods_ : dict
        The members of each neighbourhood with a non-zero block, by its centre.
    dominant_hub_ : label or None
        The centre of a neighbourhood that holds at least 50 of the selected features, and at least
        a quarter of them.
    graph_ : sparse array of shape (p, p), or a list of one for each dataset
        The graph of the fit, with any estimated edges.
    graph_summary_ : str
        One line of counts from matching the graph to the features.
    weights_ : ndarray of shape (p,)
        The weights τ of the fit; infinite for a neighbourhood that was left out.
    eta_ : float or None
        The concavity of the fit.
    lam_max_ : float
        The smallest `lam` at which every penalised block is zero.
    kkt_ : float
        The relative KKT residual that the fit reached.
    gap_ : float
        The relative duality gap: the objective exceeds its minimum by at most this share. NaN
        under a concave penalty.
    converged_ : bool
        Whether `kkt_` and `gap_` meet the tolerance.
    n_iter_ : int
        The number of iterations.
    n_features_in_ : int
        The number of columns of X, with the covariates.
    feature_names_in_ : ndarray
        Their names, if all are strings.

    Notes
    -----
    Neighbourhood j is feature j and its neighbours in the graph, :math:`a_j` features in all. The
    p × M coefficients are a sum of latent blocks, :math:`B = \sum_j \Gamma_j`, where
    :math:`\Gamma_j` is zero outside neighbourhood j. After centring and scaling within each
    dataset, the fit minimises

    .. math:: \sum_m L_m + \lambda \sum_j \tau_j \, \rho(\|\Gamma_j\|)
        + \frac{\lambda_R}{2} \sum_j a_j \|\Gamma_j\|_F^2 ,

    where :math:`L_m` is the loss of dataset m, :math:`\lambda` the penalty's strength,
    :math:`\lambda_R` the `ridge`, :math:`\tau_j` the `weights` and :math:`\rho` the `penalty`.
    `structure` chooses the norm inside that. With a `similarity` S the coefficients are
    :math:`B = \sum_j \Gamma_j S^{1/2}`.
    """


@inherit_docstring(SILRegressor)
class SILRegressorCV(Regression, BaseSILCV):
    """Graph-guided sparse least squares, tuned by cross-validation or on a validation set.

    It chooses the tuning values of `SILRegressor`, whose loss in a dataset is half the mean squared
    error. The criterion is the mean over datasets of their held-out mean squared errors, so that
    each dataset counts equally. Centring, scaling, adaptive weights, estimated edges and an
    estimated similarity are learnt anew on each fold's training rows.

    Parameters
    ----------
    search : {"basic", "full"}
        "basic" tries every combination of lambda, `eta`, `ridge`, `mix` and any other grid that
        you give. "full" also tunes `similarity`, `balance`, `use_graph` and `weights`, tries a
        ridge penalty alone, and follows each path until its held-out error turns up. It then
        averages the fits that are chosen most often on resamples of the held-out rows, where a
        ridge regression is preferred unless it loses by a standard error. Neither search goes
        beyond a value or a grid that you give.
    lams : array-like, optional
        Values of lambda, in any order. By default a geometric grid of `n_lams`, from the value
        that zeroes every coefficient down to `lam_min_ratio` of it.
    n_lams : int
        The number of values in that grid.
    lam_min_ratio : float, optional
        The grid's smallest value over its largest. If left out it is 0.003, and a full search keeps
        that grid's spacing but decides where each path ends.
    eta : float or array-like, optional
        The concavity of ρ, or a grid of values: larger is nearer the lasso. None means a grid that
        follows the data's scale.
    ridge : float or array-like, optional
        The strength of the ridge penalty on the latent blocks, or a grid of values. None means a
        grid that follows the data's scale.
    mix : float or array-like, optional
        The Frobenius norm's share of the heterogeneous lasso's inner norm, or a grid of values.
        None means 0, 0.5 and 1.
    similarity : float, array-like of shape (M, M), or a list of these, optional
        How alike the datasets' coefficients are: from 0, the paper's model, which shares only the
        selection, to 1, which gives all the same standardised coefficients. A correlation matrix
        gives each pair its own. It needs the homogeneous structure. None means 0 in a basic search;
        a full search tunes it.
    balance : {"datasets", "rows"} or a list of these, optional
        What counts equally in the loss. None means "datasets" in a basic search; a full search
        tunes it.
    use_graph : bool or a list of bool, optional
        If false, the model has no edges. None means true in a basic search; a full search tunes it.
    weights : {"adaptive", "uniform"}, array-like of shape (p,), or Series or dict by name, optional
        The neighbourhoods' weights τ: the square roots of their sizes ("uniform"), or those divided
        by the centre's association with the outcome ("adaptive"). None means "adaptive" in a basic
        search; a full search tries both.
    tol : float
        A fit stops when its relative KKT residual is at most this and, under the lasso, its
        relative duality gap is at most ten times this. In its folds a full search allows the lasso
        50 times as much, up to 0.001.
    average : int
        The most candidates that a full search averages; 1 keeps the best alone.
    rule : {"min", "1se"}
        Take the least error, or the fewest features within one standard error of it.
    max_features : int, optional
        Choose among the candidates that keep at most this many features. With this or with the rule
        "1se", nothing is averaged.
    estimated_edges : int or array-like
        The number of edges, estimated from the training predictors, to add to `graph`, or a grid.
    cv : int, scikit-learn splitter, iterable of (train, test) rows, or each row's fold number
        A number of folds splits each dataset evenly, and likewise its classes or events.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    random_state : int, RandomState or None
        Shuffles the rows into folds.
    verbose : bool
        Show the search's progress and least error once it has taken a few seconds.

    Attributes
    ----------
    best_params_ : dict
        The chosen candidate, as parameters of the estimator without CV in its name: `lam`, `eta`,
        `ridge`, `mix`, `estimated_edges`, and the other values that were tuned or given.
    lam_ : float
        The chosen lambda; 0 for a ridge penalty alone.
    ridge_ : float
        The chosen ridge.
    mix_ : float
        The chosen mix.
    estimated_edges_ : int
        The chosen number of estimated edges.
    averaged_ : list of (float, dict)
        The share and the parameters of each candidate in `coef_`, the best one first.
    dense_ : bool
        Whether the model keeps more than half of the features; see `ranking_`.
    sparse_model_ : estimator or None
        The best candidate that kept at most half in the folds, fitted on all training rows.
    findings_ : Findings
        The comparisons that `summary` puts in words.
    cv_predictions_ : ndarray of shape (n,)
        The best candidate's held-out prediction for each row, of the validation set if there is
        one. It is the mean if several folds hold a row out, and NaN if none does. These rows chose
        the candidate, so an error computed from them is optimistic.
    cv_outcomes_ : ndarray
        Those rows' outcomes, as numbers.
    cv_datasets_ : ndarray
        Those rows' datasets.
    at_edge_ : dict
        "low" or "high" for each value chosen at an end of a grid that could be extended.
    cv_results_ : dict of ndarray
        A row for each candidate: its tuning values, its held-out error with a standard error (`mse`
        and `mse_se`, or for a likelihood `deviance` and `deviance_se`), and in how many folds it
        was `unconverged`. After a full search, `path` numbers the runs of rows that differ only
        in lambda, or at a lambda of 0 in the ridge, and `features` is the mean number selected.
    best_index_ : int
        The best row of `cv_results_`.
    lams_ : ndarray of shape (K,)
        The values of lambda on the best path.
    coef_path_ : ndarray of shape (K, M, p)
        That path's coefficients on all training rows, at each of `lams_`.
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
        The number of values in that grid.
    lam_min_ratio : float
        The grid's smallest value over its largest.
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
