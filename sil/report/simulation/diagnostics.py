"""Time, convergence and choices at the edge of a grid."""

from collections import Counter

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil.report import style
from sil.report.contrasts import LEVEL, estimate
from sil.report.page import Block, Picture, Section
from sil.report.simulation.study import KEYS, Study, counted, marks
from sil.report.tables import Cell, Row, Table, mean_cell


def tally(replicates: pd.DataFrame, keys: list[str] = KEYS) -> pd.DataFrame:
    """Count fits, failures to converge and edge choices in each group of replicates."""
    flagged = replicates.assign(
        failed=~replicates["converged"], edge=replicates["at_edge"] != ""
    ).astype({"fits": int, "unconverged": int})
    return (
        flagged.groupby(keys, sort=False)
        .agg(
            replicates=("replicate", "size"),
            fits=("fits", "sum"),
            unconverged=("unconverged", "sum"),
            chosen_unconverged=("failed", "sum"),
            at_edge=("edge", "sum"),
            edges=("at_edge", _count_edges),
            seconds=("seconds", "mean"),
            seconds_se=("seconds", "sem"),
        )
        .reset_index()
    )


def section(study: Study) -> Section:
    keys = [method.key for method in study.methods]
    totals = tally(study.replicates, ["type", "method"]).set_index(["type", "method"]).loc[keys]
    # Settings share random numbers, so only a replicate's mean over them is an independent draw.
    seconds = study.replicates.pivot_table("seconds", ["type", "method"], "replicate")
    times = estimate(seconds.reindex(keys))
    rows = [
        Row(
            [method.type, method.marked],
            [
                mean_cell(time.mean, time.se),
                *(Cell(f"{n:,}") for n in (t.fits, t.unconverged, t.replicates)),
                *(Cell(f"{n:,}") for n in (t.chosen_unconverged, t.at_edge)),
            ],
        )
        for method, t, time in zip(
            study.methods, totals.itertuples(), times.itertuples(), strict=True
        )
    ]
    columns = [
        ("", "seconds"),
        *(("Candidate fits", heading) for heading in ("all", "not converged")),
        *(("Chosen fits", heading) for heading in ("all", "not converged", "at an edge")),
    ]
    note = (
        "Seconds for one replicate of one setting, with the standard error. A fit that serves "
        "several settings counts in each. An FHT choice is at an edge, or not converged, if that "
        f"of any dataset is.{marks(study.methods)}"
    )
    edges = [
        Row(
            [
                method.type,
                method.marked,
                found.replace("=", " × ").replace(";", ", ").replace(":", ": "),
            ]
        )
        for method, found in zip(study.methods, totals["edges"], strict=True)
        if found
    ]
    text = (
        f"Of {totals['fits'].sum():,} candidate fits, {totals['unconverged'].sum():,} did not "
        f"converge. Of the {len(study.replicates):,} that tuning chose, "
        f"{totals['chosen_unconverged'].sum():,} did not converge and {totals['at_edge'].sum():,} "
        "lie at an edge of a grid. An edge that is chosen often calls for a wider grid, unless it "
        "is a natural limit such as no ridge. diagnostics.csv has the counts for each setting."
    )
    blocks: list[Block] = [
        text,
        Table("Fits by method", ["Type", "Method"], columns, rows, note, banded=True),
    ]
    if edges:
        stub = ["Type", "Method", "Tuning value: edge × times chosen"]
        blocks.append(Table("Edges chosen", stub, [], edges, banded=True))
    blocks.append(Picture("time", _figure(study, times), "Times depend on the machine's load."))
    return Section("Time and convergence", blocks)


def _count_edges(choices: pd.Series) -> str:
    counts = Counter(edge for choice in choices for edge in set(choice.split(";")) if edge)
    return ";".join(f"{edge}={count}" for edge, count in sorted(counts.items()))


@style.as_png
def _figure(study: Study, times: pd.DataFrame) -> Figure:
    count = counted(study.description["replicates"], "replicate")
    figure, ((ax,),) = style.labelled_panels(
        [""],
        ["seconds for one replicate of one setting"],
        [method.label for method in study.methods],
        "Time to fit and tune",
        f"Mean with its {LEVEL:.0%} interval; {count}.{marks(study.methods)}",
        width=5,
    )
    if (times["mean"] > 0).all():
        ax.set_xscale("log")
    style.draw_intervals(ax, times, [palette.BLUE] * len(times))
    if ax.get_xscale() == "log":
        ax.set_xlim(times["mean"].min() / 2, times["mean"].max() * 2)
        style.plain_log_ticks(ax.xaxis)
    return figure
