"""Folds within datasets, which keep each sample group on one side."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from sil._utils.arrays import Floats, Indices, Mask
from sil.datasets.datasets import StackedRows
from sil.losses import Loss

Fold = tuple[Indices, Indices]  # the training rows and the held-out ones

_FORMS = (
    "cv must be a number of folds, a scikit-learn splitter, a list of (train, test) rows, "
    "or a fold number for each row"
)


def make_folds(
    codes: Indices,
    labels: Sequence[Any],
    cv: Any = 5,
    groups: Indices | None = None,
    random_state: Any = 0,
    events: Mask | None = None,
) -> list[Fold]:
    """Split the rows so that every fold holds its share of every dataset.

    Parameters
    ----------
    codes : ndarray of shape (n,)
        Each row's dataset, as an index into `labels`.
    labels : sequence
        The datasets' labels, for messages.
    cv : int, scikit-learn splitter, iterable of (train, test) rows, or a fold number a row
        A splitter is given the strata as its classes. Rows of fold -1 always train.
    groups : ndarray of shape (n,), optional
        Each row's sample group, numbered from 0. A group stays on one side, even if it spans
        datasets: where `cv` divides one, its training rows are left out, with a warning.
    random_state : int, RandomState or None
        Shuffles the rows when `cv` is a number.
    events : boolean ndarray of shape (n,), optional
        Divides each dataset into two strata, such as its classes.

    Returns
    -------
    list of (ndarray, ndarray)
        The training and held-out rows of each fold.
    """
    rows = np.arange(len(codes))
    if isinstance(cv, Integral):
        _check_sizes(codes, labels, int(cv), groups)
    try:
        splits = _splits(codes, cv, groups, random_state, events)
        folds = [(rows[train], rows[test]) for train, test in splits if len(test)]
    except (IndexError, KeyError, TypeError, ValueError) as error:  # whatever a user's cv raises
        cause = str(error).rstrip(".")
        raise ValueError(f"cv does not fit the {len(rows):,} rows: {cause}; {_FORMS}") from None
    if not folds:
        message = f"cv gave no fold with held-out rows; {_FORMS}"
        if isinstance(cv, Iterator):
            message += ". A generator can be used only once: pass list(folds)"
        raise ValueError(message)
    if unused := len(rows) - len(np.unique(np.hstack([np.hstack(fold) for fold in folds]))):
        _warn(f"cv leaves {unused:,} of the {len(rows):,} rows out of every fold")
    if groups is not None:
        folds = _keep_groups_apart(folds, groups)
    elif any(np.isin(train, test).any() for train, test in folds):
        _warn("cv holds out rows that it also trains on, so the tuning errors are too small")
    for fold, (train, _) in enumerate(folds):
        if absent := np.setdiff1d(codes, codes[train]).tolist():
            label = labels[absent[0]]
            raise ValueError(f"fold {fold} leaves dataset {label!r} no rows to train on; {_FORMS}")
    return folds


def stratified_folds(
    rows: StackedRows, cv: Any, groups: Indices | None, random_state: Any
) -> list[Fold]:
    """Return `make_folds`' folds, stratified by class or event too, if all can be fitted."""
    events = rows.loss.events(rows.y) if rows.loss.events else None
    folds = make_folds(rows.codes, rows.labels, cv, groups, random_state, events)
    for number, (train, _) in enumerate(folds):
        if absent := np.setdiff1d(rows.codes, rows.codes[rows.weighted(train)]).tolist():
            raise ValueError(
                f"sample_weight is zero in every row of dataset {rows.labels[absent[0]]!r} that "
                f"fold {number} trains on"
            )
        where = f" in the training rows of fold {number}; it has too few to be split so"
        rows.check_outcomes(train, where)
    return folds


