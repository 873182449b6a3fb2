"""Test errors over the splits, and differences between methods on the same split."""

import pandas as pd
from matplotlib.figure import Figure

from sil._utils import palette
from sil._utils.names import shorten
from sil.application.splits import OVERALL
from sil.application.summary import TRAINING_MEAN, describe_splits
from sil.report import figures
from sil.report.application.results import ApplicationResults
from sil.report.contrasts import minus
from sil.report.page import Block, Picture, Section
from sil.report.results import METHOD_KEYS, MethodLabel, method_table
from sil.report.tables import Cell, Table, number
from sil.report.text import enumeration

_TYPES = (
    "Types: FHM fits one model to the pooled cohorts, FHT fits each cohort alone, IHM fits them "
    "jointly with one set of genes, and IHT jointly with genes that may differ. Graph: Y if the "
    "method is given the graph."
)
_OVERLAP = (
    "The splits reuse the same samples, so their spread is not a standard error and says little "
    "about new cohorts."
)
_PANELS_A_FIGURE = 5


def legend(study: ApplicationResults) -> str:
    """What the tables' first columns and the baseline mean."""
    if not study.leaves_cohorts_out:
        plain = study.baseline == TRAINING_MEAN
        means = "each cohort's training mean" if plain else "from intercepts and any covariates"
        return f"{_TYPES} The baseline predicts {means}."
    return (
        f"{_TYPES} Each cohort is predicted by a fit to the other cohorts alone. Its mean outcome "
        "cannot be known from them, so errors are taken about that mean, which is the baseline."
    )


def tables(study: ApplicationResults) -> list[Table]:
    """Each method's mean test error in each cohort, as in the paper; then any ranking score."""
    note = (
        f"the mean of {study.splits}, with their standard deviation in parentheses. {_OVERLAP} "
        "Overall is the plain mean of the cohorts"
    )
    cells = _mean_cells(study, study.errors, study.digits, best="min")
    overall = study.errors.loc[OVERALL].mean(axis=1)
    baseline = overall[study.baseline]
    for method, row in cells.items():
        row.append(Cell(number(overall[method.key] / baseline, 2)) if baseline else Cell())
    meaning = "Mean deviance of the test rows"
    if study.loss.is_squared:
        meaning = "Mean squared error on the test rows, in the outcome's units squared"
    error_note = (
        f"{meaning}: {note}, and the last column divides it by the baseline's. Bold: the lowest "
        "in a column."
    )
    errors = method_table(
        "Test error", [*study.columns, "over baseline"], cells, error_note, name="errors"
    )
    if not study.loss.ranking:
        return [errors]

    name = study.loss.ranking.name
    title = f"Test {name if name.isupper() else name.lower()}"
    cells = _mean_cells(study, study.by_split(study.replicates, name), 3, best="max")
    note = f"From 0.5 for guessing to 1: {note}. Bold: the highest in a column."
    return [errors, method_table(title, study.columns, cells, note, name="ranking")]


def _mean_cells(
    study: ApplicationResults, wide: pd.DataFrame, digits: int, best: str
) -> dict[MethodLabel, list[Cell]]:
    """Each method's mean and standard deviation in each cohort, bold where it is the `best`."""
    means, sds = wide.mean(axis=1), wide.std(axis=1)
    rounded = means.round(digits)
    is_best = rounded == rounded.groupby("cohort").transform(best)

    def cell(key: tuple[str, ...]) -> Cell:
        sd = "" if pd.isna(sds[key]) else f"({number(sds[key], digits)})"
        return Cell(number(means[key], digits), sd, bool(is_best[key]))

    return {
        method: [cell((cohort, *method.key)) for cohort in study.columns]
        for method in study.with_baseline
    }


def section(study: ApplicationResults, means: list[Table]) -> Section:
    colours = "Blue: given the graph. Grey: not given it. Orange: the baseline."
    caption, pictures = f"{colours} {figures.BOX_CAPTION}{study.marks}", []
    for i, start in enumerate(range(0, len(study.columns), _PANELS_A_FIGURE), 1):
        images = _box_figure(study, study.columns[start : start + _PANELS_A_FIGURE])
        pictures.append(
            Picture.of(f"errors-{i}", images, f"Test error over {study.splits}", caption)
        )
    return Section("Test error", [*means, legend(study), *pictures])


def verdict(study: ApplicationResults, pairs: pd.DataFrame) -> list[str]:
    """Say which method has the lowest overall error, and how it fares against the reference."""
    means = study.errors.loc[OVERALL].mean(axis=1)
    best = min(study.methods, key=lambda method: means[method.key])
    tied = [method.phrase for method in study.methods if means[method.key] == means[best.key]]
    lowest, without = (number(means[key], study.digits) for key in (best.key, study.baseline))
    lines = [
        f"Lowest mean test {study.loss.error_name}: "
        + enumeration(tied)
        + f", at {lowest}. Without genes it is {without}."
    ]
    if (reference := _reference(study)) and means[reference.key] != means[best.key]:
        overall = _against(pairs, reference.key).set_index(["cohort", *METHOD_KEYS])
        share = overall.loc[(OVERALL, *best.key), "share_lower"]
        error = number(means[reference.key], study.digits)
        lines.append(
            reference.phrase
            + f" has {error}; "
            + best.phrase
            + f" is below it in {share:.0%} of {study.splits}."
        )
    return lines


