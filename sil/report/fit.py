"""The page of one `sil fit`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sil import __version__
from sil.report.page import Block, Listing, Picture, Section, page_files
from sil.report.tables import Cell, Row, Table

_SHOWN = 30
_OPTIMISTIC = "These folds chose the tuning values, so new samples will do a little worse."
_CAPTIONS = {
    "findings.png": "How alike the datasets are, and what each part of the model gains.",
    "tuning.png": "The held-out error of each candidate.",
    "roc.png": _OPTIMISTIC,
    "calibration.png": "Points near the diagonal mean that the probabilities can be believed.",
    "survival.png": f"Thirds of each dataset, by predicted risk. {_OPTIMISTIC}",
    "path.png": "Features enter as the penalty falls.",
    "coefficients.png": "The largest coefficients, in the data's units. A dot is exactly zero.",
    "subnetwork.png": "The graph among the largest selected features.",
    "stability.png": "How often each feature is selected on half of the samples.",
}


def fit_page(
    *,
    read: Sequence[str],
    notes: Sequence[str],
    chosen: Sequence[str],
    pictures: Mapping[str, bytes],
    tables: Mapping[str, pd.DataFrame],
    command: str,
) -> str | bytes:
    """Return report.html, from lines of text, and from the fit's other files by name."""
    drawn = [Picture(n, pictures[n], caption) for n, caption in _CAPTIONS.items() if n in pictures]
    remarks = [Section(f"Notes on the files and the fit ({len(notes)})", notes)] if notes else []
    repeat: list[Block] = [f"With sil {__version__}, in the same folder:", Listing(command)]
    sections = [
        Section("What was read", [*read[1:], *remarks]),
        Section("What was chosen", chosen),
        Section("Top genes", [_genes(tables["ranking.csv"], tables["coefficients.csv"])]),
    ]
    if "enrichment.csv" in tables:
        sections.append(Section("Enrichment", [_enrichment(tables["enrichment.csv"])]))
    sections += [Section("Plots", drawn), Section("Repeating the run", repeat)]
    return page_files("SIL fit", f"{read[0]}.", sections)["report.html"]


def _genes(ranking: pd.DataFrame, coef: pd.DataFrame) -> Block:
    if ranking.empty:
        return "No feature is selected."
    values, rows = coef.iloc[:, 1:].set_axis(coef.iloc[:, 0]), []
    for name, size in ranking[:_SHOWN].itertuples(index=False):
        cells = [Cell(f"{value:.3g}".replace("-", "−")) for value in (size, *values.loc[name])]
        rows.append(Row([str(name)], cells))
    columns = ["size", *(("coefficient in", str(name)) for name in values.columns)]
    note = (
        "Size is the root mean square of the standardised coefficients. A gene may be selected as "
        "the neighbour or the correlate of one with an effect. coefficients.csv has all features."
    )
    title = f"The {len(rows):,} largest of {len(ranking):,} selected features"
    return Table(title, ["Feature"], columns, rows, note)


def _enrichment(tests: pd.DataFrame) -> Block:
    if tests.empty:
        return "No gene set with enough measured genes holds one of the top genes."
    rows = []
    for test in tests[:_SHOWN].itertuples():
        texts = f"{test.overlap} of {test.set_size}", f"{test.p:.2g}", f"{test.p_adjusted:.2g}"
        rows.append(Row([test.gene_set], [Cell(text) for text in texts]))
    note = (
        f"One-sided hypergeometric tests of the {tests['chosen'].iloc[0]} largest features among "
        "all measured ones, adjusted by Benjamini and Hochberg's rule. Where the graph and the "
        "sets come from the same pathways, this is no independent evidence. enrichment.csv has the "
        "genes."
    )
    return Table("Gene sets by p-value", ["Gene set"], ["top genes", "p", "adjusted p"], rows, note)
