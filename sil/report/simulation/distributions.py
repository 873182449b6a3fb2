"""How each metric varies over the replicates."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sil._utils import palette
from sil.report import figures
from sil.report.files import file_stems
from sil.report.page import Picture, Section, first_open
from sil.report.simulation.results import SettingLabel, SimulationResults


def section(study: SimulationResults) -> Section:
    stems = file_stems(study.pictured)
    parts = []
    for name, settings in study.pictured.items():
        png = _figure(study, name, settings)
        picture = Picture(f"distributions-{stems[name]}", png, figures.BOX_CAPTION)
        parts.append(Section(name, [picture]))
    pictured = sum(map(len, study.pictured.values()))
    text = "replicates.csv.gz has every value."
    if pictured < len(study.settings):
        text = f"{pictured} of the {len(study.settings)} settings are drawn; {text}"
    return Section("Distributions", [text, *first_open(parts)])


@figures.as_png
def _figure(study: SimulationResults, name: str, settings: Sequence[SettingLabel]) -> Figure:
    methods = study.methods
    figure, axes = figures.labelled_panels(
        [setting.scenario for setting in settings],
        study.metrics,
        [method.label for method in methods],
        f"{name}: distributions over {study.repeats}",
        f"Blue: given the working graph. Grey: not given it.{study.marks}",
    )
    colours = [palette.BLUE if method.uses_graph else palette.MUTED for method in methods]
    for setting, line in zip(settings, axes, strict=True):
        for metric, ax in zip(study.metrics, line, strict=True):
            samples = study.wide.reindex([(*setting.key, *m.key, metric) for m in methods])
            figures.draw_boxes(ax, samples.to_numpy(), colours)
    return figure
