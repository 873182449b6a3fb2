"""Run a job's batches of replicates, and say how to repeat a fit that fails."""

import shlex
import sys
import traceback
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

from sil.losses import family_of
from sil.study.cache.fingerprints import current_state
from sil.study.cache.json_files import read_json, write_json
from sil.study.cache.watched_reads import watch_reads
from sil.study.units import Unit, reads_name
from sil.study.user_code import find_file

BatchResults = dict[int, list[dict[str, Any]]]  # each replicate's rows


def run_batch(output: Path, started: float) -> None:
    """Fill a batch file, ``<unit folder>/<first>-<last>.json``, and any others of its job.

    `started` is when the process began, on the clock of `time.perf_counter`.
    """
    fits, job = output.parents[1], f"{output.parent.name}/{output.name}"
    names = read_json(fits.with_name("plan.json")).get("jobs", {}).get(job, [job])
    units = {fits / name: Unit.read((fits / name).parent) for name in names}
    sources = {name: state for unit in units.values() for name, state in unit.sources.items()}
    if edited := [name for name, now in current_state(sources).items() if now != sources[name]]:
        sys.exit(f"{', '.join(edited)} changed while the study was running: run it again")
    if any(unit.uses_solver for unit in units.values()):  # start-up, not the first fit's time
        import_module("sil.solvers").warm_up(family_of(units[output].experiment))

    first, last = map(int, output.stem.split("-"))
    with watch_reads(work=fits.parent) as read:
        results, failures = _run(units, range(first, last + 1))
    known = set(map(find_file, sources))
    others = {name: read[name] for name in read if Path(name).absolute() not in known}
    inside = {path: sum(rows[0]["seconds"] for rows in results[path].values()) for path in results}
    wall, cpu = perf_counter() - started, process_time()
    for path in reversed(results):  # the first file stands for the job, so it comes last
        # What is spent outside the methods is divided equally.
        seconds = inside[path] + (wall - sum(inside.values())) / len(results)
        cost = {
            "wall_seconds": seconds,
            "cpu_seconds": cpu * seconds / wall,
            "method_seconds": inside[path],
            "peak_memory_mb": _peak_memory_mb(),
        }
        if others:
            write_json(path.with_name(reads_name(path.stem)), {"files": others})
        write_json(path, {"results": results[path], "cost": cost, "job": job}, indent=None)
    if failures:
        sys.exit("\n".join(failures))


def _run(
    units: Mapping[Path, Unit], replicates: range
) -> tuple[dict[Path, BatchResults], list[str]]:
    """Return the results of the units that get through, and a message for each of the others."""
    results: dict[Path, BatchResults] = {path: {} for path in units}
    failures = []
    for replicate in replicates:  # the outer loop, since a runner keeps its last samples
        for path in list(results):
            unit = units[path]
            try:
                results[path][replicate] = run_replicate(unit, replicate)
            except (Exception, SystemExit) as error:
                traceback.print_exc()
                failures.append(_failure(unit, path.parent, replicate, error))
                del results[path]
            else:
                label = f"{unit.method.label}, {unit.setting}"
                print(f"{label}: replicate {replicate} done", flush=True)
    return results, failures


def run_replicate(unit: Unit, replicate: int) -> list[dict[str, Any]]:
    """Return the rows of one replicate, each with the ``seconds`` spent in the method."""
    return list(import_module(unit.runner).run(unit.method, unit.experiment, replicate))


def _failure(unit: Unit, folder: Path, replicate: int, error: BaseException) -> str:
    command = [sys.executable, "-m", "sil.study", "repeat", str(folder), str(replicate)]
    return (
        f"{unit.method.label} failed on {unit.setting}, replicate {replicate}: "
        f"{type(error).__name__}: {' '.join(str(error).split())}\n"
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
