import io
import math
import os
import pickle
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from sil.study import SNAKEFILE
from sil.study.plan import PLAN_FILE
from sil.study.simulation.readings import FOLDERS
from sil.study.workflow import (
    plan_study,
    prepare_jobs,
    read_study,
    reported_files,
    show_progress,
)


def planned(output, *others):
    """Return the plan and any other inputs of a job whose output is named by a fingerprint."""
    inputs = [PLANNED, *map(str, others)]  # copies, since a flag changes its argument
    if not Path(output).exists():
        return inputs
    # The name vouches for a file that is there, so a newer plan is no reason to make it again.
    return [ancient(before_update(name)) for name in inputs]


def job_of(wildcards):
    return f"{wildcards.unit}/{wildcards.batch}.json"


def fit_input(wildcards):
    solver = rules.compile.output if PLAN.uses_solver(job_of(wildcards)) else []
    return planned(PLAN.fits / job_of(wildcards), *solver)


def metrics_of(wildcards):
    return f"{FOLDER}/work/metrics/{wildcards.part}.json"


def evaluate_input(wildcards):
    return [*planned(metrics_of(wildcards)), *PLAN.inputs_of(metrics_of(wildcards))]


def shown_files(wildcards):
    """Return the tables and figures for `snakemake --report`, whose names vary with the study."""
    kinds = ("tables", ".tex"), ("figures", ".png")
    paths = [path for path in reported_files(PLAN) if (path.parent.name, path.suffix) in kinds]
    return [report(str(p), category=p.parent.name.title(), labels={"name": p.stem}) for p in paths]


def doubling(first):
    """Return a request that starts at a number, or a function of the wildcards, and doubles."""

    def request(wildcards, attempt):
        return math.ceil(first(wildcards) if callable(first) else first) * 2 ** (attempt - 1)

    return request


def megabytes(files):
    return sum(os.path.getsize(name) for name in files if os.path.exists(name)) / 1e6


def python(command):
    # Snakemake takes PYTHONPATH out of a conda job's variables.
    path = 'PYTHONPATH="$SIL_PYTHONPATH" ' if IN_CONDA else ""
    # A failed job ends its log with the cause, which belongs on the screen too.
    return f'{path}"$SIL_PYTHON" -m {command} >{{log}} 2>&1 || (tail -n 2 {{log}} >&2; exit 1)'


def print_headline():
    if Path(PLAN.stamp("report")).exists():
        print((PLAN.folder / "headline.txt").read_text("utf-8"), end="")
        print(f"The results are in {FOLDER}/; start with report.html.")


ENVIRONMENT = next(
    Path(workflow.basedir).glob("environment.yml"),
    SNAKEFILE.with_name("environment.yml"),
)
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
prepare_jobs(ENVIRONMENT if IN_CONDA else None)

STUDY, CONFIG_FILES = read_study(workflow, config)
PLAN = plan_study(STUDY, in_job=workflow.remote_exec)
FOLDER = str(PLAN.folder)
KIND = PLAN.study["kind"]
PLANNED = f"{FOLDER}/{PLAN_FILE}"
