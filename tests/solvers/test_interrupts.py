"""Ctrl-C stops a compiled loop, on any thread."""

import signal
import threading

import numpy as np
import pytest

from sil import fit_grid
from sil.solvers import coordinate, fista
from sil.solvers.interface import Solution
from sil.solvers.working_set import driver

# Rounding keeps the fits from this tolerance, so that each path would take minutes.
ENDLESS = {"tol": 1e-300, "max_iter": 10**6, "n_lams": 100}
CASES = {
    "working set": (driver, 2, {"penalty": "logsum"}),
    "coordinate descent": (coordinate, 1, {}),
    "fista": (fista, 2, {"solver": "fista"}),
}


class CtrlCError(BaseException):
    """Stands for KeyboardInterrupt, which would end the whole test run if it came too late."""


def raise_ctrl_c(*_):
    raise CtrlCError


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_an_endless_path_is_interrupted(problem, monkeypatch, case, n_jobs):
    module, n_datasets, options = CASES[case]
    data, graph = problem(p=60, sizes=[80] * n_datasets, density=0.05 * (n_datasets - 1))
    [before] = fit_grid(data, graph, **options)
    kernel, outputs = module._follow_path, []
    press = threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    is_first = threading.Lock()

    def watched(*arguments):
        outputs.extend(value for value in arguments if isinstance(value, Solution))
        if is_first.acquire(blocking=False):
            press.start()
        return kernel(*arguments)

    monkeypatch.setattr(module, "_follow_path", watched)
    handler = signal.signal(signal.SIGINT, raise_ctrl_c)
    try:
        with pytest.raises(CtrlCError):
            list(fit_grid(data, graph, ridge=[0, 0.1, 0.2], n_jobs=n_jobs, **ENDLESS, **options))
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, handler)
    assert outputs and not any(out.n_iter[-1] for out in outputs)  # no path came to its end
    [after] = fit_grid(data, graph, **options)
    np.testing.assert_array_equal(after.coef, before.coef)
