"""Run a job's batches of replicates, and say how to repeat a fit that fails."""

import os
import shlex
import sys
from collections.abc import Mapping
from contextlib import closing
from importlib import import_module
from itertools import islice
from pathlib import Path
from time import perf_counter
from typing import Any

from sil.losses import family_of
from sil.study.cache.fingerprints import current_state
from sil.study.cache.json_files import read_json, write_json
from sil.study.units import Unit, failure_limits, reads_name
from sil.study.user_code import find_file
from sil.study.worker import FitFailure, Worker

BatchResults = dict[int, list[dict[str, Any]]]  # each replicate's rows


def run_batch(output: Path, started: float) -> None:
    """Run the job that ends with `output`, ``<folder>/<first>-<last>.json``.

    That is a batch file, or the record of a job that fills several. `started` is when the process
    began, on the clock of `time.perf_counter`.
    """
    fits, job = output.parents[1], f"{output.parent.name}/{output.name}"
    plan = read_json(fits.with_name("plan.json"))
    names, limits = plan.get("jobs", {}).get(job, [job]), failure_limits(plan["study"])
    if not (fits / names[0]).with_name("unit.json").exists():
        sys.exit(f"{output} is not in the stored plan: make the target `plan` first")
    units = {fits / name: Unit.read((fits / name).parent) for name in names}
    sources = {name: state for unit in units.values() for name, state in unit.sources.items()}
    if edited := [name for name, now in current_state(sources).items() if now != sources[name]]:
        sys.exit(f"{', '.join(edited)} changed while the study was running: run it again")
    if any(unit.uses_solver for unit in units.values()):  # start-up, not the first fit's time
        import_module("sil.solvers").warm_up(family_of(units[fits / names[0]].experiment))

    first, last = map(int, output.stem.split("-"))
    with closing(Worker(fits.parent, limits["timeout"])) as worker:
        results, failures = _run(units, range(first, last + 1), worker, limits["on_failure"])
    known = set(map(find_file, sources))
    others = {name: v for name, v in worker.reads.items() if Path(name).absolute() not in known}
    costs = _costs(results, perf_counter() - started)
    for path in reversed(results):  # the first may stand for the job, so it comes last
        rows = results[path]
        reads: dict[str, Any] = {"files": others}
        if any("failure" in row for row, *_ in rows.values()):
            reads["failed_under"] = limits
        # Snakemake deletes a failed job's output, so most of it is kept under another name too.
        lengths = [len(rows) - 1, len(rows)] if failures and path == output else [len(rows)]
        for length in filter(lambda length: length > 0, lengths):
            span, kept = f"{first}-{first + length - 1}", dict(islice(rows.items(), length))
            if any(reads.values()):
                write_json(path.with_name(reads_name(span)), reads)
            batch = {"results": kept, "cost": costs[path], "job": job}
            write_json(path.with_stem(span), batch, indent=None)
    if failures:
        sys.exit("\n".join(failures))
    if output not in units:
        write_json(output, {"batches": names})


def _run(
    units: Mapping[Path, Unit], replicates: range, worker: Worker, on_failure: str
) -> tuple[dict[Path, BatchResults], list[str]]:
    """Return each unit's results as far as it got, and a message for each one that stopped."""
    results: dict[Path, BatchResults] = {path: {} for path in units}
    failures: dict[Path, str] = {}
    for replicate in replicates:  # the outer loop, since a runner keeps its last samples
        for path, unit in units.items():
            if path in failures:
                continue
            try:
                results[path][replicate] = worker.fit(unit, replicate)
                print(
                    f"{unit.method.label}, {unit.setting}: replicate {replicate} done", flush=True
                )
            except FitFailure as failure:
                message = _describe(unit, path.parent, replicate, failure)
                if on_failure == "record":
                    results[path][replicate] = [{"failure": str(failure)}]
                    print(message, flush=True)
                else:
                    failures[path] = message
    return results, list(failures.values())


def _costs(results: Mapping[Path, BatchResults], wall: float) -> dict[Path, dict[str, Any]]:
    """Return each batch's share of the job. The time outside the methods is divided equally."""
    inside = {
        path: sum(row.get("seconds", 0.0) for row, *_ in rows.values())
        for path, rows in results.items()
    }
    outside, cpu = (wall - sum(inside.values())) / len(results), sum(os.times()[:4])
    return {
        path: {
            "wall_seconds": seconds + outside,
            "cpu_seconds": cpu * (seconds + outside) / wall,
            "method_seconds": seconds,
            "peak_memory_mb": _peak_memory_mb(),
        }
        for path, seconds in inside.items()
    }


def run_replicate(unit: Unit, replicate: int) -> list[dict[str, Any]]:
    """Fit one replicate in this process, and return its rows with their metrics."""
    return list(import_module(unit.runner).run(unit.method, unit.experiment, replicate))


def _describe(unit: Unit, folder: Path, replicate: int, failure: FitFailure) -> str:
    command = [sys.executable, "-m", "sil.study", "repeat", str(folder), str(replicate)]
    return (
        f"{unit.method.label} failed on {unit.setting}, replicate {replicate}: {failure}\n"
        f"Repeat this fit with: {shlex.join(command)}"
    )


def _peak_memory_mb() -> float | None:
    try:
        import resource
    except ImportError:  # Windows
        return None
    processes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(who).ru_maxrss for who in processes)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
