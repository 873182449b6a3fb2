"""The contestants. Each maps a `Split` to linear predictors for its test rows."""

import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sklearn.linear_model import ElasticNetCV, Ridge

from benchmarks.cohorts.data import Split
from sil._utils.arrays import Floats, Indices
from sil.estimators import cv_estimator

BASELINES = ("Pooled ridge", "Separate ridge", "Pooled Enet", "Separate Enet")
PRETRAINED, BASIC, FULL = "Pretrained lasso", "SIL, basic", "SIL, full"
NAMES = (*BASELINES, PRETRAINED, BASIC, FULL)

Folds = list[tuple[Indices, Indices]]
Learner = Callable[[Floats, Floats, Folds], Floats]


def contestants(adelie_python: Path, family: str) -> dict[str, Callable[[Split], Floats]]:
    """Return each method that the kind of outcome has, by its name."""
    ours = {BASIC: partial(_sil, "basic"), FULL: partial(_sil, "full")}
    if family != "gaussian":
        nets = {name: partial(_in_adelie, adelie_python, "enet.py", name) for name in BASELINES[2:]}
        return {**nets, **ours}
    methods = [
        *(partial(kind, learner) for learner in (_ridge, _enet) for kind in (_pooled, _separate)),
        partial(_in_adelie, adelie_python, "pretrained.py", PRETRAINED),
        *ours.values(),
    ]
    return dict(zip(NAMES, methods, strict=True))


def _sil(search: str, split: Split) -> Floats:
    model = cv_estimator(
        split.train.family, split.edges, search=search, cv=split.inner_folds(), verbose=False
    )
    model.fit(split.train.X, split.train.y, split.train.codes, split.patients)
    return model._linear(split.test.X, split.test.codes)[0]


def _ridge(X: Floats, y: Floats, folds: Folds) -> Floats:
    penalties = X.shape[1] * np.logspace(-7, 2, 28)
    errors = np.zeros(len(penalties))
    for train, test in folds:
        # One copy of the outcome for each penalty, so that one decomposition serves them all.
        fits = Ridge(penalties, solver="svd").fit(X[train], np.tile(y[train, None], len(penalties)))
        errors += ((y[test, None] - fits.predict(X[test])) ** 2).sum(axis=0)
    return Ridge(penalties[errors.argmin()]).fit(X, y).coef_


def _enet(X: Floats, y: Floats, folds: Folds) -> Floats:
    return (
        ElasticNetCV(l1_ratio=[0.01, 0.1, 0.5, 1], alphas=15, eps=0.002, cv=folds).fit(X, y).coef_
    )


def _pooled(learn: Learner, split: Split) -> Floats:
    split, means = split.standardised()
    return means + split.test.X @ learn(split.train.X, split.train.y, split.inner_folds())


def _separate(learn: Learner, split: Split) -> Floats:
    split, predicted = split.standardised()
    for m, (X, y, *_) in enumerate(split.train.parts()):
        trained, tested = np.flatnonzero(split.train.codes == m), split.test.codes == m
        sides = [
            [np.flatnonzero(np.isin(trained, side)) for side in f] for f in split.inner_folds()
        ]
        folds = [(train, test) for train, test in sides if len(test)]
        predicted[tested] += split.test.X[tested] @ learn(X, y, folds)
    return predicted


def _in_adelie(python: Path, script: str, name: str, split: Split) -> Floats:
    split, means = split.standardised()
    train, test, folds = split.train, split.test, np.empty(len(split.train.y), dtype=int)
    for number, (_, held_out) in enumerate(split.inner_folds()):
        folds[held_out] = number
    with TemporaryDirectory() as scratch:
        source, target = Path(scratch, "rows.npz"), Path(scratch, "predicted.npy")
        np.savez(
            source,
            X=train.X,
            y=train.y,
            codes=train.codes,
            folds=folds,
            X_test=test.X,
            codes_test=test.codes,
            pooled=name.startswith("Pooled"),
        )
        command: list[str | Path] = [
            str(python),
            "-P",
            Path(__file__).with_name(script),
            source,
            target,
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{name} failed:\n{done.stderr[-2000:]}")
        return means + np.load(target)
