"""Assemble every output of a simulation study."""

from pathlib import Path
from typing import Any

from sil.report.files import write_outputs
from sil.report.outputs import optional_files, report_files
from sil.report.page import provenance
from sil.report.results import compares_with_paper
from sil.report.simulation import (
    comparison,
    design,
    diagnostics,
    differences,
    factors,
    means,
    replicates,
    selection_curves,
    sweeps,
    verdict,
)
from sil.report.simulation.results import read_study
from sil.report.tables import counted
from sil.study.simulation.readings import FOLDERS
from sil.study.simulation.summary import CELL_KEYS

_OPTIONAL_FIGURES = ["comparison", "design", "curves-*", "distributions-*", "effect-*", "factor-*"]
_OPTIONAL_FIGURES += ["paired-*", "rate-*", "robustness-*", "sweep-*"]
_OPTIONAL_TABLES = ["replicates", "settings", "effect-*", "paired-*", "paper-*", "robustness-*"]
_OPTIONAL_TABLES += ["slopes-*"]
_OPTIONAL = (
    "comparison.md",
    *(f"{place}/{name}.csv" for place in FOLDERS for name in ("comparison", "orderings")),
    *(f"{place}/tables/means-*.tex" for place in FOLDERS),
    "effects.csv",
    "slopes.csv",
    "sweeps.csv",
    *optional_files(_OPTIONAL_FIGURES, _OPTIONAL_TABLES),
)


def write_report(folder: Path, paper: Path) -> list[str]:
    """Write a study's tables, figures and page into its folder, and return their names.

    Nothing is written until all of it has been built, so a failure leaves earlier outputs whole.
    The CSV file of the `paper`'s cells is read only if the study says that it is comparable.
    """
    study = read_study(folder)
    places = dict(zip(study.summaries, map(Path, FOLDERS), strict=False))
    tables = {reading: means.tables(study, reading) for reading in places}
    files: dict[str, Any] = {
        (place / name).as_posix(): text
        for reading, place in places.items()
        for name, text in means.documents(study, tables[reading], reading).items()
    }
    files["diagnostics.csv"] = study.count_fits(CELL_KEYS)
    files["paired.csv"] = differences.paired(study)
    lead = (
        f"{counted(len(study.methods), 'method')} in {counted(len(study.settings), 'setting')}, "
        f"{study.repeats} of each."
    )
    if len(study.failures):
        lead += f" {counted(len(study.failures), 'fit')} failed."
    findings = [verdict.line(study)]
    sections = [means.section(study, tables), *replicates.failure_sections(study)]

    if study.description["paper"] and compares_with_paper(study.description):
        printed = comparison.read_paper(paper)
        cells = {name: comparison.compare(ours, printed) for name, ours in study.summaries.items()}
        for reading, place in places.items():
            files[(place / "comparison.csv").as_posix()] = cells[reading]
            files[(place / "orderings.csv").as_posix()] = comparison.orderings(cells[reading])
        section, files["comparison.md"] = comparison.present(
            study, {name: cells[name] for name in study.readings}
        )
        sections.append(section)
        findings.append(f"{comparison.headline(cells[study.description['validation']])}.")
    if study.sweeps:
        files["sweeps.csv"] = points = sweeps.curves(study)
        if len(rates := sweeps.slopes(study)):
            files["slopes.csv"] = rates
        sections.append(sweeps.section(study, points, rates))
    if study.factors:
        sections.append(factors.section(study))
    sections += [
        design.section(study),
        means.distributions_section(study),
        *selection_curves.sections(study),
        differences.paired_section(study, files["paired.csv"]),
    ]
    if len(effects := differences.effects(study)):
        files["effects.csv"] = effects
        sections.append(differences.effects_section(study, effects))
    sections += [replicates.precision_section(study), diagnostics.section(study)]
    sections.append(provenance(study.description))
    for name in files.keys() & {"diagnostics.csv", "paired.csv", "effects.csv", "sweeps.csv"}:
        files[name] = factors.with_levels(study, files[name])

    files |= report_files(study.description, lead, findings, sections)
    return write_outputs(folder, files, _OPTIONAL)
