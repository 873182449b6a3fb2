"""Plan a study for the rules, and name the stamps that tell whether its results are current."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sil._utils.imports import defer_garbage_collection
from sil.study import KINDS, import_step
from sil.study.cache.fingerprints import fingerprint
from sil.study.config import ConfigError, resolve, unknown
from sil.study.plan import PLAN_FILE, Plan, results_folder
from sil.study.units import solver_fingerprint
from sil.study.user_code import project_files
from sil.study.workflow.reading import stop_on_bad_config

_NAME_SCHEMA = {"properties": {"name": {"type": "string"}}}


def plan_study(config: Mapping[str, Any], *, in_job: bool) -> Plan:
    """Return the study's plan, or stop with the reason.

    A cluster's job, which runs Snakemake again, takes only the study's name from the config, and
    reads the plan that was submitted.
    """
    if in_job:
        folder = results_folder(resolve({"name": config["name"]}, _NAME_SCHEMA)["name"])
        if (folder / PLAN_FILE).exists():  # a rule of the user's may run without it
            return Plan.read(folder)
    return _with_version(plan_of(config))


def plan_of(config: Mapping[str, Any]) -> Plan:
    """Return the plan of a config of any kind, or stop with the reason."""
    defer_garbage_collection()
    with stop_on_bad_config():
        if (kind := str(config.get("kind", "simulation"))) not in KINDS:
            raise ConfigError(f"kind: {unknown('value', kind, KINDS)}")
        plan: Plan = getattr(import_step(kind, "plan"), f"plan_{kind}")(config)
    return plan


def reported_files(plan: Plan) -> list[Path]:
    """Return the files of the plan's report, if it has been made. Its stamp lists them."""
    stamp = Path(plan.stamp("report"))
    return list(map(Path, stamp.read_text("utf-8").splitlines())) if stamp.exists() else []


def _with_version(plan: Plan) -> Plan:
    """Name the plan's stamps after all that the summary and the report depend on."""
    report_files = "config/paper-tables.csv", *project_files("sil/report/templates/**/*")
    made_from = fingerprint(
        plan.batches,
        plan.jobs,
        solver_fingerprint(),
        plan.fingerprint("sil.study.simulation.examples"),
        plan.fingerprint("sil.study.summary"),
        plan.fingerprint("sil.report.__main__", *report_files),
    )
    earlier = (path.name.rpartition("-")[2] for path in plan.stamps.glob(f"{made_from}-*"))
    number = max(map(int, earlier), default=1)
    current = replace(plan, version=f"{made_from}-{number}")
    # No rule can list the report's figures, so one that is lost calls for new stamps.
    is_whole = all(map(Path.exists, reported_files(current)))
    return current if is_whole else replace(plan, version=f"{made_from}-{number + 1}")
