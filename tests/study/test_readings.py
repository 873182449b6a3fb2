"""One replicate of a simulation, rebuilt by hand from its streams."""

import numpy as np
import pytest

from competitors import ridge
from sil.study.contract import Task
from sil.study.methods import Method
from sil.study.simulation import replicate
from sil.study.simulation.design import Design, Streams
from sil.study.simulation.generators.blocks import draw_truth

DESIGN = {"datasets": 3, "blocks": 2, "n": 25, "n_validation": 10, "n_test": 10}
LAMS = np.geomspace(0.01, 3, 40).tolist()
ROWS = {"shared": [4, 3, 3], "each": [10, 10, 10], "one": [0, 0, 10]}


def error(data, coef, counts):
    parts = zip(data.X, data.y, coef, counts, strict=True)
    return np.mean([np.mean((y[:n] - X[:n] @ b) ** 2) for X, y, b, n in parts if n])


@pytest.mark.parametrize(
    "order", [("shared", "each", "one"), ("each", "shared", "one"), ("one", "each", "shared")]
)
def test_each_reading_tunes_on_its_own_rows_and_is_tested_on_others(order):
    streams = Streams(4, Design(**DESIGN), 0)
    truth = draw_truth(Design(**DESIGN), streams("truth"))
    train, validation, test = (
        truth.sample([n] * 3, streams(name))
        for name, n in (("train", 25), ("validation", 10), ("test", 10))
    )
    fits = ridge.fit(Task(train, validation, None), LAMS).coef
    best = [np.argmin([error(validation, coef, ROWS[name]) for coef in fits]) for name in order]
    assert len(set(best)) == 3

    experiment = {"seed": 4, "center": False, "scale": False, "design": DESIGN}
    method = Method("Ridge", "IHM", "competitors.ridge", {"lams": LAMS})
    rows = replicate.run(method, experiment | {"validation": order[0]}, 0)
    assert [row["tuning"]["lam"] for row in rows] == [LAMS[k] for k in best]
    expected = [error(test, fits[k], ROWS["each"]) for k in best]
    assert [row["MSE"] for row in rows] == pytest.approx(expected)
