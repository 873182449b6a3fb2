"""What the Snakemake rules ask of the engine."""

import os
import sys
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sil._utils.imports import defer_garbage_collection
from sil.study import KINDS, ONE_THREAD, import_step
from sil.study.cache.fingerprints import ENVIRONMENT_VARIABLE, content_hash, fingerprint
from sil.study.config import ConfigError, keep_spelling, read_config, unknown
from sil.study.plan import Plan
from sil.study.user_code import INSTALLATION, PACKAGES

_PLAN_VARIABLE = "SIL_PLANNED_FOLDER"
_SCRATCH = Path(".snakemake/sil")


def load_plan(
    files: Sequence[Path], values: Mapping[str, Any], words: Sequence[str] | None, *, in_job: bool
) -> Plan:
    """Plan the study of these config files and ``--config`` values, or stop with the reason.

    A cluster's job, which runs Snakemake again, gets the plan that was submitted. `words` are the
    values as they were typed, since Snakemake reads the name ``1.10`` as a number.
    """
    if in_job and _PLAN_VARIABLE in os.environ:
        return Plan.read(Path(os.environ[_PLAN_VARIABLE]))
    defer_garbage_collection()
    typed = dict(word.split("=", 1) for word in words or ())
    given = {k: keep_spelling(typed[k], v) if k in typed else v for k, v in values.items()}
    try:
        config = read_config(files, given)
        if (kind := str(config.get("kind", "simulation"))) not in KINDS:
            raise ConfigError(f"kind: {unknown('value', kind, KINDS)}")
        plan: Plan = getattr(import_step(kind, "plan"), f"plan_{kind}")(config)
    except ConfigError as error:
        sys.exit(f"Error in the config. {error}")
    os.environ[_PLAN_VARIABLE] = str(plan.folder)
    return plan


def prepare_jobs(environment: Path | None) -> None:
    """Set the variables that jobs inherit, for Snakemake's own Python or a conda `environment`."""
    # As a param, the path of Python would make a moved project run its steps again.
    os.environ.update(ONE_THREAD, SIL_PYTHON="python" if environment else sys.executable)
    # glibc then reuses freed arrays instead of faulting in new pages for every sample.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**24))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**26))
    if environment:
        os.environ[ENVIRONMENT_VARIABLE] = content_hash(environment)
        paths = [str(_project_alone()), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        os.environ["SIL_PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def _project_alone() -> Path:
    """Return a folder of links to the project's packages, without the libraries beside them."""
    folder = _SCRATCH.absolute() / f"packages-{fingerprint(INSTALLATION)}"
    folder.mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        with suppress(FileExistsError):
            (folder / package).symlink_to(INSTALLATION / package)
    return folder


def trigger(record: Path, made_from: str, outputs: Iterable[Path] = ()) -> str:
    """Return a file that is newer than a step's outputs just when they are stale or incomplete.

    Snakemake knows what an output was made from only through ``.snakemake/``, and overlooks a
    missing file that is no target. So each step leaves a `record` among the results: the
    fingerprint that it was `made_from`, then the names of any outputs that its rule cannot list.
    """
    path = _SCRATCH / record
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = record.read_text(encoding="utf-8").splitlines() if record.exists() else []
    made = [*outputs, *map(Path, lines[1:])]
    # Snakemake forgives a newer input with the same content.
    path.write_text(str(uuid.uuid4()))
    if lines[:1] == [made_from] and all(map(Path.exists, made)):
        os.utime(path, (1, 1))
    return path.as_posix()
