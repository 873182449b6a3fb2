"""SIL for a binary outcome."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from sil._utils.arrays import Floats, unmasked
from sil._utils.names import listed
from sil.datasets.outcomes import check_two_classes
from sil.estimators.base import BaseSIL, BaseSILCV
from sil.estimators.docstrings import inherit_docstring
from sil.estimators.model import SILModel
from sil.estimators.regressor import SILRegressor, SILRegressorCV
from sil.estimators.validation import check_order, encode_labels


class Classification(ClassifierMixin, SILModel):
    """Prediction of a class. X and `dataset` are everywhere as in `SILRegressor.predict`."""

    _outcome_form = "binary"

    __metadata_request__decision_function: ClassVar = {"dataset": True}
    __metadata_request__predict_proba: ClassVar = {"dataset": True}
    __metadata_request__predict_log_proba: ClassVar = {"dataset": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def decision_function(self, X: ArrayLike, dataset: Any = None) -> Floats:
        """Return each row's log-odds of ``classes_[1]``."""
        return self._linear(X, dataset)[0]

    def predict_proba(self, X: ArrayLike, dataset: Any = None) -> Floats:
        """Return the probabilities, (n, 2), in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X, dataset))

    def predict_log_proba(self, X: ArrayLike, dataset: Any = None) -> Floats:
        """Return the logarithms of `predict_proba`."""
        linear = self.decision_function(X, dataset)
        # A class's deviance is -2 log(its probability), which stays exact however small that is.
        deviances = [self._loss.deviance(np.full(len(linear), y), linear) for y in (0.0, 1.0)]
        return np.column_stack(deviances) / -2

    def predict(self, X: ArrayLike, dataset: Any = None) -> NDArray[Any]:
        """Return each row's likelier class."""
        linear = self.decision_function(X, dataset)
        return self.classes_[self._loss.likelier_class(linear)]

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        dataset: Any = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """Return the accuracy of ``predict(X, dataset)`` over all rows together."""
        check_order(X, y=y, sample_weight=sample_weight)
        return float(accuracy_score(y, self.predict(X, dataset), sample_weight=sample_weight))

    def _outcome(self, y: Any, datasets: NDArray[Any], name: str, *, reset: bool) -> Floats:
        # A list stays objects, or numpy would turn a missing label into the class "nan".
        given = np.array(y, dtype=object) if isinstance(y, list) else unmasked(y, object)
        labels, codes = encode_labels(column_or_1d(given, warn=True), len(datasets), name)
        if reset:
            check_classification_targets(labels)
            check_two_classes(labels[codes].tolist(), datasets.tolist())
            self.classes_ = labels
        elif unknown := np.setdiff1d(labels, self.classes_).tolist():
            raise ValueError(f"{name} has the class {listed(unknown)}, which y has not")
        return (labels == self.classes_[-1])[codes].astype(np.float64)


@inherit_docstring(SILRegressor)
@dataclass(eq=False, repr=False, kw_only=True)
class SILClassifier(Classification, BaseSIL):
    r"""Graph-guided sparse logistic regression on several datasets that share their features.

    It fits the model at given tuning values; `SILClassifierCV` chooses them. With y coded as 1 for
    ``classes_[1]`` and the log-odds :math:`t_i = b_m + x_i^\top \beta_m`, the loss of dataset m is

    .. math:: L_m = \frac{1}{n_m} \sum_i \left(\log(1 + e^{t_i}) - y_i t_i\right) .

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The sorted labels. The coefficients are log-odds of the second.
    """

    lam: float = 0.02
    family: str = "binomial"


@inherit_docstring(SILRegressorCV, SILClassifier, SILRegressor)
@dataclass(eq=False, repr=False, kw_only=True)
class SILClassifierCV(Classification, BaseSILCV):
    """Graph-guided sparse logistic regression, tuned by cross-validation or on a validation set.

    It chooses the tuning values of `SILClassifier`, whose loss in a dataset is the mean negative
    log-likelihood. The criterion is the mean over datasets of their held-out deviances, which are
    twice that. The folds are stratified by dataset and class, and `cv_predictions_` holds
    probabilities of ``classes_[1]``.
    """

    family: str = "binomial"

    _base_estimator = SILClassifier
