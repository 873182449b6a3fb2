import os
import subprocess
import sys
from pathlib import Path

import pytest

from sil.cli import main
from sil.study import SNAKEFILE
from sil.study.workflow import prepare_jobs

ROOT = Path(__file__).parents[2]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_writes_a_short_snakefile_the_configs_and_an_example(tmp_path, capsys):
    folder = tmp_path / "new" / "my study"
    assert main(["init", str(folder)]) == 0
    for name in ("config/paper-tables.csv", "workflow/profiles/slurm/config.yaml"):
        assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    assert len((folder / "Snakefile").read_text().splitlines()) <= 10
    assert not (folder / "workflow" / "rules").exists()
    # A copy of a built-in competitor would hide the installed one.
    assert [path.name for path in (folder / "competitors").iterdir()] == ["my_method.py"]
    assert f"cd '{folder}'" in capsys.readouterr().out


def test_keeps_the_users_files_and_restores_missing_ones(tmp_path, capsys):
    main(["init", str(tmp_path)])
    edited = tmp_path / "competitors" / "my_method.py"
    edited.write_text("mine")
    (tmp_path / "notes.txt").write_text("mine too")
    before = contents(tmp_path)
    (tmp_path / "Snakefile").unlink()
    capsys.readouterr()

    assert main(["init", str(tmp_path)]) == 0
    assert contents(tmp_path) == before
    said = capsys.readouterr().out
    assert said.count("Kept") == 1 and f"Kept {edited}" in said and "Wrote 1 of" in said


def test_does_not_write_through_a_broken_link(tmp_path):
    (tmp_path / "Snakefile").symlink_to(tmp_path / "elsewhere")
    assert main(["init", str(tmp_path)]) == 0
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize("obstacle", ["study", "study/workflow"])
def test_a_file_in_a_folders_place_stops_it_before_any_writing(tmp_path, capsys, obstacle):
    path = tmp_path / obstacle
    path.parent.mkdir(exist_ok=True)
    path.write_text("mine")
    assert main(["init", str(tmp_path / "study")]) == 1
    assert f"{path} is not a folder" in capsys.readouterr().err
    assert contents(tmp_path) == {path: b"mine"}


def test_a_full_disk_leaves_no_half_file(tmp_path, monkeypatch):
    def fill_disk(path, content):
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    assert main(["init", str(tmp_path)]) == 1
    assert not contents(tmp_path)


def test_help_version_and_init_import_only_the_standard_library(tmp_path):
    script = """
import contextlib, sys
at_start = set(sys.modules)
from sil.cli import main
for argv in (["--version"], ["--help"], ["init", "study"]):
    with contextlib.suppress(SystemExit):
        main(argv)
loaded = {name.partition(".")[0] for name in set(sys.modules) - at_start}
assert loaded - sys.stdlib_module_names == {"sil"}, loaded - sys.stdlib_module_names
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "study" / "Snakefile").exists()


def test_a_conda_job_finds_the_project_but_not_the_planners_libraries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {})
    prepare_jobs(SNAKEFILE.with_name("environment.yml"))
    names = "sil", "competitors", "numpy"
    code = f"from importlib.util import find_spec; print([bool(find_spec(n)) for n in {names}])"
    bare = {"PYTHONPATH": os.environ["SIL_PYTHONPATH"]}
    found = subprocess.check_output([sys.executable, "-S", "-c", code], env=bare, text=True)
    assert found.strip() == "[True, True, False]"
