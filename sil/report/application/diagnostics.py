"""Time, convergence and choices at the edge of a grid."""

import pandas as pd

from sil.report.application.results import ApplicationResults
from sil.report.page import Section
from sil.report.results import METHOD_KEYS, STUB
from sil.report.tables import Cell, Row, Table, count_cells, number


def section(study: ApplicationResults, totals: pd.DataFrame) -> Section:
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
