import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from sil.cli import main
from sil.example import make_example


def test_the_tutorial_finds_the_true_genes_and_validates_them(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    page = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
    *steps, comparison = re.findall(r"```\w+\n(.*?)```", page, flags=re.DOTALL)
    for line in "".join(steps).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        assert program == "sil" and main(arguments) == 0  # in this process, to import only once

    coef, stable = make_example().coef, pd.read_csv("fit/stability.csv").query("stable == 1")
    assert {"G01", "G09"} <= set(stable["feature"]) <= set(coef.index[coef.any(axis=1)])
    predicted = pd.read_csv("west.csv", index_col="id")["prediction"]
    response = pd.read_csv("clinical.txt", sep="\t", index_col="sample")["response"][
        predicted.index
    ]
    explained = pd.read_csv("west-scores.csv", index_col="metric").loc["R2"]
    assert explained["value"] == pytest.approx(1 - (response - predicted).var() / response.var())
    assert explained["value"] > 0.5 and explained["low"] > 0
    assert Path("west-scores-predictions.png").stat().st_size

    project.run(f"set -e\n{comparison}")
    errors = pd.read_csv("results/mine/summary.csv").query("cohort == 'overall'")
    assert errors.loc[errors["mean"].idxmin(), "type"] == "IHM"
