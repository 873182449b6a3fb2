"""Every method, generator and metric of the simulations in config/ keeps its contract."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sil.example import write_example
from sil.study.config import read_config, resolve
from sil.study.methods.entries import read_entries
from sil.study.simulation import SCHEMA, replicate
from sil.study.simulation.design import Streams
from sil.study.simulation.metrics import EvaluatedFit, measure, metrics_of
from sil.study.simulation.samples import checksum, generate, is_same_draw
from sil.study.simulation.settings import list_settings

ROOT = Path(__file__).parents[2]
EXPERIMENT = {
    "seed": 1,
    "center": False,
    "scale": False,
    "validation": "shared",
    "design": {"datasets": 2, "blocks": 3, "block_size": 4, "n": [90, 120], "noise_sd": 0.5},
}


def configured():
    seen = []
    for path in sorted((ROOT / "config").glob("*.yaml")):
        config = read_config([path], {})
        if config.get("kind", "simulation") == "simulation" and config.get("family") in (
            None,
            "gaussian",
        ):
            config = resolve(config, SCHEMA)
            everything = config["methods"] + config["extra_methods"]
            config |= {"extra_methods": [], "only_methods": []}
            for entry in everything:
                if entry not in seen:
                    seen.append(entry)
                    name = f"{path.stem}: {entry['type']} {entry['name']}"
                    yield pytest.param(config | {"methods": [entry]}, id=name)


@pytest.mark.parametrize("config", list(configured()))
def test_a_method_learns_and_repeats_itself(config, monkeypatch, request):
    monkeypatch.chdir(ROOT)
    program = config["methods"][0].get("program")
    if program and not shutil.which(program[0]):
        pytest.skip(f"{program[0]} is not installed")
    if program and "competitors/glmnet.R" in program:
        request.getfixturevalue("glmnet")
    (entry,) = read_entries(config)
    first, second = (replicate.run(entry.method, EXPERIMENT, 0) for _ in range(2))
    for row, again in zip(first, second, strict=True):
        assert row | {"seconds": 0} == again | {"seconds": 0}
        assert json.loads(json.dumps(row)) == row
        assert row["fits"] >= 1
        # The noise has variance 0.25, and predicting zero gives an error above 2.
        assert 0.2 < row["MSE"] < 1.5
        assert np.isfinite([row.get(metric, 0) for metric in ("L2", "FPR", "FNR")]).all()


def simulations():
    for path in sorted((ROOT / "config").glob("*.yaml")):
        config = read_config([path], {})
        if config.get("kind", "simulation") == "simulation":
            yield pytest.param(resolve(config, SCHEMA), id=path.stem)


@pytest.mark.parametrize("config", list(simulations()))
def test_a_generator_follows_its_rng_and_its_metrics_repeat(config, monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    metrics = metrics_of(config["family"], config["extra_metrics"])
    for setting in list_settings(config):
        design = replace(setting.design, n=40, n_validation=20, n_test=40)
        if design.generator == "cohorts" and "data" not in design.generator_options:
            data, graph, _ = map(str, write_example(tmp_path))
            files = {"data": data, "graph": graph, "dataset": "cohort", "ignore": "outcome"}
            design = replace(design, generator_options=design.generator_options | files)
        # `generate` refuses wrong shapes and values that are not finite.
        first, again, second = (generate(Streams(1, design, r)) for r in (0, 0, 1))
        assert is_same_draw(checksum(first), checksum(again)), setting.label
        assert not is_same_draw(checksum(first), checksum(second)), setting.label
        parts = first.train, first.validation, first.test
        rows = np.vstack([X for part in parts for X in part.X])
        assert len({row.tobytes() for row in rows}) == len(rows), setting.label

    def measured(coef):
        predicted = [X @ row for X, row in zip(first.test.X, coef, strict=True)]
        entry, family = np.where(coef != 0, 0.0, np.inf), config["family"]
        fit = EvaluatedFit(predicted, first.test.y, coef, first.coef, family, first.graph, 1, entry)
        return measure(fit, metrics)

    best, worst = measured(first.coef), measured(np.where(first.coef == 0, 1.0, 0.0))
    assert best == measured(first.coef) and best.keys() == metrics.keys()
    for name in metrics.keys() - {"seconds"}:
        assert (best[name] > worst[name]) == metrics[name].is_score, name
