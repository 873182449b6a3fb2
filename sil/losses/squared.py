r"""Least squares: a row's deviance is :math:`(y - x^\top \beta)^2`."""

import numpy as np

from sil.datasets import Floats
from sil.losses import Loss


def deviance(y: Floats, predicted: Floats) -> Floats:
    errors = residual(y, predicted)
    return np.square(errors, out=errors)


def residual(y: Floats, predicted: Floats) -> Floats:
    return y - predicted


LOSS = Loss(deviance, residual, curvature=None)
