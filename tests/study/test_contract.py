"""Every method of every least-squares simulation in config/ is held to the same contract."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from sil.study.config import read_config, resolve
from sil.study.methods.entries import read_entries
from sil.study.simulation import SCHEMA, replicate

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
