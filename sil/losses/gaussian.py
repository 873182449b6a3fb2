r"""Least squares: a row's deviance is :math:`(y - x^\top \beta)^2`."""

import numpy as np

from sil._utils.arrays import Floats
from sil.losses import Loss


def deviance(y: Floats, predicted: Floats, weights: Floats | None = None) -> Floats:
    errors = y - predicted
    np.square(errors, out=errors)
    return errors if weights is None else errors * weights


def sample(predicted: Floats, rng: np.random.Generator, noise_sd: float) -> Floats:
    return predicted + noise_sd * rng.standard_normal(len(predicted))


LOSS = Loss(deviance, sample=sample, design_values=("noise_sd",))
