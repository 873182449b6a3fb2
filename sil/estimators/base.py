"""What the estimators share: reading the training input, fitted attributes and prediction."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from sil.adjacency import union
from sil.arguments import check_flag
from sil.datasets import Floats, unmasked
from sil.estimators.inputs import (
    Rows,
    check_order,
    check_outcome,
    check_predictors,
    encode,
    look_up,
)
from sil.estimators.training import Options, PathValues, Training
from sil.graph import distinct_names, listing, match_graph
from sil.grid import SILPath
from sil.suspects import suspicions
from sil.unseen import standardised


class Member(NamedTuple):
    """Fit `k` of a path, with its `share` of a model that may average several."""

    values: PathValues
    path: SILPath
    k: int = 0
    share: float = 1.0


class SILModel(RegressorMixin, BaseEstimator):
    """A linear model with its own coefficients and intercept in each dataset."""

    # Nothing works without the labels, so they are routed here without a set_*_request call.
    __metadata_request__fit: ClassVar = {"dataset": True}
    __metadata_request__predict: ClassVar = {"dataset": True}
    __metadata_request__score: ClassVar = {"dataset": True}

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
        check_is_fitted(self, "coef_")
        values = check_predictors(self, X, reset=False)
        check_order(X, dataset=dataset)
        codes = look_up(dataset, self.datasets_, len(values))
        predicted = self.intercept_[codes]
        for m, coef in enumerate(self.coef_):
            predicted[codes == m] += values[codes == m] @ coef
        return predicted

    def predict_unseen(self, X: ArrayLike) -> Floats:
        """Predict in one dataset that the fit never saw, from `shared_coef_`.

        The rows are centred and scaled among themselves, as each training dataset's were, so pass
        the whole dataset at once, and each dataset apart. Its mean outcome cannot be known, nor
        how its effects depart from the shared ones.

        Parameters
        ----------
        X : array-like of shape (n, p)

        Returns
        -------
        ndarray of shape (n,)
            With `fit_intercept`, each outcome minus that unknown mean.
        """
        check_is_fitted(self, "coef_")
        values = check_predictors(self, X, reset=False)
        return standardised(values, **self._treatment) @ self.shared_coef_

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

    def _read(self, X: Any, y: Any, dataset: Any) -> tuple[Rows, Options]:
        """Check the training input, and match the graph and the weights to its columns."""
        # A fit that fails must not leave old coefficients beside new labels.
        self.__dict__.pop("coef_", None)
        values = check_predictors(self, X, reset=True)
        n, p = values.shape
        outcome = check_outcome(y, n)
        check_order(X, y=y, dataset=dataset)
        self.datasets_, codes = encode([0] * n if dataset is None else dataset, n, "dataset")
        options = {field.name: getattr(self, field.name) for field in fields(Options)}
        for name in ("fit_intercept", "standardize"):
            check_flag(name, options[name])
        names = list(X.columns) if hasattr(X, "columns") else None
        self.features_ = np.arange(p) if names is None else pd.Index(names).to_numpy()
        for doubt in suspicions(values, outcome, self.features_.tolist()):
            warnings.warn(doubt, stacklevel=3)
        graph = match_graph(options["graph"], p, names, self.datasets_.tolist())
        self.graph_summary_ = graph.summary
        if graph.dropped or graph.absent:
            warnings.warn(self.graph_summary_, stacklevel=3)
        options.update(graph=graph.adjacency, weights=_in_column_order(options["weights"], names))
        return Rows(values, outcome, codes, len(self.datasets_)), Options(**options)

    def _keep(self, training: Training, members: Sequence[Member]) -> None:
        """Make the members' average the fitted model. The first one speaks for its settings."""
        coef = np.sum([share * path.coef[k] for _, path, k, share in members], axis=0)
        self.coef_, self.intercept_ = training.scaling.restore(coef)
        self.shared_coef_ = coef.mean(axis=0)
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
        raise ValueError(f"weights has no value for the features {listing(missing)}")
    return np.array([by_name[text] for text in texts])
