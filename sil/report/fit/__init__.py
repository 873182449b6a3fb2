"""The page of one `sil fit`."""

from sil.report.fit.report import fit_page
from sil.report.fit.run import FitRun

__all__ = ["FitRun", "fit_page"]
