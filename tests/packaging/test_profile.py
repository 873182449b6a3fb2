"""The Slurm profile's requests, as Snakemake evaluates them. Slurm itself is left to .ci/slurm."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sil.cli import main

ROOT = Path(__file__).parents[2]
PROFILE = ROOT / "workflow" / "profiles" / "slurm"
RULES = {
    name
    for path in (ROOT / "workflow" / "rules").glob("*.smk")
    for name in re.findall(r"^rule (\w+):", path.read_text(), re.MULTILINE)
}
FAILING_RULE = """
rule {name}:
    output: "{name}/{{batch}}"
    shell: "echo {{resources.mem_mb}} {{resources.runtime}} >> {name}.{{wildcards.batch}}; false"
"""


def snakemake(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments, "--profile", PROFILE],
        cwd=folder,
        env=os.environ | {"XDG_CACHE_HOME": str(folder / ".cache")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.fixture(scope="module")
def attempts(tmp_path_factory):
    """Return the (memory, minutes) of each attempt at a job that always fails."""
    folder, names = tmp_path_factory.mktemp("profile"), [*RULES, "a_rule_of_the_user"]
    (folder / "Snakefile").write_text("".join(FAILING_RULE.format(name=name) for name in names))
    targets = [*(f"{name}/0-99" for name in names), "fit/400-799"]
    done = snakemake(folder, *targets, "--executor=local", "--cores=8", "--scheduler=greedy")

    def read(rule, batch="0-99"):
        record = folder / f"{rule}.{batch}"
        assert record.exists(), done.stdout
        return [tuple(map(int, line.split())) for line in record.read_text().splitlines()]

    return read


def test_every_rule_has_requests_of_its_own():
    requests = yaml.safe_load((PROFILE / "config.yaml").read_text())["set-resources"]
    assert {rule: set(request) for rule, request in requests.items()} == {
        rule: {"mem_mb", "runtime"} for rule in RULES
    }


@pytest.mark.parametrize("rule", [*sorted(RULES), "a_rule_of_the_user"])
def test_each_retry_doubles_memory_and_time(attempts, rule):
    memory, minutes = attempts(rule)[0]
    assert memory >= 500 and minutes >= 5
    assert attempts(rule) == [(factor * memory, factor * minutes) for factor in (1, 2, 4)]


def test_a_longer_batch_gets_more_time(attempts):
    (_, short), (_, long) = attempts("fit")[0], attempts("fit", "400-799")[0]
    assert 2 * short < long < 4 * short


def test_the_profile_plans_the_real_workflow(tmp_path):
    main(["init", str(tmp_path)])
    done = snakemake(tmp_path, "--dry-run", "--configfile", "config/my-study.yaml")
    assert done.returncode == 0, done.stdout
    assert re.search(r"rule compile:.*?resources: [^\n]*runtime=\d+", done.stdout, re.DOTALL)
