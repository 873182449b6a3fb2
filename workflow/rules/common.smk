from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from sil.study import SNAKEFILE
from sil.study.simulation.readings import FOLDERS
from sil.study.units import solver_fingerprint
from sil.study.user_code import project_files
from sil.study.workflow import load_plan, prepare_jobs, trigger


def start_run():
    PLAN.write()
    # Jobs read that plan. Handed the config too, they would fail on an edit that is half done.
    GIVEN.configfiles = []


def fit_input(wildcards):
    batch = f"{PLAN.fits}/{wildcards.unit}/{wildcards.batch}.json"
    asked = workflow.dag_settings
    named = {"fit", batch} & set(map(str, [*asked.forcerun, *asked.targets]))
    if Path(batch).exists() and not (named or asked.forceall or workflow.remote_exec):
        # A batch's name vouches for it. Snakemake leaves alone a file whose rule lacks an input,
        # so none of its own reasons, such as a new compile marker, can fit the batch again.
        return f"{batch}.never-made"
    units = (PLAN.units.get(Path(name).parent.name) for name in job_of(wildcards))
    solver = rules.compile.output if any(u and u.uses_solver for u in units) else []
    return [*solver, *PLAN.truth_of(wildcards.unit)]


def job_of(wildcards):
    first = f"{wildcards.unit}/{wildcards.batch}.json"
    return PLAN.jobs.get(first, [first])


def fitted(wildcards):
    others = len(job_of(wildcards)) - 1
    return f"{wildcards.unit} and {others} more" if others else wildcards.unit


def made_from(step):
    return lambda wildcards: PLAN.fingerprint(*STEPS[step])


def record(step):
    return f"{FOLDER}/work/made/{step}"


def unless_current(step, *needed):
    """An input that makes a step run again if its record is stale or one of its files is gone."""

    def file(wildcards):
        paths = map(Path, [*getattr(rules, step).output, *needed])
        return trigger(Path(record(step)), made_from(step)(wildcards), paths)

    return file


def python(command):
    # Snakemake takes PYTHONPATH out of a conda job's variables.
    path = 'PYTHONPATH="$SIL_PYTHONPATH" ' if IN_CONDA else ""
    # A failed job ends its log with the cause, which belongs on the screen too.
    return f'{path}"$SIL_PYTHON" -m {command} >{{log}} 2>&1 || (tail -n 2 {{log}} >&2; exit 1)'


def recorded(command):
    # The record counts only once the step is through, so a killed one leaves none.
    draft = "{output.record}.partial"
    start = f"echo {{params.made_from}} >{draft}"
    return f"{start} && {python(command)} && mv {draft} {{output.record}}"


ENVIRONMENT = next(
    Path(workflow.basedir).glob("environment.yml"),
    SNAKEFILE.with_name("environment.yml"),
)
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
prepare_jobs(ENVIRONMENT if IN_CONDA else None)

# Not the `configfile` directive: it would merge the default's tables into every other study.
GIVEN = workflow.config_settings
PLAN = load_plan(
    GIVEN.configfiles, GIVEN.config, GIVEN.config_args, in_job=workflow.remote_exec
)
FOLDER = str(PLAN.folder)
KIND = PLAN.study["kind"]

# The code and the other files behind each step that follows the fits.
STEPS = {
    "examples": ["sil.study.simulation.examples"],
    "summarise": ["sil.study.summary"],
    "report": [
        "sil.report.__main__",
        "config/paper-tables.csv",
        *project_files("sil/report/templates/**/*"),
    ],
}
