"""The data of a fit: outcomes, covariates, missing values, scaling and checks of the input."""

from sil.datasets.datasets import Datasets, Part
from sil.datasets.scaling import Scaling

__all__ = ["Datasets", "Part", "Scaling"]
