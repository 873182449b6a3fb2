"""Say what `sil fit` would read from the same arguments, and fit nothing."""

from argparse import ArgumentParser, Namespace

from sil.cli import fit


def add_arguments(parser: ArgumentParser) -> None:
    fit.add_arguments(parser, writes=False)


def run(args: Namespace) -> None:
    from sil.cli.inputs import describe, read_files

    inputs, _ = read_files(args)
    print(*describe(inputs), sep="\n")
