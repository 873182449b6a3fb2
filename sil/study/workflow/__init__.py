"""What the Snakemake rules ask of the engine."""

from sil.study.workflow.environment import prepare_jobs
from sil.study.workflow.planning import plan_study, reported_files
from sil.study.workflow.progress import show_progress
from sil.study.workflow.reading import read_study
from sil.study.workflow.released import load_plan, trigger

__all__ = [
    "load_plan",
    "plan_study",
    "prepare_jobs",
    "read_study",
    "reported_files",
    "show_progress",
    "trigger",
]
