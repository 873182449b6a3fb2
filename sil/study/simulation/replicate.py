"""One replicate of a simulation for one method: draw, fit, tune, and keep the chosen fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sil.datasets import Datasets
from sil.study import import_step
from sil.study.cache.json_files import pack
from sil.study.methods import Method
from sil.study.methods.fitting import ChosenFit, fit_method
from sil.study.simulation.readings import READINGS, in_order
from sil.study.simulation.samples import draw, streams_of


def fit(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """Return a row for each validation reading, the main one first, as a batch stores them.

    The `experiment` is as for `samples.streams_of`, with the study's ``center``, ``scale`` and
    ``validation``. A row has the diagnostics, and as ``fit`` all that a metric may ask of the
    chosen fit, or else the place of an earlier row with the same fit.
    """
    drawn = draw(experiment, replicate)
    sizes, M = drawn.validation.sizes, len(drawn.train)
    rows = {
        name: [READINGS[name].rows(n, M)[m] for m, n in enumerate(sizes)]
        for name in in_order(experiment["validation"])
    }
    main = rows[experiment["validation"]]
    choices = fit_method(
        method,
        drawn.train,
        drawn.validation,
        drawn.graph,
        streams_of(experiment, replicate)("method"),
        center=experiment["center"],
        scale=experiment["scale"],
        joint_rows=list(rows.values()),
        seen_rows=main if all(main) else rows["shared"],  # a method gets rows of every dataset
        support=None if drawn.coef is None else drawn.coef != 0,
    )
    results = []
    for place, chosen in enumerate(choices):
        first = next(k for k, other in enumerate(choices) if _is_same(chosen, other))
        stored = _stored(chosen, drawn.test) if first == place else first
        results.append(chosen.diagnostics | {"fit": stored})
    return results


def run(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """As `fit`, with the built-in metrics in place of the stored fit."""
    # By name, so that the fits do not depend on the code of the metrics.
    evaluate = import_step("simulation", "evaluate")
    return evaluate.measure_rows(fit(method, experiment, replicate), draw(experiment, replicate))


def _is_same(chosen: ChosenFit, other: ChosenFit) -> bool:
    if not (chosen.is_linear and other.is_linear):
        return chosen is other
    is_tuned_alike = chosen.diagnostics["tuning"] == other.diagnostics["tuning"]
    return chosen is other or (is_tuned_alike and np.all(chosen.coef == other.coef).item())


def _stored(chosen: ChosenFit, test: Datasets) -> dict[str, Any]:
    """Keep any coefficients, and the test predictions unless those and intercepts give them."""
    arrays = {"coef": chosen.coef, "entry": chosen.entry}
    stored: dict[str, Any] = {name: pack(v) for name, v in arrays.items() if v is not None}
    if not chosen.is_linear or test.covariates is not None:
        return stored | {"predicted": pack(np.hstack(chosen.predict(test)))}
    first_rows = test.take([slice(1)] * len(test))
    origin = first_rows.replace(X=map(np.zeros_like, first_rows.X))
    return stored | {"intercept": np.hstack(chosen.predict(origin)).tolist()}
