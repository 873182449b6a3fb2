"""The examples that a kind of study draws in its report."""

from pathlib import Path

from sil.study.files import read_json
from sil.study.kinds import step


def write_examples(folder: Path) -> None:
    """Write ``examples.npz`` for the study that is planned in a folder."""
    study = read_json(folder / "work" / "plan.json")["study"]
    step(study["kind"], "examples").write_arrays(study, folder / "examples.npz")
