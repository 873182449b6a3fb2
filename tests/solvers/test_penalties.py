"""Each penalty's value and proximal map against brute force."""

import numpy as np
import pytest
from latent_model import outer_slope
from scipy.integrate import cumulative_trapezoid

from sil.penalties import penalties
from sil.solvers.interface import Penalty
from sil.solvers.jit import entry
from sil.solvers.prox import prox, slope, value

TOTALS = np.linspace(0, 12, 240_001)
prox, slope, value = map(entry, (prox, slope, value))


def integrated(name, lam, eta):
    """Return rho, by integrating its slope."""
    table = cumulative_trapezoid(outer_slope(name, lam, eta, TOTALS), TOTALS, initial=0)
    return lambda x: np.interp(x, TOTALS, table)


@pytest.mark.parametrize("name", penalties())
def test_value_and_slope(name):
    penalty, rho = Penalty.named(name, 2.5), integrated(name, 0.8, 2.5)
    for x in np.linspace(0, 4, 41):
        assert value(penalty, 0.8, x) == pytest.approx(rho(x), abs=1e-7)
        assert slope(penalty, 0.8, x) == pytest.approx(outer_slope(name, 0.8, 2.5, x))


@pytest.mark.parametrize("n_blocks", [1, 2, 3])
@pytest.mark.parametrize("name", penalties())
def test_no_point_of_a_grid_beats_the_proximal_map(name, n_blocks):
    """Steps go far past the size up to which the map's problem is convex."""
    rng = np.random.default_rng(n_blocks)
    axis = np.linspace(0, 1, {1: 4001, 2: 201, 3: 41}[n_blocks])
    grid = np.stack(np.meshgrid(*[axis] * n_blocks), axis=-1).reshape(-1, n_blocks)
    for _ in range(60):
        lam, c = rng.uniform(0.1, 1), np.exp(rng.uniform(-3, 1.5))
        eta = np.exp(rng.uniform(-2, 1.5)) + (name == "scad")
        mix = rng.choice([0, rng.random(), 1]) if name == "lasso" else 0.0
        norms = rng.uniform(0, 3, n_blocks)
        mapped = norms.copy()
        prox(Penalty.named(name, eta, float(mix)), lam, c, mapped)
        points = np.vstack([mapped, grid * norms])
        inner = (1 - mix) * points.sum(1) + mix * np.linalg.norm(points, axis=1)
        costs = ((points - norms) ** 2).sum(1) / 2 + c * integrated(name, lam, eta)(inner)
        assert costs[0] <= costs[1:].min() + 1e-7


def test_log_sum_beyond_the_step_size_of_proposition_2():
    """The printed rule gives 0 here; the minimiser solves s = 0.89 - 0.9 / (1 + 5 s)."""
    norms = np.full(5, 0.89)
    prox(Penalty.named("logsum", 1.0), 1.0, 0.9, norms)
    assert norms == pytest.approx(np.roots([5, 1 - 5 * 0.89, 0.9 - 0.89]).max())
