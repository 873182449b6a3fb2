"""Compare SIL with simple models on folders of cohorts, and write errors.csv and tables.md.

A folder holds expression.csv.gz (sample, cohort, outcome, perhaps patient, then the features) and
may hold edges.tsv. Rows that an earlier run wrote stay in the results, unless they are run again.
"""

import argparse
import logging
import os
import subprocess
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from benchmarks.cohorts.data import FOLDS, TABLE, family_of, outer_splits
from benchmarks.cohorts.methods import NAMES, PRETRAINED, contestants
from benchmarks.cohorts.table import page
from benchmarks.machine import commit
from benchmarks.worker import ROOT
from sil._utils.writing import csv_text, write_file
from sil.tuning.candidates import null_predictions

_KEYS = ["set", "seed", "method"]


def score(folder: Path, seed: int, method: str, adelie_python: Path) -> dict[str, Any]:
    """Return a method's out-of-fold deviance, that over the null model's, and any ranking score.

    Predictions of different folds are not on one scale, so the score is taken within each.
    """
    logging.getLogger("sil").setLevel(logging.ERROR)
    predict = contestants(adelie_python, family_of(folder))[method]
    sums, ranks, started = [], [], sum(os.times()[:4])
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a fit counts as its user would get it
        for split, test in outer_splits(folder, seed):
            loss, predicted = test.loss, predict(split)
            nulls = null_predictions(split.train.unstack(), test.parts())
            for m, null in enumerate(nulls):
                y, linear = test.y[test.codes == m], predicted[test.codes == m]
                sums.append([m, len(y), *loss.deviance(y, np.array([linear, null])).sum(axis=1)])
                ranks += [loss.ranking.measure(y, linear)] if loss.ranking else []
    totals = pd.DataFrame(sums, columns=["cohort", "n", "model", "null"]).groupby("cohort").sum()
    means = totals.div(totals["n"], axis=0).mean()
    row: dict[str, Any] = dict(zip(_KEYS, (folder.resolve().name, seed, method), strict=True))
    row |= {
        "error": means["model"] / means["null"],
        "seconds": (sum(os.times()[:4]) - started) / FOLDS,
    }
    if loss.ranking:
        row |= {
            "deviance": means["model"],
            "measure": loss.ranking.name,
            "score": np.nanmean(ranks),
        }
    return row


def main() -> None:
    """Run every method on every folder, keeping the results up to date."""
    arguments, version = _arguments(), commit()
    path = arguments.out / "errors.csv"
    names = {"set": str, "commit": str}
    rows = (
        pd.read_csv(path, dtype=names, keep_default_na=False, na_values="").to_dict("records")
        if path.exists()
        else []
    )
    python = arguments.adelie_python.absolute()
    jobs = [
        delayed(score)(folder, seed, method, python)
        for seed, folder in product(arguments.seeds, arguments.folders)
        for method in contestants(python, family_of(folder))
        if method in arguments.methods
    ]
    if not jobs:
        raise SystemExit("These methods do not fit these kinds of outcome.")
    for row in Parallel(arguments.jobs, return_as="generator_unordered")(jobs):
        print(*(row[key] for key in _KEYS), np.round(row["error"], 3), sep="\t", flush=True)
        rows.append(row | {"commit": version})
        errors = pd.DataFrame(rows).drop_duplicates(_KEYS, keep="last").sort_values(_KEYS)
        write_file(path, csv_text(errors, digits=6))
        write_file(arguments.out / "tables.md", page(errors))
    print(f"\n{page(errors)}\nWrote errors.csv and tables.md in {arguments.out}")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.cohorts", description=__doc__)
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="FOLDER")
    add("--seeds", type=int, nargs="+", default=[0], help="of the folds (default: 0)")
    add("--methods", nargs="+", choices=NAMES, metavar="NAME", help=f"of: {'; '.join(NAMES)}")
    add("--jobs", type=int, default=-1, help="processes (default: one a core)")
    add(
        "--adelie-python", type=Path, default=ROOT / ".venv-adelie/bin/python", help="has the peers"
    )
    add("--out", type=Path, default=ROOT / "results/cohorts", help="folder for the results")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        if not (folder / TABLE).is_file():
            parser.error(f"{folder} has no {TABLE}")
    if len({folder.resolve().name for folder in arguments.folders}) < len(arguments.folders):
        parser.error("each folder needs a name of its own, which labels its row")
    if PRETRAINED in (arguments.methods or NAMES) and not _has_ptlasso(arguments.adelie_python):
        cause = f"{arguments.adelie_python} has no ptlasso; `make .venv-adelie/installed` builds it"
        if arguments.methods:
            parser.error(cause)
        print(f"Skipping the pretrained lasso: {cause}.")
        arguments.methods = [name for name in NAMES if name != PRETRAINED]
    arguments.methods = arguments.methods or NAMES
    return arguments


def _has_ptlasso(python: Path) -> bool:
    command = [str(python), "-c", "import ptlasso"]
    return (
        python.is_file()
        and not subprocess.run(command, capture_output=True, check=False).returncode
    )


if __name__ == "__main__":
    main()
