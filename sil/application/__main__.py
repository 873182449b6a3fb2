"""Gather the fits of an application study, like ``python -m sil.study summarise``."""

import argparse
from pathlib import Path

from sil.study.summary import summarise

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m sil.application", description=__doc__)
    parser.add_argument("folder", type=Path, help="the study's results")
    summarise(parser.parse_args().folder)
