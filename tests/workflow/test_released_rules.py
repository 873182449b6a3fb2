"""`released_rules/` is the workflow of 44a09c8, as a user who copied it to edit it has it."""

import shutil
from pathlib import Path

RIDGE = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}


def test_copied_rules_run_a_study_to_its_report(project):
    shutil.copytree(Path(__file__).with_name("released_rules"), project.folder, dirs_exist_ok=True)
    project.configure([RIDGE])
    project.snakemake(target="all")
    assert len(project.numbers()) == 3
    assert (project.folder / "results/tiny/report.html").exists()