def check_held_out(rows: StackedRows, held_out: Sequence[Indices]) -> None:
    """Name the datasets whose held-out rows lack a class or an event, or cannot be scored."""
    tests = [rows.weighted(test) for test in held_out]
    if not any(map(len, tests)):
        raise ValueError("sample_weight is zero in every held-out row, so no fit can be scored")
    reasons = {}  # by dataset and fold; empty where the rows can be scored
    for m, label in enumerate(rows.labels):
        outcomes = [rows.y[test[rows.codes[test] == m]] for test in tests]
        reasons[label] = [_why_uninformative(rows.loss, y) for y in outcomes if len(y)]
    if rows.loss.order and all(map(all, reasons.values())):
        raise ValueError(
            "no fold holds out an event beside another row of its dataset, so the partial "
            "likelihood cannot score a fit; use fewer folds"
        )
    for label, by_fold in reasons.items():
        if found := list(filter(None, by_fold)):
            worth = "little about the tuning values"
            if rows.loss.order and all(by_fold):
                worth = "nothing about the tuning values; use fewer folds"
            warnings.warn(
                f"dataset {label!r} {' or '.join(dict.fromkeys(found))} among the held-out rows of "
                f"{len(found)} of {len(held_out)} folds, so it says {worth}",
                stacklevel=4,
            )


def _why_uninformative(loss: Loss, y: Floats) -> str:
    """Say what one dataset's held-out rows lack, after "dataset 'a' ...", or return nothing."""
    if not loss.is_survival:
        return loss.check(y) if len(y) > 1 else ""
    if reason := loss.check(y):
        return reason
    n_at_risk = np.count_nonzero(y[:, 0] >= y[y[:, 1] == 1, 0].min())
    return "" if n_at_risk > 1 else "has no second row at risk at an event"


def _splits(
    codes: Indices, cv: Any, groups: Indices | None, random_state: Any, events: Any
) -> Iterable[Any]:
    # Imported late, so that a study's jobs, which need no folds, do not wait for scikit-learn.
    from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, check_cv
    from sklearn.utils import check_random_state

    rows, strata = np.arange(len(codes)), codes if events is None else 2 * codes + events
    if isinstance(cv, Integral):
        rng = check_random_state(random_state)
        if groups is not None:
            shuffled = rng.permutation(groups.max() + 1)[groups]
            with warnings.catch_warnings():  # the caller can name the dataset of a small stratum
                warnings.filterwarnings("ignore", "The least populated class")
                return list(StratifiedGroupKFold(cv).split(rows, strata, shuffled))
        if events is None:
            return StratifiedKFold(cv, shuffle=True, random_state=rng).split(rows, codes)
        # Dealt in turn, which evens out the datasets as well as their strata.
        cv = np.lexsort((rng.permutation(rows), strata)).argsort() % cv
    if cv is None or (hasattr(cv, "split") and not isinstance(cv, str | type)):
        return check_cv(cv).split(rows, strata, groups)
    if isinstance(cv, str) or not isinstance(cv, Iterable):
        raise ValueError(f"got {cv!r}")
    items = list(cv)
    if not any(map(np.isscalar, items)):
        if not all(len(item) == 2 and all(np.ndim(side) == 1 for side in item) for item in items):
            raise ValueError("its items are not pairs of training and held-out rows")
        return items
    numbers = np.array(items)
    if numbers.shape != rows.shape:
        raise ValueError(f"got {len(items):,} values for {len(rows):,} rows")
    if numbers.dtype.kind not in "iuf" or np.isnan(numbers).any():
        raise ValueError("some of its values are missing, or are no numbers")
    return [(rows[numbers != k], rows[numbers == k]) for k in np.unique(numbers) if k != -1]


def _keep_groups_apart(folds: list[Fold], groups: Indices) -> list[Fold]:
    shared = [np.isin(groups[train], groups[test]) for train, test in folds]
    if count := sum(mask.sum() for mask in shared):
        _warn(
            f"cv puts rows of the same groups on both sides of a fold, so {count:,} training rows "
            "are left out over all folds; a number of folds, or GroupKFold, loses none"
        )
    return [(train[~mask], test) for (train, test), mask in zip(folds, shared, strict=True)]


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


def _check_sizes(
    codes: Indices, labels: Sequence[Any], n_folds: int, groups: Indices | None
) -> None:
    if n_folds < 2:
        raise ValueError(f"cv must be at least 2 folds, not {n_folds}; {_FORMS}")
    units, unit = (np.arange(len(codes)), "sample") if groups is None else (groups, "sample group")
    for m, label in enumerate(labels):
        size = len(np.unique(units[codes == m]))
        if size < n_folds:
            count = f"1 {unit}" if size == 1 else f"{size} {unit}s"
            raise ValueError(f"dataset {label!r} has {count}, fewer than the {n_folds} folds")
