"""The rows of all datasets in the user's order, and their folds."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sil._utils.arrays import Floats, Indices
from sil.datasets import Datasets, Part
from sil.losses import Loss, losses
from sil.tuning.folds import make_folds


@dataclass(frozen=True)
class Rows:
    """Stacked rows; `codes` places each in `labels`. The rest is as in `Datasets`."""

    X: Floats
    y: Floats
    codes: Indices
    labels: Sequence[Any]
    weights: Floats | None = None
    covariates: Floats | None = None
    family: str = "gaussian"

    @property
    def loss(self) -> Loss:
        """The loss of the family."""
        return losses()[self.family]

    def take(self, rows: Indices) -> "Rows":
        """Return some of the rows."""
        return replace(self, codes=self.codes[rows], **self._whole.take(rows)._asdict())

    def parts(self) -> list[Part]:
        """Return each dataset's rows, of which there may be none."""
        return [self._whole.take(self.codes == m) for m in range(len(self.labels))]

    def unstack(self) -> Datasets:
        """Return the rows dataset by dataset."""
        return Datasets.of(self.parts(), self.family)

    def check_outcomes(self, rows: Any = slice(None), where: str = "") -> None:
        """Refuse rows that leave a dataset one class, or no events."""
        narrow = replace(self, X=np.zeros((len(self.y), 1)))
        narrow.take(rows).unstack().check_outcomes(self.labels, where)

    def folds(
        self, cv: Any, groups: Indices | None, random_state: Any
    ) -> list[tuple[Indices, Indices]]:
        """Return `make_folds`' folds, stratified by class or event too, if all can be fitted."""
        events = self.loss.events and self.loss.events(self.y)
        folds = make_folds(self.codes, self.labels, cv, groups, random_state, events)
        for number, (train, _) in enumerate(folds):
            where = f" in the training rows of fold {number}; it has too few to be split so"
            self.check_outcomes(train, where)
        return folds

    def check_held_out(self, held_out: Sequence[Indices]) -> None:
        """Name the datasets whose held-out rows lack a class or an event, where that matters."""
        faults = {}
        for m, label in enumerate(self.labels):
            own = [self.y[rows[self.codes[rows] == m]] for rows in held_out]
            faults[label] = [self.loss.check(y) for y in own if len(y) > 1]
        if self.loss.order and all(map(all, faults.values())):
            raise ValueError(
                "no fold holds out an event beside another row of its dataset, so the partial "
                "likelihood cannot score a fit; use fewer folds"
            )
        for label, each in faults.items():
            if found := list(filter(None, each)):
                warnings.warn(
                    f"dataset {label!r} {found[0]} among the held-out rows of {len(found)} of "
                    f"{len(held_out)} folds, so it says little about the tuning values",
                    stacklevel=3,
                )

    @property
    def _whole(self) -> Part:
        return Part(self.X, self.y, self.weights, self.covariates)
