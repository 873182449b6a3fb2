"""What the estimators share: reading the training input, fitted attributes and prediction."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from sil.adjacency import union
from sil.arguments import check_numbers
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
            if not isinstance(options[name], bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {options[name]!r}")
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

    def _keep(self, training: Training, values: PathValues, path: SILPath, k: int) -> None:
        """Make fit `k` of the path the fitted model."""
        self.coef_, self.intercept_ = training.scaling.restore(path.coef[k])
        self.eta_ = values.eta
        self.lam_max_ = float(path.lam_max)
        self.kkt_ = float(path.kkt[k])
        self.gap_ = float(path.gap[k])
        self.converged_ = bool(converged(path)[k])
        self.n_iter_ = max(int(path.n_iter[k]), 1)  # checking that zero is optimal is one pass
        self.weights_ = path.weights
        self.graph_ = training.graphs[values.estimated_edges]
        self.support_ = self.coef_.any(axis=0)
        self.selected_features_ = self.features_[self.support_]
        merged, names = union(self.graph_), self.features_.tolist()
        self.selected_neighbourhoods_ = {
            names[j]: [names[i] for i in sorted([j, *merged[[j]].indices])]
            for j in np.flatnonzero(path.group_norms[k])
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


def choose_lams(
    training: Training, paths: list[PathValues], lams: Any, n_lams: int, lam_min_ratio: float
) -> Floats:
    """Return the user's values of lambda, or else the default grid."""
    if lams is not None:
        return np.array(check_numbers("lams", lams, at_least=0))
    return training.lam_grid(paths, n_lams, lam_min_ratio)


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