def paired(study: ApplicationResults) -> pd.DataFrame:
    """Describe each method's error minus each other's on the same split."""
    parts = []
    for versus in study.with_baseline:
        differences = minus(study.errors, type=versus.type, method=versus.name)
        part = describe_splits(differences, study.loss.error_name)
        part.insert(3, "versus_type", versus.type)
        part.insert(4, "versus_method", versus.name)
        parts.append(part.assign(share_lower=(differences < 0).mean(axis=1).to_numpy()))
    return pd.concat(parts, ignore_index=True)


def paired_tables(study: ApplicationResults, pairs: pd.DataFrame) -> list[Table]:
    """Differences from the reference method, if there is one, and from the baseline."""
    others = filter(None, [_reference(study), MethodLabel(*study.baseline)])
    return [_paired_table(study, pairs, versus) for versus in others]


def paired_section(study: ApplicationResults, pairs: pd.DataFrame, tables: list[Table]) -> Section:
    text = (
        "All methods see the same splits, so their difference on a split is steadier than either "
        "error. paired.csv has every pair of methods in every cohort."
    )
    first, *rest = tables
    folded = [Section(table.title, [table]) for table in rest]
    blocks: list[Block] = [text, first, *folded]
    if len(study.methods) > 1:
        title = "Which method has the lower overall error"
        caption = (
            f"Percentage of {study.splits} in which the row's method beats the column's. Blue: it "
            f"usually does. Red: it usually does not.{study.marks}"
        )
        blocks.append(Picture.of("wins", _wins_figure(study, pairs), title, caption))
    return Section("Paired differences", blocks)


def _reference(study: ApplicationResults) -> MethodLabel | None:
    """Return the method that the config names, or else the lasso on each cohort alone."""
    lassos = (method for method in study.methods if method.key == ("FHT", "Lasso"))
    return study.chosen_baseline or next(lassos, None)


def _paired_table(study: ApplicationResults, pairs: pd.DataFrame, versus: MethodLabel) -> Table:
    found = _against(pairs, versus.key).set_index(["cohort", *METHOD_KEYS])

    def cells(method: MethodLabel) -> list[Cell]:
        if method == versus:
            return [Cell()] * len(study.columns)
        rows = found.loc[[(cohort, *method.key) for cohort in study.columns]]
        return [
            Cell(number(row.mean, study.digits, signed=True), f"({row.share_lower:.0%})")
            for row in rows.itertuples()
        ]

    is_method = versus in study.methods
    title = "Test error minus that of " + (versus.phrase if is_method else "the baseline")
    name = "paired" if is_method else "paired-no-genes"
    note = (
        f"The mean difference over {study.splits}; below zero the method is better. The percentage "
        f"is the share of splits in which its error is the lower. {_OVERLAP}"
    )
    rows = {method: cells(method) for method in study.methods}
    return method_table(title, study.columns, rows, note, name=name)


def _against(pairs: pd.DataFrame, versus: tuple[str, str]) -> pd.DataFrame:
    return pairs[(pairs["versus_type"] == versus[0]) & (pairs["versus_method"] == versus[1])]


@figures.drawing
def _box_figure(study: ApplicationResults, cohorts: list[str]) -> Figure:
    figure, (axes,) = figures.labelled_panels(
        [""],
        [shorten(cohort, 20) for cohort in cohorts],
        [study.baseline[1], *(method.label for method in study.methods)],
    )
    colours = [palette.BLUE if method.uses_graph else palette.MUTED for method in study.methods]
    for cohort, ax in zip(cohorts, axes, strict=True):
        errors = study.errors.loc[[(cohort, *method.key) for method in study.with_baseline]]
        figures.draw_boxes(ax, errors.to_numpy(), [palette.ORANGE, *colours])
    return figure


@figures.drawing
def _wins_figure(study: ApplicationResults, pairs: pd.DataFrame) -> Figure:
    keys = [method.key for method in study.methods]
    overall = pairs[pairs["cohort"] == OVERALL].set_index(METHOD_KEYS)
    shares = pd.DataFrame([_against(overall, key)["share_lower"].reindex(keys) for key in keys]).T
    labels = [figures.fitted(m.label) + f"  {i:>2}" for i, m in enumerate(study.methods, 1)]
    figure, ((ax,),) = figures.panels(
        (1, 1),
        (0.36 * len(keys), 0.25 * len(keys)),
        left=figures.text_width(labels) + 0.35,
        bottom=0.2,
    )
    ax.imshow(shares, cmap="RdBu", vmin=-0.4, vmax=1.4, aspect="auto")
    for i, row in enumerate(shares.to_numpy()):
        ax.text(i, -0.7, str(i + 1), ha="center")
        for j, share in enumerate(row):
            ax.text(j, i, "" if i == j else f"{100 * share:.0f}", ha="center", va="center", size=8)
    ax.set_axis_off()
    figures.label_rows(ax, labels)
    return figure
