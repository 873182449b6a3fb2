"""Predict the outcome of new samples from a saved model, and score it where it is known."""

import logging
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from sil.cli import options

if TYPE_CHECKING:
    import pandas as pd

    from sil._utils.arrays import Floats
    from sil.files import Cohorts
    from sil.files.model import Model


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="the folder of `sil fit`, or its model.json")
    add(
        "data",
        type=options.labelled,
        nargs="+",
        metavar="DATA",
        help="tables, as FILE or LABEL=FILE",
    )
    add("--dataset", metavar="COL", help="column of dataset labels (default: as in the fit)")
    add("--id", metavar="COL", help="column of sample names (default: as in the fit)")
    add("--out", type=Path, metavar="FILE", help="CSV file to write (default: standard output)")
    unseen = "the datasets are new: standardise each on its own rows, and predict about its mean"
    add("--unseen", action="store_true", help=unseen)
    times = "under a Cox model, also give the chance of surviving to each of these times"
    add("--times", type=options.at_least(0, float), nargs="+", default=[], metavar="T", help=times)
    add = parser.add_argument_group("scoring samples whose outcome is known").add_argument
    scores = "CSV file for each dataset's scores and their intervals; the plots go beside it"
    add("--scores", type=Path, metavar="FILE", help=scores)
    add("--outcome", metavar="COL", help="column of the outcome (default: as in the fit)")
    options.add_survival_columns(add)
    options.add_reading_options(parser)


def run(args: Namespace) -> None:
    from sil.cli.new_samples import read_new_samples
    from sil.files import staged, write_csv
    from sil.files.model import Model
    from sil.losses import loss_of

    source = args.model / "model.json" if args.model.is_dir() else args.model
    model = Model.load(source)
    if args.times and (args.unseen or not loss_of(model.family).is_survival):
        raise ValueError(
            "--times needs a model of --family cox, and datasets that it was fitted on"
        )
    if (args.outcome or args.time or args.event) and not args.scores:
        raise ValueError("--outcome, --time and --event are for --scores FILE")
    inputs = [source, *options.input_files(args)]
    if args.out:
        options.refuse_overwriting(inputs, [args.out])
    if args.scores:
        from sil.cli import scores  # loads matplotlib

        scores.check_outputs(args, model, inputs)
    cohorts = read_new_samples(args, model)
    linear = _predict(args, model, cohorts)
    table, said = _table(args, model, cohorts, linear), []
    with ExitStack() as outputs:  # nothing is published until all is written
        if args.out:
            out = args.out.resolve()  # a link is written through, not replaced
            write_csv(table, outputs.enter_context(staged(out.parent)) / out.name)
            said.append(f"Wrote {len(table):,} predictions to {args.out}")
        if args.scores:
            performance = scores.score(args, model, source, cohorts, linear)
            path = args.scores.resolve()
            scores.write(performance, outputs.enter_context(staged(path.parent)) / path.name)
            said += [
                performance.summary(),
                f"Wrote the scores to {args.scores}, and plots beside it",
            ]
    if args.out is None:
        write_csv(table, sys.stdout)
    for line in said:
        print(line, file=sys.stdout if args.out else sys.stderr)


def _predict(args: Namespace, model: "Model", cohorts: "Cohorts") -> "Floats":
    """Return the linear predictors."""
    from sil._utils.names import listed
    from sil.losses import loss_of

    X, _, labels, ids = cohorts
    if not args.unseen:
        return model.predict(X.set_axis(ids.tolist()), labels.tolist(), impute=True)
    linear, scale = model.predict_unseen(X, labels.tolist()), loss_of(model.family).link_scale
    logging.getLogger("sil").warning(
        "a new dataset's mean outcome cannot be known, so each prediction is a difference "
        "from the mean of its own dataset%s%s: %s",
        f", in {scale}" if scale else "",
        f" of {model.classes[1]!r}" if model.classes else "",
        listed(dict.fromkeys(labels.tolist())),
    )
    return linear


def _table(args: Namespace, model: "Model", cohorts: "Cohorts", linear: "Floats") -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    from sil.losses import loss_of

    loss = loss_of(model.family)
    table = pd.DataFrame({"id": cohorts.ids, "dataset": cohorts.labels, "prediction": linear})
    if not args.unseen:
        table["prediction"] = loss.inverse_link(linear)
    if model.classes and not args.unseen:
        table[f"probability:{model.classes[1]}"] = table["prediction"]
        table["prediction"] = np.array(model.classes)[loss.likelier_class(linear)]
    if args.times:
        chances = model.survival(linear, cohorts.labels.tolist(), args.times)
        for time, column in zip(args.times, chances.T, strict=True):
            table[f"survival:{time:.12g}"] = column
    return table
