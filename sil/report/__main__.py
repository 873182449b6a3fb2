"""Command line: ``python -m sil.report FOLDER [--paper PATH]``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from sil._utils.imports import defer_garbage_collection


def main(arguments: Sequence[str] | None = None) -> None:
    """Write the tables, figures and report of the study in a folder."""
    parser = argparse.ArgumentParser(prog="python -m sil.report", description=main.__doc__)
    parser.add_argument("folder", type=Path, help="a study's results, such as results/quick")
    parser.add_argument(
        "--paper",
        type=Path,
        default=Path("config/paper-tables.csv"),
        metavar="PATH",
        help="the paper's cells, read if the study is comparable (default: %(default)s)",
    )
    parser.add_argument(
        "--list", type=Path, metavar="FILE", help="append the paths that were written to this file"
    )
    options = parser.parse_args(arguments)
    defer_garbage_collection()

    # Imported late, so that --help does not wait for pandas and matplotlib.
    from sil.report.files import ReportError, read_description
    from sil.report.simulation.report import write_report

    try:
        kind = read_description(options.folder, "simulation", "application")["kind"]
        if kind == "application":
            from sil.report.application import report

            names = report.write_report(options.folder)
        else:
            names = write_report(options.folder, options.paper)
        if options.list:
            with options.list.open("a", encoding="utf-8") as file:
                file.writelines(f"{(options.folder / name).as_posix()}\n" for name in names)
    except (ReportError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    main()
