"""One split for one method: fit on its training rows, tune on its validation rows, test."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.application import splits
from sil.application.stored_arrays import load_arrays, load_data, load_graph
from sil.datasets import Datasets, Scaling
from sil.datasets.scaling import standardised
from sil.losses import family_of
from sil.study.cache.json_files import pack
from sil.study.methods import Method
from sil.study.methods.fitting import ChosenFit, fit_method, join_diagnostics


def run(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """Return the method's results on one split, as a list of one row.

    The `experiment` has the study's ``seed``, ``family`` and ``splits``, the paths of its stored
    ``data`` and any ``graph`` and ``groups``, and whether the data are ``adjusted`` for covariates.
    """
    data = load_data(experiment["data"], family_of(experiment), experiment.get("adjusted", False))
    graph = load_graph(experiment["graph"], data.n_features) if method.uses_graph else None
    groups = load_arrays(experiment["groups"]) if experiment.get("groups") else None
    seed = experiment["seed"]
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate]))
    if experiment.get("splits") == splits.LEAVE_ONE_OUT:
        left_out = splits.leave_each_out(data, seed, replicate, groups)
        return [evaluate_left_out(method, left_out, graph, rng)]
    return [evaluate(method, splits.draw_split(data, seed, replicate, groups), graph, rng)]


fit = run  # what a batch stores: a split is scored as it is fitted


def evaluate(
    method: Method, split: splits.Split, graph: Any, rng: np.random.Generator
) -> dict[str, Any]:
    """Fit and tune a method on standardised data, and test it in the outcome's own units.

    The row has the test rows' scores and the fit's diagnostics. A method with coefficients adds two
    packed arrays: ``selected``, (M, p), where they are not zero, and ``sizes``, (p,), the mean over
    cohorts of the absolute standardised coefficient.
    """
    chosen, scaling, unit = _fit(method, split.train, split.validation, graph, rng)
    predicted = [unit * fitted for fitted in chosen.predict(split.test)]
    row = splits.score_cohorts(split.test, predicted) | chosen.diagnostics
    if chosen.coef is not None:
        row |= _selection(np.abs(chosen.coef * scaling.x_scale))
    return row


def evaluate_left_out(
    method: Method, left_out: Iterable[splits.LeftOut], graph: Any, rng: np.random.Generator
) -> dict[str, Any]:
    """As `evaluate`, with each cohort's error and selection from the fit that left it out.

    The cohort is standardised on its own rows, and predicted by the mean of the others' models.
    """
    scores, fits, sizes = [], [], []
    for split in left_out:
        others, train, validation, X, y = split
        others_graph = [graph[m] for m in others] if isinstance(graph, list) else graph
        chosen, scaling, unit = _fit(method, train, validation, others_graph, rng)
        # The rows as they would read in each of the other cohorts' units.
        rescaled = standardised(X) * scaling.x_scale[:, None] + scaling.x_mean[:, None]
        predicted = chosen.predict(Datasets(rescaled, [y] * len(others), family=train.family))
        scores.append(split.score(unit * np.mean(predicted, axis=0)))
        fits.append(chosen.diagnostics)
        if chosen.coef is not None:
            sizes.append(np.abs(chosen.coef * scaling.x_scale).mean(axis=0))
    row = splits.join_scores(scores) | join_diagnostics(fits)
    if len(sizes) == len(fits):
        row |= _selection(np.array(sizes))
    return row


def _fit(
    method: Method, train: Datasets, validation: Datasets, graph: Any, rng: np.random.Generator
) -> tuple[ChosenFit, Scaling, float]:
    """Return the chosen fit, the training rows' scaling, and the unit of the fit's outcome.

    That is one number for all cohorts, the root of the mean of their training variances. It frees
    the grids from the outcome's units and leaves the cohorts' weights as they are.
    """
    scaling = Scaling.learn(train, center=True, scale=True, shared=method.type == "FHM")
    unit = 1.0  # log-odds and log hazards have no units
    if train.loss.is_squared:
        unit = float(np.sqrt(np.mean([np.mean(y**2) for y in scaling.apply(train).y]))) or 1.0
    train, validation = (part.replace(y=[y / unit for y in part.y]) for part in (train, validation))
    (chosen,) = fit_method(method, train, validation, graph, rng, center=True, scale=True)
    return chosen, scaling, unit


def _selection(sizes: Floats) -> dict[str, str]:
    return {"selected": pack(sizes != 0), "sizes": pack(sizes.mean(axis=0).astype(np.float32))}
