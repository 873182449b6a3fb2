"""adelie's logistic or Cox elastic net, tuned on given folds. It runs in adelie's environment."""

import sys
from typing import Any

import adelie
import numpy as np

L1_RATIOS = (0.01, 0.1, 0.5, 1.0)
PATH = {"lmda_path_size": 25, "min_ratio": 0.002}


def response(y: Any, codes: Any) -> Any:
    """Return the loss; Cox's has a baseline hazard for each cohort."""
    if y.ndim == 1:
        return adelie.glm.binomial(y)
    strata = np.unique(codes, return_inverse=True)[1]
    return adelie.glm.cox(np.full(len(y), -1.0), y[:, 0].copy(), y[:, 1].copy(), strata=strata)


def tuned(X: Any, y: Any, codes: Any, folds: Any, n_free: int) -> Any:
    """Return the coefficients with the least held-out loss. The last `n_free` are not penalised."""
    penalty = 1.0 * (np.arange(X.shape[1]) < X.shape[1] - n_free)
    options = {"penalty": penalty, "intercept": False, "early_exit": False, "progress_bar": False}

    def path(rows: Any, **own: Any) -> Any:
        loss = response(y[rows], codes[rows])
        return adelie.grpnet(np.asfortranarray(X[rows]), loss, **options, **own)

    candidates: list[tuple[float, Any]] = []
    for ratio in L1_RATIOS:
        whole = path(slice(None), alpha=ratio, **PATH)
        errors = np.zeros(len(whole.lmdas))
        for held_out in (folds == number for number in np.unique(folds)):
            fits = path(~held_out, alpha=ratio, lmda_path=whole.lmdas).betas.toarray()
            loss = response(y[held_out], codes[held_out])
            errors[: len(fits)] += [held_out.sum() * loss.loss(X[held_out] @ b) for b in fits]
            errors[len(fits) :] = np.inf  # a path ends where it fails to converge
        candidates += zip(errors, whole.betas.toarray(), strict=True)
    return min(candidates, key=lambda pair: np.nan_to_num(pair[0], nan=np.inf))[1]


def main(source: str, target: str) -> None:
    """Write the test rows' linear predictors."""
    rows = dict(np.load(source))
    X, y, codes, X_test, codes_test = (
        rows[name] for name in ("X", "y", "codes", "X_test", "codes_test")
    )
    cohorts, predicted = np.unique(codes), np.empty(len(X_test))
    for joined in [cohorts] if rows["pooled"] else cohorts[:, None]:
        train, test = np.isin(codes, joined), np.isin(codes_test, joined)
        intercepts = joined if y.ndim == 1 else joined[:0]
        design, new = (
            np.hstack([values[kept], labels[kept, None] == intercepts])
            for values, labels, kept in [(X, codes, train), (X_test, codes_test, test)]
        )
        coef = tuned(design, y[train], codes[train], rows["folds"][train], len(intercepts))
        predicted[test] = new @ coef
    np.save(target, predicted)


if __name__ == "__main__":
    main(*sys.argv[1:])
