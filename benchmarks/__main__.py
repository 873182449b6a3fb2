"""Run the benchmarks, and write timings.csv, summary.md and speed.png."""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter

import pandas as pd

from benchmarks import problems
from benchmarks.compilation import compilation
from benchmarks.convex import PEERS, lasso, likelihood, sil_lasso
from benchmarks.figure import figure
from benchmarks.logsum import logsum
from benchmarks.machine import describe_machine
from benchmarks.profile import profile
from benchmarks.reading import reading
from benchmarks.scaling import scaling
from benchmarks.search import search
from benchmarks.settings import COLUMNS, Rows, Settings
from benchmarks.summary import summary
from benchmarks.worker import ROOT
from sil._utils.writing import csv_text, write_file

PARTS: dict[str, Callable[[Settings], Rows]] = {
    "sil-lasso": sil_lasso,
    "lasso": lasso,
    "logistic": partial(likelihood, "binomial"),
    "cox": partial(likelihood, "cox"),
    "log-sum": logsum,
    "scaling": scaling,
    "search": search,
    "profile": profile,
    "compilation": compilation,
    "reading": reading,
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--parts", nargs="+", choices=list(PARTS), default=list(PARTS), help="what to measure")
    add("--problems", nargs="+", choices=problems.NAMES, default=problems.NAMES, help="on what")
    add("--peers", nargs="+", choices=list(PEERS), default=list(PEERS), help="on convex paths")
    add("--replicates", type=int, default=3, help="of each scenario, on convex paths")
    add("--repeats", type=int, default=5, help="rounds of timing, of which the best counts")
    add("--limit", type=float, default=10.0, help="seconds after which a peer's run is stopped")
    add("--data", type=Path, default=ROOT / "../shared/data/tcga-brca", help="skipped if absent")
    add("--adelie-python", type=Path, default=ROOT / ".venv-adelie/bin/python", help="has adelie")
    add("--out", type=Path, default=ROOT / "results/benchmarks", help="folder for the results")
    arguments = parser.parse_args()
    for name in ("replicates", "repeats", "limit"):
        if not getattr(arguments, name) > 0:
            parser.error(f"--{name} must be above 0")
    if {"sil-lasso", "logistic", "cox"} & set(arguments.parts):
        if "adelie" in arguments.peers and not arguments.adelie_python.is_file():
            parser.error(
                f"{arguments.adelie_python} does not exist: install benchmarks/"
                "requirements-adelie.txt in a new environment and give it as --adelie-python"
            )
        if "sil-lasso" in arguments.parts and "skglm" in arguments.peers and not find_spec("skglm"):
            parser.error("skglm is not installed: pip install -r benchmarks/requirements.txt")
    if problems.REAL in arguments.problems and not arguments.data.is_dir():
        print(f"Skipping {problems.REAL}: {arguments.data} is not a folder.")
        arguments.problems = [name for name in arguments.problems if name != problems.REAL]
    return arguments


def main() -> None:
    """Run the chosen parts, keeping timings.csv up to date in case the run is interrupted."""
    arguments, machine, started = _arguments(), describe_machine(), perf_counter()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings(
            problems=[name for name in problems.NAMES if name in arguments.problems],
            peers=[name for name in PEERS if name in arguments.peers],
            replicates=arguments.replicates,
            repeats=arguments.repeats,
            limit=arguments.limit,
            data=arguments.data,
            adelie_python=arguments.adelie_python.absolute(),
            scratch=Path(scratch),
        )
        for part in (part for part in PARTS if part in arguments.parts):
            for row in PARTS[part](settings):
                rows.append({"part": part, **row})
                timings = pd.DataFrame(rows, columns=COLUMNS)
                write_file(arguments.out / "timings.csv", csv_text(timings, digits=6))
                if row["role"] == "best":
                    what = (str(row.get(key, "")) for key in ("problem", "solver", "setup"))
                    elapsed = perf_counter() - started
                    print(f"[{elapsed:3.0f} s]", part, *what, f"{row['seconds']:.3g} s", flush=True)
    if not rows:
        raise SystemExit("These parts and problems leave nothing to measure.")
    machine["Run time"] = f"{(perf_counter() - started) / 60:.1f} minutes"
    (arguments.out / "summary.md").write_text(summary(timings, machine), encoding="utf-8")
    (arguments.out / "speed.png").write_bytes(figure(timings))
    print(f"Wrote timings.csv, summary.md and speed.png in {arguments.out}")


if __name__ == "__main__":
    main()
