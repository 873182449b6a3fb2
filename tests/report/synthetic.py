"""A study folder of random numbers, in the workflow's format."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

PAPER = Path(__file__).parents[2] / "config" / "paper-tables.csv"
KEYS = ["table", "scenario", "type", "method"]
METRICS = ["MSE", "L2", "FPR", "FNR"]
ODD = r"=<i>$\a_b$ & 5%"
LABEL = r"Mine ($\ell_1, |\beta| < 2$) at 5\$ & more"


def method(kind, name, oracle=False, **entry):
    uses_graph = name.startswith(("SIL", "SRIG"))
    described = {"type": kind, "method": name, "uses_graph": uses_graph, "oracle": oracle}
    return described | {"name": name} | entry  # it serves as the config's entry too


def setting(table, scenario="ring"):
    design = {"graph": scenario, "n": 200, "edge_removal": 0.2 if table == "sensitivity" else 0.0}
    return {"table": table, "scenario": scenario, "design": design, "sweep": None}


def sweep(name, parameter, values, scenarios=("ring",)):
    return [
        setting(f"{name}={value}", scenario)
        | {"sweep": {"name": name, "parameter": parameter, "value": value}}
        for value in values
        for scenario in scenarios
    ]


def write_study(
    folder, methods, settings, replicates=4, paper=False, name="trial", config=(), description=()
):
    """Write the folder and return its replicates. A method named "Forest" has no coefficients."""
    rng = np.random.default_rng(0)
    printed = pd.read_csv(PAPER).set_index([*KEYS, "metric"])["mean"].to_dict()
    shared = rng.normal(size=(replicates, 4))
    rows, examples = [], {}
    for index, entry in enumerate(settings):
        swept = entry["sweep"] or {}
        scale = (200 / swept["value"]) ** 0.5 if swept.get("parameter") == "n" else 1
        for rank, fitted in enumerate(methods):
            key = (entry["table"], entry["scenario"], fitted["type"], fitted["method"])
            centre = np.array([1.1, 0.9 * scale, 0.2, 0.1]) * (1 + rank / 10)
            centre = [printed.get((*key, m), c) for m, c in zip(METRICS, centre, strict=True)]
            noise = 0.03 * shared + 0.03 * rng.normal(size=(replicates, 4))
            values = np.abs(centre + noise + 0.012 * rng.normal(size=4))
            values = np.column_stack([values, rng.random(replicates) < 0.4 / scale])
            if fitted["method"] == "Forest":
                values[:, 1:] = np.nan
            for r, metrics in enumerate(values):
                edge = ["lam:low;ridge:high", "lam:low", "", ""][r % 4]
                seconds = 0.01 * (1 + rank) ** 1.5 * rng.uniform(0.8, 1.2)
                unconverged = 2 if r == 1 else 0
                rows.append([*key, r, *metrics, "{}", r != 1, 25, unconverged, edge, seconds])
        edges = np.array([(j, j - j % 10 + (j + 1) % 10) for j in range(100)])
        examples[f"coef_{index}"] = np.pad(rng.normal(size=(5, 20)), [(0, 0), (0, 80)])
        examples[f"edges_{index}"] = edges
        examples[f"working_edges_{index}"] = edges[
            rng.random(100) >= entry["design"]["edge_removal"]
        ]
    rest = ["exact_support", "tuning", "converged", "fits", "unconverged", "at_edge", "seconds"]
    frame = pd.DataFrame(rows, columns=[*KEYS, "replicate", *METRICS, *rest])

    for place, shift in ((folder, 0), (folder / "other-validation", -0.02)):
        place.mkdir(parents=True, exist_ok=True)
        shifted = frame.assign(MSE=frame["MSE"] + shift)
        shifted.to_csv(place / "replicates.csv.gz", index=False)
        long = shifted.melt(KEYS, METRICS, "metric").groupby([*KEYS, "metric"], sort=False)
        long["value"].agg(mean="mean", se="sem", replicates="count").to_csv(place / "summary.csv")
    np.savez(folder / "examples.npz", **examples)
    usual = {
        "format": 1,
        "kind": "simulation",
        "name": name,
        "config": {"name": name, "methods": methods} | dict(config),
        "seed": 11,
        "replicates": replicates,
        "validation": "shared",
        "paper": paper,
        "versions": {"numpy": np.__version__},
        "commit": "0123abc",
        "methods": methods,
        "settings": settings,
    }
    (folder / "study.json").write_text(json.dumps(usual | dict(description)))
    return frame
