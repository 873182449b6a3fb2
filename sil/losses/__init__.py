"""The kinds of outcome. The file ``<name>.py`` here defines ``family="<name>"``, by its `LOSS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from sil._utils.arguments import check_choice
from sil._utils.arrays import Floats, Indices, Mask
from sil._utils.imports import discover

DEFAULT_FAMILY = "gaussian"  # what a config, a model or a stored result means if it names none


class Ranking(NamedTuple):
    """How well ``measure(y, predicted)`` orders one dataset's rows: 1 at best, 0.5 by chance."""

    name: str
    measure: Callable[[Floats, Floats], float]
    meaning: str  # completes "<name> is ..." under a study's tables


def _identity(values: Floats) -> Floats:
    return values


def _check_one_column(y: Floats) -> str:
    return "" if y.ndim == 1 else "needs one outcome a row"


@dataclass(frozen=True)
class Loss:
    r"""All that is known of one kind of outcome. Every function takes the rows of one dataset.

    Attributes
    ----------
    deviance : callable
        ``deviance(y, predicted, weights=None)`` gives each row's weighted share. A fit minimises
        half its mean in each dataset, and tuning its mean on held-out rows. `predicted` is the
        linear predictor, and may have a leading axis of candidates.
    expand : callable or None
        The second-order expansion. ``expand(y, weights, predicted, residual, curvature, share)``
        returns half the summed deviance, and fills in its negative gradient and its Hessian, as the
        quadratic form :math:`\sum_i c_i (f_i - m_{i-1})^2` with
        :math:`m_i = m_{i-1} + a_i (f_i - m_{i-1})`, for the `curvature` c and the `share` a. Rows
        that do not interact leave a at 0. The solver compiles it, so it uses loops and `math`
        alone; y has two axes there. None for least squares, which is its own expansion.
    order : callable or None
        ``order(y)`` sorts the rows for `expand`, if they are compared with each other. Such a loss
        ignores a constant that is added to all predictions.
    curvature : float
        A row's usual second derivative, which places the default grids.
    weights_are_repeats : bool
        Whether two equal rows have the loss of one row with the weight 2.
    outcome : {"numeric", "binary", "survival"}
        The form of y: a number, one of two classes as 0 or 1, or a time and an event. It decides
        how files are read, which estimator takes the family, and which figures are drawn.
    check : callable
        ``check(y)`` says why the outcome cannot be fitted, after "dataset 'a' ...", or is empty.
    events : callable or None
        ``events(y)`` marks the rows that every fold should have its share of.
    link, inverse_link : callable
        From a prediction as users read it, such as a probability, to the linear predictor, and
        back.
    link_scale : str
        The linear predictor's scale, such as "log-odds"; empty for the outcome's own.
    baseline_hazard : callable or None
        For survival, ``baseline_hazard(y, predicted, weights)`` gives the rising times of the
        events, and at each the log cumulative hazard of a row whose linear predictor is 0.
    ranking : Ranking or None
        A score that studies and `sil fit` report beside the deviance.
    sample : callable or None
        ``sample(predicted, rng, **values)`` draws outcomes in a simulation.
    design_values : tuple of str
        The values of a simulation's design that `sample` takes.
    """

    deviance: Callable[..., Floats]
    expand: Callable[..., float] | None = None
    order: Callable[[Floats], Indices] | None = None
    curvature: float = 1.0
    weights_are_repeats: bool = True
    outcome: Literal["numeric", "binary", "survival"] = "numeric"
    check: Callable[[Floats], str] = _check_one_column
    events: Callable[[Floats], Mask] | None = None
    link: Callable[[Floats], Floats] = _identity
    inverse_link: Callable[[Floats], Floats] = _identity
    link_scale: str = ""
    baseline_hazard: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]] | None = None
    ranking: Ranking | None = None
    sample: Callable[..., Floats] | None = None
    design_values: tuple[str, ...] = ()

    @property
    def is_squared(self) -> bool:
        """Whether this is least squares."""
        return self.expand is None

    @property
    def is_binary(self) -> bool:
        """Whether the outcome is one of two classes."""
        return self.outcome == "binary"

    @property
    def is_survival(self) -> bool:
        """Whether the outcome is a time with an event."""
        return self.outcome == "survival"

    @property
    def error_name(self) -> str:
        """The mean deviance's name in tables."""
        return "MSE" if self.is_squared else "Deviance"

    def likelier_class(self, predicted: Floats) -> Indices:
        """Return 0 or 1 for each linear predictor of a binary outcome."""
        return np.where(predicted > self.link(np.array(0.5)), 1, 0)


def losses() -> dict[str, Loss]:
    """Return every loss, by the name of its family."""
    return discover(__name__, "LOSS")


def family_of(settings: Mapping[str, Any]) -> str:
    """Return the family of a config or a stored experiment, which need not name one."""
    return settings.get("family", DEFAULT_FAMILY)


def loss_of(family: str) -> Loss:
    """Return a family's loss, or raise a `ValueError` that lists the families."""
    check_choice("family", family, losses())
    return losses()[family]
