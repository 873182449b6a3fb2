"""The commands that the workflow's rules run."""

import argparse
import json
import os
import sys
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time

from sil._utils.imports import defer_garbage_collection
from sil.study import ONE_THREAD, import_step


def main() -> None:
    """Run one step of a study."""
    started = perf_counter() - process_time()
    parser = argparse.ArgumentParser(prog="python -m sil.study", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, path, purpose in [
        ("compile", "MARKER", "compile the solver for the family that is the marker's suffix"),
        ("generate", "TRUTH", "store the truth of some settings' replicates"),
        ("fit", "BATCH", "fit one batch of replicates"),
        ("evaluate", "METRICS", "compute the metrics of some settings' stored fits"),
        ("examples", "STUDY", "store the truth of each setting's first replicate"),
        ("summarise", "STUDY", "gather the batches into the study's CSV files"),
        ("repeat", "UNIT", "repeat one fit and print its results"),
    ]:
        commands.add_parser(name, help=purpose).add_argument("path", metavar=path, type=Path)
    commands.choices["repeat"].add_argument("replicate", type=int)
    arguments = parser.parse_args()

    # Each step imports only what it needs, and only after the thread counts are set.
    os.environ.update(ONE_THREAD)
    defer_garbage_collection()
    match arguments.command:
        case "compile":
            family = arguments.path.suffix[1:] or import_module("sil.losses").DEFAULT_FAMILY
            import_module("sil.solvers").warm_up(family)
            arguments.path.touch()
        case "generate":
            import_step("simulation", "generate").write_truth(arguments.path)
        case "evaluate":
            import_step("simulation", "evaluate").write_metrics(arguments.path)
        case "fit":
            import_module("sil.study.jobs").run_batch(arguments.path, started)
        case "examples":
            import_step("simulation", "examples").write_examples(arguments.path)
        case "summarise":
            import_module("sil.study.summary").summarise(arguments.path)
        case "repeat":
            if not (arguments.path / "unit.json").is_file():
                sys.exit(f"{arguments.path} holds no unit.json: run this where snakemake ran")
            jobs = import_module("sil.study.jobs")
            rows = jobs.run_replicate(jobs.Unit.read(arguments.path), arguments.replicate)
            print(json.dumps(rows[0], indent=2, default=str))


if __name__ == "__main__":
    main()
