"""The method behind a config entry that names a program; see docs/adding-a-method.md."""

import csv
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from sil import Fits
from sil.study.contract import Task
from sil.study.exchange import write_graph, write_rows, write_table
from sil.study.user_code import find_file


def fit(task: Task, command: list[str], options: dict[str, Any], with_graph: bool) -> Fits:
    """Write the task to a folder, run `command` on that folder, and read its candidates."""
    with TemporaryDirectory(prefix="sil-") as name:
        folder = Path(name)
        _write_task(folder, task, options, with_graph)
        subprocess.run([*(str(find_file(word) or word) for word in command), name], check=True)
        return _read_fits(folder, len(task.train), task.train.n_features)


def _write_task(folder: Path, task: Task, options: dict[str, Any], with_graph: bool) -> None:
    write_rows(folder, "train", task.train)
    write_rows(folder, "validation", task.validation)
    given = {"seed": int(task.rng.integers(2**31))} | options
    if not task.train.loss.is_squared:  # so that least squares' options read as a column of numbers
        given["family"] = task.train.family
    pairs = (
        [name, value]
        for name, values in given.items()
        for value in (values if isinstance(values, list) else [values])
    )
    write_table(folder / "options.csv", ["name", "value"], pairs)
    if with_graph:
        write_graph(folder / "graph.csv", task.graph, len(task.train))


def _read_fits(folder: Path, n_datasets: int, n_features: int) -> Fits:
    if not (folder / "coefficients.csv").exists():
        raise ValueError("the program wrote no coefficients.csv")
    coef = np.loadtxt(folder / "coefficients.csv", delimiter=",", ndmin=2, encoding="utf-8-sig")
    if coef.shape[1] != n_datasets * n_features:
        raise ValueError(
            f"coefficients.csv has {coef.shape[1]} columns, not {n_datasets} x {n_features}"
        )
    tuning: dict[str, Any] = {}
    if (folder / "tuning.csv").exists():
        with (folder / "tuning.csv").open(newline="", encoding="utf-8-sig") as file:
            columns = zip(*filter(None, csv.reader(file)), strict=True)
            tuning = {name: np.array(values, dtype=float) for name, *values in columns}
    converged = tuning.pop("converged", np.ones(len(coef))) != 0
    return Fits(coef.reshape(-1, n_datasets, n_features), tuning, converged)
