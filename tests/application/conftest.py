from pathlib import Path

import pytest

from sil.application.plan import plan_application
from sil.example import write_example
from sil.study.config import read_config


@pytest.fixture
def root():
    return Path(__file__).parents[2]


@pytest.fixture
def plan(root, tmp_path, monkeypatch):
    """Plan the shipped config, with some keys changed, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def plan(**keys):
        planned = plan_application(read_config([root / "config/application.yaml"], keys))
        planned.write()
        return planned

    return plan


@pytest.fixture
def files(tmp_path):
    """The example's files, by config key."""
    paths = write_example(tmp_path / "my files")
    return dict(zip(("data", "graph", "gene_sets"), map(str, paths), strict=True))
