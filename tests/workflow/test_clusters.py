"""The rules' requests and the two profiles, on mock schedulers. A real Slurm is in .ci/slurm."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCHEDULER = ROOT / "workflow" / "profiles" / "cluster-generic" / "scheduler.sh"
MINE = {"name": "Mine", "type": "IHM", "module": "competitors.mine"}

# It fails once, as if for memory, and then edits the config, which no later job may notice.
FAILS_ONCE = """
import os
from pathlib import Path
from sil import Fits

def fit(task):
    if "SUBMITTER" not in os.environ and not os.path.exists("failed"):
        os.mkdir("failed")
        os.system("echo 'seed: 1' >>tiny.yaml")
        raise MemoryError
    return Fits(task.rng.normal(size=(3, 2, 12)))
"""
# PBS without -V: a job starts in another folder, and with none of the submitter's variables.
QSUB = """
echo "$*" >>submitted
for script; do :; done
(cd / && env -i sh "$script") >&2
echo 1.server
"""
QSTAT = "echo 'qstat: 1.server Job has finished, use -x or -H' >&2; exit 35"


def mock(folder, **programs):
    """Write shell programs, and return a PATH that finds them first."""
    (folder / "bin").mkdir(exist_ok=True)
    for name, text in programs.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / "bin" / name).chmod(0o755)
    return os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.defpath])


def test_a_scheduler_that_exports_nothing_gives_the_local_summary(project):
    project.write("competitors/mine.py", FAILS_ONCE)
    project.configure([MINE], replicates=6)
    project.environment |= {"SUBMITTER": "", "PATH": mock(project.folder, qsub=QSUB, qstat=QSTAT)}
    project.snakemake("--config", "name=local")
    exported = [name for name in ("PYTHONPATH", "XDG_CACHE_HOME") if name in project.environment]
    project.snakemake(
        *("--profile", "workflow/profiles/cluster-generic", "--config", "name=1.10"),
        *("--latency-wait", "0", "--seconds-between-status-checks", "0", "--envvars", *exported),
    )
    assert project.rows("1.10/summary.csv") == project.rows("local/summary.csv")

    submitted = (project.folder / "submitted").read_text()
    jobs = re.findall(r"-N ([a-z]+)\S* .*mem=(\d+)mb -l walltime=(\d+)", submitted)
    assert sorted((rule, int(mb), int(seconds) // 60) for rule, mb, seconds in jobs) == [
        ("evaluate", 1001, 20),  # above 1,000 for the batch, which was not there at the start
        ("fit", 1500, 12),
        ("fit", 3000, 24),
        ("generate", 1500, 20),
        ("summarise", 1001, 11),
    ]
    assert re.search(r"-N fit-0-5-IHM-Mine-\w+ ", submitted)


@pytest.mark.parametrize(
    ("programs", "job", "request_", "states"),
    [
        (
            {"bsub": 'echo "$* $(cat)" >asked; echo "Job <42> is submitted to queue <short>."'},
            "42",
            r"-J fit-a-b-0-9 -n 1 -W 20 -M 1500MB -R rusage\[mem=1500MB\].* the job",
            {
                "PEND": "running",
                "DONE": "success",
                "EXIT": "failed",
                "Job <42> is not found": "success",
            },
        ),
        (
            {"qconf": "", "qdel": "", "qsub": 'echo "$*" >asked; echo 42'},
            "42",
            r"-terse -N fit-a-b-0-9 .*h_rt=1200,mem_free=1500M .* job.sh",
            {
                "job_number: 42": "running",
                "error reason 1: cannot change directory": "failed",
                "Following jobs do not exist: 42": "success",
            },
        ),
        (
            {"qsub": 'echo "$*" >asked; echo 42.server'},
            "42.server",
            r"-N fit-a-b-0-9 -l select=1:ncpus=1:mem=1500mb -l walltime=1200 .* job.sh",
            {"42.server fit R": "running", "qstat: Unknown Job Id 42.server": "success"},
        ),
    ],
    ids=["LSF", "SGE", "PBS"],
)
def test_each_schedulers_commands(tmp_path, programs, job, request_, states):
    def call(*words, **answers):
        environment = {"PATH": mock(tmp_path, **programs, **answers)}
        command = ["sh", SCHEDULER, *words]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    (tmp_path / "job.sh").write_text("the job")
    assert call("submit", "1", "1500", "20", "fit-unit=a;b,batch=0-9", "job.sh") == job
    assert re.fullmatch(request_, (tmp_path / "asked").read_text().strip())
    for answer, state in (states | {"cannot connect to the server": "running"}).items():
        say = f"echo '{answer}' >&2"
        assert call("status", job, bjobs=say, qstat=say) == state
