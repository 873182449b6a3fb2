"""Pictures of a model or its scores, drawn on `ax` or a new figure. Each returns its axes."""

from sil.plots.coefficients import plot_coefficients, plot_network, plot_stability
from sil.plots.outcomes import plot_calibration, plot_predictions, plot_roc, plot_survival
from sil.plots.scores import plot_scores
from sil.plots.search import plot_findings, plot_path, plot_tuning

__all__ = [
    "plot_calibration",
    "plot_coefficients",
    "plot_findings",
    "plot_network",
    "plot_path",
    "plot_predictions",
    "plot_roc",
    "plot_scores",
    "plot_stability",
    "plot_survival",
    "plot_tuning",
]
