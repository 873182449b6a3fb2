"""Test errors over the splits, and differences between methods on the same split."""

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil._utils.names import shorten
from sil.application.inputs import OVERALL
from sil.application.summary import BASELINE, errors_by_split, spread
from sil.report import boxes, style
from sil.report.application.study import STUB, ApplicationLabel, Study
from sil.report.contrasts import minus
from sil.report.page import Picture, Section
from sil.report.tables import Cell, Row, Table, number

_TYPES = (
    "Types: FHM fits one model to the pooled cohorts, FHT fits each cohort alone, IHM fits them "
    "jointly with one set of genes, and IHT jointly with genes that may differ. Graph: Y if the "
    "method is given the graph."
)
_OVERLAP = (
    "The splits reuse the same samples, so their spread is not a standard error and says little "
    "about new cohorts."
)
_ERRORS = {
    "MSE": "Mean squared error on the test rows, in the outcome's units squared",
    "Deviance": "Mean deviance of the test rows",
}
_PANELS_A_FIGURE = 5


def legend(study: Study) -> str:
    """What the tables' first columns and the baseline mean."""
    if not study.leaves_cohorts_out:
        plain = study.baseline == BASELINE
        means = "each cohort's training mean" if plain else "from intercepts and any covariates"
        return f"{_TYPES} The baseline predicts {means}."
    return (
        f"{_TYPES} Each cohort is predicted by a fit to the other cohorts alone. Its mean outcome "
        "cannot be known from them, so errors are taken about that mean, which is the baseline."
    )


def tables(study: Study) -> list[Table]:
    """Each method's mean test error in each cohort, as in the paper; then any ranking score."""
    note = (
        f"the mean of {study.splits}, with their standard deviation in parentheses. {_OVERLAP} "
        "Overall is the plain mean of the cohorts"
    )
    error, *scores = study.metrics
    rows, overall = _rows(study, study.errors, study.digits, "min"), study.errors.loc[OVERALL]
    means = overall.mean(axis=1)
    ratios = [
        Cell(number(means[key] / means[study.baseline], 2)) if means[study.baseline] else Cell()
        for key in _keys(study)
    ]
    columns = [("", cohort) for cohort in study.cohorts]
    errors = Table(
        "Test error",
        STUB,
        [*columns, ("", "over baseline")],
        [Row(row.labels, [*row.cells, ratio]) for row, ratio in zip(rows, ratios, strict=True)],
        f"{_ERRORS[error]}: {note}, and the last column divides it by the baseline's. Bold: the "
        f"lowest in a column.{study.marks}",
        banded=True,
    )
    return [errors] + [
        Table(
            f"Test {name if name.isupper() else name.lower()}",
            STUB,
            columns,
            _rows(study, errors_by_split(study.replicates, study.cohorts[:-1], name), 3, "max"),
            f"From 0.5 for guessing to 1: {note}. Bold: the highest in a column.{study.marks}",
            banded=True,
        )
        for name in scores
    ]


def _keys(study: Study) -> list[tuple[str, str]]:
    return [study.baseline, *(method.key for method in study.methods)]


def _rows(study: Study, wide: pd.DataFrame, digits: int, best: str) -> list[Row]:
    means, sds = wide.mean(axis=1), wide.std(axis=1)
    rounded = means.round(digits)
    is_best = rounded == rounded.groupby("cohort").transform(best)

    def cells(key: tuple[str, str]) -> list[Cell]:
        return [
            Cell(
                number(means[at], digits),
                "" if pd.isna(sds[at]) else f"({number(sds[at], digits)})",
                bool(is_best[at]),
            )
            for at in ((cohort, *key) for cohort in study.cohorts)
        ]

    baseline = Row([*study.baseline, ""], cells(study.baseline))
    return [baseline, *study.rows(lambda method: cells(method.key))]


def section(study: Study, means: list[Table]) -> Section:
    starts = range(0, len(study.cohorts), _PANELS_A_FIGURE)
    pictures = [
        Picture(f"errors-{i}", _figure(study, study.cohorts[start:][: starts.step]), boxes.CAPTION)
        for i, start in enumerate(starts, 1)
    ]
    return Section("Test error", [legend(study), *means, *pictures])


