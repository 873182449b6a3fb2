"""One split for one method: fit on its training rows, tune on its validation rows, test."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.application.arrays import load_arrays, load_data, load_graph, pack
from sil.application.left_out import LEAVE_ONE_OUT, LeftOut, leave_each_out, side_by_side
from sil.application.splits import Split, draw_split, scores
from sil.datasets import Datasets, Scaling
from sil.datasets.scaling import standardised
from sil.study.methods import Method
from sil.study.methods.fitting import ChosenFit, fit_method


def run(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """Return the method's results on one split, as a list of one row.

    Parameters
    ----------
    method : Method
    experiment : mapping
        The study's ``seed``, and the paths of its stored ``data`` and any ``graph`` and
        ``groups``; and ``splits``, if they leave cohorts out; and the data's ``family`` and
        ``adjusted``, if they are not plain least squares.
    replicate : int
    """
    kind = {name: experiment[name] for name in ("family", "adjusted") if name in experiment}
    data, seed = load_data(experiment["data"], **kind), experiment["seed"]
    graph = load_graph(experiment["graph"], data.n_features) if method.uses_graph else None
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate]))
    groups = load_arrays(experiment["groups"]) if "groups" in experiment else None
    if experiment.get("splits") == LEAVE_ONE_OUT:
        return [
            evaluate_left_out(method, leave_each_out(data, seed, replicate, groups), graph, rng)
        ]
    return [evaluate(method, draw_split(data, seed, replicate, groups), graph, rng)]


def evaluate(method: Method, split: Split, graph: Any, rng: np.random.Generator) -> dict[str, Any]:
    """Fit and tune a method on standardised data, and test it in the outcome's own units.

    Returns
    -------
    dict
        The test rows' `scores`, and the diagnostics of a `ChosenFit`. For a
        method with coefficients also, packed: ``selected``, (M, p), where they are not zero, and
        ``sizes``, (p,), the mean over cohorts of the absolute standardised coefficient.
    """
    tuned, scaling, unit = _fit(method, split.train, split.validation, graph, rng)
    predicted = [unit * fitted for fitted in tuned.predict(split.test)]
    row = scores(split.test, predicted) | tuned.diagnostics
    if tuned.coef is not None:
        row |= _selection(tuned.coef != 0, np.abs(tuned.coef * scaling.x_scale))
    return row


def evaluate_left_out(
    method: Method, splits: Iterable[LeftOut], graph: Any, rng: np.random.Generator
) -> dict[str, Any]:
    """As `evaluate`, with each cohort's error and selection from the fit that left it out.

    The cohort is standardised on its own rows, and predicted by the mean of the others' models.
    """
    errors, records, sizes = [], [], []
    for split in splits:
        others, train, validation, X, y = split
        own = [graph[m] for m in others] if isinstance(graph, list) else graph
        tuned, scaling, unit = _fit(method, train, validation, own, rng)
        # The rows as they would read in each of the other cohorts' units.
        as_each = standardised(X) * scaling.x_scale[:, None] + scaling.x_mean[:, None]
        predicted = tuned.predict(Datasets(as_each, [y] * len(others), family=train.family))
        errors.append(split.scores(unit * np.mean(predicted, axis=0)))
        records.append(tuned.diagnostics)
        if tuned.coef is not None:
            sizes.append(np.abs(tuned.coef * scaling.x_scale).mean(axis=0))
    each = {name: [record[name] for record in records] for name in records[0]}
    row = {name: sum(each[name]) for name in ("fits", "unconverged", "seconds")}
    row |= {**side_by_side(errors), "tuning": each["tuning"], "converged": all(each["converged"])}
    row["at_edge"] = ";".join(sorted(set(";".join(each["at_edge"]).split(";")) - {""}))
    if len(sizes) == len(errors):
        row |= _selection(np.array(sizes) != 0, np.array(sizes))
    return row


def _fit(
    method: Method, train: Datasets, validation: Datasets, graph: Any, rng: np.random.Generator
) -> tuple[ChosenFit, Scaling, float]:
    """Return the tuned fit, the training rows' scaling, and the unit of the fit's outcome.

    That is one number for all cohorts, the root of the mean of their training variances. It frees
    the grids from the outcome's units and leaves the cohorts' weights as they are.
    """
    scaling = Scaling.learn(train, center=True, scale=True, shared=method.type == "FHM")
    unit = 1.0  # log-odds and log hazards have no units
    if train.loss.is_squared:
        unit = float(np.sqrt(np.mean([np.mean(y**2) for y in scaling.apply(train).y]))) or 1.0
    train, validation = (part.replace(y=[y / unit for y in part.y]) for part in (train, validation))
    (tuned,) = fit_method(method, train, validation, graph, rng, center=True, scale=True)
    return tuned, scaling, unit


def _selection(selected: np.ndarray, sizes: Floats) -> dict[str, str]:
    return {"selected": pack(selected), "sizes": pack(sizes.mean(axis=0).astype(np.float32))}
