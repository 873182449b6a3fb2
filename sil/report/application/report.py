"""Assemble every output of an application study, and say how it was run."""

from pathlib import Path

import pandas as pd

from sil.report import latex, methods
from sil.report.application import errors, genes
from sil.report.application.results import ApplicationResults, read_study
from sil.report.files import write_outputs
from sil.report.outputs import optional_files, report_files
from sil.report.page import Prose, Section, provenance
from sil.report.results import METHOD_KEYS, STUB
from sil.report.tables import Cell, Row, Table, count_cells, counted, markdown, number
from sil.study.splitting import part_sizes

_OPTIONAL = optional_files(
    ["errors-*", "wins"], ["enrichment", "enrichment-sets", "paired", "ranking"]
)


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
        _design(study),
        _diagnostics(study, totals),
        provenance(study.description),
    ]
    files = {
        "paired.csv": pairs,
        "diagnostics.csv": totals,
        "tables.md": markdown(title, [lead, errors.legend(study), *tables]),
        "tables.tex": latex.document(tables, study.description["name"]),
        **report_files(study.description, lead, errors.verdict(study, pairs), sections),
    }
    return write_outputs(folder, files, _OPTIONAL)


def _design(study: ApplicationResults) -> Section:
    inputs = study.inputs
    graph = "no graph" if inputs["edges"] is None else counted(inputs["edges"], "edge")
    text = (
        f"The outcome “{inputs['outcome']}” is predicted from {counted(inputs['genes'], 'gene')}, "
        f"with {graph} among them. In each of {study.splits}, every cohort is divided at random "
        "into training, validation and test rows, the same for every method. Means, scales and "
        "adaptive weights come from the training rows, and each cohort has its own intercept. "
        "Tuning values are chosen on the validation rows. The test rows serve only for the errors."
    )
    if study.loss.events:
        text += " Each part has its share of every cohort's classes, or events."
    if classes := inputs.get("classes"):
        text += f" The models give the odds of “{classes[1]}” against “{classes[0]}”."
    if covariates := inputs.get("covariates"):
        text += f" Every model adjusts for {', '.join(covariates)}, in each cohort apart."
    if study.leaves_cohorts_out:
        text += (
            " Each cohort in turn is then left out: the others' training and validation rows give "
            "the fit, and it is tested on all its rows, standardised among themselves, but for "
            "those of a patient whom the fit saw. Genes count as selected if any of these fits "
            "selects them."
        )
    if inputs.get("grouped"):
        text += (
            " Rows with the same name stay in one part, so the parts' sizes below are approximate."
        )
    rows = [Row([name], count_cells(n, *part_sizes(n))) for name, n in inputs["cohorts"].items()]
    samples = Table(
        "Samples", ["Cohort"], ["all", "training", "validation", "test"], rows, name="samples"
    )
    rows = [
        Row([f"{file['role']} {file['cohort'] or ''}".rstrip(), file["name"], file["sha256"]])
        for file in inputs["files"]
    ]
    prose = Prose("design", [text, methods.sentences(study, "cohort")])
    files = Table("Files", ["Role", "Name", "SHA-256"], [], rows)
    return Section("Design and methods", [prose, samples, methods.table(study, "split"), files])


def _diagnostics(study: ApplicationResults, totals: pd.DataFrame) -> Section:
    by_method, rows = totals.set_index(METHOD_KEYS), []
    for method in study.methods:
        total = by_method.loc[method.key]
        edges = total.edges.replace("=", " × ").replace(";", ", ").replace(":", " ")
        counts = count_cells(total.fits, total.unconverged, total.chosen_unconverged)
        rows.append(Row([*method.stub, edges], [*counts, Cell(number(total.seconds, 2))]))
    columns = ["fits", ("Not converged", "all"), ("Not converged", "chosen"), "seconds"]
    text = (
        f"{totals['unconverged'].sum():,} of {totals['fits'].sum():,} candidate fits did not "
        f"converge, and tuning chose such a fit {totals['chosen_unconverged'].sum():,} times in "
        f"{totals['replicates'].sum():,}. A value chosen often at an edge calls for a wider grid, "
        "unless that edge is a limit of the model: no ridge, the largest lambda (no genes), or "
        "an eta so large that the penalty is the lasso's."
    )
    note = (
        f"Counts over {study.splits}; seconds for one split. An FHT choice is at an edge, or not "
        f"converged, if that of any cohort is.{study.marks}"
    )
    table = Table(
        "Fits by method", [*STUB, "Edges chosen"], columns, rows, note, banded=True, name="fits"
    )
    return Section("Time and convergence", [text, table])
