"""Assemble every output of a simulation study."""

from pathlib import Path
from typing import Any

from sil.report.files import write_outputs
from sil.report.page import page_files, provenance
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
)
from sil.report.simulation.results import read_study
from sil.report.tables import counted
from sil.study.simulation.readings import FOLDERS
from sil.study.simulation.summary import CELL_KEYS

_OPTIONAL_FIGURES = ["curves", "distributions", "effect", "factor", "paired", "rate"]
_OPTIONAL_FIGURES += ["robustness", "sweep"]
_OPTIONAL = (
    "comparison.md",
    *(f"{place}/{name}.csv" for place in FOLDERS for name in ("comparison", "orderings")),
    "effects.csv",
    "slopes.csv",
    "sweeps.csv",
    "figures/comparison.png",
    "figures/design.png",
    *(f"figures/{kind}-*.png" for kind in _OPTIONAL_FIGURES),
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
        for name, text in means.documents(study, tables[reading]).items()
    }
    files["diagnostics.csv"] = study.count_fits(CELL_KEYS)
    files["paired.csv"] = differences.paired(study)
    lead = (
        f"{counted(len(study.methods), 'method')} in {counted(len(study.settings), 'setting')}, "
        f"{study.repeats} of each."
    )
    if len(study.failures):
        lead += f" {counted(len(study.failures), 'fit')} failed."
    sections = replicates.failure_sections(study)

    if study.description["paper"]:
        printed = comparison.read_paper(paper)
        cells = {name: comparison.compare(ours, printed) for name, ours in study.summaries.items()}
        for reading, place in places.items():
            files[(place / "comparison.csv").as_posix()] = cells[reading]
            files[(place / "orderings.csv").as_posix()] = comparison.orderings(cells[reading])
        section, files["comparison.md"] = comparison.present(study, cells)
        sections.append(section)
        lead += f" {comparison.headline(cells[study.description['validation']])}."
    if study.sweeps:
        files["sweeps.csv"] = points = sweeps.curves(study)
        if len(rates := sweeps.slopes(study)):
            files["slopes.csv"] = rates
        sections.append(sweeps.section(study, points, rates))
    if study.factors:
        sections.append(factors.section(study))
    sections += [
        design.section(study),
        means.section(study, tables),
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

    files |= page_files(f"Simulation study: {study.description['name']}", lead, sections)
    return write_outputs(folder, files, _OPTIONAL)
