"""How the study was run: its data and splits, and its fits' time and convergence."""

import pandas as pd

from sil.application.splits import part_sizes
from sil.report.application.results import ApplicationResults
from sil.report.page import Section
from sil.report.results import METHOD_KEYS, STUB
from sil.report.tables import Cell, Row, Table, count_cells, counted, number


def section(study: ApplicationResults) -> Section:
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
    samples = Table("Samples", ["Cohort"], ["all", "training", "validation", "test"], rows)
    rows = [
        Row([f"{file['role']} {file['cohort'] or ''}".rstrip(), file["name"], file["sha256"]])
        for file in inputs["files"]
    ]
    return Section("Design", [text, samples, Table("Files", ["Role", "Name", "SHA-256"], [], rows)])


def diagnostics_section(study: ApplicationResults, totals: pd.DataFrame) -> Section:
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
    table = Table("Fits by method", [*STUB, "Edges chosen"], columns, rows, note, banded=True)
    return Section("Time and convergence", [text, table])
