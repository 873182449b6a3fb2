import subprocess
import sys
from pathlib import Path

import pandas as pd

from sil.example import make_example

ROOT = Path(__file__).parents[1]


def test_a_folder_of_cohorts_gets_its_table_and_patients_do_not_leak(tmp_path):
    table = make_example().cohorts
    # Each patient twice, with an outcome that only a leak could predict.
    north = table[table["cohort"] == "north"].assign(patient=lambda rows: rows["sample"])
    north["outcome"] = north["outcome"].sample(frac=1, random_state=0).to_numpy()
    twice = pd.concat([north, north.assign(cohort="again", sample=north["sample"] + "b")])
    for name, rows in ("example", table), ("noise", twice):
        (tmp_path / name).mkdir()
        rows.to_csv(tmp_path / name / "expression.csv.gz", index=False)
    command = [sys.executable, "-m", "benchmarks.cohorts", tmp_path / "example", tmp_path / "noise"]
    command += ["--methods", "Pooled ridge", "Separate ridge", "--jobs", "1", "--out", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    errors = pd.read_csv(tmp_path / "errors.csv", index_col=["set", "method"])["error"]
    assert errors["example", "Pooled ridge"] < errors["example", "Separate ridge"] < 0.8
    assert errors["noise"].min() > 0.8
    assert f"{errors['example', 'Pooled ridge']:.3f}" in (tmp_path / "tables.md").read_text()
