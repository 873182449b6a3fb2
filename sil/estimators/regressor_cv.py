"""SIL with its tuning values chosen on held-out rows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from sil.arguments import check_choice, check_count, check_numbers, count_threads
from sil.estimators.averaging import shares
from sil.estimators.base import Member, SILModel, converged, warn_unconverged
from sil.estimators.findings import Findings, change
from sil.estimators.grids import Lambdas, basic_curves, given_axes
from sil.estimators.inputs import (
    Rows,
    check_order,
    check_outcome,
    check_predictors,
    encode,
    look_up,
)
from sil.estimators.records import ALWAYS_REPORTED, parameters, results_table
from sil.estimators.regressor import SILRegressor
from sil.estimators.staged import StagedSearch
from sil.estimators.training import PathValues, Training
from sil.estimators.trials import Trials, Tried, best_sparse, best_tried, is_dense
from sil.graph import listing
from sil.grid import DEFAULT_MAX_ITER, DEFAULT_TOL, SILPath
from sil.tuning import make_folds

SEARCHES = ("basic", "full")

_QUIET_SECONDS = 3.0  # a search that ends sooner shows no progress bar
_KEPT_BYTES = 2**29  # of the folds' training rows, which a full search returns to many times
_READ = ("n_features_in_", "feature_names_in_", "features_", "datasets_", "graph_summary_")


class SILRegressorCV(SILModel):
    """`SILRegressor`, tuned by cross-validation or on a validation set.

    The criterion is the mean over datasets of their held-out mean squared errors, so that each
    dataset counts equally. Centring, scaling, adaptive weights, estimated edges and an estimated
    similarity are learnt anew on each fold's training rows.

    Parameters
    ----------
    graph, penalty, structure, fit_intercept, standardize, solver, tol, max_iter
        As in `SILRegressor`.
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
    estimated_edges : int or array-like
        Numbers of estimated edges to add to `graph`.
    graph_estimator : {"neighbourhood", "glasso"}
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
        The best candidate, as parameters of `SILRegressor`: `lam`, `eta`, `ridge`, `mix` and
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

    __metadata_request__fit: ClassVar = {"dataset": True, "groups": True}

    def __init__(
        self,
        graph: Any = None,
        *,
        penalty: str = "lasso",
        structure: str = "homogeneous",
        lams: ArrayLike | None = None,
        n_lams: int = 25,
        lam_min_ratio: float | None = None,
        eta: ArrayLike | None = None,
        ridge: ArrayLike | None = None,
        mix: ArrayLike | None = None,
        weights: str | ArrayLike | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        solver: str = "auto",
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
        estimated_edges: ArrayLike = 0,
        graph_estimator: str = "neighbourhood",
        cv: Any = 5,
        n_jobs: int | None = None,
        random_state: Any = 0,
        verbose: bool = True,
        search: str = "basic",
        similarity: Any = None,
        balance: str | Sequence[str] | None = None,
        use_graph: bool | Sequence[bool] | None = None,
        average: int = 5,
    ) -> None:
        self.graph = graph
        self.penalty = penalty
        self.structure = structure
        self.lams = lams
        self.n_lams = n_lams
        self.lam_min_ratio = lam_min_ratio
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
        self.cv = cv
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.search = search
        self.similarity = similarity
        self.balance = balance
        self.use_graph = use_graph
        self.average = average

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        dataset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        X_val: ArrayLike | None = None,
        y_val: ArrayLike | None = None,
        dataset_val: ArrayLike | None = None,
    ) -> Self:
        """Choose the tuning values, and fit the model with them on X and y.

        Parameters
        ----------
        X, y, dataset
            As in `SILRegressor.fit`.
        groups : array-like of shape (n,), optional
            Rows with one label, such as a patient's, stay in one fold, across datasets too.
            If your own `cv` divides them, those on the training side are left out, with a warning.
        X_val, y_val, dataset_val : array-like, optional
            A validation set to tune on in place of folds. It does not enter the fit.

        Returns
        -------
        self
        """
        check_choice("search", self.search, SEARCHES)
        check_count("average", self.average)
        n_threads = count_threads(self.n_jobs)
        rows, options = self._read(X, y, dataset)
        validation = self._validation_rows(X_val, y_val, dataset_val, groups)
        check_order(X, groups=groups)
        numbers = None if groups is None else encode(groups, len(rows.y), "groups")[1]
        labels = self.datasets_.tolist()
        folds = (
            []
            if validation
            else make_folds(rows.codes, labels, self.cv, numbers, self.random_state)
        )
        edge_counts = np.ravel(self.estimated_edges).tolist()
        check_numbers("estimated_edges", edge_counts, at_least=0)

        def fold_training(number: int) -> Training:
            if validation:
                return training
            return Training(rows.take(folds[number][0]).unstack(), options, edge_counts)

        trainings: Callable[[int], Training] = fold_training
        if self.search == "full" and len(folds) * rows.X.nbytes <= _KEPT_BYTES:
            trainings = cache(fold_training)
        held_out = [np.arange(len(validation.y))] if validation else [test for _, test in folds]
        quiet: dict[str, Any] = {"delay": _QUIET_SECONDS, "disable": not self.verbose}
        # The threads are ours alone, so that n_jobs sets their number and cannot change a sum.
        with threadpool_limits(1, "blas"):
            training = Training(rows.unstack(), options, edge_counts)
            with tqdm(desc="Tuning", total=0, unit="path", mininterval=1.0, **quiet) as bar:
                trials = Trials(trainings, validation or rows, held_out, numbers, n_threads, bar)
                tried, names = self._search(trials, training)
            count = self.average if self.search == "full" else 1
            path = self._refit(training, tried, shares(trials, tried, count), names)
        self._record(trials, training, tried, names)
        if self.search == "basic":
            stopped = trials.n_unconverged + int((~converged(path)).sum())
            warn_unconverged(stopped, trials.n_fits + len(path.coef), self.max_iter)
        else:  # it runs into hard fits by design and turns back, so only those that it keeps count
            flags = [model.converged_ for model in (self, self.sparse_model_) if model]
            warn_unconverged(flags.count(False), len(flags), self.max_iter)
        return self

    def summary(self) -> str:
        """Return what the search found in plain words; `findings_` has the numbers."""
        check_is_fitted(self, "coef_")
        return "\n".join([*self.findings_.lines(), self._selection()])

    def _selection(self) -> str:
        kept = f"keeps {self.support_.sum():,} of {self.n_features_in_:,} features"
        if len(self.averaged_) > 1:
            kept = f"averages {len(self.averaged_)} fits and {kept}"
        if not self.dense_:
            return f"The model {kept}."
        text = (
            f"The model is dense: it {kept}, so read it as a ranking. The largest are "
            f"{listing(self.ranking_.index[:5].tolist())}."
        )
        if self.sparse_model_ and self.findings_.sparsity:
            cost = change(self.findings_.sparsity, "the best dense one's")
            text += (
                f" The best sparse model keeps {self.sparse_model_.support_.sum():,}, and its "
                f"error is {cost}."
            )
        return text

    def _validation_rows(self, X: Any, y: Any, dataset: Any, groups: Any) -> Rows | None:
        if X is None and y is None and dataset is None:
            return None
        if X is None or y is None:
            raise ValueError("a validation set needs both X_val and y_val")
        if groups is not None:
            raise ValueError("groups shape the folds, so they cannot go with a validation set")
        values = check_predictors(self, X, reset=False, name="X_val")
        check_order(X, y_val=y, dataset_val=dataset)
        codes = look_up(dataset, self.datasets_, len(values), "dataset_val")
        return Rows(values, check_outcome(y, len(values), "y_val"), codes, len(self.datasets_))

    def _search(self, trials: Trials, training: Training) -> tuple[list[Tried], Collection[str]]:
        """Return the records of the curves, and the names of the values worth reporting."""
        given = given_axes(self, training)
        lambdas = Lambdas(self.lams, self.n_lams, self.lam_min_ratio)
        if self.search == "full":
            tried, self.at_edge_ = StagedSearch(trials, training, given, lambdas).run()
            return tried, PathValues._fields
        tried, choice = trials.run(basic_curves(training, given, lambdas))
        self.at_edge_ = choice.at_edge
        return tried, {*ALWAYS_REPORTED, *given} - {"weights"}

    def _refit(
        self,
        training: Training,
        tried: Sequence[Tried],
        averaged: Mapping[Tried, float],
        names: Collection[str],
    ) -> SILPath:
        """Fit the chosen candidates on all rows, and return the best path in lambda."""
        path = cache(training.path)

        def member(each: Tried, k: int, share: float = 1.0) -> Member:
            values, alone = each.curve.at(k), each.curve.ridge_only
            lams = (0.0,) if alone else tuple(each.curve.grid)
            return Member(values, path(values, lams), 0 if alone else k, share)

        self._keep(training, [member(t, t.best, share) for t, share in averaged.items()])
        self.averaged_ = [
            (share, parameters(t.curve, t.best, training, names)) for t, share in averaged.items()
        ]
        self.dense_ = bool(is_dense(self.support_.sum(), self.n_features_in_))
        drawn = best_tried(each for each in tried if not each.curve.ridge_only)
        self.lams_ = drawn.curve.grid
        self.coef_path_ = training.scaling.restore(member(drawn, 0).path.coef)[0]
        self.sparse_model_ = None
        if sparse := best_sparse(tried, self.n_features_in_):
            self.sparse_model_ = self._regressor(
                parameters(sparse[0].curve, sparse[1], training, names)
            )
            self.sparse_model_._keep(training, [member(*sparse)])
        return member(drawn, 0).path

    def _regressor(self, chosen: dict[str, Any]) -> SILRegressor:
        """Return a `SILRegressor` with these values, which has read the training input."""
        own = {name: getattr(self, name, None) for name in SILRegressor().get_params()}
        model = SILRegressor(**{name: v for name, v in own.items() if v is not None} | chosen)
        for name in set(_READ) & set(vars(self)):
            setattr(model, name, getattr(self, name))
        return model

    def _record(
        self, trials: Trials, training: Training, tried: list[Tried], names: Collection[str]
    ) -> None:
        best, sizes = best_tried(tried), [len(each.error) for each in tried]
        self.cv_results_ = results_table(tried, names)
        if self.search == "full":
            self.cv_results_["path"] = np.repeat(np.arange(len(tried)), sizes)
            self.cv_results_["features"] = np.hstack([each.features for each in tried])
        self.best_index_ = sum(sizes[: tried.index(best)]) + best.best
        self.best_params_ = parameters(best.curve, best.best, training, names)
        self.lam_, values = best.lam, best.curve.at(best.best)
        self.estimated_edges_, self.ridge_, self.mix_ = (
            values.estimated_edges,
            values.ridge,
            values.mix,
        )
        self.cv_predictions_ = trials.by_row(best.predicted)
        similarity = training.similarity(values)
        self.findings_ = Findings.of(trials, tried, similarity, self.datasets_.tolist())
