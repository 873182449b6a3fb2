"""What the estimators share: reading the training input, fitted attributes and prediction."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from inspect import Signature, signature
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from sil._utils.arguments import check_choice, check_flag
from sil._utils.arrays import Floats, Indices
from sil._utils.names import distinct_names, listed
from sil.datasets.checks import input_warnings
from sil.datasets.covariates import Coding
from sil.datasets.missing import (
    MISSING_RULES,
    fill_missing,
    first_scattered,
    has_missing,
    warn_of_absent,
)
from sil.datasets.rows import Rows
from sil.datasets.scaling import standardised
from sil.estimators.doubts import dominant_hub, hub_note, separations
from sil.estimators.inputs import (
    check_order,
    check_predictors,
    check_weights,
    encode,
    find_covariates,
    look_up,
)
from sil.estimators.training import Options, PathValues, Training
from sil.graph.adjacency import union
from sil.graph.matching import MatchedGraph, match_graph
from sil.solvers.functional import SILPath

Init = TypeVar("Init", bound=Callable[..., None])


class Member(NamedTuple):
    """Fit `k` of a path, with its `share` of a model that may average several."""

    values: PathValues
    path: SILPath
    k: int = 0
    share: float = 1.0


class SILModel(BaseEstimator):
    """A linear predictor with its own coefficients and intercept in each dataset.

    An estimator joins a kind of outcome, such as `Regression`, to `Fixed` or `Tuned`.
    """

    # Nothing works without the labels, so they are routed here without a set_*_request call.
    __metadata_request__fit: ClassVar = {"dataset": True}
    __metadata_request__predict: ClassVar = {"dataset": True}
    __metadata_request__score: ClassVar = {"dataset": True}

    # Defaults of the class, for a pickled model that lacks them.
    covariates: Any = None
    max_neighbourhood_size: int | None = None
    missing: str = "error"
    _coding = Coding({})
    _covariate_places: tuple[int, ...] = ()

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
        check_is_fitted(self, "coef_")
        values, _ = check_predictors(self, X, self._covariate_places, reset=False)
        self._check_gaps(values, np.zeros(len(values), np.intp))
        warn_of_absent(values, self.shared_coef_, self.features_.tolist(), "the new dataset")
        return standardised(values, **self._treatment) @ self.shared_coef_

    @property
    def _family(self) -> str:
        return "gaussian"

    def _outcome(self, y: Any, datasets: NDArray[Any], name: str, *, reset: bool) -> Floats:
        """Return y as the loss takes it, given each row's dataset; `reset` learns its coding."""
        raise NotImplementedError

    def _response(self, predicted: Floats) -> Floats:
        """Return linear predictors on the scale that users expect."""
        return predicted

    def _linear(self, X: Any, dataset: Any) -> tuple[Floats, Indices]:
        """Return each new row's linear predictor, and its dataset's place in `datasets_`."""
        check_is_fitted(self, "coef_")
        values, covariates, codes = self._new_rows(X, dataset)
        predicted = self.intercept_[codes]
        for m, coef in enumerate(self.coef_):
            own = values[codes == m]
            if has_missing(own):
                warn_of_absent(
                    own, coef, self.features_.tolist(), f"dataset {listed(self.datasets_[[m]])}"
                )
                own = fill_missing(own, self.means_[m])
            predicted[codes == m] += own @ coef
        if covariates is not None:
            predicted += np.einsum("ij,ij->i", covariates, self.covariate_coef_.to_numpy()[codes])
        return predicted, codes

    def _new_rows(
        self, X: Any, dataset: Any, suffix: str = ""
    ) -> tuple[Floats, Floats | None, Indices]:
        """Return the features, the coded covariates and the datasets' places."""
        places = self._covariate_places
        values, others = check_predictors(self, X, places, reset=False, name=f"X{suffix}")
        check_order(X, **{f"dataset{suffix}": dataset})
        codes = look_up(dataset, self.datasets_, len(values), f"dataset{suffix}")
        self._check_gaps(values, codes)
        return values, self._coded(others, codes), codes

    def _check_gaps(self, values: Floats, codes: Indices) -> None:
        if self.missing == "unmeasured" and (place := first_scattered(values, codes)):
            raise ValueError(
                f"the feature {listed(self.features_[[place[1]]])} is NaN in row {place[0]}, but "
                'not in all rows of that dataset; for such gaps set missing="impute"'
            )

    def _coded(self, covariates: pd.DataFrame, codes: Indices) -> Floats | None:
        coding = self._coding
        return coding.encode(covariates, self.datasets_[codes].tolist()) if coding.levels else None

    def _read(self, X: Any, y: Any, dataset: Any, sample_weight: Any) -> tuple[Rows, Options]:
        """Check the training input, and match the graph and the weights to its columns."""
        # A fit that fails must not leave old coefficients beside new labels.
        self.__dict__.pop("coef_", None)
        check_choice("missing", self.missing, MISSING_RULES)
        self._covariate_places = places = tuple(find_covariates(X, self.covariates))
        values, others = check_predictors(self, X, places, reset=True)
        if y is None:
            raise ValueError("the fit requires y to be passed, but the target y is None")
        n, p = len(values), self.n_features_in_
        check_order(X, y=y, dataset=dataset, sample_weight=sample_weight)
        self.datasets_, codes = encode([0] * n if dataset is None else dataset, n, "dataset")
        outcome, labels = (
            self._outcome(y, self.datasets_[codes], "y", reset=True),
            self.datasets_.tolist(),
        )
        self._coding = Coding.learn(others)
        weights = check_weights(sample_weight, codes, labels)
        rows = Rows(
            values, outcome, codes, labels, weights, self._coded(others, codes), self._family
        )
        rows.check_outcomes()
        options = {field.name: getattr(self, field.name) for field in fields(Options)}
        for name in ("fit_intercept", "standardize"):
            check_flag(name, options[name])
        named = hasattr(X, "columns")
        self.features_ = np.delete(
            pd.Index(X.columns).to_numpy() if named else np.arange(p), places
        )
        self._check_gaps(values, codes)
        names = self.features_.tolist() if named else None
        for doubt in input_warnings(values, outcome, self.features_.tolist(), self._family):
            warnings.warn(doubt, stacklevel=3)
        graph = self._match_graph(options["graph"], X, names)
        self.graph_summary_ = graph.summary
        if graph.dropped or graph.absent:
            warnings.warn(self.graph_summary_, stacklevel=3)
        given = _in_column_order(options["weights"], names)
        if places and np.shape(given) == (p,):
            given = np.delete(given, places)
        return rows, Options(**options | {"graph": graph.adjacency, "weights": given})

    def _match_graph(self, graph: Any, X: Any, names: list[Any] | None) -> MatchedGraph:
        """Positions count the columns of X, but an adjacency may leave the covariates out."""
        labels, places = self.datasets_.tolist(), self._covariate_places
        first = next(iter(graph.values()), None) if isinstance(graph, dict) else graph
        if not places or getattr(first, "shape", None) == (len(self.features_),) * 2:
            return match_graph(graph, len(self.features_), names, labels)
        columns = None if names is None else list(X.columns)
        return match_graph(graph, self.n_features_in_, columns, labels, without=places)

    def _keep(self, training: Training, members: Sequence[Member]) -> None:
        """Make the members' average the fitted model. The first one speaks for its settings."""
        coef = np.sum([share * path.coef[k] for _, path, k, share in members], axis=0)
        self.coef_, self.intercept_ = training.scaling.restore(coef)
        effects = training.effects(coef)
        if training.scaling.adds_constant:
            self.intercept_, effects = self.intercept_ + effects[:, 0], effects[:, 1:]
        self.covariate_coef_ = pd.DataFrame(effects, self.datasets_, self._coding.names)
        self.shared_coef_, self.means_ = coef.mean(axis=0), training.scaling.x_fill
        options = training.options
        self._treatment = {"center": options.fit_intercept, "scale": options.standardize}
        values, first = members[0][:2]
        self.eta_, self.lam_max_, self.weights_ = values.eta, float(first.lam_max), first.weights
        self.kkt_ = float(np.max([path.kkt[k] for _, path, k, _ in members]))
        self.gap_ = float(np.max([path.gap[k] for _, path, k, _ in members]))
        self.converged_ = all(converged(path)[k] for _, path, k, _ in members)
        # Checking that zero is optimal is one pass.
        self.n_iter_ = max(1, *(int(path.n_iter[k]) for _, path, k, _ in members))
        self.graph_ = training.graph(
            next((m.values for m in members if m.values.use_graph), values)
        )
        self.support_ = self.coef_.any(axis=0)
        self.selected_features_ = self.features_[self.support_]
        sizes = np.sqrt(np.mean((coef * training.spreads) ** 2, axis=0))
        ranking = pd.Series(
            sizes, pd.Index(self.features_, name="feature", tupleize_cols=False), name="size"
        )
        self.ranking_ = ranking[self.support_].sort_values(ascending=False, kind="stable")
        neighbourhoods: dict[int, set[int]] = {}
        for values, path, k, _ in members:
            merged = union(training.graph(values))
            for j in np.flatnonzero(path.group_norms[k]).tolist():
                neighbours = merged.indices[merged.indptr[j] : merged.indptr[j + 1]]
                neighbourhoods.setdefault(j, {j}).update(neighbours)
        names = self.features_.tolist()
        self.selected_neighbourhoods_ = {
            names[j]: [names[i] for i in sorted(own)] for j, own in sorted(neighbourhoods.items())
        }
        self.dominant_hub_ = dominant_hub(self.selected_neighbourhoods_)

    def _warn_of_fit(self, training: Training) -> None:
        """Say what a user should know of the fitted model before reading it."""
        coef, names = self.coef_ * training.scaling.x_scale, self.features_.tolist()
        doubts = separations(
            training.data, coef, training.fitted(coef), self.datasets_.tolist(), names
        )
        if self.dominant_hub_ is not None:
            doubts.append(hub_note(self.dominant_hub_, self.selected_neighbourhoods_))
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=3)


