"""`sil predict --scores`: the table of scores, and the plots beside it."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from sil import plots
from sil._utils.arrays import Floats
from sil.cli.figures import with_pdfs, write_figure
from sil.cli.new_samples import observed_outcome
from sil.cli.options import refuse_overwriting
from sil.cli.training_samples import warn_of_training_samples
from sil.evaluation import Performance, score_predictions
from sil.files import Cohorts, write_csv
from sil.files.cohorts.reader import sample_groups
from sil.files.model import Model
from sil.losses import loss_of
from sil.losses.cox import TIES

_PLOTS: dict[str, dict[str, Callable[[Any], object]]] = {
    "numeric": {"predictions": plots.plot_predictions},
    "binary": {"roc": plots.plot_roc, "calibration": plots.plot_calibration},
    "survival": {"survival": plots.plot_survival},
}


def check_outputs(args: Namespace, model: Model, inputs: Sequence[Path]) -> None:
    """Stop before the scores or a plot take the place of an input or of the predictions."""
    path = args.scores.resolve()
    if path.is_dir():
        raise ValueError(f"--scores takes a CSV file, but {args.scores} is a folder")
    outputs = [path, *map(path.with_name, with_pdfs(_figures(path, model.family)))]
    refuse_overwriting(inputs, outputs, "--scores")
    if args.out and args.out.resolve() in outputs:
        raise ValueError(f"--out and --scores would both write {args.out}; change one of them")


def score(
    args: Namespace, model: Model, source: Path, cohorts: Cohorts, linear: Floats
) -> Performance:
    """Score the `linear` predictors of the model, which was read from the file `source`."""
    y, positive = observed_outcome(cohorts, model), model.classes[1] if model.classes else None
    warn_of_training_samples(model, source, cohorts, y)
    groups = sample_groups(cohorts.ids, named=bool(args.id or model.columns.get("id")))
    observed = cohorts.y if model.classes else y
    options = {"family": _family(model), "positive": positive, "unseen": args.unseen}
    return score_predictions(observed, linear, cohorts.labels, groups, linear=True, **options)


def write(performance: Performance, path: Path) -> None:
    """Write the table to `path`, and each plot as ``<its stem>-<kind>``."""
    write_csv(performance.table, path)
    for name, plot in _figures(path, performance.family).items():
        write_figure(plot, performance, path.with_name(name))


def _figures(path: Path, family: str) -> dict[str, Callable[[Any], object]]:
    kinds = {"intervals": plots.plot_scores} | _PLOTS[loss_of(family).outcome]
    return {f"{path.stem}-{kind}.png": plot for kind, plot in kinds.items()}


def _family(model: Model) -> str:
    """Return the family of the loss that was fitted, which for Cox depends on the ties."""
    options = model.training.get("options")
    ties = options.get("ties") if isinstance(options, dict) else None
    return TIES.get(str(ties), model.family) if model.family == TIES["efron"] else model.family
