"""What all the estimators share: their options, the training input, and the fitted model."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from sil._utils.arguments import check_choice, check_flag
from sil._utils.arrays import Floats, Indices
from sil._utils.names import quoted
from sil.datasets.checks import input_warnings
from sil.datasets.covariate_checks import covariate_warnings, fold_warnings
from sil.datasets.covariates import Coding
from sil.datasets.datasets import StackedRows
from sil.datasets.frames import as_pandas
from sil.datasets.missing import MISSING_RULES, first_scattered, missing_warnings
from sil.estimators import validation
from sil.estimators.diagnostics import dominant_hub, hub_warning, separation_warnings
from sil.estimators.predictor import LinearPredictor, Shared
from sil.graph.adjacency import union
from sil.graph.matching import MatchedGraph, match_graph
from sil.losses import DEFAULT_FAMILY, Loss, loss_of, losses
from sil.solvers.functional import DEFAULT_MAX_ITER, DEFAULT_TOL
from sil.tuning.folds import Fold
from sil.tuning.prepared_fold import ModelOptions, PathPoint, PreparedFold


# The estimators are dataclasses for the sake of ``__init__``: scikit-learn reads the parameters
# from its signature. Their defaults also stand in for those that an older pickle lacks.
@dataclass(eq=False, repr=False, kw_only=True)
class SILModel(BaseEstimator):
    """A linear predictor with its own coefficients and intercept in each dataset.

    An estimator joins a form of outcome, such as `Regression`, to `BaseSIL` or `BaseSILCV`.
    """

    graph: Any = field(default=None, kw_only=False)
    penalty: str = "lasso"
    structure: str = "homogeneous"
    fit_intercept: bool = True
    standardize: bool = True
    solver: str = "auto"
    tol: float = DEFAULT_TOL
    max_iter: int = DEFAULT_MAX_ITER
    graph_estimator: str = "neighbourhood"
    covariates: Any = None
    max_neighbourhood_size: int | None = None
    missing: str = "error"
    family: str = DEFAULT_FAMILY

    _outcome_form: ClassVar[str]  # of the families that it takes; see `sil.losses.Loss`

    # Nothing works without the labels, so they are routed here without a set_*_request call.
    __metadata_request__fit: ClassVar = {"dataset": True}
    __metadata_request__predict: ClassVar = {"dataset": True}
    __metadata_request__score: ClassVar = {"dataset": True}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A model that was fitted before there were covariates has none.
        super().__setstate__({"_coding": Coding({}), "_covariate_places": ()} | state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing == "impute"
        return tags

    def predict_unseen(self, X: ArrayLike) -> Floats:
        """Predict in one dataset that the fit never saw, from `shared_coef_`.

        The rows are centred and scaled among themselves, as each training dataset's were, so pass
        the whole dataset at once, and each dataset apart. Its mean outcome cannot be known, nor
        how its effects depart from the shared ones. Covariates have no part in the result.

        Parameters
        ----------
        X : array-like of shape (n, p)

        Returns
        -------
        ndarray of shape (n,)
            The outcome, log-odds or log hazard; with `fit_intercept`, minus that unknown mean.
        """
        predictor = self._predictor()
        values, _ = validation.check_predictors(self, X, self._covariate_places, reset=False)
        self._check_missing(values, np.zeros(len(values), np.intp))
        return predictor.predict_unseen(values, "the new dataset")

    @property
    def _family(self) -> str:
        """The name of the loss that is fitted."""
        return self.family

    @property
    def _loss(self) -> Loss:
        return loss_of(self._family)

    @property
    def _columns(self) -> list[Any]:
        """The names of all columns of the training X, or their positions if it had none."""
        columns = self.features_.tolist()
        for j, name in sorted(zip(self._covariate_places, self._coding.levels, strict=True)):
            is_string = hasattr(self, "feature_names_in_") or name != str(j)
            columns.insert(j, name if is_string else j)
        return columns

    def _outcome(self, y: Any, datasets: NDArray[Any], name: str, *, reset: bool) -> Floats:
        """Return y as the loss takes it, given each row's dataset; `reset` learns its coding."""
        raise NotImplementedError

    def _predictor(self) -> LinearPredictor:
        check_is_fitted(self, "coef_")
        has_shared = hasattr(self, "shared_coef_")  # an older pickle lacks it, and the means
        return LinearPredictor(
            self.datasets_.tolist(),
            self.features_.tolist(),
            self.coef_,
            self.intercept_,
            self.covariate_coef_.to_numpy() if self._coding.levels else None,
            getattr(self, "means_", None),
            Shared(self.shared_coef_, **self._treatment) if has_shared else None,
            getattr(self, "baselines_", ()),
        )

    def _linear(self, X: Any, dataset: Any) -> tuple[Floats, Indices]:
        """Return each new row's linear predictor, and its dataset's place in `datasets_`."""
        predictor = self._predictor()
        values, codes, covariates = self._read_new_rows(X, dataset)
        return predictor.predict(values, codes, covariates), codes

    def _read_new_rows(
        self, X: Any, dataset: Any, suffix: str = ""
    ) -> tuple[Floats, Indices, Floats | None]:
        """Return the features, the datasets' places and the coded covariates."""
        places = self._covariate_places
        values, covariates = validation.check_predictors(
            self, X, places, reset=False, name=f"X{suffix}"
        )
        validation.check_order(X, **{f"dataset{suffix}": dataset})
        codes = validation.find_datasets(dataset, self.datasets_, len(values), f"dataset{suffix}")
        self._check_missing(values, codes)
        return values, codes, self._encode_covariates(covariates, codes)

    def _read_training_rows(self, X: Any, y: Any, dataset: Any, sample_weight: Any) -> StackedRows:
        """Check the training input, and learn the names and codings in it."""
        # A fit that fails must not leave old coefficients beside new labels.
        self.__dict__.pop("coef_", None)
        check_choice("missing", self.missing, MISSING_RULES)
        families = [name for name, loss in losses().items() if loss.outcome == self._outcome_form]
        check_choice("family", self.family, families)
        X = as_pandas(X)
        self._covariate_places = places = tuple(validation.find_covariates(X, self.covariates))
        values, covariates = validation.check_predictors(self, X, places, reset=True)
        if y is None:
            raise ValueError("the fit requires y to be passed, but the target y is None")
        validation.check_order(X, y=y, dataset=dataset, sample_weight=sample_weight)
        n = len(values)
        self.datasets_, codes = validation.encode_labels(
            [0] * n if dataset is None else dataset, n, "dataset"
        )
        labels = self.datasets_.tolist()
        outcome = self._outcome(y, self.datasets_[codes], "y", reset=True)
        self._coding = Coding.learn(covariates)
        weights = validation.check_sample_weight(sample_weight, codes, labels)
        coded = self._encode_covariates(covariates, codes)
        rows = StackedRows(values, outcome, codes, labels, weights, coded, self._family)
        rows.check_outcomes()

        columns = pd.Index(getattr(X, "columns", range(self.n_features_in_)))
        self.features_ = np.delete(columns.to_numpy(), places)
        self._check_missing(values, codes)
        features, datasets = self.features_.tolist(), self.datasets_[codes]
        messages = [
            *input_warnings(values, outcome, features, self._family),
            *missing_warnings(values, features, codes),
        ]
        if places:
            used = rows.weighted(np.arange(n))
            covariates, datasets = covariates.iloc[used], datasets[used]
            self._coding = self._coding.with_absent(covariates, datasets.tolist())
            messages += covariate_warnings(covariates, datasets, outcome[used], self._family)
        for message in messages:
            warnings.warn(message, stacklevel=3)
        return rows

    def _warn_of_folds(self, X: Any, rows: StackedRows, folds: Sequence[Fold]) -> None:
        """Name the covariates whose rare levels spoil a fold of the training rows."""
        if not self._covariate_places:
            return
        covariates = validation.check_predictors(self, X, self._covariate_places, reset=False)[1]
        folds = [(rows.weighted(train), rows.weighted(test)) for train, test in folds]
        datasets = self.datasets_[rows.codes]
        for message in fold_warnings(covariates, datasets, rows.y, self._family, folds):
            warnings.warn(message, stacklevel=3)

    def _read_options(self, X: Any, weights: Any, estimated_edges: list[int]) -> ModelOptions:
        """Check the options, and match the graph and the weights to the columns of X."""
        for name in ("fit_intercept", "standardize"):
            check_flag(name, getattr(self, name))
        names = self.features_.tolist() if hasattr(X, "columns") else None
        graph = self._match_graph(names)
        self.graph_summary_ = graph.summary
        if graph.dropped or graph.absent:
            warnings.warn(self.graph_summary_, stacklevel=3)
        weights = validation.weights_by_column("adaptive" if weights is None else weights, names)
        if self._covariate_places and np.shape(weights) == (self.n_features_in_,):
            weights = np.delete(weights, self._covariate_places)
        matched = {"graph": graph.adjacency, "weights": weights, "estimated_edges": estimated_edges}
        given = {option.name: getattr(self, option.name) for option in fields(ModelOptions)}
        return ModelOptions(**given | matched)

    def _match_graph(self, names: list[Any] | None) -> MatchedGraph:
        """Match the graph. Positions count all columns of X; an adjacency may omit covariates."""
        graph, labels, p = self.graph, self.datasets_.tolist(), len(self.features_)
        first = next(iter(graph.values()), None) if isinstance(graph, dict) else graph
        if not self._covariate_places or getattr(first, "shape", None) == (p, p):
            return match_graph(graph, p, names, labels)
        columns = None if names is None else self._columns
        return match_graph(graph, self.n_features_in_, columns, labels, self._covariate_places)

    def _check_missing(self, values: Floats, codes: Indices) -> None:
        if self.missing == "unmeasured" and (place := first_scattered(values, codes)):
            row, column = place
            raise ValueError(
                f"the feature {quoted(self.features_[column])} is NaN in row {row}, but not in all "
                'rows of that dataset; for such missing values set missing="impute"'
            )

    def _encode_covariates(self, covariates: pd.DataFrame, codes: Indices) -> Floats | None:
        if not self._coding.levels:
            return None
        return self._coding.encode(covariates, self.datasets_[codes].tolist())

    def _set_fit(
        self, fold: PreparedFold, points: Sequence[PathPoint], shares: Iterable[float] = (1.0,)
    ) -> None:
        """Make the average of these fits the model. The first one speaks for its tuning values."""
        pairs = zip(points, shares, strict=True)
        coef = np.sum([share * fits.coef[k] for (_, fits, k), share in pairs], axis=0)
        self._set_coefficients(fold, coef)
        self._set_selection(fold, coef, points)
        params, first, _ = points[0]
        self.eta_, self.lam_max_, self.weights_ = params.eta, float(first.lam_max), first.weights
        self.kkt_ = float(np.max([fits.kkt[k] for _, fits, k in points]))
        self.gap_ = float(np.max([fits.gap[k] for _, fits, k in points]))
        self.converged_ = all(point.converged for point in points)
        # Checking that zero is optimal is one pass.
        self.n_iter_ = max(1, *(int(fits.n_iter[k]) for _, fits, k in points))

    def _set_coefficients(self, fold: PreparedFold, coef: Floats) -> None:
        self.coef_, self.intercept_ = fold.scaling.restore(coef)
        effects = np.vstack([fold.covariate_effects(coef[None], m) for m in range(len(coef))])
        if fold.scaling.adds_constant:
            self.intercept_, effects = self.intercept_ + effects[:, 0], effects[:, 1:]
        self.covariate_coef_ = pd.DataFrame(effects, self.datasets_, self._coding.names)
        self.shared_coef_, self.means_ = coef.mean(axis=0), fold.scaling.x_fill
        self._treatment = {"center": self.fit_intercept, "scale": self.standardize}

    def _set_selection(self, fold: PreparedFold, coef: Floats, points: Sequence[PathPoint]) -> None:
        self.support_ = self.coef_.any(axis=0)
        self.selected_features_ = self.features_[self.support_]
        sizes = np.sqrt(np.mean((coef * fold.spreads) ** 2, axis=0))
        index = pd.Index(self.features_, name="feature", tupleize_cols=False)
        ranking = pd.Series(sizes, index, name="size")
        self.ranking_ = ranking[self.support_].sort_values(ascending=False, kind="stable")

        with_graph = [point for point in points if point.params.use_graph]
        self.graph_ = fold.graph((with_graph or points)[0].params)
        self._given_graph = fold.options.graph
        members: dict[int, set[int]] = {}
        for params, fits, k in points:
            graph = union(fold.graph(params))
            for centre in np.flatnonzero(fits.group_norms[k]).tolist():
                neighbours = graph.indices[graph.indptr[centre] : graph.indptr[centre + 1]]
                members.setdefault(centre, {centre}).update(neighbours)
        names = self.features_.tolist()
        self.selected_neighbourhoods_ = {
            names[centre]: [names[j] for j in sorted(members[centre])] for centre in sorted(members)
        }
        self.dominant_hub_ = dominant_hub(self.selected_neighbourhoods_)

    def _fitted_values(self, fold: PreparedFold) -> list[Floats]:
        """Return the linear predictors of each dataset's training rows, in the units of the fit."""
        coef = self.coef_ * fold.scaling.x_scale
        return [linear[0] for linear in fold.predict(coef[None], fold.data.parts())]

    def _warn_of_fit(self, fold: PreparedFold) -> None:
        """Say what a user should know of the fitted model before reading it."""
        messages = separation_warnings(
            fold.data,
            self.coef_ * fold.scaling.x_scale,
            self._fitted_values(fold),
            self.datasets_.tolist(),
            self.features_.tolist(),
        )
        if self.dominant_hub_ is not None:
            messages.append(hub_warning(self.dominant_hub_, self.selected_neighbourhoods_))
        for message in messages:
            warnings.warn(message, stacklevel=3)
