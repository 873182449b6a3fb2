"""Write a small generated study to try `sil fit` on."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sil.cli.options import at_least


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write the three files")
    parser.add_argument("--seed", type=at_least(0), default=0, help="default: %(default)s")


def run(args: Namespace) -> None:
    from sil.example import write_example

    cohorts, edges, gene_sets = write_example(args.folder, args.seed)
    command = ["sil", "fit", cohorts, "--outcome", "outcome", "--dataset", "cohort"]
    command += ["--id", "sample", "--graph", edges, "--search", "full"]
    command += ["--out", args.folder / "fit"]
    print(f"Wrote {cohorts}, {edges} and {gene_sets}. Now try:\n  {shlex.join(map(str, command))}")
