"""The genes that each method selects most often, and the gene sets that they fall in."""

import pandas as pd

from sil.report.application.results import ApplicationResults
from sil.report.page import Block, Section
from sil.report.results import STUB, MethodLabel, method_table
from sil.report.tables import Cell, Row, Table, count_cells, counted

FALSE_DISCOVERY_RATE = 0.05
_SETS_SHOWN = 10
_GENES_SHOWN = 5


def selection_table(study: ApplicationResults) -> Table:
    """How many genes each method selects, and its leading ones."""
    top = study.description["config"]["top_genes"]
    rows = []
    for method in study.methods:
        ranked = _of_method(study.selection, method)
        counts = _of_method(study.replicates, method)["genes"]
        cells = [Cell()] * 3
        if counts.notna().all():
            low, median, high = counts.quantile([0.25, 0.5, 0.75])
            cells[0] = Cell(f"{median:,.0f}", f"({low:,.0f}–{high:,.0f})")
        if len(ranked):
            last = ranked["frequency"][:top].iloc[-1]
            cells[1:] = Cell(f"{last:.0%}"), Cell(f"{(ranked['frequency'] == last).sum():,}")
        rows.append(Row([*method.stub, ", ".join(ranked["gene"][:_GENES_SHOWN])], cells))
    columns = ["genes a split", (f"At rank {top}", "frequency"), (f"At rank {top}", "tied")]
    note = (
        "A gene is selected in a split if its coefficient is not zero in some cohort. Genes a "
        "split: the median, with the quartiles. Genes are ranked by how often they are selected, "
        "and ties by the mean size of their standardised coefficients. The last columns give the "
        f"frequency at rank {top}, or at the last rank if there are fewer, and the number of "
        f"genes that share it.{study.marks}"
    )
    return Table(
        "Selected genes",
        [*STUB, "Most often selected"],
        columns,
        rows,
        note,
        banded=True,
        name="selection",
    )


def selection_section(study: ApplicationResults, table: Table) -> Section:
    top = study.description["config"]["top_genes"]
    lists: list[Block] = []
    for method in study.methods:
        ranked = _of_method(study.selection, method)[:top]
        genes = ", ".join(f"{row.gene} ({row.frequency:.0%})" for row in ranked.itertuples())
        lists.append(method.label + f": {genes or 'none'}.")
    text = "selection.csv.gz has every selected gene's frequency, in all and in each cohort."
    return Section("Selection", [text, table, Section(f"Each method's top {top}", lists)])


def enrichment_tables(study: ApplicationResults) -> list[Table]:
    """The adjusted p-values of the leading gene sets, then their names; none without sets."""
    if not study.inputs["gene_sets"]:
        return []
    enriched = study.enrichment[study.enrichment["p_adjusted"] <= FALSE_DISCOVERY_RATE]
    support = enriched.groupby("gene_set").agg(
        methods=("p", "size"), least=("p", "min"), genes=("set_size", "first")
    )
    leading = support.sort_values(["methods", "least"], ascending=[False, True])[:_SETS_SHOWN]
    codes = [f"P{i + 1}" for i in range(len(leading))]

    cells = {}
    for method in study.methods:
        found = _of_method(enriched, method).set_index("gene_set")["p_adjusted"]
        values = [_p_value(found[name]) if name in found else Cell() for name in leading.index]
        cells[method] = [*count_cells(len(found)), *values]
    note = (
        f"Hypergeometric tests of each method's {study.description['config']['top_genes']} most "
        f"often selected genes against the {study.inputs['genes']:,} measured ones, adjusted by "
        f"Benjamini and Hochberg's rule over the {counted(study.inputs['gene_sets_tested'], 'set')}"
        f" tested. A set is enriched at an adjusted p-value of {FALSE_DISCOVERY_RATE} or less; a "
        f"dash means that it is not. Shown are up to {_SETS_SHOWN} sets, those enriched for the "
        "most methods."
    )
    p_values = method_table(
        "Enrichment: adjusted p-values", ["enriched sets", *codes], cells, note, name="enrichment"
    )
    names = [
        Row([code, row.Index], count_cells(row.genes, row.methods))
        for code, row in zip(codes, leading.itertuples(), strict=True)
    ]
    columns = ["measured genes", "methods"]
    legend = Table(
        "Enrichment: the gene sets", ["Column", "Gene set"], columns, names, name="enrichment-sets"
    )
    return [p_values, legend] if names else [p_values]


def enrichment_section(study: ApplicationResults, tables: list[Table]) -> Section:
    if not tables:
        return Section("Enrichment", ["Not tested: the config names no gene_sets file."])
    inputs = study.inputs
    text = (
        f"Of {counted(inputs['gene_sets'], 'gene set')}, {inputs['gene_sets_tested']:,} hold at "
        f"least {counted(study.description['config']['min_set_size'], 'measured gene')} and were "
        "tested. The test treats genes as drawn one by one. A method with a graph selects "
        "neighbours together, so where the graph and the sets come from the same pathways it "
        "can show enrichment even for an outcome that is noise. Sets also overlap, so many may "
        "stand for one finding. enrichment.csv.gz has every set that holds a top gene."
    )
    return Section("Enrichment", [text, *tables])


def _of_method(frame: pd.DataFrame, method: MethodLabel) -> pd.DataFrame:
    return frame[(frame["type"] == method.type) & (frame["method"] == method.name)]


def _p_value(p: float) -> Cell:
    return Cell(f"{p:.3f}" if p >= 0.001 else f"{p:.0e}".replace("e-0", "e-"))
