import os
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from sil.study import ONE_THREAD
from sil.study.config import ConfigError, read_config, unknown
from sil.study.modules import project_files
from sil.study.simulation import plan_simulation
from sil.study.units import solver_fingerprint


def plan_application(study):
    # Imported late, so that a simulation does not wait for pandas.
    from sil.application import plan

    return plan.plan_application(study)


def load_plan():
    # Not the `configfile` directive: it would merge the default's tables into every other study.
    given = workflow.config_settings
    planners = {"simulation": plan_simulation, "application": plan_application}
    try:
        study = read_config(given.configfiles, given.config)
        if (kind := str(study.get("kind", "simulation"))) not in planners:
            raise ConfigError(f"kind: {unknown('value', kind, planners)}")
        return planners[kind](study)
    except ConfigError as error:
        sys.exit(f"Error in the config. {error}")


def compiled_solver(wildcards):
    # Not ancient(): when such an input is remade, Snakemake overlooks changes downstream of it.
    unit = PLAN.units.get(wildcards.unit)
    return rules.compile.output if unit and unit.uses_solver else []


def python(command):
    # A failed job ends its log with the cause, which belongs on the screen too.
    return (
        f'"$SIL_PYTHON" -m {command} >{{log}} 2>&1 || (tail -n 2 {{log}} >&2; exit 1)'
    )


PLAN = load_plan()
FOLDER = str(PLAN.folder)
KIND = PLAN.study["kind"]
REPORT_FILES = ["config/paper-tables.csv", *project_files("sil/report/templates/**/*")]
ENVIRONMENT = next(Path(workflow.basedir).glob("environment.yml"), None)
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method

# Jobs run in Snakemake's own Python. As a param, its path would make a moved project refit.
os.environ.update(ONE_THREAD, SIL_PYTHON="python" if IN_CONDA else sys.executable)
# glibc then reuses freed arrays instead of faulting in new pages for every sample.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**24))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**26))
