"""Agreement with the paper means something only if a wrong generator would lose it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report.synthetic import METRICS, PAPER

from sil.report.simulation.comparison import compare, read_paper
from sil.study.config import read_config
from sil.study.simulation import plan_simulation, replicate
from sil.study.simulation.generators import blocks

REPLICATES = 20
ROW = {"only_methods": "Lasso", "only_tables": "homogeneity", "only_scenarios": "ring"}


def louder_noise(truth):
    return replace(truth, design=replace(truth.design, noise_sd=1.05))


def independent_features(truth):
    return replace(truth, precision=np.broadcast_to(np.eye(10), truth.precision.shape))


def a_third_signal_block(truth):
    coef = truth.coef.copy()
    coef[:, 20:30] = coef[:, :10]
    return replace(truth, coef=coef)


@pytest.fixture(scope="module")
def cell():
    (cell,) = plan_simulation(read_config([PAPER.with_name("config.yaml")], ROW)).cells
    return cell


def verdicts(cell):
    runs = (replicate.run(cell.unit.method, cell.unit.experiment, r) for r in range(REPLICATES))
    values = pd.DataFrame([rows[0] for rows in runs])[METRICS]
    summary = pd.DataFrame({"metric": METRICS, "mean": values.mean(), "se": values.sem()})
    cells = compare(summary.assign(**cell.labels), read_paper(PAPER))
    return dict(zip(cells["metric"], cells["verdict"], strict=True))


def test_the_lasso_agrees_with_the_paper(cell):
    assert verdicts(cell) == dict.fromkeys(METRICS, "agrees")


@pytest.mark.parametrize(
    ("drift", "metric", "verdict"),
    [
        (louder_noise, "MSE", "worse"),
        (independent_features, "L2", "better"),
        (a_third_signal_block, "FPR", "worse"),
    ],
)
def test_a_planted_drift_is_noticed(cell, monkeypatch, drift, metric, verdict):
    draw_truth = blocks.draw_truth
    monkeypatch.setattr(blocks, "draw_truth", lambda *given: drift(draw_truth(*given)))
    assert verdicts(cell)[metric] == verdict
