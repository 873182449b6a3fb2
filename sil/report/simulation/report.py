"""Assemble every output of a simulation study."""

from pathlib import Path

import pandas as pd

from sil._utils.writing import csv_text
from sil.report.files import DIGITS, write_files
from sil.report.page import page_files, provenance
from sil.report.simulation import (
    comparison,
    design,
    diagnostics,
    differences,
    distributions,
    evidence,
    means,
    sweeps,
)
from sil.report.simulation.study import counted, read_study
from sil.study.simulation.readings import FOLDERS

# Outputs that only some studies have. One left by an earlier run would mislead.
_OPTIONAL = (
    "comparison.md",
    *(f"{place}/{name}.csv" for place in FOLDERS for name in ("comparison", "orderings")),
    "effects.csv",
    "slopes.csv",
    "sweeps.csv",
    "figures/comparison.png",
    *(
        f"figures/{kind}-*.png"
        for kind in ("distributions", "effect", "paired", "rate", "robustness", "sweep")
    ),
)


def write_report(folder: Path, paper: Path) -> list[str]:
    """Write a study's tables, figures and page into its folder, and return their names.

    Nothing is written until all of it has been built, so a failure leaves earlier outputs whole.

    Parameters
    ----------
    folder
        The folder that the workflow filled.
    paper
        CSV of the paper's cells; read only if the study says that it is comparable.
    """
    study = read_study(folder)
    places = {reading: Path(place) for reading, place in zip(study.readings, FOLDERS, strict=False)}
    tables = {reading: means.tables(study, reading) for reading in places}
    files: dict[str, str | bytes] = {
        (place / name).as_posix(): text
        for reading, place in places.items()
        for name, text in means.documents(study, tables[reading]).items()
    }
    frames: dict[str, pd.DataFrame] = {
        "diagnostics.csv": diagnostics.tally(study.replicates),
        "paired.csv": differences.paired(study),
    }
    lead = (
        f"{counted(len(study.methods), 'method')} in {counted(len(study.settings), 'setting')}, "
        f"{counted(study.description['replicates'], 'replicate')} of each."
    )
    sections = []

    if study.description["paper"]:
        printed = comparison.read_paper(paper)
        cells = {name: comparison.compare(ours, printed) for name, ours in study.summaries.items()}
        for reading, place in places.items():
            frames[(place / "comparison.csv").as_posix()] = cells[reading]
            frames[(place / "orderings.csv").as_posix()] = evidence.orderings(cells[reading])
        section, files["comparison.md"] = comparison.present(study, cells)
        sections.append(section)
        lead += f" {comparison.headline(cells[study.readings[0]])}."
    if study.sweeps:
        frames["sweeps.csv"] = points = sweeps.curves(study)
        if len(rates := sweeps.slopes(study)):
            frames["slopes.csv"] = rates
        sections.append(sweeps.section(study, points, rates))
    sections += [
        design.section(study),
        means.section(study, tables),
        distributions.section(study),
        differences.paired_section(study, frames["paired.csv"]),
    ]
    if len(effects := differences.effects(study)):
        frames["effects.csv"] = effects
        sections.append(differences.effects_section(study, effects))
    sections += [diagnostics.section(study), provenance(study.description)]

    files |= {name: csv_text(frame, DIGITS) for name, frame in frames.items()}
    files |= page_files(f"Simulation study: {study.description['name']}", lead, sections)
    write_files(folder, files)
    for path in [path for pattern in _OPTIONAL for path in folder.glob(pattern)]:
        if path.relative_to(folder).as_posix() not in files:
            path.unlink()
    return list(files)
