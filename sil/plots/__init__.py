"""Pictures of a fitted model. Each is drawn on `ax`, or on a new figure, and returns its axes."""

from sil.plots.coefficients import plot_coefficients, plot_network, plot_stability
from sil.plots.outcomes import plot_calibration, plot_roc, plot_survival
from sil.plots.search import plot_findings, plot_path, plot_tuning

__all__ = [
    "plot_calibration",
    "plot_coefficients",
    "plot_findings",
    "plot_network",
    "plot_path",
    "plot_roc",
    "plot_stability",
    "plot_survival",
    "plot_tuning",
]
