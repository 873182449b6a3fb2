"""The base estimators, for any form of outcome: SIL at given tuning values, and tuned."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from sil._utils.arguments import check_choice, check_count, check_flag, check_numbers
from sil._utils.names import listed
from sil._utils.threads import count_threads, one_blas_thread
from sil.datasets.datasets import StackedRows
from sil.datasets.fingerprints import fingerprints
from sil.datasets.outcomes import describe_classes
from sil.datasets.similarity import BALANCES, list_similarities
from sil.estimators.diagnostics import hub_warning, warn_unconverged
from sil.estimators.model import SILModel
from sil.estimators.validation import check_groups, check_order
from sil.tuning.findings import describe_ratio
from sil.tuning.folds import stratified_folds
from sil.tuning.grid_search import LambdaGrid
from sil.tuning.parameters import PathParams, hashable
from sil.tuning.prepared_fold import ModelOptions, PathPoint, PreparedFold
from sil.tuning.selection import RULES, best_sparse, is_dense
from sil.tuning.tuner import SEARCHES, SearchOptions, Tuning, tune

# What an estimator learns in reading its training input.
_INPUT_ATTRIBUTES = [
    "n_features_in_",
    "feature_names_in_",
    "features_",
    "datasets_",
    "graph_summary_",
    "classes_",
    "_coding",
    "_covariate_places",
    "_events",
    "_fingerprints",
]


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
            Numbers for a regressor, and two labels for a classifier. For Cox regression, a frame
            with the columns ``time`` and ``event``, scikit-survival's structured array, or an array
            of rows (time, event). An event is 1, True or a word such as "Dead"; where the codes are
            1 and 2, it is 2.
        dataset : array-like of shape (n,), optional
            Each row's dataset label. None means one dataset.
        sample_weight : array-like of shape (n,), optional
            How many times each row counts within its dataset.

        Returns
        -------
        self
        """
        rows = self._read_training_rows(X, y, dataset, sample_weight)
        self._fingerprints = fingerprints(rows.X)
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


