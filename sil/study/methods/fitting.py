"""Call a method as its type says, and let the tuner choose among its fits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil._utils.arrays import Floats
from sil.datasets import Datasets, Part, Scaling
from sil.graph.adjacency import union
from sil.study.contract import Predictor, Task
from sil.study.methods import Method
from sil.tuning.candidates import Candidates, adjusted_predictions
from sil.tuning.validation_set import search

# The chosen `tuning` (lists for FHT), whether it `converged`, its values `at_edge`, the numbers of
# `fits` and of `unconverged` ones, and the `seconds` spent inside the method.
Diagnostics = dict[str, Any]


@dataclass(frozen=True)
class ChosenFit:
    """A method's chosen fit, in the data's own units."""

    predict: Callable[[Datasets], list[Floats]]  # gives each dataset's linear predictors
    coef: Floats | None  # (M, p), or None for a method without coefficients
    diagnostics: Diagnostics


def fit_method(
    method: Method,
    train: Datasets,
    validation: Datasets,
    graph: Any,
    rng: np.random.Generator,
    *,
    center: bool = False,
    scale: bool = False,
    joint_rows: Sequence[Sequence[int]] | None = None,
    seen_rows: Sequence[int] | None = None,
    support: NDArray[np.bool_] | None = None,
) -> list[ChosenFit]:
    """Choose the candidate with the least validation error, averaged over the datasets.

    Parameters
    ----------
    method : Method
    train, validation : Datasets
    graph : sparse adjacency, a list of one for each dataset, or None
        Passed on only if the method uses a graph. A pooled fit gets the union of a list.
    rng : numpy.random.Generator
    center, scale : bool
        Learnt on the training rows; see `sil.datasets.Scaling`.
    joint_rows : sequence of sequences of M counts, optional
        Each makes one choice from the same fits, on that many leading validation rows of each
        dataset. The default is one choice on all rows. An FHT method always has all the rows of
        its dataset.
    seen_rows : sequence of M counts, optional
        The validation rows that the method itself is given; by default the first choice's.
    support : boolean ndarray of shape (M, p), optional
        The true support, passed on only to an oracle.

    Returns
    -------
    list of ChosenFit
        One for each entry of `joint_rows`.
    """
    scaling = Scaling.learn(train, center=center, scale=scale, shared=method.type == "FHM")
    train, validation = scaling.apply(train), scaling.apply(validation)
    joint_rows = joint_rows or [validation.sizes]
    fit = method.load()

    if method.type == "FHT":
        alone = []
        for m in range(len(train)):
            dataset, rows = train.only(m), validation.only(m)
            its_graph = graph[m] if isinstance(graph, list) else graph
            its_support = None if support is None else support[[m]]
            task = method.task(dataset, rows, rng, its_graph, its_support)
            alone += _choose(fit, task, dataset, rows, [rows.sizes])
        return [_restore(*_join_datasets(alone), scaling, train)] * len(joint_rows)

    seen = validation.take(slice(count) for count in seen_rows or joint_rows[0])
    if method.type == "FHM":
        anywhere = None if support is None else support.any(axis=0, keepdims=True)
        task = method.task(train.stacked(), seen.stacked(), rng, union(graph), anywhere)
    else:
        task = method.task(train, seen, rng, graph, support)
    choices = _choose(fit, task, train, validation, joint_rows)
    return [_restore(*choice, scaling, train) for choice in choices]


def join_diagnostics(fits: Sequence[Diagnostics]) -> Diagnostics:
    """Return the diagnostics of several fits as those of one, with a list of their tuning."""
    edges = {edge for fit in fits for edge in fit["at_edge"].split(";") if edge}
    return {
        "tuning": [fit["tuning"] for fit in fits],
        "converged": all(fit["converged"] for fit in fits),
        **{name: sum(fit[name] for fit in fits) for name in ("fits", "unconverged", "seconds")},
        "at_edge": ";".join(sorted(edges)),
    }


def _choose(
    fit: Callable[[Task], Any],
    task: Task,
    train: Datasets,
    validation: Datasets,
    rows: Sequence[Sequence[int]],
) -> list[tuple[Predictor, Diagnostics]]:
    """Return the best candidate for each count of rows."""
    shape, seconds = (len(task.train), task.train.n_features), []

    def batches() -> Iterator[Candidates]:
        start = perf_counter()
        returned = fit(task)
        for result in returned if isinstance(returned, Iterable) else [returned]:
            seconds.append(perf_counter() - start)
            yield Candidates(result, shape, train)
            start = perf_counter()

    found = search(batches(), validation, rows)
    chosen = []
    for choice in found.choices:
        best = choice.candidates.pick(choice.k, len(validation))
        diagnostics = {
            "tuning": dict(best.tuning),
            "converged": best.converged,
            "fits": len(found.error),
            "unconverged": int(found.unconverged.sum()),
            "at_edge": ";".join(sorted(f"{name}:{side}" for name, side in choice.at_edge.items())),
            "seconds": sum(seconds),
        }
        chosen.append((best, diagnostics))
    return chosen


def _join_datasets(alone: Sequence[tuple[Predictor, Diagnostics]]) -> tuple[Predictor, Diagnostics]:
    """Join the choices made for each dataset alone."""
    parts, diagnostics = zip(*alone, strict=True)
    names = dict.fromkeys(name for part in parts for name in part.tuning)
    tuning = {name: [part.tuning.get(name) for part in parts] for name in names}
    is_linear = all(part.coef is not None for part in parts)
    coef = np.vstack([part.coef for part in parts]) if is_linear else None
    joined = Predictor(lambda X, m: parts[m].predict(X, 0), coef)
    return joined, join_diagnostics(diagnostics) | {"tuning": tuning}


def _restore(
    chosen: Predictor, diagnostics: Diagnostics, scaling: Scaling, train: Datasets
) -> ChosenFit:
    """Return a choice, which was made on scaled rows, in the data's own units."""

    def predict_one(m: int, rows: Part) -> Floats:
        (fitted,) = adjusted_predictions(lambda X: chosen.predict(X, m)[None], train, m, rows)
        return fitted + scaling.y_mean[m]

    def predict(data: Datasets) -> list[Floats]:
        return [predict_one(m, rows) for m, rows in enumerate(scaling.apply(data).parts())]

    coef = None if chosen.coef is None else scaling.restore(chosen.coef)[0]
    return ChosenFit(predict, coef, diagnostics)
