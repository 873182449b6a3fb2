"""Say how far a run has come, under any executor: the finished jobs' files tell."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from threading import Thread

from sil.study.plan import Plan

_SECONDS_BETWEEN_LOOKS = 5


def show_progress(plan: Plan) -> None:
    """Print a line whenever more fits are done, until Snakemake ends."""
    fits_by_job = {plan.fits / job: plan.count_fits(job) for job in plan.jobs}
    Thread(target=_watch, args=(fits_by_job,), daemon=True).start()


def describe_progress(done: int, total: int, new: int, seconds: float) -> str:
    """Return the line for `done` of `total` fits, of which `new` took the last so many seconds."""
    line = f"{done:,} of {total:,} fits done"
    if new <= 0 or done == total:
        return f"{line}."
    minutes = round((total - done) * seconds / new / 60)
    if minutes < 1:
        return f"{line}; less than a minute left."
    hours = f"{minutes // 60} h " if minutes >= 60 else ""
    return f"{line}; about {hours}{minutes % 60} min left."


def _watch(fits_by_job: Mapping[Path, int]) -> None:
    def count_done() -> int:
        return sum(count for path, count in fits_by_job.items() if path.exists())

    started, total = time.monotonic(), sum(fits_by_job.values())
    at_start = shown = count_done()
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        if (done := count_done()) != shown:
            shown, seconds = done, time.monotonic() - started
            sys.stderr.write(describe_progress(done, total, done - at_start, seconds) + "\n")
