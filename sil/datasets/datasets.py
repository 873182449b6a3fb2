"""Several datasets over the same features: each apart, or stacked in the user's order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sil._utils.arrays import Floats, Indices, as_floats
from sil.losses import DEFAULT_FAMILY, Loss, loss_of


class Part(NamedTuple):
    """Any number of rows of one dataset; see `Datasets`."""

    X: Floats
    y: Floats
    weights: Floats | None = None
    covariates: Floats | None = None

    @property
    def total(self) -> float:
        """The number of rows, or the sum of their weights."""
        return float(len(self.y) if self.weights is None else self.weights.sum())

    def take(self, rows: Any) -> "Part":
        """Return some of the rows."""
        X, y, *others = self
        return Part(
            X[rows], y[rows], *(None if values is None else values[rows] for values in others)
        )

    def with_constant(self) -> "Part":
        """Return the rows with a first covariate of ones, whose effect is an intercept."""
        others = [] if self.covariates is None else [self.covariates]
        return self._replace(covariates=np.column_stack([np.ones(len(self.y)), *others]))


class Datasets:
    """Predictors and outcomes of M datasets that share their p features.

    Parameters
    ----------
    X : iterable of array-like, each of shape (n_m, p)
    y : iterable of array-like, each of shape (n_m,), or (n_m, 2) for times and events
    weights : iterable of array-like, each of shape (n_m,), optional
        How many times each row counts. None counts all rows once.
    covariates : iterable of array-like, each of shape (n_m, q), optional
        Columns whose effects are never penalised, and are each dataset's own.
    family : str
        The kind of outcome, which sets the `loss`: "gaussian", "binomial", "cox", "breslow", or
        another file of `sil.losses`.

    Attributes
    ----------
    X, y, weights, covariates : tuple of ndarray
        The same values in float64. Iterating yields each dataset's ``(X, y)``.
    """

    def __init__(
        self,
        X: Iterable[ArrayLike],
        y: Iterable[ArrayLike],
        weights: Iterable[ArrayLike] | None = None,
        covariates: Iterable[ArrayLike] | None = None,
        family: str = DEFAULT_FAMILY,
    ) -> None:
        self.X, self.y, self.family = tuple(map(as_floats, X)), tuple(map(as_floats, y)), family
        self.weights = None if weights is None else tuple(map(as_floats, weights))
        self.covariates = None if covariates is None else tuple(map(as_floats, covariates))
        is_survival = self.loss.is_survival
        if not self.X or len(self.X) != len(self.y):
            raise ValueError(f"got {len(self.X)} predictor matrices for {len(self.y)} outcomes")
        for m, (X_m, y_m) in enumerate(self):
            shape = y_m.shape[:1] if is_survival else y_m.shape
            if X_m.ndim != 2 or not X_m.size or shape != X_m.shape[:1]:
                raise ValueError(f"dataset {m}: X has shape {X_m.shape} and y has {y_m.shape}")
            if X_m.shape[1] != self.n_features:
                raise ValueError(f"dataset {m} has {X_m.shape[1]} features, not {self.n_features}")
        if self.weights is not None:
            if [w.shape for w in self.weights] != [(n,) for n in self.sizes]:
                raise ValueError("weights needs one number for each row of each dataset")
            if not all(np.isfinite(w).all() and w.min() >= 0 and w.any() for w in self.weights):
                raise ValueError("weights must be finite, at least 0, and not all 0 in a dataset")
        if self.covariates is not None:
            shapes = [Z.shape for Z in self.covariates if Z.ndim == 2 and np.isfinite(Z).all()]
            if not shapes or shapes != [(n, shapes[0][1]) for n in self.sizes]:
                raise ValueError("covariates needs the same finite columns for each dataset's rows")

    @classmethod
    def of(cls, parts: Iterable[Part], family: str = DEFAULT_FAMILY) -> Self:
        """Return the datasets that have these rows."""
        X, y, weights, covariates = zip(*parts, strict=True)
        weighted, adjusted = weights[0] is not None, covariates[0] is not None
        return cls(X, y, weights if weighted else None, covariates if adjusted else None, family)

    def __len__(self) -> int:
        return len(self.X)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        return zip(self.X, self.y, strict=True)

    @property
    def n_features(self) -> int:
        """The number of features, p."""
        return int(self.X[0].shape[1])

    @property
    def sizes(self) -> list[int]:
        """The number of rows in each dataset."""
        return [len(y) for y in self.y]

    @property
    def loss(self) -> Loss:
        """The loss of this family."""
        return loss_of(self.family)

    @property
    def row_weights(self) -> tuple[Floats, ...]:
        """The weights, or ones."""
        return self.weights or tuple(map(np.ones, self.sizes))

    def parts(self) -> list[Part]:
        """Return each dataset's rows."""
        absent = [None] * len(self)
        return list(map(Part, self.X, self.y, self.weights or absent, self.covariates or absent))

    def replace(self, **changes: Any) -> "Datasets":
        """Return these datasets with other values for some of the arguments."""
        return Datasets(**vars(self) | changes)

    def only(self, m: int) -> "Datasets":
        """Return dataset `m` alone."""
        return Datasets.of([self.parts()[m]], self.family)

    def take(self, rows: Iterable[slice | NDArray[np.intp]]) -> "Datasets":
        """Return some rows of each dataset, given as one slice or index array a dataset."""
        pairs = zip(self.parts(), rows, strict=True)
        return Datasets.of((part.take(chosen) for part, chosen in pairs), self.family)

    def stacked(self) -> "Datasets":
        """Merge the datasets into one in which each counts equally, whatever its size.

        Rows of dataset m get the weight ``N / (M n_m)``, so the merged weighted mean squared
        error is the mean of the datasets' own. Equal datasets need no weights. Centre first.
        Each dataset keeps its own covariates, which are 0 in the others' rows.
        """
        weights = np.hstack([w * (np.mean(self.sizes) / w.sum()) for w in self.row_weights])
        X, y = np.vstack(self.X), np.concatenate(self.y)
        covariates = None
        if self.covariates:
            codes = np.eye(len(self)).repeat(self.sizes, axis=0)
            by_dataset = codes[:, :, None] * np.vstack(self.covariates)[:, None]
            covariates = by_dataset.reshape(len(X), -1)
        whole = Part(X, y, None if (weights == 1).all() else weights, covariates)
        return Datasets.of([whole], self.family)

    def merged(self) -> "Datasets":
        """Make equal rows one row with the sum of their weights, and drop rows of weight 0.

        The rows come back sorted, so weights and repeats give a solver the very same problem.
        """
        parts, changed = [], self.weights is not None
        if not changed and all(len(np.unique(y)) == y.size for y in self.y):
            return self  # rows with different outcomes differ
        for part, weights in zip(self.parts(), self.row_weights, strict=True):
            table = np.column_stack([v for v in (part.X, part.y, part.covariates) if v is not None])
            # Each row as one string of bytes, which np.unique sorts far faster than rows.
            rows = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel()
            _, first, places = np.unique(rows, return_index=True, return_inverse=True)
            sums = as_floats(np.bincount(places, weights))
            parts.append(part.take(first[sums > 0])._replace(weights=sums[sums > 0]))
            changed |= len(first) < len(rows)
        return Datasets.of(parts, self.family) if changed else self

    def rescaled(self) -> "Datasets":
        """Multiply each row by the root of its weight, which then is 1.

        This is the same problem only for least squares on a linear model without an intercept.
        """
        if self.weights is None:
            return self
        if not self.loss.is_squared:
            raise ValueError(
                f"rescaled rows stand for weights only in least squares, not {self.family}"
            )
        columns = [np.sqrt(w)[:, None] for w in self.weights]
        return Datasets(
            map(np.multiply, self.X, columns),
            (y * column[:, 0] for y, column in zip(self.y, columns, strict=True)),
            covariates=self.covariates and map(np.multiply, self.covariates, columns),
        )

    def pooled(self) -> "Datasets":
        """Return ``stacked().rescaled()``: one dataset for unweighted least squares."""
        return self.stacked().rescaled()

    def check_outcomes(self, labels: Sequence[Any] | None = None, where: str = "") -> None:
        """Refuse a dataset that its loss cannot be fitted to, such as one without events."""
        check, outcomes = self.loss.check, self.y
        if self.weights is not None:
            outcomes = tuple(y[w > 0] for y, w in zip(self.y, self.weights, strict=True))
        for label, y in zip(labels or range(len(self)), outcomes, strict=True):
            if reason := check(y):
                raise ValueError(f"dataset {label!r} {reason}{where}")

    def squared_errors(self, coef: Floats) -> list[Floats]:
        """Return each dataset's squared errors, (K, n_m), under K fits of shape (K, M, p)."""
        errors = [coef[:, m] @ X.T for m, X in enumerate(self.X)]
        for error, y in zip(errors, self.y, strict=True):
            np.square(np.subtract(error, y, out=error), out=error)
        return errors