@dataclass(eq=False, repr=False, kw_only=True)
class BaseSILCV(SILModel):
    """The options and the search that `sil.SILRegressorCV` documents."""

    search: str = "basic"
    lams: ArrayLike | None = None
    n_lams: int = 25
    lam_min_ratio: float | None = None
    eta: ArrayLike | None = None
    ridge: ArrayLike | None = None
    mix: ArrayLike | None = None
    weights: str | ArrayLike | None = None
    estimated_edges: ArrayLike = 0
    similarity: Any = None
    balance: str | Sequence[str] | None = None
    use_graph: bool | Sequence[bool] | None = None
    average: int = 5
    rule: str = "min"
    max_features: int | None = None
    cv: Any = 5
    n_jobs: int | None = None
    random_state: Any = 0
    verbose: bool = True

    _base_estimator: ClassVar[type[BaseSIL]]
    _names_class = False  # until a fit, so that an older pickle's summary keeps its words
    __metadata_request__fit: ClassVar = {"dataset": True, "groups": True}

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
        X : array-like of shape (n, p)
            The rows of all datasets, in any order.
        y : array-like of shape (n,), or times and events
            Numbers, two labels, or for Cox regression a frame with the columns ``time`` and
            ``event``; `SILCox.fit` lists the other forms.
        dataset : array-like of shape (n,), optional
            Each row's dataset label. None means one dataset.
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
        search_options = self._search_options()
        rows = self._read_training_rows(X, y, dataset, sample_weight)
        self._fingerprints = fingerprints(rows.X)
        edge_counts = np.ravel(self.estimated_edges).tolist()
        check_numbers("estimated_edges", edge_counts, at_least=0)
        options = self._read_options(X, self.weights, edge_counts)
        validation = self._read_validation_rows(X_val, y_val, dataset_val, groups)
        group_codes = check_groups(groups, X, len(rows.y))
        held_out = validation or stratified_folds(rows, self.cv, group_codes, self.random_state)
        if not isinstance(held_out, StackedRows):
            self._warn_of_folds(X, rows, held_out)
        # The threads are ours alone, so that n_jobs sets their number and cannot change a sum.
        with one_blas_thread():
            tuning = tune(rows, held_out, group_codes, options, search_options)
            self._set_models(tuning)
            self._set_results(tuning)
        self._warn_of_fit(tuning.all_rows)
        warn_unconverged(*self._count_unconverged(tuning), self.max_iter)
        return self

    def summary(self) -> str:
        """Return what the search found in plain words; `findings_` has the numbers."""
        check_is_fitted(self, "coef_")
        lines = [*self.findings_.lines(), self._describe_selection()]
        if self._names_class:
            lines.insert(0, describe_classes(vars(self)["classes_"].tolist()))
        if self.dominant_hub_ is not None:
            warning = hub_warning(self.dominant_hub_, self.selected_neighbourhoods_)
            lines.append(f"Note that {warning}.")
        return "\n".join(lines)

    @property
    def _error_name(self) -> str:
        """The criterion's column in `cv_results_`."""
        return self._loss.error_name.lower()

    def _search_options(self) -> SearchOptions:
        check_choice("search", self.search, SEARCHES)
        check_choice("rule", self.rule, RULES)
        check_count("average", self.average)
        if self.max_features is not None:
            check_count("max_features", self.max_features)
        return SearchOptions(
            search=self.search,
            lambdas=LambdaGrid(self.lams, self.n_lams, self.lam_min_ratio),
            given={name: getattr(self, name) for name in PathParams._fields},
            rule=self.rule,
            max_features=self.max_features,
            average=self.average,
            n_threads=count_threads(self.n_jobs),
            verbose=self.verbose,
        )

    def _read_validation_rows(
        self, X: Any, y: Any, dataset: Any, groups: Any
    ) -> StackedRows | None:
        if X is None and y is None and dataset is None:
            return None
        if X is None or y is None:
            raise ValueError("a validation set needs both X_val and y_val")
        if groups is not None:
            raise ValueError("groups shape the folds, so they cannot go with a validation set")
        values, codes, covariates = self._read_new_rows(X, dataset, "_val")
        check_order(X, y_val=y)
        outcome = self._outcome(y, self.datasets_[codes], "y_val", reset=False)
        labels = self.datasets_.tolist()
        return StackedRows(values, outcome, codes, labels, None, covariates, self._family)

    def _set_models(self, tuning: Tuning) -> None:
        """Fit the chosen model, the best path in lambda and the best sparse model on all rows."""
        fold, shares, p = tuning.all_rows, tuning.shares, len(self.features_)
        on_path, sparse = tuning.best_path().result, best_sparse(tuning.results, p)
        kept = [*shares, sparse] if sparse else shares
        tuning.refit.fit_together(on_path, kept, tuning.options.n_threads)
        self._set_fit(fold, [tuning.refit(candidate) for candidate in shares], shares.values())
        self.averaged_ = [(share, tuning.params(candidate)) for candidate, share in shares.items()]
        self.dense_ = bool(is_dense(self.support_.sum(), p))
        self.lams_ = on_path.curve.grid
        self.coef_path_ = fold.scaling.restore(tuning.refit.whole_path(on_path).coef)[0]
        self.sparse_model_ = None
        if sparse:
            self.sparse_model_ = self._estimator_at(tuning.params(sparse))
            self.sparse_model_._set_fit(fold, [tuning.refit(sparse)])

    def _set_results(self, tuning: Tuning) -> None:
        chosen, scored = tuning.chosen, tuning.scorer.rows
        self.cv_results_, self.best_index_ = tuning.table(self._error_name), tuning.chosen_row()
        self.best_params_, self.at_edge_ = tuning.params(chosen), tuning.at_edge
        self.lam_, self.estimated_edges_ = chosen.lam, chosen.params.estimated_edges
        self.ridge_, self.mix_ = chosen.params.ridge, chosen.params.mix
        self.cv_predictions_, self.findings_ = tuning.predictions(), tuning.findings()
        self.cv_outcomes_, self.cv_datasets_ = scored.y, self.datasets_[scored.codes]
        self._names_class = scored.loss.is_binary

    def _count_unconverged(self, tuning: Tuning) -> tuple[int, int]:
        """Return how many of the fits that matter did not converge, and how many matter."""
        if self.search == "full":
            # It runs into hard fits by design and turns back, so only those that it keeps count.
            flags = [model.converged_ for model in (self, self.sparse_model_) if model]
            return flags.count(False), len(flags)
        in_folds = self.cv_results_["unconverged"]
        on_all_rows = np.logical_not(tuning.refit(tuning.chosen).fits.converged)
        total = len(in_folds) * tuning.scorer.n_folds + len(on_all_rows)
        return int(in_folds.sum() + on_all_rows.sum()), total

    def _estimator_at(self, params: dict[str, Any]) -> BaseSIL:
        """Return the base estimator at these tuning values, as if it had read the same input."""
        options = {name: getattr(self, name, None) for name in self._base_estimator().get_params()}
        given = {name: value for name, value in options.items() if value is not None}
        model = self._base_estimator(**given | params)
        for name in vars(self).keys() & _INPUT_ATTRIBUTES:
            setattr(model, name, getattr(self, name))
        return model

    def _describe_selection(self) -> str:
        keeps = f"keeps {self.support_.sum():,} of {len(self.features_):,} features"
        if len(self.averaged_) > 1:
            keeps = f"averages {len(self.averaged_)} fits and {keeps}"
        if not self.dense_:
            return f"The model {keeps}."
        text = (
            f"The model is dense: it {keeps}, so read it as a ranking. The largest are "
            f"{listed(self.ranking_.index[:5].tolist())}."
        )
        if self.sparse_model_ and self.findings_.sparsity:
            cost = describe_ratio(self.findings_.sparsity, "the best dense one's")
            text += (
                f" The best sparse model keeps {self.sparse_model_.support_.sum():,}, and its "
                f"error is {cost}."
            )
        return text
