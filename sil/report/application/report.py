"""Assemble every output of an application study."""

from pathlib import Path

from sil.report.application import design, errors, genes
from sil.report.application.results import read_study
from sil.report.files import write_outputs
from sil.report.page import page_files, provenance
from sil.report.results import METHOD_KEYS
from sil.report.tables import counted, latex, markdown


def write_report(folder: Path) -> list[str]:
    """Write an application study's tables, figures and page into its folder; return their names.

    Nothing is written until all of it has been built, so a failure leaves earlier outputs whole.
    """
    study = read_study(folder)
    sizes = study.inputs["cohorts"].values()
    title = f"Application study: {study.description['name']}"
    lead = (
        f"{counted(len(study.methods), 'method')} on {study.splits} of "
        f"{counted(sum(sizes), 'sample')} in {counted(len(sizes), 'cohort')}."
    )
    if study.inputs["example"]:
        lead += " The data are the generated example, not real measurements."

    pairs = errors.paired(study)
    totals = study.count_fits(METHOD_KEYS).drop(columns="seconds_se")
    means, differences = errors.tables(study), errors.paired_tables(study, pairs)
    selection, enrichment = genes.selection_table(study), genes.enrichment_tables(study)
    tables = [*means, *differences, selection, *enrichment]
    sections = [
        errors.section(study, means),
        errors.paired_section(study, pairs, differences),
        genes.selection_section(study, selection),
        genes.enrichment_section(study, enrichment),
        design.section(study),
        design.diagnostics_section(study, totals),
        provenance(study.description),
    ]
    files = {
        "paired.csv": pairs,
        "diagnostics.csv": totals,
        "tables.md": markdown(title, [lead, errors.legend(study), *tables]),
        "tables.tex": latex(tables),
        **page_files(title, lead, sections),
    }
    return write_outputs(folder, files, optional=["figures/errors-*.png", "figures/wins.png"])
