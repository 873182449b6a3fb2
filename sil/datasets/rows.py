"""The rows of all datasets in the user's order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sil._utils.arrays import Floats, Indices
from sil.datasets.datasets import Datasets, Part
from sil.losses import DEFAULT_FAMILY, Loss, loss_of


@dataclass(frozen=True)
class StackedRows:
    """One table of rows, whose `codes` index the datasets' `labels`; otherwise as `Datasets`."""

    X: Floats
    y: Floats
    codes: Indices
    labels: Sequence[Any]
    weights: Floats | None = None
    covariates: Floats | None = None
    family: str = DEFAULT_FAMILY

    @property
    def loss(self) -> Loss:
        """The loss of the family."""
        return loss_of(self.family)

    def take(self, rows: Indices | slice) -> "StackedRows":
        """Return some of the rows."""
        return replace(self, codes=self.codes[rows], **self._whole.take(rows)._asdict())

    def parts(self) -> list[Part]:
        """Return each dataset's rows, of which there may be none."""
        return [self._whole.take(self.codes == m) for m in range(len(self.labels))]

    def unstack(self) -> Datasets:
        """Return the rows dataset by dataset."""
        return Datasets.of(self.parts(), self.family)

    def check_outcomes(self, rows: Indices | slice = slice(None), where: str = "") -> None:
        """Refuse rows that leave a dataset one class, or no events."""
        without_features = replace(self, X=np.zeros((len(self.y), 1)))  # so that none is copied
        without_features.take(rows).unstack().check_outcomes(self.labels, where)

    @property
    def _whole(self) -> Part:
        return Part(self.X, self.y, self.weights, self.covariates)
