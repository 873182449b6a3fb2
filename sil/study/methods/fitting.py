"""Call a method as its type says, and let the tuner choose among its fits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from sil._utils.arrays import Floats, Mask
from sil.datasets import Datasets, Part, Scaling
from sil.graph.adjacency import union
from sil.study.contract import Predictor, Task
from sil.study.methods import PROGRAM_ADAPTER, Method, WatchedTask
from sil.tuning.candidates import Candidates, adjusted_predictions
from sil.tuning.criteria import EBIC_GAMMA, cross_validation, information_criterion
from sil.tuning.validation_set import Search, choose, search

# The chosen `tuning` (lists for FHT), whether it `converged`, its values `at_edge`, the numbers of
# `fits` and of `unconverged` ones, the `seconds` spent inside the method, and what it was
# `tuned_by`: the method's `tuning`, or one of the next.
Diagnostics = dict[str, Any]
ITSELF = "itself"  # the method read the validation rows
NOTHING = "nothing"  # it returned one fit without reading them


@dataclass(frozen=True)
class ChosenFit:
    """A method's chosen fit, in the data's own units."""

    predict: Callable[[Datasets], list[Floats]]  # gives each dataset's linear predictors
    coef: Floats | None  # (M, p), or None for a method without coefficients
    diagnostics: Diagnostics
    is_linear: bool = False  # whether `coef`, intercepts and any covariates give the predictions
    entry: Floats | None = None  # (M, p): see `_entry`


class _Choice(NamedTuple):
    """A chosen fit in the units of the scaled rows."""

    predictor: Predictor
    diagnostics: Diagnostics
    is_linear: bool
    entry: Floats | None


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
    support: Mask | None = None,
) -> list[ChosenFit]:
    """Choose among a method's candidates as its `tuning` says.

    By default that is by the validation error, averaged over the datasets.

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
    learn = partial(Scaling.learn, center=center, scale=scale, shared=method.type == "FHM")
    unscaled, scaling = train, learn(train)
    train, validation = scaling.apply(train), scaling.apply(validation)
    joint_rows = joint_rows or [validation.sizes]

    if method.type == "FHT":
        alone = []
        for m in range(len(train)):
            its_graph = graph[m] if isinstance(graph, list) else graph
            its_support = None if support is None else support[[m]]
            caller, rows = _Caller(method, rng, its_graph, its_support, learn), validation.only(m)
            alone += caller.choose(unscaled.only(m), train.only(m), rows, rows, [rows.sizes])
        return [_restore(_join_datasets(alone), scaling, train)] * len(joint_rows)

    if method.type == "FHM":
        graph = union(graph)
        support = None if support is None else np.atleast_2d(support.any(axis=0))
    seen = validation.take(slice(count) for count in seen_rows or joint_rows[0])
    caller = _Caller(method, rng, graph, support, learn)
    choices = caller.choose(unscaled, train, validation, seen, joint_rows)
    if method.tuning != "validation":  # one choice serves every reading
        return [_restore(choices[0], scaling, train)] * len(joint_rows)
    return [_restore(choice, scaling, train) for choice in choices]


def overall_tuning(tuned_by: Iterable[str]) -> str:
    """Return what tuned a method, given what tuned each of its fits."""
    return max(tuned_by, key=lambda word: (word == ITSELF, word != NOTHING))


def join_diagnostics(fits: Sequence[Diagnostics]) -> Diagnostics:
    """Return the diagnostics of several fits as those of one, with a list of their tuning."""
    edges = {edge for fit in fits for edge in fit["at_edge"].split(";") if edge}
    return {
        "tuning": [fit["tuning"] for fit in fits],
        "converged": all(fit["converged"] for fit in fits),
        **{name: sum(fit[name] for fit in fits) for name in ("fits", "unconverged", "seconds")},
        "at_edge": ";".join(sorted(edges)),
        "tuned_by": overall_tuning(fit["tuned_by"] for fit in fits),
    }


