"""A stored unit names the module that adapts a class or a program, as its release called it."""

import json
import sys
from pathlib import Path

import pytest

from sil.study.jobs import run_replicate
from sil.study.simulation import plan_simulation
from sil.study.units import Unit

PROGRAM = """
import pathlib, sys
pathlib.Path(sys.argv[1], "coefficients.csv").write_text(",".join(["0.5"] * 100))
"""


@pytest.mark.parametrize(
    ("entry", "released_module"),
    [
        ({"class": "sklearn.linear_model.Ridge"}, "sil.study.regressors"),
        ({"program": [sys.executable, "program.py"]}, "sil.study.programs"),
    ],
)
def test_a_unit_of_a_release_repeats(study_folder, entry, released_module):
    Path("program.py").write_text(PROGRAM)
    methods = [{"name": "Mine", "type": "FHM"} | entry]
    config = {"name": "t", "scenarios": {"ring": {}}, "tables": {"main": {}}, "methods": methods}
    plan = plan_simulation(config)
    plan.write()
    (path,) = plan.fits.glob("*/unit.json")
    stored = json.loads(path.read_text())
    stored["method"]["module"] = released_module
    del stored["experiment"]["family"]  # the releases did not name least squares
    path.write_text(json.dumps(stored))

    expected = run_replicate(plan.cells[0].unit, 1)[0]
    repeated = run_replicate(Unit.read(path.parent), 1)[0]
    assert repeated | {"seconds": 0} == expected | {"seconds": 0}
