"""Each metric against each factor, with a row of panels for each level of the others."""

from dataclasses import replace

import pandas as pd

from sil.report.files import file_stems
from sil.report.page import Section, first_open
from sil.report.simulation.results import SimulationResults, Sweep
from sil.report.simulation.sweeps import line_picture, points_of
from sil.study.simulation.settings import level_text

_ROWS_A_FIGURE = 6


def section(study: SimulationResults) -> Section:
    points, stems, parts = points_of(study), file_stems(study.factors), []
    for factor in study.factors:
        facets = list(_along(study, factor).scenarios.values())
        pictures = []
        for number, start in enumerate(range(0, len(facets), _ROWS_A_FIGURE), 1):
            shown = [setting for facet in facets[start:][:_ROWS_A_FIGURE] for setting in facet]
            name, sweep = f"factor-{stems[factor]}-{number}", Sweep(factor, factor, shown)
            pictures.append(
                line_picture(study, sweep, points, name, f"Each metric against {factor}")
            )
        parts.append(Section(f"Against {factor}", pictures))
    return Section("Factors", first_open(parts))


def with_levels(study: SimulationResults, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame of settings' rows with a column for each factor after the scenario's."""
    levels = {setting.key: setting.levels for setting in study.settings}
    keys, frame = list(zip(frame["table"], frame["scenario"], strict=True)), frame.copy()
    for place, factor in enumerate(study.factors, list(frame).index("scenario") + 1):
        frame.insert(place, factor, [levels[key][factor] for key in keys])
    return frame


def _along(study: SimulationResults, factor: str) -> Sweep:
    """Return the factorial settings as a sweep of one factor, in a facet for all else."""
    crossed = [setting for setting in study.settings if setting.factorial]
    has_tables, has_scenarios = (
        len(set(names)) > 1
        for names in zip(*((s.factorial, s.scenario) for s in crossed), strict=True)
    )
    settings = []
    for setting in crossed:
        words = [str(setting.factorial)] if has_tables else []
        words += [setting.scenario] if has_scenarios else []
        others = (item for item in setting.levels.items() if item[0] != factor)
        words += [f"{name.rpartition('.')[2]}={level_text(level)}" for name, level in others]
        point = {"value": setting.levels[factor]}
        settings.append(replace(setting, sweep=point, facet="\n".join(words)))
    return Sweep(factor, factor, settings)
