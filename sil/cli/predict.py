"""Predict the outcome of new samples from a saved model."""

import logging
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sil.cli import options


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
    options.add_reading_options(parser)


def run(args: Namespace) -> None:
    import numpy as np
    import pandas as pd

    from sil._utils.names import listed
    from sil.cli.new_samples import read_new_samples
    from sil.files import staged, write_csv
    from sil.files.model import Model
    from sil.losses import loss_of

    source = args.model / "model.json" if args.model.is_dir() else args.model
    model = Model.load(source)
    loss = loss_of(model.family)
    if args.out:
        options.refuse_overwriting([source, *options.input_files(args)], [args.out])
    if args.times and (args.unseen or not loss.is_survival):
        raise ValueError(
            "--times needs a model of --family cox, and datasets that it was fitted on"
        )
    X, _, labels, ids = read_new_samples(args, model)
    if args.unseen:
        predicted = model.predict_unseen(X, labels.tolist())
        logging.getLogger("sil").warning(
            "a new dataset's mean outcome cannot be known, so each prediction is a difference "
            "from the mean of its own dataset%s: %s",
            f", in {loss.link_scale}" if loss.link_scale else "",
            listed(dict.fromkeys(labels.tolist())),
        )
    else:
        predicted = model.predict(X.set_axis(ids.tolist()), labels.tolist(), impute=True)
    table = pd.DataFrame({"id": ids, "dataset": labels, "prediction": predicted})
    if not args.unseen:
        table["prediction"] = loss.inverse_link(predicted)
    if model.classes and not args.unseen:
        table[f"probability:{model.classes[1]}"] = table["prediction"]
        table["prediction"] = np.array(model.classes)[loss.likelier_class(predicted)]
    if args.times:
        chances = model.survival(predicted, labels.tolist(), args.times)
        for time, column in zip(args.times, chances.T, strict=True):
            table[f"survival:{time:.12g}"] = column
    if args.out is None:
        write_csv(table, sys.stdout)
        return
    out = args.out.resolve()  # a link is written through, not replaced
    with staged(out.parent) as scratch:
        write_csv(table, scratch / out.name)
    print(f"Wrote {len(table):,} predictions to {args.out}")
