import csv
import gzip
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sil.cli import main


class Project:
    """A study folder outside the checkout, driven through Snakemake's command line."""

    def __init__(self, folder):
        self.folder = folder
        main(["init", str(folder)])
        self.environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "XDG_CACHE_HOME": str(folder / ".cache"),
        }

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def configure(self, methods, **changes):
        config = {
            "replicates": 3,
            "design": {"datasets": 2, "blocks": 3, "block_size": 4, "n": 30, "n_test": 50},
            "scenarios": {"ring": {}},
            "tables": {"main": {}},
            "methods": methods,
        }
        self.write("tiny.yaml", yaml.safe_dump(config | changes, sort_keys=False))

    def command(self, *arguments, cores=2, target="summarise"):
        """Return the command that runs the study as far as its summary, or another target."""
        start = [sys.executable, "-m", "snakemake", target, "--cores", str(cores)]
        if "--profile" not in arguments:  # which is tested as it ships
            start += ["--scheduler", "greedy"]
        return [*start, "--configfile", "tiny.yaml", *arguments]

    def run(self, command, fails=False):
        done = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    def snakemake(self, *arguments, fails=False, **options):
        return self.run(self.command(*arguments, **options), fails)

    def rows(self, name):
        path = self.folder / "results" / name
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
            return list(csv.DictReader(file))

    def numbers(self, study="tiny"):
        """Return every replicate's results but its time, by cell and replicate."""
        rows = self.rows(f"{study}/replicates.csv.gz")
        keys = "table", "scenario", "method", "replicate"
        return {tuple(row[key] for key in keys): row | {"seconds": None} for row in rows}

    def batches(self):
        """Return when each finished batch was written."""
        paths = self.folder.glob("results/tiny/work/fits/*/[0-9]*.json")
        fitted = (path for path in paths if path.with_name("unit.json").exists())
        return {path: path.stat().st_mtime_ns for path in fitted}


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    return Project(folder)
