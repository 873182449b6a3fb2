"""SIL with its tuning values chosen on held-out rows, for any kind of outcome."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from sil._utils.arguments import check_choice, check_count, check_numbers
from sil._utils.names import listed
from sil._utils.threads import count_threads
from sil.datasets.rows import Rows
from sil.estimators.base import Member, SILModel, converged, warn_unconverged
from sil.estimators.choice import RULES, choose, shares
from sil.estimators.doubts import hub_note
from sil.estimators.findings import Findings, change
from sil.estimators.fixed import Fixed
from sil.estimators.grids import Lambdas, basic_curves, given_axes
from sil.estimators.inputs import check_order, encode
from sil.estimators.records import ALWAYS_REPORTED, parameters, results_table
from sil.estimators.staged import StagedSearch
from sil.estimators.training import PathValues, Training
from sil.estimators.trials import Trials, Tried, best_sparse, best_tried, is_dense
from sil.solvers.functional import DEFAULT_MAX_ITER, DEFAULT_TOL, SILPath

SEARCHES = ("basic", "full")

_QUIET_SECONDS = 3.0  # a search that ends sooner shows no progress bar
_KEPT_BYTES = 2**29  # of the folds' training rows, which a full search returns to many times
_READ = (
    *("n_features_in_", "feature_names_in_", "features_", "datasets_", "graph_summary_"),
    *("classes_", "_coding", "_covariate_places", "_events"),
)


class Tuned(SILModel):
    """The options and the search that `sil.SILRegressorCV` documents."""

    _fixed: ClassVar[type[Fixed]]
    at_edge_: dict[str, str]
    rule: str = "min"
    max_features: int | None = None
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
        rule: str = "min",
        max_features: int | None = None,
        covariates: Any = None,
        max_neighbourhood_size: int | None = None,
        missing: str = "error",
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
        self.rule = rule
        self.max_features = max_features
        self.covariates = covariates
        self.max_neighbourhood_size = max_neighbourhood_size
        self.missing = missing

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        dataset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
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
        sample_weight : array-like of shape (n,), optional
            How many times each row counts, in the fits and in their held-out errors.
        X_val, y_val, dataset_val : array-like, optional
            A validation set to tune on in place of folds. It does not enter the fit.

        Returns
        -------
        self
        """
        check_choice("search", self.search, SEARCHES)
        check_choice("rule", self.rule, RULES)
        check_count("average", self.average)
        if self.max_features is not None:
            check_count("max_features", self.max_features)
        n_threads = count_threads(self.n_jobs)
        rows, options = self._read(X, y, dataset, sample_weight)
        validation = self._validation_rows(X_val, y_val, dataset_val, groups)
        check_order(X, groups=groups)
        numbers = None if groups is None else encode(groups, len(rows.y), "groups")[1]
        folds = [] if validation else rows.folds(self.cv, numbers, self.random_state)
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
        scored = validation or rows
        scored.check_held_out(held_out)
        quiet: dict[str, Any] = {"delay": _QUIET_SECONDS, "disable": not self.verbose}
        # The threads are ours alone, so that n_jobs sets their number and cannot change a sum.
        with threadpool_limits(1, "blas"):
            training = Training(rows.unstack(), options, edge_counts)
            with tqdm(desc="Tuning", total=0, unit="path", mininterval=1.0, **quiet) as bar:
                trials = Trials(
                    trainings, scored, held_out, numbers, n_threads, bar, self.max_features
                )
                tried, names = self._search(trials, training)
                chosen = choose(trials, training, tried, self.rule)
            averaged = {chosen: 1.0}
            if chosen not in tried:  # the rule or the limit decided, and no grid's end did
                tried = [chosen if each.curve is chosen.curve else each for each in tried]
                self.at_edge_ = {}
            elif self.search == "full" and self.rule == "min" and self.max_features is None:
                averaged = shares(trials, tried, self.average)
            path = self._refit(training, tried, averaged, names)
        self._record(trials, training, tried, chosen, names)
        self._warn_of_fit(training)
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
        lines = [*self.findings_.lines(), self._selection()]
        if self.dominant_hub_ is not None:
            lines.append(
                f"Note that {hub_note(self.dominant_hub_, self.selected_neighbourhoods_)}."
            )
        return "\n".join(lines)

    @property
    def _error_name(self) -> str:
        """The criterion's column in `cv_results_`."""
        return "mse" if self._family == "gaussian" else "deviance"

    def _selection(self) -> str:
        kept = f"keeps {self.support_.sum():,} of {len(self.features_):,} features"
        if len(self.averaged_) > 1:
            kept = f"averages {len(self.averaged_)} fits and {kept}"
        if not self.dense_:
            return f"The model {kept}."
        text = (
            f"The model is dense: it {kept}, so read it as a ranking. The largest are "
            f"{listed(self.ranking_.index[:5].tolist())}."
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
        values, covariates, codes = self._new_rows(X, dataset, "_val")
        check_order(X, y_val=y)
        outcome = self._outcome(y, self.datasets_[codes], "y_val", reset=False)
        return Rows(values, outcome, codes, self.datasets_.tolist(), None, covariates, self._family)

    def _search(self, trials: Trials, training: Training) -> tuple[list[Tried], Collection[str]]:
        """Return the records of the curves, and the names of the values worth reporting."""
        given = given_axes(self, training)
        lambdas = Lambdas(self.lams, self.n_lams, self.lam_min_ratio)
        if self.search == "full":
            tried, self.at_edge_ = StagedSearch(trials, training, given, lambdas).run()
            return tried, PathValues._fields
        tried, choice = trials.run(basic_curves(training, given, lambdas))
        # The tuner knows no limit on the features, and its own choice may break one.
        allowed = np.hstack([each.features for each in tried])[choice.number] <= trials.max_features
        self.at_edge_ = choice.at_edge if allowed else {}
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
        self.dense_ = bool(is_dense(self.support_.sum(), len(self.features_)))
        drawn = next(iter(averaged))
        if drawn.curve.ridge_only:
            drawn = best_tried(each for each in tried if not each.curve.ridge_only)
        self.lams_ = drawn.curve.grid
        self.coef_path_ = training.scaling.restore(member(drawn, 0).path.coef)[0]
        self.sparse_model_ = None
        if sparse := best_sparse(tried, len(self.features_)):
            self.sparse_model_ = self._at(parameters(sparse[0].curve, sparse[1], training, names))
            self.sparse_model_._keep(training, [member(*sparse)])
        return member(drawn, 0).path

    def _at(self, chosen: dict[str, Any]) -> Fixed:
        """Return the estimator with these values fixed, which has read the training input."""
        own = {name: getattr(self, name, None) for name in self._fixed().get_params()}
        model = self._fixed(**{name: v for name, v in own.items() if v is not None} | chosen)
        for name in set(_READ) & set(vars(self)):
            setattr(model, name, getattr(self, name))
        return model

    def _record(
        self,
        trials: Trials,
        training: Training,
        tried: list[Tried],
        best: Tried,
        names: Collection[str],
    ) -> None:
        sizes = [len(each.error) for each in tried]
        self.cv_results_ = results_table(tried, names, self._error_name)
        if self.search == "full":
            self.cv_results_["path"] = np.repeat(np.arange(len(tried)), sizes)
        if self.search == "full" or self.rule != "min" or self.max_features is not None:
            self.cv_results_["features"] = np.hstack([each.features for each in tried])
        self.best_index_ = sum(sizes[: tried.index(best)]) + best.best
        self.best_params_ = parameters(best.curve, best.best, training, names)
        self.lam_, values = best.lam, best.curve.at(best.best)
        self.estimated_edges_, self.ridge_, self.mix_ = (
            values.estimated_edges,
            values.ridge,
            values.mix,
        )
        self.cv_predictions_ = trials.by_row(self._response(best.predicted))
        self.cv_outcomes_, self.cv_datasets_ = trials.rows.y, self.datasets_[trials.rows.codes]
        similarity = training.similarity(values)
        self.findings_ = Findings.of(trials, tried, best, similarity)