@dataclass(frozen=True)
class StackedRows:
    """One table of rows, whose `codes` index the datasets' `labels`; otherwise as `Datasets`."""

    X: Floats
    y: Floats
    codes: Indices
    labels: Sequence[Any]
    weights: Floats | None = None
    covariates: Floats | None = None
    family: str = DEFAULT_FAMILY

    @property
    def loss(self) -> Loss:
        """The loss of the family."""
        return loss_of(self.family)

    def take(self, rows: Indices | slice) -> "StackedRows":
        """Return some of the rows."""
        return replace(self, codes=self.codes[rows], **self._whole.take(rows)._asdict())

    def weighted(self, rows: Indices) -> Indices:
        """Return those of the `rows` that count: the ones whose weight is above 0."""
        return rows if self.weights is None else rows[self.weights[rows] > 0]

    def parts(self) -> list[Part]:
        """Return each dataset's rows, of which there may be none."""
        return [self._whole.take(self.codes == m) for m in range(len(self.labels))]

    def unstack(self) -> Datasets:
        """Return the rows dataset by dataset."""
        return Datasets.of(self.parts(), self.family)

    def check_outcomes(self, rows: Indices | slice = slice(None), where: str = "") -> None:
        """Refuse rows that leave a dataset one class, or no events."""
        without_features = replace(self, X=np.zeros((len(self.y), 1)))  # so that none is copied
        without_features.take(rows).unstack().check_outcomes(self.labels, where)

    @property
    def _whole(self) -> Part:
        return Part(self.X, self.y, self.weights, self.covariates)