def paired(study: Study) -> pd.DataFrame:
    """Describe each method's error minus each other's on the same split."""
    parts = []
    for kind, name in _keys(study):
        differences = minus(study.errors, type=kind, method=name)
        part = spread(differences, study.metrics[0]).assign(
            share_lower=(differences < 0).mean(axis=1).to_numpy()
        )
        part.insert(3, "versus_type", kind)
        part.insert(4, "versus_method", name)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def paired_tables(study: Study, pairs: pd.DataFrame) -> list[Table]:
    """Differences from the lasso on each cohort alone, if it ran, and from the baseline."""
    lasso = [method.key for method in study.methods if method.key == ("FHT", "Lasso")]
    return [_paired_table(study, pairs, versus) for versus in [*lasso, study.baseline]]


def paired_section(study: Study, pairs: pd.DataFrame, tables: list[Table]) -> Section:
    text = (
        "All methods see the same splits, so their difference on a split is steadier than either "
        "error. paired.csv has every pair of methods in every cohort."
    )
    first, *rest = tables
    folded = [Section(table.title, [table]) for table in rest]
    caption = "Blue: the row's method usually has the lower error. Red: it usually has not."
    wins = [Picture("wins", _wins(study, pairs), caption)] if len(study.methods) > 1 else []
    return Section("Paired differences", [text, first, *folded, *wins])


def _paired_table(study: Study, pairs: pd.DataFrame, versus: tuple[str, str]) -> Table:
    found = _against(pairs, versus).set_index(["cohort", "type", "method"])

    def cells(method: ApplicationLabel) -> list[Cell]:
        if method.key == versus:
            return [Cell()] * len(study.cohorts)
        rows = found.loc[[(cohort, *method.key) for cohort in study.cohorts]]
        return [
            Cell(number(row.mean, study.digits, signed=True), f"({row.share_lower:.0%})")
            for row in rows.itertuples()
        ]

    name = "the baseline" if versus == study.baseline else " ".join(versus)
    note = (
        f"The mean difference over {study.splits}; below zero the method is better. The percentage "
        f"is the share of splits in which its error is the lower. {_OVERLAP}{study.marks}"
    )
    columns = [("", cohort) for cohort in study.cohorts]
    return Table(f"Test error minus that of {name}", STUB, columns, study.rows(cells), note, True)


def _against(pairs: pd.DataFrame, versus: tuple[str, str]) -> pd.DataFrame:
    return pairs[(pairs["versus_type"] == versus[0]) & (pairs["versus_method"] == versus[1])]


@style.as_png
def _figure(study: Study, cohorts: list[str]) -> Figure:
    figure, (axes,) = style.labelled_panels(
        [""],
        [shorten(cohort, 22) for cohort in cohorts],
        [study.baseline[1], *(method.label for method in study.methods)],
        f"Test error over {study.splits}",
        f"Blue: given the graph. Grey: not given it. Orange: the baseline.{study.marks}",
        width=1.7,
    )
    keys = _keys(study)
    colours = [
        palette.ORANGE,
        *(palette.BLUE if m.uses_graph else palette.MUTED for m in study.methods),
    ]
    for cohort, ax in zip(cohorts, axes, strict=True):
        boxes.draw_boxes(ax, study.errors.loc[[(cohort, *key) for key in keys]].to_numpy(), colours)
        ax.locator_params(axis="x", nbins=3)
    return figure


@style.as_png
def _wins(study: Study, pairs: pd.DataFrame) -> Figure:
    keys = [method.key for method in study.methods]
    overall = pairs[pairs["cohort"] == OVERALL].set_index(["type", "method"])
    shares = pd.DataFrame([_against(overall, key)["share_lower"].reindex(keys) for key in keys]).T
    labels = [f"{shorten(m.label)}  {i:>2}" for i, m in enumerate(study.methods, 1)]
    figure, ((ax,),) = style.panels(
        (1, 1),
        (0.36 * len(keys), 0.25 * len(keys)),
        "Which method has the lower overall error",
        f"Percentage of {study.splits} in which the row's method beats the column's.{study.marks}",
        left=style.text_width(labels) + 0.35,
        bottom=0.2,
    )
    ax.imshow(shares, cmap="RdBu", vmin=-0.4, vmax=1.4, aspect="auto")
    for i, row in enumerate(shares.to_numpy()):
        ax.text(i, -0.7, str(i + 1), ha="center")
        for j, share in enumerate(row):
            ax.text(j, i, "" if i == j else f"{100 * share:.0f}", ha="center", va="center", size=8)
    ax.set_axis_off()
    style.label_rows(ax, labels)
    return figure
