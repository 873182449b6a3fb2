"""Write replicates of a simulation, with their truth, as CSV files."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sil.cli.options import at_least


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("results", type=Path, metavar="RESULTS", help="a finished study, such as results/paper")
    add("--table", metavar="NAME", help="needed if the study has several")
    add("--scenario", metavar="NAME", help="needed if the study has several")
    numbers = "their numbers, from 0 (default: 0)"
    add("--replicates", type=at_least(0), nargs="+", default=[0], metavar="N", help=numbers)
    add("--out", required=True, type=Path, metavar="DIR", help="gets a folder for each replicate")


def run(args: Namespace) -> None:
    from sil._utils.names import listed
    from sil.files import staged
    from sil.study.exchange import write_replicate
    from sil.study.stored import load_study

    study, setting = load_study(args.results), []
    for key in "table", "scenario":
        names = list(dict.fromkeys(s[key] for s in study.description.get("settings", ())))
        if vars(args)[key] is None and len(names) > 1:
            raise ValueError(f"give --{key}, one of {listed(names, 30)}")
        setting.append(vars(args)[key] or next(iter(names), ""))
    folders = {number: args.out / f"replicate-{number}" for number in args.replicates}
    for folder in folders.values():
        if folder.is_dir() and any(folder.iterdir()):
            raise ValueError(f"{folder} holds files already; move them or change --out")
    table, scenario = setting
    for number, folder in folders.items():
        drawn = study.sample(table, scenario, number)
        with staged(folder) as scratch:
            write_replicate(scratch, drawn)
        print(f"Wrote {folder}")