@dataclass
class _Caller:
    """Calls a method on any rows of the datasets that it fits at once, and times it."""

    method: Method
    rng: np.random.Generator
    graph: Any
    support: Mask | None
    learn_scaling: Callable[[Datasets], Scaling]
    seconds: float = 0.0

    def choose(
        self,
        unscaled: Datasets,
        train: Datasets,
        validation: Datasets,
        seen: Datasets,
        counts: Sequence[Sequence[int]],
    ) -> list[_Choice]:
        """Return the best candidate: one for each count of validation rows, if those decide."""
        task, singles = self._task(train, seen), []

        def batches() -> Iterator[Candidates]:
            for candidates in self._batches(task, train):
                path = candidates.whole or candidates
                singles.append(path.selected if len(path) == 1 else None)
                yield candidates

        found = self._search(batches(), unscaled, train, validation, counts)
        is_single = len(found.error) == 1
        tuned_by = NOTHING if is_single else self.method.tuning
        # A program is always handed the validation rows, so only one fit shows that it used them.
        if task.has_read_validation and (is_single or self.method.module != PROGRAM_ADAPTER):
            tuned_by = ITSELF
        chosen = []
        for candidates, k, at_edge in found.choices:
            best = candidates.pick(k, len(train))
            diagnostics = {
                "tuning": dict(best.tuning),
                "converged": best.converged,
                "fits": len(found.error),
                "unconverged": int(found.unconverged.sum()),
                "at_edge": ";".join(sorted(f"{name}:{side}" for name, side in at_edge.items())),
                "seconds": self.seconds,
                "tuned_by": tuned_by,
            }
            entry = _entry(candidates.whole or candidates, singles, len(train))
            chosen.append(_Choice(best, diagnostics, candidates.is_linear, entry))
        return chosen

    def _search(
        self,
        batches: Iterable[Candidates],
        unscaled: Datasets,
        train: Datasets,
        validation: Datasets,
        counts: Sequence[Sequence[int]],
    ) -> Search:
        tuning = self.method.tuning
        if tuning == "validation":
            return search(batches, validation, counts)
        if tuning == "cv":
            batches = list(batches)
            if (total := sum(map(len, batches))) > 1:
                return choose(batches, cross_validation(unscaled, self._fold_errors, total))
            return choose(batches, lambda *_: np.zeros((1, 1)))
        found = choose(batches, information_criterion(train, EBIC_GAMMA if tuning == "ebic" else 0))
        if len(found.error) > 1 and np.isinf(found.error).all():
            raise ValueError(
                f"tuning: {tuning} needs a candidate with coefficients, and with at most half as "
                "many that are not zero as it has rows; give this method `tuning: cv`"
            )
        return found

    def _fold_errors(self, training: Datasets, held_out: Datasets) -> Floats:
        training, held_out = map(self.learn_scaling(training).apply, (training, held_out))
        batches = self._batches(self._task(training, held_out), training)
        return search(batches, held_out, [held_out.sizes]).error

    def _task(self, train: Datasets, seen: Datasets) -> WatchedTask:
        if self.method.type == "FHM":
            train, seen = train.stacked(), seen.stacked()
        return self.method.task(train, seen, self.rng, self.graph, self.support)

    def _batches(self, task: Task, train: Datasets) -> Iterator[Candidates]:
        shape, fit = (len(task.train), task.train.n_features), self.method.load()
        start = perf_counter()
        returned = fit(task)
        for result in returned if isinstance(returned, Iterable) else [returned]:
            self.seconds += perf_counter() - start
            yield Candidates(result, shape, train).lower_part(self.method.lam_max_ratio)
            start = perf_counter()


def _entry(chosen: Candidates, singles: Sequence[Any], n_datasets: int) -> Floats | None:
    """Return how far along the chosen fit's path, from 0 to 1, each coefficient is first selected.

    It is infinite if it never is. The path is the `chosen` batch, by falling ``lam`` or else by
    rising size. A method that returns its candidates one by one has those `singles` as its path.
    """
    is_one_by_one = all(selected is not None for selected in singles)
    selected = np.concatenate(singles) if is_one_by_one else chosen.selected
    if selected is None or len(selected) == 1:
        return None
    if is_one_by_one or "lam" not in chosen.grids():
        order = selected.sum(axis=(1, 2)).argsort(stable=True)
    else:
        order = np.negative(chosen.tuning["lam"]).argsort(stable=True)
    entry = np.where(
        selected.any(axis=0), selected[order].argmax(axis=0) / (len(order) - 1), np.inf
    )
    return np.broadcast_to(entry, (n_datasets, entry.shape[1]))


def _join_datasets(alone: Sequence[_Choice]) -> _Choice:
    """Join the choices made for each dataset alone."""
    parts, diagnostics, are_linear, entries = zip(*alone, strict=True)
    names = dict.fromkeys(name for part in parts for name in part.tuning)
    tuning = {name: [part.tuning.get(name) for part in parts] for name in names}
    coef, entry = (
        None if any(row is None for row in rows) else np.vstack(rows)
        for rows in ([part.coef for part in parts], entries)
    )
    joined = Predictor(lambda X, m: parts[m].predict(X, 0), coef)
    return _Choice(
        joined, join_diagnostics(diagnostics) | {"tuning": tuning}, all(are_linear), entry
    )


def _restore(choice: _Choice, scaling: Scaling, train: Datasets) -> ChosenFit:
    """Return a choice, which was made on scaled rows, in the data's own units."""
    chosen = choice.predictor

    def predict_one(m: int, rows: Part) -> Floats:
        (fitted,) = adjusted_predictions(lambda X: chosen.predict(X, m)[None], train, m, rows)
        return fitted + scaling.y_mean[m]

    def predict(data: Datasets) -> list[Floats]:
        return [predict_one(m, rows) for m, rows in enumerate(scaling.apply(data).parts())]

    coef = None if chosen.coef is None else scaling.restore(chosen.coef)[0]
    return ChosenFit(predict, coef, choice.diagnostics, choice.is_linear, choice.entry)
