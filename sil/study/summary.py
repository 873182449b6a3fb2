"""Gather a study's batches into its CSV files, whatever kind of study it is."""

from pathlib import Path

from sil.study.kinds import step
from sil.study.stored import Stored


def summarise(folder: Path) -> None:
    """Write the tables of the study's kind, then ``jobs.csv`` and ``study.json``."""
    stored = Stored(folder)
    step(stored.study["kind"], "summary").write_tables(stored)
    stored.write_records()
