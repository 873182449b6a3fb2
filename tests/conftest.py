import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import FigureCanvasPdf


def pytest_collection_modifyitems(items):
    """Start with the slow files, so that no core waits for one of them at the end."""
    slow = {"test_extension.py", "packaging", "workflow", "released"}
    items.sort(key=lambda item: slow.isdisjoint(item.path.parts[-2:]))


@pytest.fixture(scope="session")
def glmnet():
    probe = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'glmnet')))"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("R's glmnet is not installed")


@pytest.fixture
def cohorts():
    """Three shuffled cohorts with their own means and scales, and a chain graph on 12 genes."""
    rng = np.random.default_rng(0)
    codes = rng.permutation(np.repeat([0, 1, 2], [30, 45, 25]))
    p = 12
    Z = rng.normal(size=(len(codes), p))
    Z[:, 1:] += 0.6 * Z[:, :-1]
    y = Z[:, :3] @ [1.0, -1.0, 0.8] * (1 + codes / 4) + 3 * codes + rng.normal(size=len(codes))
    X = Z * rng.uniform(0.5, 2, (3, p))[codes] + rng.normal(size=(3, p))[codes]
    names = [f"g{j}" for j in range(p)]
    return SimpleNamespace(
        X=X,
        y=y,
        dataset=np.array(["north", "east", "west"])[codes],
        frame=pd.DataFrame(X, columns=names),
        edges=[(j, j + 1) for j in range(p - 1)],
        named_edges=[(names[j], names[j + 1]) for j in range(p - 1)],
    )


@pytest.fixture
def without_pdf(monkeypatch):
    """Leave out the figures' PDF files, which take a third of a report's time."""
    monkeypatch.setattr(FigureCanvasPdf, "print_pdf", lambda *args, **kwargs: None)
