"""SIL with its tuning values chosen on held-out rows."""

from collections.abc import Iterable
from functools import partial
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from sil.arguments import check_numbers, count_threads
from sil.datasets import Floats
from sil.estimators.base import SILModel, choose_lams, converged, warn_unconverged
from sil.estimators.inputs import (
    Rows,
    check_order,
    check_outcome,
    check_predictors,
    encode,
    look_up,
)
from sil.estimators.training import PathValues, Training
from sil.grid import DEFAULT_MAX_ITER, DEFAULT_TOL, Fits
from sil.losses import squared
from sil.tuning import make_folds
from sil.tuning.candidates import Candidates
from sil.tuning.edges import NATURAL_LIMITS
from sil.tuning.search import Fold, Search, search

_QUIET_SECONDS = 3.0  # a search that ends sooner shows no progress bar
_BOUNDS = {"eta": {"above": 0}, "ridge": {"at_least": 0}, "mix": {"at_least": 0, "at_most": 1}}


class SILRegressorCV(SILModel):
    """`SILRegressor`, tuned by cross-validation or on a validation set.

    The criterion is the mean over datasets of their held-out mean squared errors, so that each
    dataset counts equally, as it does in the fit. Centring, scaling, adaptive weights and
    estimated edges are learnt anew on each fold's training rows.

    Parameters
    ----------
    graph, penalty, structure, weights, fit_intercept, standardize, solver, tol, max_iter
        As in `SILRegressor`.
    lams : array-like, optional
        Values of lambda, in any order. By default a geometric grid of `n_lams`, from the value
        that zeroes every coefficient down to `lam_min_ratio` of it.
    n_lams : int
    lam_min_ratio : float
    eta, ridge, mix : float or array-like, optional
        One value, or a grid. None means a default grid that follows the data's scale.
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
        The chosen `lam`, `eta`, `ridge`, `mix` and `estimated_edges`. Each is also an attribute:
        `lam_`, `eta_`, `ridge_`, `mix_`, `estimated_edges_`.
    at_edge_ : dict
        "low" or "high" for each value chosen at an end of a grid that could be extended.
    cv_results_ : dict of ndarray
        A row for each candidate: its tuning values, `mse`, `mse_se`, and in how many folds it
        was `unconverged`.
    best_index_ : int
        The chosen row of `cv_results_`.
    lams_ : ndarray of shape (K,)
    coef_path_ : ndarray of shape (K, M, p)
        The coefficients at each of `lams_`, with the other tuning values as chosen.
    coef_, intercept_, datasets_, ...
        Every attribute of `SILRegressor`, for the chosen values on all training rows.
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
        lam_min_ratio: float = 0.003,
        eta: ArrayLike | None = None,
        ridge: ArrayLike | None = None,
        mix: ArrayLike | None = None,
        weights: str | ArrayLike = "adaptive",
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
        n_threads = count_threads(self.n_jobs)
        rows, options = self._read(X, y, dataset)
        validation = self._validation_rows(X_val, y_val, dataset_val, groups)
        check_order(X, groups=groups)
        folds = self._folds(rows, groups) if validation is None else []
        n_folds = len(folds) or 1
        edge_counts = np.ravel(self.estimated_edges).tolist()
        check_numbers("estimated_edges", edge_counts, at_least=0)
        # The threads are ours alone, so that n_jobs sets their number and cannot change a sum.
        with threadpool_limits(1, "blas"):
            training = Training(rows.unstack(), options, edge_counts)
            paths = self._paths(training, edge_counts)
            lams = choose_lams(training, paths, self.lams, self.n_lams, self.lam_min_ratio)
            splits: Iterable[tuple[Training, Rows]]
            if validation is None:
                splits = (
                    (Training(rows.take(train).unstack(), options, edge_counts), rows.take(test))
                    for train, test in folds
                )
            else:
                splits = [(training, validation)]
            found = self._search(splits, n_folds, paths, lams, n_threads)
            values, k = self._record(paths, lams, found)
            path = training.path(values, lams)
        self._keep(training, values, path, k)
        self.coef_path_ = training.scaling.restore(path.coef)[0]
        unconverged = int(found.unconverged.sum() + (~converged(path)).sum())
        warn_unconverged(unconverged, len(found.error) * n_folds + len(lams), self.max_iter)
        return self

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

    def _folds(self, rows: Rows, groups: Any) -> list[Any]:
        if groups is not None:
            groups = encode(groups, len(rows.y), "groups")[1]
        return make_folds(rows.codes, self.datasets_.tolist(), self.cv, groups, self.random_state)

    def _paths(self, training: Training, edge_counts: list[int]) -> list[PathValues]:
        """Return every combination of the grids besides lambda's."""
        mixed = self.structure == "heterogeneous" and not training.penalty.eta
        defaults: dict[str, list[Any]] = {
            "eta": training.default_etas(min(edge_counts), tuned=True),
            "ridge": training.default_ridges(),
            "mix": [0.0, 0.5, 1.0] if mixed else [0.0],
        }
        # A grid for a value that this model ignores would only repeat its fits.
        ignored = {"eta": not training.penalty.eta, "mix": self.structure == "homogeneous"}
        grids = []
        for name, default in defaults.items():
            given = getattr(self, name)
            grid = default if given is None else check_numbers(name, given, **_BOUNDS[name])
            grids.append(default if ignored.get(name) else grid)
        return [PathValues._make(values) for values in product(edge_counts, *grids)]

    def _search(
        self,
        splits: Iterable[tuple[Training, Rows]],
        n_folds: int,
        paths: list[PathValues],
        lams: Floats,
        n_threads: int,
    ) -> Search:
        folds = (
            Fold(
                [partial(_candidates, training, values, lams) for values in paths],
                [training.scaling.rows(m, *part) for m, part in enumerate(held_out.parts())],
            )
            for training, held_out in splits
        )
        with tqdm(
            desc="Tuning",
            total=n_folds * len(paths),
            unit="path",
            delay=_QUIET_SECONDS,
            mininterval=1.0,
            disable=not self.verbose,
        ) as bar:
            return search(
                folds,
                squared.LOSS,
                ties="sparsest",
                limits=NATURAL_LIMITS,
                n_threads=n_threads,
                progress=bar.update,
            )

    def _record(
        self, paths: list[PathValues], lams: Floats, found: Search
    ) -> tuple[PathValues, int]:
        """Record the search, and return the best path with the index of its best lambda."""
        results = {"lam": np.tile(lams, len(paths))}
        for name, grid in zip(PathValues._fields, zip(*paths, strict=True), strict=True):
            results[name] = np.repeat([np.nan if v is None else v for v in grid], len(lams))
        errors = {"mse": found.error[:, 0], "mse_se": found.error_se[:, 0]}
        self.cv_results_ = results | errors | {"unconverged": found.unconverged}
        (choice,) = found.choices
        self.best_index_, self.at_edge_ = choice.number, choice.at_edge
        values = paths[choice.number // len(lams)]
        self.lams_, self.lam_ = lams, float(lams[choice.k])
        self.estimated_edges_, _, self.ridge_, self.mix_ = values
        self.best_params_ = {"lam": self.lam_, **values._asdict()}
        return values, choice.k


def _candidates(training: Training, values: PathValues, lams: Floats) -> Candidates:
    path = training.path(values, lams)
    fits = Fits(path.coef, {"lam": lams, **values._asdict()}, path.converged)
    return Candidates(fits, (len(training.data), training.data.n_features))
