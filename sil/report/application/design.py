"""What the study was run on, and how."""

from sil.application.splits import part_sizes
from sil.report.application.results import ApplicationResults
from sil.report.page import Section
from sil.report.tables import Row, Table, count_cells, counted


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
