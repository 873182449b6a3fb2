"""Time, convergence and choices at the edge of a grid."""

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil.report import figures
from sil.report.contrasts import LEVEL, estimate
from sil.report.page import Block, Picture, Section
from sil.report.results import METHOD_KEYS, method_table
from sil.report.simulation.results import SimulationResults
from sil.report.tables import Row, Table, count_cells, mean_cell

# The counts of `count_fits` that are tabled, each with its group and heading.
_COUNTS = {
    "fits": ("Candidate fits", "all"),
    "unconverged": ("Candidate fits", "not converged"),
    "replicates": ("Chosen fits", "all"),
    "chosen_unconverged": ("Chosen fits", "not converged"),
    "at_edge": ("Chosen fits", "at an edge"),
}


def section(study: SimulationResults) -> Section:
    keys = [method.key for method in study.methods]
    totals = study.count_fits(METHOD_KEYS).set_index(METHOD_KEYS).reindex(keys)
    totals = totals.fillna(dict.fromkeys(_COUNTS, 0)).astype(dict.fromkeys(_COUNTS, int))
    # Settings share random numbers, so only a replicate's mean over them is an independent draw.
    seconds = study.replicates.groupby([*METHOD_KEYS, "replicate"])["seconds"].mean().unstack()
    times = estimate(seconds.reindex(keys))
    cells, edges = {}, []
    for method, time in zip(study.methods, times.itertuples(), strict=True):
        total = totals.loc[method.key]
        cells[method] = [mean_cell(time.mean, time.se), *count_cells(*total[list(_COUNTS)])]
        if total["at_edge"]:
            chosen = total["edges"].replace("=", " × ").replace(";", ", ").replace(":", ": ")
            edges.append(Row([method.type, method.marked, chosen]))
    note = (
        "Seconds for one replicate of one setting, with the standard error. A fit that serves "
        "several settings counts in each. An FHT choice is at an edge, or not converged, if that "
        "of any dataset is."
    )
    text = (
        f"Of {totals['fits'].sum():,} candidate fits, {totals['unconverged'].sum():,} did not "
        f"converge. Of the {totals['replicates'].sum():,} that tuning chose, "
        f"{totals['chosen_unconverged'].sum():,} did not converge and {totals['at_edge'].sum():,} "
        "lie at an edge of a grid. An edge that is chosen often calls for a wider grid, unless it "
        "is a natural limit such as no ridge. diagnostics.csv has the counts for each setting."
    )
    columns = ["seconds", *_COUNTS.values()]
    table = method_table("Fits by method", columns, cells, note, name="fits", show_graph=False)
    blocks: list[Block] = [text, table]
    if edges:
        stub = ["Type", "Method", "Tuning value: edge × times chosen"]
        blocks.append(Table("Edges chosen", stub, [], edges, banded=True))
    caption = (
        f"Mean with its {LEVEL:.0%} interval; {study.repeats}. Times depend on the machine's "
        f"load.{study.marks}"
    )
    blocks.append(Picture.of("time", _figure(study, times), "Time to fit and tune", caption))
    return Section("Time and convergence", blocks)


@figures.drawing
def _figure(study: SimulationResults, times: pd.DataFrame) -> Figure:
    figure, ((ax,),) = figures.labelled_panels(
        [""],
        ["seconds for one replicate of one setting"],
        [method.label for method in study.methods],
        width=5,
    )
    if (times["mean"] > 0).all():
        ax.set_xscale("log")
    figures.draw_intervals(ax, times, [palette.BLUE] * len(times))
    if ax.get_xscale() == "log":
        ax.set_xlim(times["mean"].min() / 2, times["mean"].max() * 2)
        figures.plain_log_ticks(ax.xaxis)
    return figure
