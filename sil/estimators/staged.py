"""The full search: many kinds of model, in stages, so that few of their combinations are fitted.

1. Dense fits, which are cheap, try every similarity.
2. Sparse fits start from there. With and without the graph, and for each kind of weights, they
   walk along one tuning value after another for as long as the error falls.
3. The best sparse fit tries every similarity too, and finer steps of the ridge.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.estimators.grids import Axes, Lambdas, default_mixes
from sil.estimators.training import Estimated, PathValues, Training
from sil.estimators.trials import Curve, Trials, Tried, best_tried
from sil.solvers.ridge import is_small
from sil.tuning.edges import grid_edges

SIMILARITIES = (0.0, 0.5, 0.8, 0.95, 0.99, 1.0)
RIDGES = (0.0, *(10.0**k for k in range(-5, 5)))  # in units of `Training.ridge_unit`
_LIGHT_RIDGE = 0.1
_DENSE_DECADES = (2, -7, -13)  # from, to and at most, in units of those times features over rows
_ITERATED_DECADES = (2, -1, -4)  # the same where there is no closed form, and small ridges are slow
_DENSE_STEPS = 3  # to a decade
_POWERS = (1, 3)  # see `sil.similarity.estimate_similarity`
_FIRST_DEPTH = 0.05  # a path's first try ends at this share of its largest lambda
_DEEPER = 0.2  # and each further try at this share of the one before
_DEEPEST = 1e-6
_LABORIOUS = 500_000  # see `Tried.effort`; past it a path costs more than the rest of a search
_WORTHWHILE = 1e-3  # a step that gains less than this share of the error ends a walk

State = dict[str, Any]


class StagedSearch:
    """One full search.

    Parameters
    ----------
    trials : Trials
    training : Training
        Of all rows. It places the grids, which every fold then shares.
    given : mapping
        The user's grid for any field of `PathValues`.
    lambdas : Lambdas
        If it has values or a depth, lambda keeps to that grid and no fit is dense.
    """

    def __init__(self, trials: Trials, training: Training, given: Axes, lambdas: Lambdas) -> None:
        self._trials, self._training, self._given, self._lambdas = trials, training, given, lambdas
        self._free_lams = lambdas.values is None and lambdas.min_ratio is None
        self._ratios = lambdas.ratios
        if self._free_lams and len(self._ratios) > 1:
            self._ratios = self._ratios[1] ** np.arange(np.log(_DEEPEST) / np.log(self._ratios[1]))
        self._axes = self._default_axes() | given
        self._dense: list[Tried] = []
        self._sparse: dict[PathValues, Tried] = {}

    def run(self) -> tuple[list[Tried], dict[str, str]]:
        """Return every curve that stays in the running, and the best one's values at an edge."""
        start = {name: axis[len(axis) // 2] for name, axis in self._axes.items()}
        matrices = self._dense_stage(start)
        ridge = light = self._nearest_ridge(_LIGHT_RIDGE * self._training.ridge_unit)
        if self._dense:
            leader = best_tried(self._dense)
            values = leader.curve.at(leader.best)
            start |= {"similarity": values.similarity, "balance": values.balance}
            ridge = self._nearest_ridge(values.ridge / 3)  # lambda takes over some of its work
        start["ridge"] = ridge

        ends: list[State] = []
        for use_graph in self._axes["use_graph"]:
            for weights in self._axes["weights"]:
                self._trials.bar.set_postfix_str(f"{'with' if use_graph else 'no'} graph", False)
                state = self._best(ends) if ends else start
                state = state | {"weights": weights, "use_graph": use_graph}
                # A few strong effects can lie in a valley that no walk from a heavy ridge reaches.
                lighter = state | {"ridge": min(state["ridge"], light)}
                ends.append(self._walk(self._best([state, lighter])))
        best = self._best(ends)
        numbers = [best | {"similarity": each} for each in self._axes["similarity"]]
        best = self._walk(self._best([best, *numbers]))
        if "ridge" not in self._given:
            between = (best | {"ridge": best["ridge"] * 10**step} for step in (-0.5, 0.5))
            best = self._best([best, *between])
        for matrix in matrices:
            self._screen(best | {"similarity": matrix})
        tried = [*self._dense, *self._sparse.values()]
        return tried, self._edges(best_tried(tried))

    def _default_axes(self) -> Axes:
        training, data = self._training, self._training.data
        alone = training.options.structure == "heterogeneous" or len(data) == 1
        factors: list[Any] = [None]  # see `_values`
        if concavity := training.penalty.eta:
            low, *_, high = concavity.factors
            factors = [low / 10, low / 3, *concavity.factors, high * 3, high * 10]
        uneven = len({part.total for part in data.parts()}) > 1
        must_use_graph = min(training.edge_counts) > 0
        return {
            "ridge": [training.ridge_unit * factor for factor in RIDGES],
            "similarity": [0.0] if alone else SIMILARITIES,
            "eta": factors,
            "mix": default_mixes(training),
            "balance": ["datasets", "rows"] if uneven else ["datasets"],
            "weights": ["adaptive", "uniform"],
            "use_graph": [True] if must_use_graph else [False, True][: 1 + training.has_edges],
        }

    def _nearest_ridge(self, target: float) -> float:
        return float(min(self._axes["ridge"], key=lambda r: abs(np.log(r / target + 1e-9))))

    def _dense_stage(self, start: State) -> list[Estimated]:
        """Fill `_dense`, and return the estimated similarity that did best, if any is tried."""
        data, axes = self._training.data, self._axes
        top, bottom, deepest = _DENSE_DECADES if data.loss.is_squared else _ITERATED_DECADES
        unit = self._training.ridge_unit * data.n_features / np.mean(data.sizes)
        ridges = unit * np.logspace(top, deepest, (top - deepest) * _DENSE_STEPS + 1)
        count = (top - bottom) * _DENSE_STEPS + 1
        if "ridge" in self._given:
            ridges = np.array([ridge for ridge in axes["ridge"] if ridge > 0])
            count = len(ridges)
        wanted = self._free_lams and self._trials.max_features >= data.n_features
        affordable = is_small(data) or not data.loss.is_squared
        if not (wanted and affordable and count and False in axes["use_graph"]):
            return []

        def attempt(changes: Iterable[State]) -> list[Tried]:
            plain = {"use_graph": False, "weights": axes["weights"][-1]}
            tried = self._run(
                Curve(self._values(start | plain | each), ridges[:count], True) for each in changes
            )
            short = [t for t in tried if count < len(ridges) and _falls(t)]
            longer = self._run(t.curve._replace(grid=ridges) for t in short)
            return [longer[short.index(t)] if t in short else t for t in tried]

        self._trials.bar.set_postfix_str("dense", False)
        self._dense = attempt({"similarity": each} for each in axes["similarity"])
        apart, leader = self._dense[0], best_tried(self._dense).curve.values
        others = (each for each in axes["balance"] if each != leader.balance)
        self._dense += attempt({"similarity": leader.similarity, "balance": b} for b in others)
        if "similarity" in self._given or len(axes["similarity"]) == 1:
            return []
        matrices = [Estimated(float(ridges[apart.best]), power) for power in _POWERS]
        tried = attempt({"similarity": each} for each in matrices)
        if _clearly_better(best := best_tried(tried), self._dense):
            self._dense.append(best)
        return [matrices[tried.index(best)]]

    def _screen(self, state: State) -> None:
        """Keep a sparse curve with an estimated similarity only if it is clearly the best."""
        rivals = list(self._sparse.values())
        (tried,) = self._try([state])
        if tried not in rivals and not _clearly_better(tried, rivals):
            del self._sparse[_key(state)]

    def _walk(self, state: State) -> State:
        """Improve one tuning value after another, by steps to a neighbour on its axis."""
        for name, axis in self._axes.items():
            if name in ("weights", "use_graph") or state[name] not in axis:
                continue
            while True:
                place = axis.index(state[name])
                # A user's grid is tried whole.
                near = axis if name in self._given else axis[max(place - 1, 0) : place + 2]
                step = self._best([state, *(state | {name: value} for value in near)])
                old, new = self._try([state, step])
                if not new.least < (1 - _WORTHWHILE) * old.least:
                    break
                state = step
        return state

    def _best(self, states: Sequence[State]) -> State:
        tried = self._try(states)
        return states[tried.index(best_tried(tried))]

    def _try(self, states: Sequence[State]) -> list[Tried]:
        """Return each state's record, with a path in lambda that goes on while it may yet win."""
        new = {_key(state): state for state in states if _key(state) not in self._sparse}
        values = {key: self._values(state) for key, state in new.items()}
        grids = {key: self._grid(own) for key, own in values.items()}
        depths = {key: self._first_depth(own) for key, own in values.items()}
        while depths:
            curves = (Curve(values[key], grids[key][: self._count(d)]) for key, d in depths.items())
            self._sparse |= zip(depths, self._run(curves), strict=True)
            depths = {
                key: depth * _DEEPER
                for key, depth in depths.items()
                if len(self._sparse[key].error) < len(grids[key])
                and self._promising(self._sparse[key])
            }
        return [self._sparse[_key(state)] for state in states]

    def _run(self, curves: Iterable[Curve]) -> list[Tried]:
        listed = list(curves)
        return self._trials.run(listed)[0] if listed else []

    def _promising(self, tried: Tried) -> bool:
        """Whether a path would catch the best sparse one if it fell on so for two decades."""
        if tried.effort > _LABORIOUS or tried.unconverged[-1] or not _falls(tried):
            return False
        steps = np.log(0.01) / np.log(self._ratios[1])
        hope = tried.error[-1] * (tried.error[-1] / tried.error[-2]) ** steps
        return bool(hope < best_tried(self._sparse.values()).least)

    def _grid(self, values: PathValues) -> Floats:
        if not self._free_lams:
            return self._lambdas.grid(self._training, [values])
        return (self._training.lam_max(values) or 1.0) * self._ratios

    def _count(self, depth: float) -> int | None:
        return max(int(np.sum(self._ratios >= depth)), 2) if self._free_lams else None

    def _first_depth(self, values: PathValues) -> float:
        """Go as far as the best curve with these weights had to."""
        alike = [t for t in self._sparse.values() if t.curve.values.weights == values.weights]
        if not (alike and self._free_lams):
            return _FIRST_DEPTH
        best = best_tried(alike)
        return min(_FIRST_DEPTH, float(self._ratios[min(best.best + 2, len(best.error) - 1)]))

    def _values(self, state: State) -> PathValues:
        values = _key(state)
        if "eta" in self._given or values.eta is None:
            return values
        # A state holds eta's factor, since its scale changes with the weights.
        (eta,) = self._training.etas(values._replace(eta=None), [values.eta])
        return values._replace(eta=eta)

    def _edges(self, best: Tried) -> dict[str, str]:
        """Name the values at an end of the user's grid, or where a longer path might still gain."""
        chosen = {"lam": best.lam, **best.curve.at(best.best)._asdict()}
        moving = "ridge" if best.curve.ridge_only else "lam"
        grids = {
            name: [value for value in axis if isinstance(value, int | float)]
            for name, axis in self._given.items()
            if name != "use_graph"
        }
        if not self._free_lams or _falls(best):
            grids[moving] = best.curve.grid.tolist()
        return grid_edges(chosen, grids)


def _key(state: State) -> PathValues:
    values = PathValues(**state)
    return values if values.use_graph else values._replace(estimated_edges=0)


def _falls(tried: Tried) -> bool:
    """Whether the last candidate is the best, by a step that was worth taking."""
    at_end = 0 < tried.best == len(tried.error) - 1
    return at_end and bool(tried.error[-1] < (1 - _WORTHWHILE) * tried.error[-2])


def _clearly_better(tried: Tried, rivals: Iterable[Tried]) -> bool:
    """Whether a matrix earns its many values: by a standard error of the paired difference."""
    rival = best_tried(rivals)
    gains = rival.sums[rival.best] - tried.sums[tried.best]
    return bool(gains.sum() > np.sqrt(len(gains)) * gains.std())
