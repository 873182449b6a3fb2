"""The application's report, on a release's stored results with a second method added."""

import json
import shutil
from pathlib import Path

import pandas as pd

from sil.report.application.report import write_report

STORED = Path(__file__).parents[1] / "released" / "44a09c8" / "stored" / "cohorts"


def test_the_verdict_the_label_and_the_baseline(tmp_path, without_pdf):
    folder = shutil.copytree(STORED, tmp_path / "cohorts")
    rows = pd.read_csv(folder / "replicates.csv.gz")
    ridge = rows[rows["method"] == "Ridge"]
    worse = ridge.assign(method="Mine", MSE=ridge["MSE"] + [3, -1])
    pd.concat([rows, worse]).to_csv(folder / "replicates.csv.gz", index=False)
    study = json.loads((folder / "study.json").read_text())
    study["methods"].append({"type": "FHM", "method": "Mine", "uses_graph": False})
    entry = {"type": "FHM", "name": "Mine", "label": r"$\ell_0$"}
    study["config"] |= {"baseline": "Mine", "compare_with_paper": False}
    study["config"]["extra_methods"].append(entry)
    (folder / "study.json").write_text(json.dumps(study))

    names = write_report(folder)
    _, best, versus = (folder / "headline.txt").read_text(encoding="utf-8").splitlines()
    assert best.startswith(f"Lowest mean test MSE: FHM Ridge, at {ridge['MSE'].mean():.3f}.")
    assert (
        versus
        == f"FHM Mine has {worse['MSE'].mean():.3f}; FHM Ridge is below it in 50% of 2 splits."
    )
    assert r"minus that of FHM $\ell_0$" in (folder / "tables/paired.tex").read_text()
    assert {f"tables/{name}.tex" for name in ("errors", "design", "methods")} <= set(names)
    assert "†" not in (folder / "report.html").read_text(encoding="utf-8")
