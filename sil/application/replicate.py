"""One split for one method: fit on its training rows, tune on its validation rows, test."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sil.application.arrays import load_arrays, load_data, load_graph, pack
from sil.application.splits import Split, draw_split
from sil.datasets import Datasets, Scaling
from sil.study.fitting import fit_method
from sil.study.methods import Method


def run(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """Return the method's results on one split, as a list of one row.

    Parameters
    ----------
    method : Method
    experiment : mapping
        The study's ``seed``, and the paths of its stored ``data`` and any ``graph`` and
        ``groups``.
    replicate : int
    """
    data, seed = load_data(experiment["data"]), experiment["seed"]
    graph = load_graph(experiment["graph"], data.n_features) if method.uses_graph else None
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate]))
    groups = load_arrays(experiment["groups"]) if "groups" in experiment else None
    return [evaluate(method, draw_split(data, seed, replicate, groups), graph, rng)]


def evaluate(method: Method, split: Split, graph: Any, rng: np.random.Generator) -> dict[str, Any]:
    """Fit and tune a method on standardised data, and test it in the outcome's own units.

    The outcome is divided by one number for all cohorts, the root of the mean of their training
    variances. That frees the grids from its units and leaves the cohorts' weights as they are.

    Returns
    -------
    dict
        ``errors``, each cohort's test MSE, and the diagnostics of `sil.study.fitting.Tuned`. For a
        method with coefficients also, packed: ``selected``, (M, p), where they are not zero, and
        ``sizes``, (p,), the mean over cohorts of the absolute standardised coefficient.
    """
    scaling = Scaling.learn(split.train, center=True, scale=True, shared=method.type == "FHM")
    unit = float(np.sqrt(np.mean([np.mean(y**2) for y in scaling.apply(split.train).y]))) or 1.0
    train, validation = (
        Datasets(part.X, (y / unit for y in part.y)) for part in (split.train, split.validation)
    )
    (tuned,) = fit_method(method, train, validation, graph, rng, center=True, scale=True)
    errors = split.test_errors([unit * fitted for fitted in tuned.predict(split.test)])
    row = {"errors": errors, **tuned.diagnostics}
    if tuned.coef is not None:
        sizes = np.abs(tuned.coef * scaling.x_scale).mean(axis=0)
        row |= {"selected": pack(tuned.coef != 0), "sizes": pack(sizes.astype(np.float32))}
    return row