def converged(path: SILPath) -> np.ndarray:
    """Return one flag for each fit of the path."""
    return np.broadcast_to(path.converged, len(path.coef))


def warn_unconverged(count: int, total: int, max_iter: int) -> None:
    """Warn once for all the fits that stopped early, if there are any."""
    if count:
        warnings.warn(
            f"{count} of {total} fits did not converge in max_iter={max_iter} iterations; "
            "raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=3,
        )


def _in_column_order(weights: Any, names: list[Any] | None) -> Any:
    """Match a dict or a labelled series of weights to the columns by name."""
    if isinstance(weights, Mapping):
        if names is None:
            raise ValueError("weights by name, as a dict or Series, need X to be a data frame")
        weights = pd.Series(list(weights.values()), list(weights))
    labelled = isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex)
    if not labelled or names is None:
        return weights
    by_name = dict(zip(distinct_names(weights.index, "weights' labels"), weights, strict=True))
    texts = distinct_names(names, "feature names")
    if missing := [text for text in texts if text not in by_name]:
        raise ValueError(f"weights has no value for the features {listed(missing)}")
    return np.array([by_name[text] for text in texts])


def extending(base: Callable[..., None]) -> Callable[[Init], Init]:
    """Show the ``**options`` that an ``__init__`` passes to `base`, as scikit-learn needs."""

    def declare(init: Init) -> Init:
        *own, _ = signature(init).parameters.values()
        merged = {**signature(base).parameters, **{each.name: each for each in own}}
        vars(init)["__signature__"] = Signature(list(merged.values()))
        return init

    return declare
