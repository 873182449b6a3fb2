"""The top of the page: the question, and what the fit says to it."""

import numpy as np

from sil._utils.names import listed, quoted
from sil.evaluation import score_predictions
from sil.evaluation.measures import R2
from sil.report.fit.run import FitRun, in_prose, significant
from sil.report.page import Block
from sil.report.tables import Cell, Row, Table, count_cells, counted
from sil.tuning.resampling import Estimate

_NAMED = 5
_MEANINGS = {
    R2: "R2 is the share of a cohort's variance that is predicted: 0 for its mean, 1 at best.",
    "AUC": "The AUC is 0.5 by chance and 1 at best.",
    "Concordance": "Concordance is Harrell's C: 0.5 by chance and 1 at best.",
}


def title(fit: FitRun) -> str:
    """Name the outcome."""
    if fit.loss.is_survival:
        return f"Predicting the time to an event: {fit.args.event}"
    modelled = f" = {fit.inputs.classes[1]}" if fit.loss.is_binary else ""
    return f"Predicting {fit.args.outcome}{modelled}"


def question(fit: FitRun) -> str:
    """Ask what the fit was to find out, and of which samples."""
    inputs = fit.inputs
    beyond = f", beyond {in_prose(map(quoted, inputs.covariates))}" if inputs.covariates else ""
    return (
        f"Which of {counted(len(inputs.features), 'feature')} predict {fit.outcome}{beyond}, and "
        f"how well? The data are {fit.samples}: {listed(inputs.sizes, 12)}."
    )


def blocks(fit: FitRun) -> list[Block]:
    """Say whether the model predicts, with which features, and how well in each cohort."""
    prediction, *comparisons = fit.search.findings_.lines()
    return [prediction, _selection(fit), _scores(fit), *comparisons]


def _selection(fit: FitRun) -> str:
    search = fit.search
    if search.ranking_.empty:
        return "It keeps no feature."
    text = f"It keeps {len(search.ranking_):,} of the {counted(len(search.features_), 'feature')}"
    text += ", so read it as a ranking and not as a selection." if search.dense_ else "."
    places = {name: j for j, name in enumerate(search.features_.tolist())}
    by_direction: dict[str, list[str]] = {}
    for name in search.ranking_.index[:_NAMED]:
        coef = search.coef_[:, places[name]]
        direction = "up" if coef.min() >= 0 else "down" if coef.max() <= 0 else "either way"
        by_direction.setdefault(direction, []).append(name)
    moves = [
        f"{direction} with {listed(names)}" + (", by cohort" if direction == "either way" else "")
        for direction, names in by_direction.items()
    ]
    verb = "go" if fit.loss.is_binary else "goes"
    text += f" Among the largest, {fit.raised} {verb} {'; '.join(moves)}."
    if not search.findings_.versus_mean.high < 1:
        text += " Since the model does not clearly predict, these may be noise."
    return text


def _scores(fit: FitRun) -> Table:
    loss, inputs, predicted = fit.loss, fit.inputs, fit.search.cv_predictions_
    # A partial likelihood across folds would compare the risks of different fits.
    metrics = [] if loss.is_survival and loss.ranking else [loss.error_name]
    metrics += [R2] if loss.is_squared else [loss.ranking.name] if loss.ranking else []
    known = np.isfinite(predicted)
    groups = None if inputs.groups is None else inputs.groups[known]
    held_out = inputs.y[known], predicted[known], inputs.labels[known], groups
    scored = score_predictions(*held_out, family=fit.search._family, metrics=metrics)
    rows = [
        Row([label], [*count_cells(len(y)), *map(_estimate, scores.values())])
        for label, y, _, scores in scored.cohorts
    ]
    meanings = [_MEANINGS[metric] for metric in metrics if metric in _MEANINGS]
    if inputs.covariates:
        meanings.append("The predictions include the covariates.")
    note = (
        "The 95% intervals resample patients. These folds chose the tuning values, so the scores "
        "are optimistic; only samples that the fit never saw can validate it."
    )
    modelled = f" for {quoted(inputs.classes[1])}" if loss.is_binary else ""
    heading = f"Cross-validated scores{modelled}"
    return Table(heading, ["Cohort"], ["samples", *metrics], rows, " ".join([*meanings, note]))


def _estimate(score: Estimate) -> Cell:
    interval = (
        "" if np.isnan(score.low) else f"[{significant(score.low)}, {significant(score.high)}]"
    )
    return Cell(significant(score.value), interval)
