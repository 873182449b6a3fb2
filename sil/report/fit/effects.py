"""The tables of effects: the largest features, the covariates, and the enriched gene sets."""

import numpy as np
import pandas as pd

from sil.report.fit.run import FitRun, significant
from sil.report.page import Block
from sil.report.tables import Cell, Row, Table, counted

_SHOWN = 30
_RATIOS = {"log-odds": "odds ratio", "log hazard": "hazard ratio"}  # by the scale of a coefficient


def features(fit: FitRun) -> Block:
    """Table the first of the ranking, with each cohort's coefficient."""
    search = fit.search
    if search.ranking_.empty:
        return "No feature is selected."
    coef, rows = pd.DataFrame(search.coef_, columns=search.features_), []
    for name, size in search.ranking_.iloc[:_SHOWN].items():
        cells = [Cell(significant(value)) for value in (size, *coef[name])]
        if fit.stability:
            cells.append(Cell(f"{fit.stability.frequencies[name]:.0%}"))
        rows.append(Row([str(name)], cells))
    columns = ["size", *(("coefficient in", str(label)) for label in search.datasets_)]
    columns += ["selected in halves"] if fit.stability else []
    note = (
        f"A positive coefficient raises {fit.raised}. Size is the root mean square of the "
        "standardised coefficients. A gene may be selected as the neighbour or the correlate of "
        "one with an effect. coefficients.csv has all features."
    )
    some = f"{len(rows):,} largest of " if len(rows) < len(search.ranking_) else ""
    title = f"The {some}{counted(len(search.ranking_), 'selected feature')}"
    return Table(title, ["Feature"], columns, rows, note)


def covariates(fit: FitRun) -> Table:
    """Table each covariate's effect in each cohort, as a ratio where the family has one."""
    search, inputs = fit.search, fit.inputs
    ratio, rows = _RATIOS.get(fit.loss.link_scale), []
    for name, levels in search._coding.levels.items():
        observed = fit.covariate(name)
        by_cohort = [set(observed[inputs.labels == label]) for label in search.datasets_]
        if levels is None:
            contrasts = [(name, "for each unit", [len(present) > 1 for present in by_cohort])]
        else:
            first, *others = levels
            contrasts = [
                (
                    f"{name}={level}",
                    f"{level} against {first}",
                    [{level, first} <= present for present in by_cohort],
                )
                for level in others
            ]
        for column, contrast, is_estimable in contrasts:
            values = np.where(is_estimable, search.covariate_coef_[column], np.nan)
            with np.errstate(over="ignore"):
                shown = np.exp(values) if ratio else values
            rows.append(Row([name, contrast], [Cell(significant(value, 4)) for value in shown]))
    columns = [(f"{ratio or 'coefficient'} in", str(label)) for label in search.datasets_]
    note = (
        f"{'A ratio above 1' if ratio else 'A positive coefficient'} raises {fit.raised}, with the "
        "features and the other covariates held fixed. The effects are not penalised, but the "
        "features beside them were selected, so they have no interval. A dash: the cohort lacks "
        "the values to compare. covariate-effects.csv has the coefficients."
    )
    return Table("The covariates' effects", ["Covariate", ""], columns, rows, note, banded=True)


def enrichment(tests: pd.DataFrame) -> Block:
    """Table the gene sets that hold most of the top genes."""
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
