"""One replicate of a simulation for one method: draw, fit, tune, evaluate."""

from collections.abc import Mapping
from typing import Any

from sil.datasets import Datasets
from sil.losses import family_of
from sil.study.methods import Method
from sil.study.methods.fitting import fit_method
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.metrics import EvaluatedFit, measure
from sil.study.simulation.readings import READINGS, in_order
from sil.study.simulation.truth import Truth, adjacency, draw_truth, working_edges

Samples = tuple[Truth, Datasets, Datasets, Datasets]

_last_samples: dict[tuple[str, str], Samples] = {}


def run(method: Method, experiment: Mapping[str, Any], replicate: int) -> list[dict[str, Any]]:
    """Return the method's results under each validation reading, the main one first.

    The `experiment` has the study's ``seed``, ``family``, ``center``, ``scale`` and ``validation``,
    and a setting's ``design``.
    """
    design = Design(**experiment["design"])
    streams = Streams(experiment["seed"], design, replicate)
    family = family_of(experiment)
    truth, train, validation, test = _draw(design, streams, family)
    graph = None
    if method.uses_graph:
        graph = adjacency(working_edges(truth.pattern, design, streams), design.n_features)

    M = design.datasets
    rows = {
        name: READINGS[name].rows(design.n_validation, M)
        for name in in_order(experiment["validation"])
    }
    main = rows[experiment["validation"]]
    choices = fit_method(
        method,
        train,
        validation,
        graph,
        streams("method"),
        center=experiment["center"],
        scale=experiment["scale"],
        joint_rows=list(rows.values()),
        seen_rows=main if all(main) else rows["shared"],  # a method gets rows of every dataset
        support=truth.coef != 0,
    )
    return [
        measure(EvaluatedFit(fit.predict(test), test.y, fit.coef, truth.coef, family))
        | fit.diagnostics
        for fit in choices
    ]


def _draw(design: Design, streams: Streams, family: str) -> Samples:
    """Return the truth and the training, validation and test rows. A job's methods share them."""
    if (key := (streams.key, family)) not in _last_samples:
        _last_samples.clear()
        truth, M = draw_truth(design, streams("truth")), design.datasets
        _last_samples[key] = (
            truth,
            truth.sample(design.train_sizes, streams("train"), family),
            truth.sample([design.n_validation] * M, streams("validation"), family),
            truth.sample([design.n_test] * M, streams("test"), family),
        )
    return _last_samples[key]
