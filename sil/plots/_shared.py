"""What the plots share."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from sil._utils.arguments import check_count
from sil._utils.arrays import Floats
from sil._utils.names import quoted, shorten

NAME: dict[str, Any] = {"parse_math": False, "fontsize": 8}  # "$" in a name is just text
AT_OWN_MEAN = ", at each dataset's own mean"  # ends the title of unseen datasets' scores
_NAME_LENGTH = 26


def get_axes(ax: Axes | None, width: float, height: float) -> Axes:
    """Return `ax`, or the axes of a new figure of this size in inches."""
    return plt.subplots(figsize=(width, height), layout="constrained")[1] if ax is None else ax


def add_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Put a legend beside the axes."""
    if not handles:
        return
    # The texts are set afterwards because a legend may skip a label that starts with "_".
    blank = [" "] * len(handles)
    legend = ax.legend(handles, blank, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **NAME)


def positive_class(model: Any) -> Any:
    """Return the class whose odds a fitted estimator models, or None if it has no classes."""
    return model.classes_[-1] if hasattr(model, "classes_") else None


def naming(positive: Any, words: str = "\n(log-odds of {})") -> str:
    """Return the words that name a modelled class in a label, or none for None."""
    return "" if positive is None else words.format(short_name(quoted(positive)))


def ranked(model: Any, top: int) -> tuple[NDArray[np.intp], Floats]:
    """Return the places and the sizes of the first `top` features of a model's `ranking_`."""
    check_count("top", top)
    if not hasattr(model, "ranking_"):  # an older pickle
        sizes = overall_size(model.coef_)
        return largest(sizes, top), sizes[largest(sizes, top)]
    places = {name: j for j, name in enumerate(model.features_.tolist())}
    first = model.ranking_.iloc[:top]
    return np.array([places[name] for name in first.index], np.intp), first.to_numpy()


def overall_size(coef: Floats) -> Floats:
    """Return the root mean square of coefficients, (..., M, p), over the datasets."""
    return np.sqrt(np.mean(coef**2, axis=-2))


def largest(sizes: Floats, top: int) -> NDArray[np.intp]:
    """Return the places of the `top` largest sizes that are not zero."""
    check_count("top", top)
    return np.argsort(-sizes, stable=True)[: min(top, np.count_nonzero(sizes))]


def short_name(name: Any) -> str:
    """Return a name cut to fit a label."""
    return shorten(str(name), _NAME_LENGTH)
