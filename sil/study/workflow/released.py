"""What rules that were copied from an earlier release ask for. Today's rules use none of it."""

import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sil.study.config import read_config
from sil.study.plan import Plan
from sil.study.workflow.environment import SCRATCH
from sil.study.workflow.planning import plan_of
from sil.study.workflow.reading import as_typed, stop_on_bad_config

_PLAN_VARIABLE = "SIL_PLANNED_FOLDER"


def load_plan(
    files: Sequence[Path], values: Mapping[str, Any], words: Sequence[str] | None, *, in_job: bool
) -> Plan:
    """Plan the study of these config files and ``--config`` values, typed as these `words`.

    A cluster's job finds the plan that was submitted through an environment variable.
    """
    if in_job and _PLAN_VARIABLE in os.environ:
        return Plan.read(Path(os.environ[_PLAN_VARIABLE]))
    with stop_on_bad_config():
        plan = plan_of(read_config(files, as_typed(values, words)))
    os.environ[_PLAN_VARIABLE] = str(plan.folder)
    return plan


def trigger(record: Path, made_from: str, outputs: Iterable[Path] = ()) -> str:
    """Return a file that is newer than a step's outputs just when they are stale or incomplete.

    The step's `record` has the fingerprint that it was `made_from`, and then any further outputs.
    """
    path = SCRATCH / record
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = record.read_text(encoding="utf-8").splitlines() if record.exists() else []
    made = [*outputs, *map(Path, lines[1:])]
    path.write_text(str(uuid.uuid4()))  # Snakemake forgives a newer input with the same content
    if lines[:1] == [made_from] and all(map(Path.exists, made)):
        os.utime(path, (1, 1))
    return path.as_posix()
