"""Race the solvers along convex paths, at matched accuracy."""

import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from functools import partial
from math import inf
from pathlib import Path
from typing import NamedTuple

from benchmarks import problems
from benchmarks.matching import ACCURACY, try_setups
from benchmarks.settings import Rows, Settings
from benchmarks.worker import Run, Worker
from sil.solvers.functional import DEFAULT_TOL

ROUND_SECONDS = 0.05  # a quick solver runs this long in each round, to be timed with warm caches
REPEAT_SECONDS = 0.5  # a slow one gets this much time a round, and so sits some rounds out
OUR_LIMIT = 3600.0


class Peer(NamedTuple):
    """A solver's module, where its search starts, and the tolerance that checks the reference."""

    module: str
    guess: float
    tight: float | None = None


PEERS = {
    "adelie": Peer("adelie", 1e-9, tight=1e-15),
    "skglm": Peer("skglm", 1e-3),
    "FISTA": Peer("fista", 1e-4),
    "sil_path": Peer("sil_path", 1e-4),
    "scikit-learn": Peer("scikit_learn", 1e-3, tight=1e-10),
}


def sil_lasso(settings: Settings) -> Rows:
    """Time the homogeneous SIL-Lasso against the group-lasso solvers, FISTA and `sil_path`."""
    chosen = problems.named(settings.problems, settings.replicates, settings.data)
    peers = [peer for peer in settings.peers if peer != "scikit-learn"]
    return _race(chosen, peers, settings, settings.warm_up_case())


def lasso(settings: Settings) -> Rows:
    """Time the Lasso against scikit-learn."""
    chosen = problems.named(settings.problems, settings.replicates, settings.data)
    singles = (single for problem in chosen for single in problem.lassos())
    peers = [peer for peer in settings.peers if peer == "scikit-learn"]
    return _race(singles, peers, settings, settings.warm_up_case(lasso=True))


def likelihood(family: str, settings: Settings) -> Rows:
    """Time the homogeneous SIL-Lasso of a binary or a survival outcome against adelie."""
    chosen = problems.named(settings.problems, settings.replicates, settings.data, family)
    peers = [peer for peer in settings.peers if peer == "adelie"]
    return _race(chosen, peers, settings, settings.warm_up_case(family=family))


def _race(
    chosen: Iterable[problems.Instance], peers: list[str], settings: Settings, warm_up: Path
) -> Rows:
    with ExitStack() as stack:
        workers = {}
        for name in ["SIL", *peers]:
            module = PEERS[name].module if name in PEERS else "ours"
            python = str(settings.adelie_python) if name == "adelie" else sys.executable
            workers[name] = worker = stack.enter_context(closing(Worker(module, warm_up, python)))
            worker.start()
            versions = "; ".join(" ".join(pair) for pair in worker.about["versions"].items())
            seconds = worker.about["start_seconds"]
            yield {"solver": name, "role": "start", "seconds": seconds, "versions": versions}

        winners: dict[tuple[str, str], Run] = {}
        setups = {name: workers[name].about["setups"] for name in peers}
        for problem in chosen:
            case = settings.scratch / f"{problem.name}-{problem.replicate}-{warm_up.name}"
            problem.case().save(case)
            label = {"problem": problem.name, "replicate": problem.replicate}
            ours = workers["SIL"].run(case, "default", DEFAULT_TOL, OUR_LIMIT)
            yield label | {"solver": "SIL", "role": "default", **asdict(ours)}
            if ours.error > ACCURACY:  # the race must not be won by stopping early
                solve = partial(workers["SIL"].run, case)
                [ours] = try_setups(solve, ["default"], DEFAULT_TOL / 10, OUR_LIMIT)
            best = {"SIL": replace(ours, status="matched")}
            for name in peers:
                solve = partial(workers[name].run, case)
                last = winners.get((name, problem.name))
                guess = last.tol if last else PEERS[name].guess
                # Simulated replicates are alike, so only the first tries every set-up.
                tried = [last.setup] if last and problem.name != problems.REAL else setups[name]
                best[name], *others = try_setups(solve, tried, guess, settings.limit)
                winners[name, problem.name] = winner = best[name]
                for run in others:
                    if problem.name == problems.WIDE and run.status == "slower":
                        setups[name].remove(run.setup)  # the real data are wider still
                    yield label | {"solver": name, "role": "alternative", **asdict(run)}
                if not last and (tight := PEERS[name].tight) and winner.status == "matched":
                    run = solve(winner.setup, tight, settings.limit)
                    yield label | {"solver": name, "role": "check", **asdict(run)}
            for name, run in _repeat(workers, case, best, settings.repeats).items():
                yield label | {"solver": name, "role": "best", **asdict(run)}


def _repeat(
    workers: dict[str, Worker], case: Path, first: dict[str, Run], repeats: int
) -> dict[str, Run]:
    """Let the solvers take turns, and return each one's quickest run."""
    best = dict(first)
    spent = {name: inf if run.status == "stopped" else 0.0 for name, run in first.items()}
    for done in range(repeats):
        for name, run in best.items():
            if spent[name] > done * REPEAT_SECONDS:
                continue
            for _ in range(1 + int(ROUND_SECONDS / run.seconds_with_copying)):
                again = workers[name].run(case, run.setup, run.tol, OUR_LIMIT)
                spent[name] += again.seconds_with_copying
                if again.seconds < best[name].seconds:
                    best[name] = replace(again, status=run.status)
    return best
