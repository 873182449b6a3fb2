"""The full search on genome-sized cohorts, against scikit-learn's tuned ridge and elastic net."""

import json
import subprocess
import sys
import warnings
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.linear_model import ElasticNetCV, RidgeCV

from benchmarks.machine import peak_bytes
from benchmarks.problems import SEED
from benchmarks.settings import Rows, Settings
from benchmarks.worker import ROOT
from sil import SILRegressorCV
from sil._utils.arrays import Floats, Indices
from sil.solvers import warm_up

GENES = (2000, 20_000)
COHORTS, ROWS = 3, 200  # to train on in each cohort, and as many to test on
EDGES_A_GENE = 12.5
FACTORS = 10
FULL, RIDGE = "SIL, full search", "RidgeCV"
PEERS = {
    RIDGE: lambda: RidgeCV(np.logspace(1, 6, 25)),
    "ElasticNetCV": lambda: ElasticNetCV(l1_ratio=0.5, alphas=25, eps=0.01, cv=5),
}
PROCESS_SECONDS = 3.0  # a process repeats its fit until it has spent this long


class Sample(NamedTuple):
    """Rows of all cohorts."""

    X: Floats
    y: Floats
    cohort: Indices


def search(settings: Settings) -> Rows:
    """Fit each method at each size in a process of its own."""
    warm_up()  # the compiler's memory is not the fit's
    for p in GENES:
        for method in (FULL, *PEERS):
            command = [sys.executable, "-m", "benchmarks.search", method, str(p)]
            measured = json.loads(subprocess.check_output(command, cwd=ROOT))
            yield {"problem": f"{p:,} genes", "solver": method, "role": "best", **measured}


def draw(p: int) -> tuple[Sample, Sample, Indices]:
    """Return training and test rows, and the edges of a scale-free graph that says nothing of y.

    A few factors correlate the genes. One gene in ten has a small effect, which varies a little
    between the cohorts, and these explain half of the outcome's variance.
    """
    rng = np.random.default_rng(SEED)
    loadings = np.linspace(0.4, 0.1, FACTORS)[:, None] * rng.standard_normal((FACTORS, p))
    effects = np.where(rng.random(p) < 0.1, rng.standard_normal(p), 0.0)
    coef = effects * rng.normal(1, 0.3, (COHORTS, p))
    coef /= np.sqrt(np.sum(coef**2, axis=1) + np.sum((coef @ loadings.T) ** 2, axis=1))[:, None]
    cohort, intercepts = np.repeat(range(COHORTS), ROWS), rng.standard_normal(COHORTS)

    def sample() -> Sample:
        X = rng.standard_normal((len(cohort), p))
        X += rng.standard_normal((len(cohort), FACTORS)) @ loadings
        signal = (X @ coef.T)[np.arange(len(cohort)), cohort]
        return Sample(X, intercepts[cohort] + signal + rng.standard_normal(len(cohort)), cohort)

    popularity = rng.permutation((5.0 + np.arange(p)) ** -0.62)  # the degrees' exponent is 2.6
    n_edges = round(EDGES_A_GENE * p)
    pairs = np.sort(rng.choice(p, (2 * n_edges, 2), p=popularity / popularity.sum()))
    edges = pd.DataFrame(pairs[pairs[:, 0] < pairs[:, 1]]).drop_duplicates()[:n_edges]
    return sample(), sample(), edges.to_numpy()


def _centred(rows: Sample, train: Sample) -> tuple[Floats, Floats]:
    """Return X and y less the training means of their cohorts."""
    shares = (train.cohort == np.arange(COHORTS)[:, None]) / ROWS
    return rows.X - (shares @ train.X)[rows.cohort], rows.y - (shares @ train.y)[rows.cohort]


def _measure(method: str, p: int) -> dict[str, Any]:
    train, test, edges = draw(p)
    if method == FULL:
        warm_up()
        model = SILRegressorCV(edges, search="full", verbose=False)
        training: tuple[Any, ...] = train
        *inputs, y = test.X, test.cohort, test.y
    else:
        model, training = PEERS[method](), _centred(train, train)
        *inputs, y = _centred(test, train)
    times: list[float] = []
    while sum(times) < PROCESS_SECONDS:
        started = perf_counter()
        model.fit(*training)
        times.append(perf_counter() - started)
    error = float(np.mean((y - model.predict(*inputs)) ** 2))
    return {"seconds": min(times), "peak_gb": peak_bytes() / 1e9, "error": error}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a fit counts as its user would get it
    print(json.dumps(_measure(sys.argv[1], int(sys.argv[2]))))
