"""The sections of the page, from the question to the methods."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sil import __version__
from sil.report.fit import answer, cohorts, effects
from sil.report.fit.methods import methods
from sil.report.fit.run import FitRun
from sil.report.page import Block, Listing, Picture, Section, page_files

_OPTIMISTIC = "These folds chose the tuning values, so the curves are optimistic."
_CAPTIONS = {
    "coefficients.png": "The coefficients in the data's units, in the order of the table. A dot is "
    "exactly zero.",
    "subnetwork.png": "The graph among the largest selected features. A node's area grows with its "
    "size in the table.",
    "stability.png": "How often each feature is selected on half of the samples.",
    "roc.png": _OPTIMISTIC,
    "calibration.png": "Each point is a fifth of a cohort. Where the probabilities are right, the "
    "points lie near the diagonal.",
    "survival.png": f"Thirds of each cohort by predicted risk, unless ties keep them from being "
    f"equal. {_OPTIMISTIC}",
    "findings.png": "How alike the cohorts are, and what each part of the model gains. Only the "
    "middle panel has intervals; one that crosses 0 shows no clear difference.",
    "tuning.png": "The held-out error of each candidate.",
    "path.png": "Features enter as the penalty falls. The first of the table are named.",
}


def fit_page(
    fit: FitRun,
    chosen: Sequence[str],
    pictures: Mapping[str, bytes],
    enrichment: pd.DataFrame | None,
) -> str | bytes:
    """Return report.html, given lines on the `chosen` tuning values and the PNG files by name."""

    def drawn(*stems: str) -> list[Block]:
        names = (f"{stem}.png" for stem in stems)
        return [
            Picture(name, pictures[name], _CAPTIONS[name]) for name in names if name in pictures
        ]

    notes = list(fit.args.notes)
    remarks = [Section(f"Notes on the files and the fit ({len(notes)})", notes)] if notes else []
    stable = [fit.stability.summary(), *drawn("stability")] if fit.stability else []
    sections: dict[str, Sequence[Block]] = {
        "Answer": answer.blocks(fit),
        "Cohorts": [*cohorts.blocks(fit), *remarks],
        "Top genes": [effects.features(fit), *drawn("coefficients", "subnetwork"), *stable],
        "Covariates": [effects.covariates(fit)] if fit.inputs.covariates else [],
        "Enrichment": [] if enrichment is None else [effects.enrichment(enrichment)],
        "Predictions": drawn("roc", "calibration", "survival"),
        "Tuning": [*chosen, *drawn("findings", "tuning", "path")],
        "Repeating the run": [
            f"With sil {__version__}, in the same folder:",
            Listing(fit.args.command),
        ],
        "Methods": [methods(fit)],
    }
    filled = [Section(title, blocks) for title, blocks in sections.items() if blocks]
    return page_files(answer.title(fit), answer.question(fit), filled)["report.html"]
